"""Both carriers drift across the whole absorber in F = (V₀ − V)/W (Anjan and Kabir; Arnab 2013, eqs. 2.15–2.16)."""

import numpy as np

from dd.constants import CHARGE, Array
from dd.models.closed_form.base import ClosedForm, ClosedFormModel
from dd.models.closed_form.partial_depletion import drift_flux, drift_lengths
from dd.models.closed_form.slab import slabs
from dd.models.model import Doubt
from dd.optics.profiles import Beams
from dd.optics.waves import mean_decay


class FullDepletion(ClosedForm):
    own_keys = ("flat_band_voltage", "complete_collection")

    def collected(self, voltage: Array, beams: Beams) -> Array:
        field = np.maximum(self.flat_band - voltage, 1e-30) / self.thickness
        return drift_flux(slabs(beams, np.reshape(self.thickness, (1, -1)))[0], drift_lengths(self.carriers, field))

    def own_doubts(self, maximum_power: Array, open_circuit: Array) -> list[Doubt]:
        return [self.depletion_doubt(maximum_power, open_circuit)]


MODEL = ClosedFormModel(FullDepletion)
