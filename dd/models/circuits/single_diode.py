"""J = J₀·(exp(V_j/(n·V_t)) − 1) + V_j/R_p − J_ph, with V_j = V − J·R_s (Cheknane and others 2008, eq. 1)."""

from dd.constants import Array
from dd.models.circuits.base import Circuit
from dd.models.circuits.diodes import single_diode
from dd.models.lumped import LumpedModel


class SingleDiode(Circuit):
    def explicit_curve(self, voltages: Array) -> tuple[Array, Array] | None:
        if self.series < 1e-100:
            return voltages, self.current(voltages) + voltages * self.shunt_conductance
        saturation = self.values.saturation_current
        return single_diode(voltages, self.photocurrent, saturation, self.scale, self.series, self.shunt_conductance)


MODEL = LumpedModel(SingleDiode)
