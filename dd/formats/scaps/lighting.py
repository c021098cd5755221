"""SCAPS spectra, filters and generation models as the keys of a device file."""

import re
from itertools import accumulate, pairwise

import numpy as np

from dd.errors import quoted
from dd.formats.scaps.context import Context, short
from dd.formats.scaps.layers import Keys, quantity
from dd.formats.scaps.sections import Section

_GENERATION_MODEL = "generation g(x) from model"


def states_generation(settings: Section) -> bool:
    return "generation g(x) specified" in settings.entries and _GENERATION_MODEL in settings.entries


def _filter(section: Section, reflected: bool, context: Context) -> float | Keys | None:
    """The share that a contact's filter reflects, or else the share that it lets through."""
    mode = section.text("optical filter").lower()
    if not mode:
        return None
    as_given = mode.startswith("refl") == reflected
    if section.number("wavelength independent", 1):
        return short(section.number("filter value") if as_given else 1 - section.number("filter value"))
    name, place = section.text("filterfile"), section.place("filterfile")
    if table := context.table(name):
        in_percent = table[1].max() > 1
        if not in_percent:
            context.notes.append(f"{place}: no value in {quoted(name)} is above 1, so they are taken as fractions.")
        fraction = np.clip(table[1] / (100 if in_percent else 1), 0, 1)
        return {
            "wavelength_nm": list(map(short, table[0])),
            "fraction": list(map(short, fraction if as_given else 1 - fraction)),
        }
    if flat := re.fullmatch(r"(\d{1,2}|100) ?% ?mirror\.ftr", name, re.IGNORECASE):
        context.notes.append(f"{place}: {quoted(name)} was not found; by its name it is taken to reflect {flat[1]} %.")
        return short(int(flat[1]) / 100 if reflected else 1 - int(flat[1]) / 100)
    context.losses.append(f"{place}: the filter file {quoted(name)} was not found; it is left out.")
    return None


def back_reflection(section: Section, context: Context) -> Keys:
    found = _filter(section, True, context)
    return {"mirror": found} if isinstance(found, dict) else {"reflectance": found} if found else {}


def light(settings: Section, lit_contact: Section, context: Context) -> Keys:
    suns = 10 ** -min(settings.number("neutral density", 0), 30)
    if states_generation(settings):
        suns = settings.number("attenuation", 100) / 100
    if settings.number("dark", 0):
        context.notes.append("the saved run was in the dark. The device is lit: add --dark to repeat it.")
    keys: Keys = {"suns": short(suns)} if suns != 1 else {}
    if states_generation(settings):
        return keys
    if "generation g(x) specified" in settings.entries:
        context.losses.append(
            f"{settings.place('generation g(x) specified')}: a generation file is not read; the spectrum stands in."
        )
    if settings.number("internal rfront", 0):
        context.losses.append(
            f"{settings.place('internal rfront')}: reflection back into the cell at its front is not modelled."
        )
    passed = _filter(lit_contact, False, context)
    keys |= (
        {"filter": passed}
        if isinstance(passed, dict)
        else {"loss": short(1 - passed)}
        if passed not in (None, 1)
        else {}
    )  # type: ignore[operator]
    return keys | {"spectrum": _spectrum(settings, context)}


def _spectrum(settings: Section, context: Context) -> Keys | str:
    key = "incident spectrum from file"
    name = settings.text(key)
    if not name:
        context.notes.append("the file names no spectrum, so AM1.5G (ASTM G173) is used. SCAPS's own differs a little.")
        return "AM1.5G"
    if (table := context.table(name)) is None:
        context.losses.append(
            f"{settings.place(key)}: the spectrum {quoted(name)} was not found; AM1.5G (ASTM G173) stands in."
        )
        return "AM1.5G"
    wavelength, power = table
    if settings.number("spectrum cut off", 0):
        shortest, longest = (settings.number(f"{end} wavelength cut off") for end in ("short", "long"))
        power = np.where((wavelength >= shortest) & (wavelength <= longest), power, 0)
    # The file gives the power in each bin, and a bin reaches halfway to its neighbours.
    edges = np.concatenate([wavelength[:1], (wavelength[1:] + wavelength[:-1]) / 2, wavelength[-1:]])
    return {
        "name": name,
        "wavelength_nm": list(map(short, wavelength)),
        "irradiance_W_m2_nm": list(map(short, power / np.diff(edges))),
    }


def add_generation(layers: list[Keys], settings: Section, lit_from_left: bool, context: Context) -> None:
    """Its parameters are the total in 1/cm²/s, then the centre, the width and the tails' length in µm from the left."""
    model = settings.text("generation model")
    if not model.lower().startswith("rectangular"):
        context.losses.append(
            f"{settings.place('generation model')}: "
            f"the generation model {quoted(model)} is not known; no light stands in."
        )
        return
    total, centre, width, tail = (settings.number(f"generation model, value of parameter {k}") for k in range(1, 5))
    edges = [0.0, *accumulate(float(layer["thickness"].split()[0]) / 1e3 for layer in layers)]
    centre = centre if lit_from_left else edges[-1] - centre
    start, end = centre - width / 2, centre + width / 2
    # Tails this short are put in the plateau, which keeps the file readable.
    tail = tail if tail > 0.002 * width else 0.0
    rate = total / max((width + 2 * tail) * 1e-4, 1e-30)
    reach = np.linspace(0, 8, 33) * tail if tail else np.array([0, 1e-6])
    knots = np.concatenate([start - reach[::-1], end + reach])
    shape = np.exp(-reach / tail) if tail else np.array([1.0, 0.0])
    for layer, (near, far) in zip(layers, pairwise(edges), strict=True):
        if start <= near + 1e-6 and far - 1e-6 <= end:
            layer["generation"] = {"rate": quantity(rate, "cm^-3 s^-1")}
        elif knots[0] < far - 3e-6 and knots[-1] > near + 3e-6:
            depth = np.union1d(knots[(knots > near) & (knots < far)].round(9), np.round([near, far], 9))
            values = rate * np.interp(depth, knots, np.concatenate([shape[::-1], shape]), left=0, right=0)
            layer["generation"] = {
                "depth_nm": (1e3 * (depth - depth[0])).round(7).tolist(),
                "rate_per_cm3_s": list(map(short, values)),
            }
