"""Drift away from the junction competes with recombination at it (Arnab 2013, eqs. 2.9–2.10).

η = μF/(S + μF), with the field of the depletion approximation. An undoped absorber has F = (V_bi − V)/W.
"""

import numpy as np

from dd.constants import CHARGE, Array
from dd.models.closed_form.base import ClosedForm, ClosedFormModel
from dd.models.closed_form.partial_depletion import drift_flux, drift_lengths
from dd.models.closed_form.slab import slabs
from dd.models.model import Doubt
from dd.optics.profiles import Beams
from dd.optics.waves import mean_decay

ASSUMED_VELOCITY = 1e4  # cm/s


class InterfaceCollection(ClosedForm):
    own_keys = ("interface_velocity",)

    def collected(self, voltage: Array, beams: Beams) -> Array:
        absorber, drop = self.absorber, np.maximum(self.built_in - voltage, 0)
        field = np.sqrt(2 * CHARGE * absorber.doping * drop / absorber.permittivity)
        drift = self.carriers[1].mobility * (field if absorber.is_doped else drop / self.thickness)
        velocity = ASSUMED_VELOCITY if self.options.interface_velocity is None else self.options.interface_velocity
        return beams.total() * drift / (velocity + drift + 1e-300)

    def own_doubts(self, maximum_power: Array, open_circuit: Array) -> list[Doubt]:
        assumed = f"closed_form.interface_velocity is not given, so {ASSUMED_VELOCITY:g} cm/s is assumed."
        return [Doubt(self.options.interface_velocity is None, assumed)]


MODEL = ClosedFormModel(InterfaceCollection)
