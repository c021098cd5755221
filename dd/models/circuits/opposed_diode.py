"""A single-diode cell in series with a reversed diode and its own shunt (del Pozo and others 2012, eqs. 2, 13, 14).

J = −J₀₂·(exp(−V₂/(n₂·V_t)) − 1) + V₂/R_p2,   V = V_j + V₂ + J·R_s
"""

from collections.abc import Mapping

import numpy as np

from dd.constants import Array
from dd.models.circuits.base import Circuit
from dd.models.circuits.diodes import diode_exponent
from dd.models.lumped import LumpedModel, diode

_OPEN = 1e-13  # of the diode's own conductance: stands for no shunt, so that a voltage exists for every current


class OpposedDiode(Circuit):
    keys = ("opposed_saturation_current", "opposed_ideality", "opposed_shunt_resistance")
    drops_voltage = True

    def series_drop(self, current: Array) -> Array:
        saturation, scale = self.values.opposed_saturation_current, self.values.opposed_ideality * self.unit
        slope = scale / self.values.opposed_shunt_resistance
        slope = np.where(slope > 0, slope, _OPEN * saturation)
        return -scale * diode_exponent(-np.minimum(current, 1e250 * slope), saturation, slope)

    def series_parts(self, drop: Array) -> Mapping[str, Array]:
        through = -diode(self.values.opposed_saturation_current, -drop / (self.values.opposed_ideality * self.unit))
        return {
            "opposed_voltage_V": drop,
            "opposed_diode_mA_cm2": 1e3 * through,
            "opposed_shunt_mA_cm2": 1e3 * drop / self.values.opposed_shunt_resistance,
        }


MODEL = LumpedModel(OpposedDiode)
