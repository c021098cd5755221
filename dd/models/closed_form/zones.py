"""One carrier in a stretch of uniform field, and recombination through a trap along a known potential."""

from typing import NamedTuple

import numpy as np

from dd.constants import Array
from dd.models.closed_form.slab import modes, roots, saturating
from dd.models.scalar import mean_decay, mean_of_decay, scalar


class Zone(NamedTuple):
    """The chance η(s) that a carrier is collected at s = 0, relative to η(0). The field drives it there.

    η″ − P·η′ − (w²/Dτ)·η = 0, and D·η′/w = −S·η at s = 1. So η = exp(−falling·s) + weight·h(s): see `slab.modes`.
    """

    falling: float
    rising: float
    weight: float
    velocity: float  # the whole zone acts at s = 0 like a surface with this recombination velocity
    far_end: float  # η(1)


@scalar
def zone(width: float, drop: float, diffusivity: float, lifetime: float, far_velocity: float) -> Zone:
    """`drop` is the potential across it, in kT."""
    crossing = width / diffusivity
    falling, rising = roots(drop, crossing * width / lifetime)
    fallen, unrisen, surface = np.exp(-falling), np.exp(-rising), far_velocity * crossing
    denominator = (surface + rising) * mean_of_decay(falling + rising, fallen * unrisen) + fallen * unrisen + 1e-300
    weight = (falling - surface) * fallen / denominator
    return Zone(falling, rising, weight, (falling - weight * unrisen) / crossing, fallen / denominator)


@scalar
def collected_in(stretch: Zone, beams: Array, made: float, origin: int) -> float:
    from_start, _, vanishing = modes(beams, made, origin, stretch.falling, stretch.rising)
    return made - stretch.falling * from_start + stretch.weight * vanishing


@scalar
def spread_back(beams: Array, made: float, origin: int, drop: float) -> float:
    """∫G·r(s), where r(s)·w/D is the resistance between s and 0 to a carrier that the field drives to s = 0."""
    return made * mean_decay(drop) - saturating(beams, 1 - origin, drop)


@scalar
def trap_primitive(z: float, thermal: float, angle: float) -> float:
    """∫dz/(2·cosh z + 2b) from −∞, with b = `thermal`: the integral of Sah, Noyce and Shockley to a finite limit.

    `angle` is the inverse cosine of b, or above 1 the inverse hyperbolic cosine.
    """
    if thermal < 1:
        cosine = min(thermal, 1 - 1e-12)
        sine = np.sqrt((1 - cosine) * (1 + cosine))
        return np.arctan(sine / (np.exp(-z) + cosine)) / sine
    return (np.logaddexp(0.0, z + angle) - np.logaddexp(0.0, z - angle)) / (2 * np.sinh(angle))
