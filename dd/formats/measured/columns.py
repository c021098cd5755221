"""Decides which columns of a table are voltages and which are currents, and pairs them."""

import re
from typing import NamedTuple

import numpy as np

from dd.constants import Array
from dd.device.units import unit_in_label
from dd.errors import quoted
from dd.formats.measured.blocks import MIN_POINTS, Block

_SUFFIX = r"(\d*|dark|light|app|applied|ext|meas|set|bias|fwd|for|rev|f|r|m|d|we|cell|tot|total|raw|ph)"
_VOLTAGE = re.compile(rf"[vue]{_SUFFIX}|.*(volt|spannung|tension|potential).*|bias", re.IGNORECASE)
_CURRENT = re.compile(rf"[ij]{_SUFFIX}|.*(curr|strom|courant|corriente).*|amps?", re.IGNORECASE)
_OTHER = re.compile(
    r"[vu](oc|mpp?|max)|oc|[ij]?mpp?|ff|pce|time\w*|index|idx|temp\w*|power|resistance|conductance|illumination|"
    r"intensity|irradiance|monitor|photodiode|sensor|compliance|limit|range|err|error|std|stdev|sigma|status|abs|log|ln",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"[ij]_?(tot|total|ext)\s*([(\[].*)?", re.IGNORECASE)


class Pair(NamedTuple):
    voltage: int
    current: int


def words(label: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", label))


def _role(label: str) -> str:
    names = words(label)
    if any(_OTHER.fullmatch(name) for name in names):
        return "other"
    if unit_in_label(label, "A/cm2") or (unit_in_label(label, "A") and not re.search(r"[_ ]A$", label)):
        return "current"
    for name in reversed(names):
        if _CURRENT.fullmatch(name):
            return "current"
        if _VOLTAGE.fullmatch(name):
            return "voltage"
    return "voltage" if unit_in_label(label, "V") else "current" if unit_in_label(label, "A") else ""


def _finite(column: Array) -> Array:
    return column[np.isfinite(column)]


def _is_sweep(column: Array) -> bool:
    """It moves the same way for many steps at a time."""
    steps = np.diff(_finite(column))
    steps = steps[abs(steps) > 0.1 * np.mean(abs(steps))]
    return len(steps) >= MIN_POINTS - 1 and np.mean(steps[1:] * steps[:-1] > 0) > 0.6


def _unevenness(column: Array) -> float:
    steps = abs(np.diff(_finite(column)))
    typical = np.median(steps)
    return float(np.quantile(abs(steps / typical - 1), 0.85)) if typical else np.inf


def _counts_or_clocks(column: Array) -> bool:
    values = _finite(column)
    return bool(values[0] >= 0 and (np.diff(values) > 0).all() and _unevenness(values) < 0.5)


def _named(block: Block, choice: str, flag: str) -> int:
    labels = [label.lower() for label in block.labels]
    matches = [i for i, label in enumerate(labels) if label == choice.lower()]
    matches = matches or [i for i, label in enumerate(labels) if choice.lower() in label and not choice.isdigit()]
    if choice.isdigit() and 1 <= int(choice) <= len(labels):
        return int(choice) - 1
    if len(matches) != 1:
        raise ValueError(f"{flag} {quoted(choice)} is not one column. Give its number, from 1 to {len(labels)}.")
    return matches[0]


def has_labelled_voltage(block: Block) -> bool:
    return any(
        _role(label) == "voltage" and _is_sweep(block.values[i])
        for i, label in enumerate(block.labels)
        if i in _varying(block)
    )


def _varying(block: Block) -> list[int]:
    return [
        i for i, column in enumerate(block.values) if len(_finite(column)) >= MIN_POINTS and np.ptp(_finite(column))
    ]


def pair_columns(block: Block, voltage_column: str | None, current_column: str | None) -> tuple[list[Pair], bool]:
    """The pairs, and whether they had to be told from the numbers alone."""
    usable = _varying(block)
    roles = {index: _role(block.labels[index]) for index in usable}
    voltages = [i for i in usable if roles[i] == "voltage" and _is_sweep(block.values[i])]
    currents = [i for i in usable if roles[i] == "current"]
    if voltage_column:
        voltages = [_named(block, voltage_column, "--voltage-column")]
    if current_column:
        currents = [_named(block, current_column, "--current-column")]
    elif totals := [i for i in currents if _TOTAL.fullmatch(block.labels[i])]:
        currents = totals  # a simulator's other columns are parts of the total
    currents = [i for i in currents if i not in voltages]
    unknown = [i for i in usable if not roles[i] and i not in voltages + currents]
    inferred = not voltages or not currents
    if not voltages:
        voltages = _voltages_by_shape(block, unknown, has_currents=bool(currents))
    if not currents:
        others = [i for i in unknown if i not in voltages]
        currents = others if len(others) == 1 else _currents_by_shape(block, others, voltages)
    if not voltages or not currents:
        return [], inferred
    voltage_first = min(voltages) < min(currents)
    pairs = []
    for current in currents:
        beside = [v for v in voltages if (v < current) == voltage_first] or voltages
        pairs.append(Pair(min(beside, key=lambda v: abs(v - current)), current))
    return pairs, inferred


def _voltages_by_shape(block: Block, candidates: list[int], has_currents: bool) -> list[int]:
    sweeps = [i for i in candidates if _is_sweep(block.values[i])]
    even = [i for i in sweeps if _unevenness(block.values[i]) < 0.1]
    if len(candidates) + has_currents <= 2:
        # The controlled quantity has the even steps. A digitised curve has none, and voltage comes first.
        return even[:1] or [i for i in sweeps if i == candidates[0]]
    # An index or a clock also has even steps, but never goes negative or turns back.
    likely = [i for i in even if not _counts_or_clocks(block.values[i])]
    likely = likely or [i for i in even if np.nanmax(block.values[i]) < 5]
    spans = [np.ptp(_finite(block.values[i])) for i in likely]
    if not likely or max(spans) > 3 * min(spans):
        raise ValueError("cannot tell which column is the voltage. Pass --voltage-column and --current-column.")
    return likely


def _currents_by_shape(block: Block, candidates: list[int], voltages: list[int]) -> list[int]:
    """Those that bend like a diode's curve, and are not the product of two others."""
    if not voltages:
        return []
    voltage = block.values[voltages[0]]
    found = []
    for i in candidates:
        column = block.values[i]
        both = np.isfinite(column) & np.isfinite(voltage)
        if both.sum() < MIN_POINTS or _unevenness(column) < 0.1 or _counts_or_clocks(column):
            continue
        is_power = any(proportional(column, voltage * block.values[j]) for j in candidates if j != i)
        near_zero = np.nanmin(abs(column)) < 0.5 * np.nanmax(abs(column))
        if (
            near_zero
            and not is_power
            and (len(voltages) > 1 or abs(np.corrcoef(voltage[both], column[both])[0, 1]) > 0.3)
        ):
            found.append(i)
    return found


def proportional(first: Array, second: Array) -> float | None:
    """first/second, if it is the same everywhere."""
    large = np.isfinite(first) & (abs(second) > 0.02 * np.nanmax(abs(second)))
    ratio = first[large] / second[large]
    middle = float(np.median(ratio)) if len(ratio) >= 3 else 0.0
    return middle if middle and np.quantile(abs(ratio / middle - 1), 0.9) < 2e-3 else None
