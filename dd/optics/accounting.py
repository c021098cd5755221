"""Where the incident photons go, and doubts about the optical data."""

from functools import lru_cache

import numpy as np

from dd.constants import PHOTON_EV_NM, Array
from dd.device.cell import Cell
from dd.optics.films import Medium, medium
from dd.optics.generation import Source, entering_share, passage, source, uses_spectrum
from dd.optics.spectrum import entering_photons, incident_photons, intensity


def incident_flux(cell: Cell) -> float:
    return float(intensity(cell) * incident_photons(cell.spectrum).flux.sum())


def optical_losses(cell: Cell) -> list[tuple[str, str, float]]:
    """(channel, place, photons/cm²/s) for all incident light that makes no pair in a photoactive layer."""
    light = source(cell)
    filtered = intensity(cell) * entering_photons(light.spectrum, light.front_filter, None).flux.sum()
    wavelength, flux = entering_photons(*light)
    converted = intensity(cell) * flux.sum()
    flux = flux * entering_share(cell)
    path = passage(cell, wavelength)
    losses = [("filter", "front", incident_flux(cell) - filtered)] if light.front_filter else []
    if light.converter:
        losses.append(("down-conversion", "front", filtered - converted))
    losses.append(("loss factor", "front", converted - flux.sum()))
    absorbable = sum((wave.alpha for wave in path.waves if uses_spectrum(cell.stack[wave.film.layer])), 0 * flux) > 0
    losses.append(("beyond the absorption edge", "", flux[~absorbable].sum()))
    flux = flux * absorbable
    losses.append(("reflection", "front", path.reflected @ flux))
    for index, layer in enumerate(cell.stack):
        if layer.optical and not uses_spectrum(layer):
            absorbed = sum(wave.total() @ flux for wave in path.waves if wave.film.layer == index)
            losses.append(("parasitic absorption", layer.name, absorbed))
    return [*losses, ("transmission", "back", path.transmitted @ flux)]


def useful_absorption(cell: Cell, wavelength: Array) -> Array:
    """The share of the photons at the first layer that photoactive layers absorb."""
    waves = (wave for wave in passage(cell, wavelength).waves if uses_spectrum(cell.stack[wave.film.layer]))
    return sum((wave.total() for wave in waves), np.zeros_like(wavelength))


def optical_doubts(cell: Cell) -> list[str]:
    """Those on an absorption table are given only for the layers that make a fair share of the carriers."""
    doubts, tables = [], {}
    for index, layer in enumerate(cell.stack):
        if uses_spectrum(layer):
            gap = min(layer.band_gap, layer.back_band_gap)
            tables[layer.name] = _table_doubts(
                source(cell), medium(layer), float(f"{layer.thickness:.2g}"), round(gap, 2)
            )
        elif layer.optical_only and cell.spec.optics == "beer-lambert" and _is_metal(medium(layer)):
            fix = "contacts.back.reflectance" if index else "light.loss"
            doubts.append(
                f"{layer.name}: Beer–Lambert optics lets a metal absorb but not reflect. "
                f"Set 'optics: transfer-matrix', or replace the layer by {fix}."
            )
    most = max((absorbed for absorbed, _ in tables.values()), default=0.0)
    return doubts + [
        f"{name}: {text}" for name, (absorbed, texts) in tables.items() if absorbed >= most / 4 for text in texts
    ]


@lru_cache(maxsize=64)
def _is_metal(film: Medium) -> bool:
    return bool(film.absorption(np.array([700.0]))[0] > 3e5)


@lru_cache(maxsize=1024)
def _table_doubts(light: Source, film: Medium, thickness: float, gap: float) -> tuple[float, tuple[str, ...]]:
    """With the photons that the layer would absorb by itself."""
    wavelength, flux = entering_photons(*light)
    absorbed = -flux * np.expm1(-film.absorption(wavelength) * thickness)
    total, doubts = absorbed.sum(), []
    if total == 0:
        return 0.0, ("it absorbs none of this spectrum. Check its optical data and the spectrum's wavelengths.",)
    if film.optical is None or (table := film.optical.absorption) is None:
        return total, ()
    if (share := absorbed[wavelength < table.x[0]].sum() / total) > 0.01:
        doubts.append(f"{share:.0%} of the absorption is below {table.x[0]:.0f} nm, where its table starts. Extend it.")
    end = min(table.x[-1], film.optical.cutoff_nm)
    missed = flux[(wavelength > end) & (wavelength < PHOTON_EV_NM / gap)].sum() * -np.expm1(-table.y[-1] * thickness)
    if missed > 0.02 * total and end == table.x[-1]:
        doubts.append(f"its table ends at {end:.0f} nm while it still absorbs; beyond that it is taken as clear.")
    if (share := absorbed[PHOTON_EV_NM / wavelength < gap - 0.1].sum() / total) > 0.02:
        doubts.append(
            f"{share:.0%} of its carriers come from photons over 0.1 eV below its band gap. "
            "Check band_gap, or set optical.cutoff."
        )
    return total, tuple(doubts)
