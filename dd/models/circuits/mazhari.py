"""Mazhari's three diodes, with the shunt that Xu and others added (Xu and others 2018, eqs. 1–2).

J_ph = J_E + J_R0·(exp(V_int/(n_R·V_t)) − 1) + V_int/R_int,   J_E = J_E0·(exp((V_int − V)/(n_E·V_t)) − 1)
J = J_dark − J_E
"""

from collections.abc import Mapping

import numpy as np

from dd.constants import Array
from dd.models.circuits.base import Circuit
from dd.models.lumped import LumpedModel, diode


class Mazhari(Circuit):
    keys = (
        "recombination_saturation_current",
        "recombination_ideality",
        "extraction_saturation_current",
        "extraction_ideality",
        "internal_shunt_resistance",
    )

    def _node(self, voltage: Array) -> tuple[Array, Array, Array]:
        """The internal voltage, and the extracted and the recombining current."""
        values, light = self.values, self.photocurrent
        extraction, recombination = values.extraction_saturation_current, values.recombination_saturation_current
        scale_e, scale_r = values.extraction_ideality * self.unit, values.recombination_ideality * self.unit
        leak = 1 / values.internal_shunt_resistance
        # The balance is convex in V_int, so Newton's method falls steadily from a start at which one branch alone
        # carries all that there is.
        most = light + leak * np.maximum(-voltage, 0)
        inner = np.minimum(
            voltage + scale_e * np.log1p((most + recombination) / extraction),
            scale_r * np.log1p((light + extraction) / recombination),
        )
        inner = np.minimum(inner, np.maximum(voltage, 0) + light / (extraction / scale_e + recombination / scale_r + leak))
        for _ in range(200):
            extracted, lost = diode(extraction, (inner - voltage) / scale_e), diode(recombination, inner / scale_r)
            slope_e = extraction / scale_e * np.exp((inner - voltage) / scale_e)
            slope_rest = recombination / scale_r * np.exp(inner / scale_r) + leak
            step = (extracted + lost + leak * inner - light) / (slope_e + slope_rest + 1e-300)
            inner = inner - step
            if not (abs(step) > 1e-9 * np.minimum(scale_e, scale_r)).any():
                break
        # Of the two ways to the extracted current, the one through the smaller conductance keeps its digits.
        rest = light - lost - leak * (inner + step)
        extracted = (slope_rest * extracted + slope_e * rest) / (slope_e + slope_rest + 1e-300)
        return inner, extracted, lost - (slope_rest - leak) * step

    def branches(self, voltage: Array) -> dict[str, Array]:
        return {"diode": self.dark_diode(voltage), "light": -self._node(voltage)[1]}

    def internals(self, voltage: Array, current: Array) -> Mapping[str, Array]:
        inner, _, lost = self._node(voltage)
        return {
            **super().internals(voltage, current),
            "internal_voltage_V": inner,
            "recombination_diode_mA_cm2": 1e3 * lost,
            "internal_shunt_mA_cm2": 1e3 * inner / self.values.internal_shunt_resistance,
        }


MODEL = LumpedModel(Mazhari)
