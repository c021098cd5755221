"""Where the light of each wavelength is absorbed, for one photon that arrives at the first layer."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dd.constants import Array
from dd.optics.films import Film


@dataclass(frozen=True)
class Wave:
    """Absorption per unit depth in one film, with an entry for each wavelength:

    forward·exp(−αx) + backward·exp(−α(d − x)) + Re(fringe·exp(i·wavenumber·x))
    """

    film: Film
    alpha: Array
    forward: Array
    backward: Array
    fringe: Any = None
    wavenumber: Any = None

    def density(self, depth: Array) -> Array:
        """One row for each depth."""
        x = depth[:, None]
        rate = self.forward * np.exp(-self.alpha * x) + self.backward * np.exp(-self.alpha * (self.film.thickness - x))
        if self.fringe is not None:
            rate += abs(self.fringe) * np.cos(self.wavenumber * x + np.angle(self.fringe))
        return np.maximum(rate, 0)

    def absorbed(self, edges: Array) -> Array:
        """One row for each interval between the edges."""
        start, end = edges[:-1, None], edges[1:, None]
        width = end - start
        beams = self.forward * np.exp(-self.alpha * start)
        beams += self.backward * np.exp(-self.alpha * (self.film.thickness - end))
        share = beams * width * mean_decay(self.alpha * width)
        if self.fringe is not None:
            middle = np.cos(self.wavenumber * (start + end) / 2 + np.angle(self.fringe))
            share += abs(self.fringe) * middle * width * np.sinc(self.wavenumber * width / (2 * np.pi))
        return share

    def total(self) -> Array:
        return self.absorbed(np.array([0.0, self.film.thickness]))[0]

    def at(self, chosen: Any) -> "Wave":
        """For some of the wavelengths."""
        parts = (self.alpha, self.forward, self.backward, self.fringe, self.wavenumber)
        return Wave(self.film, *(None if part is None else part[chosen] for part in parts))  # type: ignore[arg-type]


class Passage(NamedTuple):
    waves: list[Wave]
    reflected: Array  # leaves through the front
    transmitted: Array  # leaves through the back, or is absorbed in the back contact


def mean_decay(exponent: Any) -> Any:
    """(1 − exp(−z))/z for z ≥ 0: the mean of a decaying exponential, and 1 at z = 0."""
    negative = -1e-300 - exponent
    return np.expm1(negative) / negative


def beer_lambert(stack: tuple[Film, ...], wavelength: Array, back_reflectance: Array | float) -> Passage:
    """One pass in and, after the back contact, one pass out."""
    alphas = [film.medium.absorption(wavelength) for film in stack]
    depths = np.cumsum([np.zeros_like(wavelength), *(a * f.thickness for a, f in zip(alphas, stack, strict=True))], 0)
    reaching = np.exp(-depths)
    returning = back_reflectance * np.exp(depths - 2 * depths[-1])
    waves = [
        Wave(film, alpha, alpha * reaching[index], alpha * returning[index + 1])
        for index, (film, alpha) in enumerate(zip(stack, alphas, strict=True))
    ]
    return Passage(waves, returning[0], reaching[-1] * (1 - back_reflectance))
