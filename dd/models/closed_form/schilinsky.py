"""The drift length over the thickness, clipped to ±1 (Schilinsky and others; Arnab 2013, eq. 2.22).

η = μτ·(V_bi − V)/W², for the carrier with the smaller μτ.
"""

import numpy as np

from dd.constants import CHARGE, Array
from dd.models.closed_form.base import ClosedForm, ClosedFormModel
from dd.models.closed_form.partial_depletion import drift_flux, drift_lengths
from dd.models.closed_form.slab import slabs
from dd.models.model import Doubt
from dd.optics.profiles import Beams
from dd.optics.waves import mean_decay


class Schilinsky(ClosedForm):
    is_junction = False
    own_keys = ("complete_collection",)

    def collected(self, voltage: Array, beams: Beams) -> Array:
        shortest = np.minimum(*drift_lengths(self.carriers, np.ones(1)))
        return beams.total() * np.clip(shortest * (self.built_in - voltage) / self.thickness**2, -1, 1)

    def own_doubts(self, maximum_power: Array, open_circuit: Array) -> list[Doubt]:
        return [self.depletion_doubt(maximum_power, open_circuit)]


MODEL = ClosedFormModel(Schilinsky)
