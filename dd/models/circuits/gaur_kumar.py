"""A polymer cell whose photocurrent reverses at the built-in voltage (Gaur and Kumar 2013, eqs. 5–11).

J = J_s(V)·(exp(V/(n₁V_t)) − 1) − J_s2·(exp(−V/(n₂V_t)) − 1) − J_ph(V)
J_s(V) = J_s·u/(1 − exp(−u)),   u = (V_bi − V)/(n₁V_t)
J_ph(V) = J″·(1 − exp((V − V_bi + J_ph(V)·R_s2)/(n·V_t))), and at least −limit·J″; n is n₃ below V_bi, n₄ above
"""

import numpy as np

from dd.constants import Array
from dd.models.circuits.base import Circuit
from dd.models.circuits.diodes import diode_exponent
from dd.models.lumped import LumpedModel, diode
from dd.optics.waves import mean_decay


class GaurKumar(Circuit):
    keys = (
        "built_in_voltage",
        "reverse_saturation_current",
        "reverse_ideality",
        "extraction_ideality",
        "reversal_ideality",
        "internal_series_resistance",
        "reversal_limit",
    )

    def branches(self, voltage: Array) -> dict[str, Array]:
        values = self.values
        built_in = values.built_in_voltage * self.cell.spec.cells_in_series
        beyond = voltage - built_in
        # Beyond V_bi the two exponentials cancel, so they are cancelled before either is formed.
        capped = np.minimum(voltage, built_in) / self.scale
        rise = diode(values.saturation_current, capped) - values.saturation_current * np.expm1(-np.maximum(beyond, 0) / self.scale)
        forward = rise / mean_decay(abs(beyond) / self.scale)
        reverse = -diode(values.reverse_saturation_current, -voltage / (values.reverse_ideality * self.unit))

        scale = np.where(beyond < 0, values.extraction_ideality, values.reversal_ideality) * self.unit
        hindrance = self.photocurrent * values.internal_series_resistance / scale
        exponent = np.where(hindrance > 0, diode_exponent(beyond / scale, np.maximum(hindrance, 1e-250), 1.0), beyond / scale)
        light = self.photocurrent * np.minimum(np.expm1(np.minimum(exponent, 600)), values.reversal_limit)
        return {"diode": forward, "reverse_diode": reverse, "light": light}


MODEL = LumpedModel(GaurKumar)
