"""All carriers from the depleted region, and those that diffuse to it (Arnab 2013, eqs. 2.11–2.12).

A pair at a distance y beyond the depletion edge is collected with chance exp(−y/L). In a thick absorber this is
η = 1 − exp(−α·x_d)/(1 + αL); in a thin one it counts only the light that is absorbed.
"""

import numpy as np

from dd.constants import CHARGE, Array
from dd.models.closed_form.base import ClosedForm, ClosedFormModel
from dd.models.closed_form.partial_depletion import drift_flux, drift_lengths
from dd.models.closed_form.slab import slabs
from dd.models.model import Doubt
from dd.optics.profiles import Beams
from dd.optics.waves import mean_decay


class Gartner(ClosedForm):
    own_keys = ("complete_collection",)

    def collected(self, voltage: Array, beams: Beams) -> Array:
        carrier = self.carriers[0]
        width = self.absorber.depleted_width(self.built_in - voltage)
        depleted, neutral = slabs(beams, width, self.thickness - width)
        return depleted.total + neutral.decaying(neutral.width / np.sqrt(carrier.diffusivity * carrier.lifetime))

    def own_doubts(self, maximum_power: Array, open_circuit: Array) -> list[Doubt]:
        drop = self.built_in - maximum_power
        reach = np.maximum(*drift_lengths(self.carriers, drop / self.absorber.depleted_width(drop)))
        lossy = reach < 10 * self.absorber.depleted_width(drop)
        return [Doubt(lossy, "carriers recombine in the depleted region, which this model leaves out. Use thin-film.")]


MODEL = ClosedFormModel(Gartner)
