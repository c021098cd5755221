"""Every pair is made at the junction, and one carrier crosses the absorber (Arnab 2013, eqs. 2.13–2.14).

η = X·(1 − exp(−1/X)),   X = (μτ·V_bi/W²)·(1 − V/V₀), and zero beyond V₀.
"""

import numpy as np

from dd.constants import CHARGE, Array
from dd.models.closed_form.base import ClosedForm, ClosedFormModel
from dd.models.closed_form.partial_depletion import drift_flux, drift_lengths
from dd.models.closed_form.slab import slabs
from dd.models.model import Doubt
from dd.optics.profiles import Beams
from dd.optics.waves import mean_decay


class Hecht(ClosedForm):
    own_keys = ("flat_band_voltage", "complete_collection")

    def collected(self, voltage: Array, beams: Beams) -> Array:
        carrier = self.carriers[1]
        reach = carrier.mobility * carrier.lifetime * self.built_in / self.thickness**2
        return beams.total() * mean_decay(1 / np.maximum(reach * (1 - voltage / self.flat_band), 1e-300))

    def own_doubts(self, maximum_power: Array, open_circuit: Array) -> list[Doubt]:
        return [self.depletion_doubt(maximum_power, open_circuit)]


MODEL = ClosedFormModel(Hecht)
