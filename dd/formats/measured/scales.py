"""The units of a voltage and a current column."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dd.constants import Array
from dd.device.units import scale_to, unit_in_label
from dd.errors import InputError, quoted
from dd.formats.measured.columns import words
from dd.formats.measured.header import Header

_LARGEST_UNMARKED_VOLTAGE = 30.0


class CurrentUnit(NamedTuple):
    factor: float  # to A, or to A/cm² for a density
    is_density: bool


def current_unit_from(text: str, find: Callable[[str, str], float | None] = scale_to) -> CurrentUnit | None:
    found = (
        CurrentUnit(factor, is_density) for is_density in (True, False) if (factor := find(text, _base(is_density)))
    )
    return next(found, None)


def _base(is_density: bool) -> str:
    return "A/cm2" if is_density else "A"


def stated_units(voltage_unit: str | None, current_unit: str | None) -> tuple[float | None, CurrentUnit | None]:
    volts = scale_to(voltage_unit, "V") if voltage_unit else None
    if voltage_unit and volts is None:
        raise InputError(f"--voltage-unit {quoted(voltage_unit)} is not a voltage. Use V or mV.")
    amperes = current_unit_from(current_unit) if current_unit else None
    if current_unit and amperes is None:
        raise InputError(
            f"--current-unit {quoted(current_unit)} is not a current. Use one such as A, mA, A/m2 or mA/cm2."
        )
    return volts, amperes


def voltage_factor(label: str, values: Array, header: Header, notes: list[str]) -> float:
    # A bare 'V' names the quantity, and may head a column of millivolts.
    factor = unit_in_label(label, "V") if label.strip() not in ("V", "v") else None
    factor = factor or header.declared_unit("V")
    if factor is None:
        if (largest := np.nanmax(abs(values))) > _LARGEST_UNMARKED_VOLTAGE:
            raise ValueError(
                f"the voltage has no unit and reaches {largest:g}. Pass --voltage-unit mV or --voltage-unit V."
            )
        notes.append("the voltage has no unit and is taken as V")
    return factor or 1.0


def current_unit(label: str, at_zero_volts: float, header: Header, warnings: list[str]) -> CurrentUnit | None:
    """From the column's label, else from a line that declares it, else from the file's own summary."""
    if unit := current_unit_from(label, unit_in_label):
        return unit
    names = [word.lower() for word in words(label)]
    says_density = any(name.startswith(("j", "dens")) for name in names)
    kinds = (True, False) if says_density or "i" not in names else (False, True)
    for is_density in kinds:
        if factor := header.declared_unit(_base(is_density)):
            return CurrentUnit(factor, is_density)
    for is_density in kinds:
        summary = header.short_circuit(_base(is_density))
        if summary is None:
            continue
        value, factor = summary
        decades = math.log10(value / abs(at_zero_volts)) if value and at_zero_volts else math.nan
        if abs(decades - np.round(decades)) < 0.01 and (is_density == kinds[0] or not round(decades)):
            warnings.append(
                "the current has no unit. It is taken from the file's own short-circuit value, which it matches."
            )
            return CurrentUnit(factor * 10.0 ** round(decades), is_density)
        if not value and is_density == says_density:
            warnings.append(
                "the current has no unit. That of the file's summary is assumed: pass --current-unit if wrong."
            )
            return CurrentUnit(factor, is_density)
    return None
