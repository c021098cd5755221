"""Integrals of the generation against exponentials, over one stretch of the absorber.

With s running from 0 to 1 across the stretch, every closed form needs only ∫G·exp(−d·s) and
∫G·(1 − exp(−d·s))/d. They are divided differences of the exponential, which is how their removable singularities
(αL = 1, αμτF = 1, zero field, infinite lifetime) stay exact, and only decaying exponentials appear.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dd.constants import Array, Value
from dd.optics.profiles import Beams
from dd.optics.waves import mean_decay

_CLOSE = 1e-4  # a difference quotient over more than this keeps twelve digits


def ramp(x: Array, y: Array) -> Array:
    """(mean_decay(x) − mean_decay(y))/(y − x), for any x, y ≥ 0."""
    low, high = np.minimum(x, y), np.maximum(x, y)
    series = 1 / 2 - (x + y) / 6 + (x * x + x * y + y * y) / 24 - (x + y) * (x * x + y * y) / 120
    return np.where(high < 2e-3, series, (mean_decay(low) - np.exp(-low) * mean_decay(high - low)) / (high + 1e-300))


class _Group(NamedTuple):
    """The beams that travel one way. Axes: beam, voltage, cell."""

    depth: Array  # α times the width of the stretch
    entering: Array  # the generation rate where they enter it
    mean: Array  # their mean rate in it
    leaving: Array


def _group(alpha: Array, entering: Array, width: Array) -> _Group:
    depth = alpha * width + 1e-300
    change = entering * np.expm1(-depth)
    return _Group(depth, entering, change / -depth, entering + change)


@dataclass(frozen=True)
class Slab:
    """Results are in carriers/cm²/s, with a row for each voltage and a column for each cell."""

    width: Array
    along: _Group | None  # enters at s = 0
    against: _Group | None
    total: Array

    def flipped(self) -> "Slab":
        return Slab(self.width, self.against, self.along, self.total)

    def saturating(self, decay: Array) -> Array:
        """∫G·(1 − exp(−decay·s))/decay, which is ∫G·s for no decay."""
        mean, parts = mean_decay(decay), []
        if beams := self.along:
            gap = beams.depth + decay
            parts.append((beams.mean - beams.leaving * mean) / gap)
            if gap.min() < _CLOSE:
                _mend(parts[-1], gap < _CLOSE, beams.entering, beams.depth, gap)
        if beams := self.against:
            gap = beams.depth - decay
            parts.append((beams.entering * mean - beams.mean) / gap)
            if (close := abs(gap) < _CLOSE * (1 + decay)).any():
                _mend(parts[-1], close, beams.entering, beams.depth, decay)
        return self.width * sum(part.sum(axis=0) for part in parts)

    def decaying(self, decay: Array) -> Array:
        """∫G·exp(−decay·s), with full relative accuracy however large the decay."""
        parts = []
        if beams := self.along:
            parts.append(beams.entering * mean_decay(beams.depth + decay))
        if beams := self.against:
            parts.append(beams.entering * np.exp(-np.minimum(beams.depth, decay)) * mean_decay(abs(beams.depth - decay)))
        return self.width * sum(part.sum(axis=0) for part in parts)

    def modes(self, falling: Array, rising: Array) -> tuple[Array, Array, Array]:
        """For solutions exp(−m·s) and exp(r·s): `saturating(m)`, `flipped().saturating(r)`, and ∫G·h, where

        h(s) = exp(−r)·(exp(r·s) − exp(−m·s))/(m + r) is the solution that vanishes at s = 0.
        """
        from_start, from_end = self.saturating(falling), self.flipped().saturating(rising)
        share = (rising + 1e-300) / (falling + rising + 2e-300)
        vanishing = share * (self.total * mean_decay(rising) - from_end) + (1 - share) * np.exp(-rising) * from_start
        return from_start, from_end, vanishing


def _mend(values: Array, where: Array, amplitude: Array, x: Array, y: Array) -> None:
    index = np.nonzero(np.broadcast_to(where, values.shape))
    amplitude, x, y = (np.broadcast_to(part, values.shape)[index] for part in (amplitude, x, y))
    values[index] = amplitude * ramp(x, y)


def slabs(beams: Beams, *widths: Array) -> list[Slab]:
    """The absorber cut into stretches of these widths, from its lit edge."""

    def cross(alpha: Array, rate: Array, in_order: tuple[Array, ...]) -> list[_Group | None]:
        groups: list[_Group | None] = []
        alpha, rate = alpha[:, None], rate[:, None]
        for width in in_order:
            groups.append(group := _group(alpha, rate, width) if len(rate) else None)
            rate = group.leaving if group else rate
        return groups

    inward = cross(beams.forward_alpha, beams.forward, widths)
    outward = cross(beams.backward_alpha, beams.backward, widths[::-1])[::-1]
    return [
        Slab(width, *groups, width * sum(group.mean.sum(axis=0) for group in groups if group))
        for width, *groups in zip(widths, inward, outward, strict=True)
    ]


def roots(peclet: Value, loss: Value) -> tuple[Array, Array]:
    """m, r ≥ 0 such that exp(−m·s) and exp(r·s) solve y″ − peclet·y′ − loss·y = 0."""
    large = (np.sqrt(peclet * peclet + 4 * loss) + abs(peclet)) / 2
    small = loss / (large + 1e-300)
    return np.where(peclet > 0, small, large), np.where(peclet > 0, large, small)
