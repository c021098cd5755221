"""Series and shunt resistance and the figures of merit, for any model that gives current at a junction voltage."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from dd.constants import Array, Value
from dd.device.cell import Cell
from dd.device.document import Location
from dd.errors import SolveError
from dd.models.model import Doubt, Figures, Model, Outcome, default_voltages
from dd.models.search import find_maxima, find_roots

LARGEST_CURRENT = 1e280  # A/cm²; a diode's exponential stops here, short of overflow

_FINE_GRID = np.linspace(0, 1, 41)[:, None]
_COARSE_GRID = np.array([0, 0.6, 0.8, 1])[:, None]  # for a batch, where every point costs
_AROUND_JUMP = np.array([-2e-6, -1e-12, 1e-12, 2e-6])[:, None]
_OUTWARD = np.array([0.03, 0.1, 0.3, 1.0])[:, None]
_BLOCK = 2048  # voltages at a time, to bound memory
_JUNCTION, _VOLTAGE, _CURRENT = 0, 1, 2  # the layers of a point on the curve


def diode(saturation_current: Value, exponent: Value) -> Value:
    """J₀·(exp(x) − 1), exact until it reaches LARGEST_CURRENT."""
    if np.max(exponent) < 300:
        return saturation_current * np.expm1(exponent)
    large = np.exp(np.minimum(exponent + np.log(saturation_current + 1e-300), np.log(LARGEST_CURRENT)))
    return np.where((exponent < 300) | (saturation_current == 0), diode(saturation_current, np.minimum(exponent, 299)), large)


class Junction(ABC):
    """A model's own physics. Voltages have a row for each point and a column for each cell of a batch."""

    tolerance: ClassVar[float] = 1e-6  # of the last step of a search; the result is far closer
    drops_voltage: ClassVar[bool] = False  # whether `series_drop` is in use
    jump: Value = None  # a junction voltage at which the current is discontinuous
    highest_voc: Value  # a first guess is enough

    def __init__(self, cell: Cell) -> None:
        self.cell, self.thermal_voltage = cell, cell.thermal_voltage
        self.series, self.shunt_conductance = cell.spec.series_resistance, 1 / cell.spec.shunt_resistance

    @abstractmethod
    def current(self, voltage: Array) -> Array:
        """In A/cm², without the shunt."""

    @classmethod
    @abstractmethod
    def ignores(cls, cell: Cell, location: Location) -> bool: ...

    def series_drop(self, current: Array) -> Array:
        """The voltage across whatever lies in series, besides the resistance."""
        raise NotImplementedError

    def series_parts(self, drop: Array) -> Mapping[str, Array]:
        """The internals of whatever lies in series, given the voltage across it."""
        return {}

    def explicit_curve(self, voltages: Array) -> tuple[Array, Array] | None:
        """Junction voltage and current at these terminal voltages, if a formula gives them."""
        return None

    def internals(self, voltage: Array, current: Array) -> Mapping[str, Array]:
        """Branch currents in mA/cm² and internal voltages."""
        return {}

    def doubts(self, maximum_power: Array, open_circuit: Array) -> list[Doubt]:
        """Given the junction voltage at these two points, which is NaN in the dark."""
        return []

    def point(self, voltage: Array) -> Array:
        """Junction voltage, terminal voltage and terminal current, with a spare layer for a search."""
        current = self.current(voltage) + self.shunt_conductance * voltage
        terminal = voltage + self.series * current
        point = np.empty((4, *terminal.shape))
        point[_JUNCTION], point[_CURRENT] = voltage, current
        point[_VOLTAGE] = terminal + self.series_drop(current) if self.drops_voltage else terminal
        return point


def _survey(junction: Junction, voltages: Array) -> Array:
    """Points in ascending order that bracket open circuit, if there is one, and every voltage asked for."""
    highest = np.full((1, junction.cell.count), junction.highest_voc)
    fractions = _FINE_GRID if highest.size == 1 or junction.drops_voltage else _COARSE_GRID
    for _ in range(6):
        parts = [fractions * highest]
        if junction.jump is not None:
            parts.append(np.clip(junction.jump, 1e-3 * highest, 0.999 * highest) + _AROUND_JUMP)
        # A junction voltage lies between the terminal voltage and V_oc.
        if voltages.min(initial=0) < 0:
            parts.append(voltages.min() * _OUTWARD)
        if voltages.max(initial=0) > highest.min():
            parts.append(np.minimum(highest + (voltages.max() - highest) * _OUTWARD, voltages.max()) * (1 + 1e-12))
        points = junction.point(np.sort(np.concatenate(parts), axis=0) if len(parts) > 1 else parts[0])
        if not np.isfinite(points[:3]).all():
            raise SolveError("the model's current is not finite. Check the device for extreme values.")
        if (short := points[_CURRENT, -1] < 0).any():
            highest = np.where(short, 2 * highest, highest)
        else:
            break
    return points


def _pick(points: Array, index: Array) -> Array:
    return points[:, index, np.arange(points.shape[2])]


def _roots(junction: Junction, survey: Array, voltages: Array, with_open_circuit: bool) -> Array:
    """The points at these terminal voltages, and then the open-circuit point if asked for."""
    targets = np.append(voltages, [0.0] * with_open_circuit)[:, None]
    by_current = (np.arange(len(targets)) == len(voltages))[:, None]

    def with_residual(point: Array, rows: Array | slice = slice(None)) -> Array:
        point[-1] = np.where(by_current[rows], point[_CURRENT], point[_VOLTAGE] - targets[rows])
        return point

    above = np.where(by_current[..., None], survey[_CURRENT], survey[_VOLTAGE]) > targets[..., None]
    last = survey.shape[1] - 1
    crossed = above.any(axis=1)
    upper = np.where(crossed, np.maximum(above.argmax(axis=1), 1), last)
    low, high = with_residual(_pick(survey, upper - 1)), with_residual(_pick(survey, upper))
    # A row with no root, or with one on the survey's own end, is settled before it starts.
    high[-1] = np.where(crossed, high[-1], 0.0)
    low[-1] = np.minimum(low[-1], 0.0)
    from_low = ((upper > 1) & (-low[-1] < high[-1]) | (upper == last) & crossed) | (low[-1] == 0)
    oldest = with_residual(_pick(survey, np.clip(np.where(from_low, upper - 2, upper + 1), 0, last)))
    newest, opposite = np.where(from_low, low, high), np.where(from_low, high, low)
    return find_roots(lambda x, rows: with_residual(junction.point(x), rows), newest, opposite, oldest, junction.tolerance)


def _maximum_power(junction: Junction, survey: Array, ends: Array, delivers: Array) -> Array:
    def with_power(point: Array) -> Array:
        point[-1] = -np.maximum(point[_VOLTAGE], 0) * np.minimum(point[_CURRENT], 0)
        return point

    start, end = ends[:, :1], ends[:, 1:]
    inner = np.where(survey[_JUNCTION] <= start[_JUNCTION], start, np.where(survey[_JUNCTION] >= end[_JUNCTION], end, survey))
    points = with_power(np.concatenate([start, inner, end], axis=1))
    inside = (points[_JUNCTION] > start[_JUNCTION]) & (points[_JUNCTION] < end[_JUNCTION])
    points[-1] *= inside
    if (lacking := delivers & ~inside.any(axis=0)).any():
        middle = with_power(junction.point((start[_JUNCTION] + end[_JUNCTION]) / 2))
        points[:, 1:-1] = np.where(lacking, np.where(np.arange(survey.shape[1])[:, None] == 0, middle, end), points[:, 1:-1])
        points[-1, 2:] *= ~lacking

    # A jump or an S-shape can give two peaks, and the higher one in the survey need not be the higher.
    power = points[-1]
    peaks = np.where((power[1:-1] >= power[:-2]) & (power[1:-1] > power[2:]), power[1:-1], 0)
    order = np.argsort(-peaks, axis=0)[:2]
    has_second = np.take_along_axis(peaks, order[1:], axis=0) > 0
    index = 1 + (np.where(has_second, order, order[:1]) if has_second.any() else order[:1])
    left, middle, right = (_pick(points, index + shift) for shift in (-1, 0, 1))
    left, right = np.where(delivers, left, middle), np.where(delivers, right, middle)
    best = find_maxima(lambda x: with_power(junction.point(x)), left, middle, right, 0.03 * junction.tolerance**0.5)
    return _pick(best, best[-1].argmax(axis=0))


def _curve(junction: Junction, voltages: Array) -> tuple[Array, Array]:
    """Junction voltage and current of a single cell."""
    if (explicit := junction.explicit_curve(voltages)) is not None:
        return explicit
    blocks = [voltages[start : start + _BLOCK] for start in range(0, len(voltages), _BLOCK)]
    if junction.series == 0 and not junction.drops_voltage:
        points = [junction.point(block[:, None]) for block in blocks]
    else:
        survey = _survey(junction, voltages)
        points = [_roots(junction, survey, block, False) for block in blocks]
    joined = np.concatenate([np.empty((4, 0, 1)), *points], axis=1)
    return joined[_JUNCTION, :, 0], joined[_CURRENT, :, 0]


class LumpedModel(Model):
    batches = True

    def __init__(self, junction: type[Junction]) -> None:
        self.junction = junction

    def ignores(self, cell: Cell, location: Location) -> bool:
        return self.junction.ignores(cell, location)

    @np.errstate(all="ignore")  # the searches divide by zero in rows that they then discard
    def operating_points(self, junction: Junction, voltages: Array) -> tuple[Array, Array]:
        return _curve(junction, voltages)

    def current(self, cell: Cell, voltages: Array) -> Array:
        return self.operating_points(self.junction(cell), voltages)[1]

    @np.errstate(all="ignore")
    def solve(self, cell: Cell, voltages: Array | None) -> Outcome:
        junction = self.junction(cell)
        # One search serves the curve and the figures of merit, unless the curve has a cheaper way.
        searches = voltages is not None and 0 < len(voltages) <= _BLOCK and junction.series > 0
        searches = searches and type(junction).explicit_curve is Junction.explicit_curve
        joint = voltages if searches and voltages is not None else np.empty(0)
        survey = _survey(junction, joint)
        roots = _roots(junction, survey, np.append(joint, 0.0), True)
        ends = roots[:, -2:]
        generates = (ends[_CURRENT, 0] < 0) & (ends[_JUNCTION, 1] > 0)
        delivers = generates & (survey[_CURRENT].max(axis=0) > 0)
        best = _maximum_power(junction, survey, ends, delivers)
        found = np.where(delivers, [-ends[_CURRENT, 0], ends[_VOLTAGE, 1], best[_VOLTAGE], -best[_CURRENT]], np.nan)
        doubts = junction.doubts(*np.where(delivers, [best[_JUNCTION], ends[_JUNCTION, 1]], np.nan))
        doubts.append(Doubt(generates & ~delivers, "the current never returns to zero: the model has no dark current."))

        if voltages is None:
            voltages = default_voltages(found[1, 0])
        if not len(voltages):
            return Outcome(Figures(*found), voltages, voltages, doubts)
        inner, current = (roots[_JUNCTION, :-2, 0], roots[_CURRENT, :-2, 0]) if searches else _curve(junction, voltages)
        limit = f"currents beyond {LARGEST_CURRENT:g} A/cm² are cut to that size. Add a series resistance."
        doubts.append(Doubt(abs(current).max() > 0.99 * LARGEST_CURRENT, limit))
        internals = {"junction_voltage_V": inner, **junction.internals(inner, current)}
        if junction.drops_voltage:
            internals |= junction.series_parts(voltages - inner - junction.series * current)
        return Outcome(Figures(*found), voltages, current, doubts, None, internals)
