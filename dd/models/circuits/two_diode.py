"""A second diode in parallel with the first (Cheknane and others 2008, eq. 3)."""

from dd.constants import Array
from dd.models.circuits.base import Circuit
from dd.models.lumped import LumpedModel, diode


class TwoDiode(Circuit):
    keys = ("saturation_current_2", "ideality_2")

    def branches(self, voltage: Array) -> dict[str, Array]:
        second = diode(self.values.saturation_current_2, voltage / (self.values.ideality_2 * self.unit))
        return super().branches(voltage) | {"diode_2": second}


MODEL = LumpedModel(TwoDiode)
