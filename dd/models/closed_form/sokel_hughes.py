"""Uniform generation, a uniform field and no recombination but at the contacts (Arnab 2013, eq. 2.18).

η = coth(u/2) − 2/u,   u = (V_bi − V)/V_t.
"""

import numpy as np

from dd.constants import CHARGE, Array
from dd.models.closed_form.base import ClosedForm, ClosedFormModel
from dd.models.closed_form.partial_depletion import drift_flux, drift_lengths
from dd.models.closed_form.slab import slabs
from dd.models.model import Doubt
from dd.optics.profiles import Beams
from dd.optics.waves import mean_decay


class SokelHughes(ClosedForm):
    is_junction = False

    def collected(self, voltage: Array, beams: Beams) -> Array:
        u = (self.built_in - voltage) / self.thermal_voltage
        series = u / 6 - u**3 / 360 + u**5 / 15120
        return beams.total() * np.where(abs(u) < 0.05, series, 1 / np.tanh(u / 2) - 2 / u)

    def own_doubts(self, maximum_power: Array, open_circuit: Array) -> list[Doubt]:
        return [self.depletion_doubt(maximum_power, open_circuit)]


MODEL = ClosedFormModel(SokelHughes)
