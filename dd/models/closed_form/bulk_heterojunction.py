"""An organic blend with field-dependent pair dissociation (Arnab 2013, chapter 5).

Each carrier drifts and diffuses in the uniform field F = (V_bi − V)/W and dies with its own lifetime. Its density
is zero at the contact that it drifts away from, and S·δ = −D·δ′ at the other. The photocurrent is the sum of
both conduction currents, averaged over the layer.
"""

from functools import cached_property

import numpy as np

from dd.constants import CHARGE, Array, Value
from dd.models.closed_form import validity
from dd.models.closed_form.absorber import Absorber, Carrier
from dd.models.closed_form.base import ClosedForm, ClosedFormModel
from dd.models.closed_form.slab import Slab, roots, slabs
from dd.models.dissociation import separated_share
from dd.models.model import Doubt
from dd.optics.profiles import Beams
from dd.optics.waves import mean_decay


def mean_flux(layer: Slab, peclet: Array, carrier: Carrier, velocity: Value) -> Array:
    """Of a carrier that drifts toward s = 1, as ∫G·η. With P the Péclet number, k = W²/(Dτ) and σ = SW/D,

    η″ + P·η′ − k·η = −P,   η(0) = 0,   η′(1) + (σ + P)·η(1) = −1.
    """
    crossing = layer.width / carrier.diffusivity
    falling, rising = roots(-peclet, crossing * layer.width / carrier.lifetime)
    # In a reversed field a contact slower than the drift would inject carriers without bound.
    contact = np.maximum(velocity * crossing, -peclet)
    from_start, from_end, vanishing = layer.modes(falling, rising)
    start_weight, spread = mean_decay(rising), falling + rising
    ends = np.exp(-spread)
    numerator = ends + (contact + peclet) * mean_decay(falling) + contact * start_weight * np.exp(-falling)
    weight = numerator / ((contact + falling) * mean_decay(spread) + ends + 1e-300)
    return from_end - from_start - start_weight * (layer.total - falling * from_start) + weight * vanishing


class BulkHeterojunction(ClosedForm):
    is_junction = False
    own_keys = ("complete_collection",)
    absorber_keys = ("pair_radius", "reactivity", "dissociation")

    @cached_property
    def _layer(self) -> Slab:
        return slabs(self.beams, np.reshape(self.thickness, (1, -1)))[0]

    def separated(self, voltage: Array) -> Value:
        return separated_share(self.absorber.layer, self.thermal_voltage, (self.built_in - voltage) / self.thickness)

    def collected(self, voltage: Array, beams: Beams) -> Array:
        layer = self._layer if beams is self.beams else slabs(beams, self._layer.width)[0]
        forward, backward = self.carriers
        peclet = (self.built_in - voltage) / self.thermal_voltage
        to_front = mean_flux(layer.flipped(), peclet, forward, forward.front_velocity)
        return to_front + mean_flux(layer, peclet, backward, backward.back_velocity)

    def own_doubts(self, maximum_power: Array, open_circuit: Array) -> list[Doubt]:
        absorber = self.absorber
        net = abs(absorber.layer.donors - absorber.layer.acceptors)
        screened = CHARGE * net * self.thickness**2 > 2 * absorber.permittivity * (self.built_in - maximum_power)
        estimated = self.options.saturation_current is None
        return [
            Doubt(screened, f"partial depletion: the doping screens the field at maximum power. {validity.USE_SOLVER}"),
            Doubt(estimated, "closed_form.saturation_current is not given, so the dark current is an estimate."),
        ]

    @classmethod
    def uses_velocity(cls, absorber: Absorber, side: str, key: str) -> bool:
        return key.startswith("electron") == (absorber.electrons_forward == (side == "front"))


MODEL = ClosedFormModel(BulkHeterojunction)
