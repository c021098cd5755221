"""One carrier in a stretch of uniform field, and recombination through a trap along a known potential."""

from typing import NamedTuple

import numpy as np

from dd.constants import Array, Value
from dd.models.closed_form.slab import Slab, roots
from dd.optics.waves import mean_decay


class Zone(NamedTuple):
    """The chance η(s) that a carrier is collected at s = 0, relative to η(0). The field drives it there.

    η″ − P·η′ − (w²/Dτ)·η = 0, and D·η′/w = −S·η at s = 1. So η = exp(−falling·s) + weight·h(s): see `Slab.modes`.
    """

    falling: Array
    rising: Array
    weight: Array
    velocity: Array  # the whole zone acts at s = 0 like a surface with this recombination velocity
    far_end: Array  # η(1)

    def collected(self, slab: Slab) -> Array:
        from_start, _, vanishing = slab.modes(self.falling, self.rising)
        return slab.total - self.falling * from_start + self.weight * vanishing


def zone(width: Value, drop: Value, diffusivity: Value, lifetime: Value, far_velocity: Value) -> Zone:
    """`drop` is the potential across it, in kT."""
    crossing = width / diffusivity
    falling, rising = roots(drop, crossing * width / lifetime)
    surface, spread = far_velocity * crossing, mean_decay(falling + rising)
    fallen, unrisen = np.exp(-falling), np.exp(-rising)
    denominator = (surface + rising) * spread + fallen * unrisen + 1e-300
    weight = (falling - surface) * fallen / denominator
    return Zone(falling, rising, weight, (falling - weight * unrisen) / crossing, fallen / denominator)


def spread_back(slab: Slab, drop: Array) -> Array:
    """∫G·r(s), where r(s)·w/D is the resistance between s and 0 to a carrier that the field drives to s = 0."""
    return slab.total * mean_decay(drop) - slab.flipped().saturating(drop)


def trap_integral(log_ratio: Array, steps: Array, thermal: Array) -> Array:
    """∫dx/(2·cosh z + 2b), where z = `log_ratio` is linear between its rows and b = `thermal`.

    This is the integral of Sah, Noyce and Shockley, taken over finite limits.
    """
    z = np.clip(log_ratio, -300, 300)
    angle = np.arccos(np.minimum(thermal, 1 - 1e-12))
    primitive = np.arctan2(np.sin(angle), np.exp(-z) + np.cos(angle)) / np.sin(angle)
    if thermal.max() > 1:
        angle = np.arccosh(np.maximum(thermal, 1 + 1e-12))
        plateau = (np.logaddexp(0, z + angle) - np.logaddexp(0, z - angle)) / (2 * np.sinh(angle))
        primitive = np.where(thermal > 1, plateau, primitive)
    rise = z[1:] - z[:-1]
    mean = (primitive[1:] - primitive[:-1]) / rise
    if (flat := abs(rise) < 1e-4).any():
        mean = np.where(flat, 0.5 / (np.cosh(z[:-1] + rise / 2) + thermal), mean)
    return (mean * steps).sum(axis=0)
