"""Mazhari's circuit with resistances for the losses: our reading of Cheknane and others 2008, section 3.2.

A dark diode, and an extracted current (J_ph·R_sh − V)/(R_sh + R_s) that two ideal diodes keep within [0, J_ph].
"""

from collections.abc import Mapping

import numpy as np

from dd.constants import Array
from dd.models.circuits.base import Circuit
from dd.models.lumped import LumpedModel


class MazhariResistive(Circuit):
    keys = ("internal_shunt_resistance", "internal_series_resistance")

    def _extracted(self, voltage: Array) -> Array:
        leak = 1 / self.values.internal_shunt_resistance
        free = (self.photocurrent - voltage * leak) / (1 + self.values.internal_series_resistance * leak)
        return np.clip(free, 0, self.photocurrent)

    def branches(self, voltage: Array) -> dict[str, Array]:
        return {"diode": self.dark_diode(voltage), "light": -self._extracted(voltage)}

    def internals(self, voltage: Array, current: Array) -> Mapping[str, Array]:
        extracted, values = self._extracted(voltage), self.values
        highest = self.photocurrent * values.internal_shunt_resistance if self.photocurrent else 0.0
        return {
            **super().internals(voltage, current),
            "internal_voltage_V": np.clip(voltage + extracted * values.internal_series_resistance, 0, highest),
            "internal_shunt_mA_cm2": 1e3 * (self.photocurrent - extracted),
        }


MODEL = LumpedModel(MazhariResistive)
