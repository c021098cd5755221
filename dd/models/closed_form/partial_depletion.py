"""The published model of thin CdS/CdTe cells (Arnab 2013, chapter 4; Arnab and Kabir 2013).

Carriers drift in a uniform field F = (V₀ − V)/x_d over the depleted width x_d, and diffuse beyond it. Each
dies with its own lifetime. The photocurrent is the sum of both conduction currents, averaged over the absorber.
"""

import numpy as np

from dd.constants import CHARGE, Array, Value
from dd.device.cell import Cell
from dd.models.closed_form.absorber import Carrier
from dd.models.closed_form.base import ClosedForm, ClosedFormModel
from dd.models.closed_form.slab import Slab, slabs
from dd.models.model import Doubt
from dd.optics.profiles import Beams
from dd.optics.waves import mean_decay

_LEAST_DROP = 1e-12  # V; the field stays at zero beyond flat band


def drift_lengths(carriers: tuple[Carrier, Carrier], field: Array) -> tuple[Array, Array]:
    return carriers[0].mobility * carriers[0].lifetime * field, carriers[1].mobility * carriers[1].lifetime * field


def drift_flux(depleted: Slab, lengths: tuple[Array, Array]) -> Array:
    """Both carriers' drift fluxes, averaged over the depleted region (the thesis's eqs. 2.15 and 2.16)."""
    return depleted.saturating(depleted.width / lengths[0]) + depleted.flipped().saturating(depleted.width / lengths[1])


def _density_at_back(neutral: Slab, carrier: Carrier, at_start: Value) -> Array:
    """Solves D·δ″ − δ/τ + G = 0 with δ = `at_start` at the depletion edge and S·δ = −D·δ′ at the back."""
    depth = neutral.width / np.sqrt(carrier.diffusivity * carrier.lifetime)
    crossing, decay = neutral.width / carrier.diffusivity, np.exp(-depth)
    made = crossing * neutral.modes(depth, depth)[2]
    return (at_start * decay + made) / ((1 + decay * decay) / 2 + carrier.back_velocity * crossing * mean_decay(2 * depth))


class PartialDepletion(ClosedForm):
    own_keys = ("flat_band_voltage", "complete_collection")
    uses_velocities = True

    def __init__(self, cell: Cell) -> None:
        super().__init__(cell)
        absorber = self.absorber
        self.jump = self.built_in - CHARGE * absorber.doping * self.thickness**2 / (2 * absorber.permittivity)

    def has_neutral_region(self, voltage: Array) -> Value:
        return voltage > self.jump

    def collected(self, voltage: Array, beams: Beams) -> Array:
        electrons, holes = self.carriers
        width = self.absorber.depleted_width(np.maximum(self.built_in - voltage, _LEAST_DROP**2))
        field = np.maximum(self.flat_band - voltage, _LEAST_DROP) / width
        lengths = drift_lengths(self.carriers, field)
        if (width == self.thickness).all():
            return drift_flux(slabs(beams, width)[0], lengths)
        depleted, neutral = slabs(beams, width, self.thickness - width)
        holes_at_edge = depleted.flipped().decaying(width / lengths[1]) / (holes.mobility * field)
        diffusion = holes.diffusivity * (holes_at_edge - _density_at_back(neutral, holes, holes_at_edge))
        diffusion += electrons.diffusivity * _density_at_back(neutral, electrons, 0.0)
        # Near flat band the published hole density grows without bound, and with it the current.
        return np.minimum((width * drift_flux(depleted, lengths) + diffusion) / self.thickness, depleted.total + neutral.total)

    def own_doubts(self, maximum_power: Array, open_circuit: Array) -> list[Doubt]:
        return [self.depletion_doubt(maximum_power, open_circuit)]


MODEL = ClosedFormModel(PartialDepletion)
