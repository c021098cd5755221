"""Circuit parameters from five numbers read off a lit curve (Cheknane and others 2008, eqs. 4–10).

The curve must pass through short circuit, open circuit and the maximum-power point, with the given slopes at the
first two. For a given series resistance and idealities, four of these five conditions are linear in the
photocurrent, the shunt conductance and the saturation currents, so no first guess is needed.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from dd.constants import BOLTZMANN, Array
from dd.device.device import Device, load
from dd.errors import InputError, quoted


def _roots(function: Callable[[float], float], grid: Array) -> list[float]:
    values = [function(x) for x in grid]
    brackets = (ends for ends, (a, b) in zip(pairwise(grid), pairwise(values), strict=True) if a * b <= 0)
    roots = [brentq(function, *ends, xtol=1e-300, rtol=1e-14, disp=False) for ends in brackets]
    return [root for root in roots if abs(function(root)) < 1e-6]  # a pole also changes sign


class _Conditions:
    def __init__(self, jsc: float, voc: float, vmp: float, jmp: float, at_short: float, at_open: float) -> None:
        self.jsc, self.voc, self.vmp, self.jmp, self.at_short, self.at_open = jsc, voc, vmp, jmp, at_short, at_open

    def system(self, series: float, scales: list[float]) -> tuple[Array, Array]:
        """Unknowns: the shunt conductance, then each diode's current at open circuit.

        Rows: the slope at open circuit and at short circuit, then the currents at short circuit and maximum power.
        """
        scale = np.array(scales)
        short, peak = self.jsc * series - self.voc, self.vmp + self.jmp * series - self.voc
        rows = [[1, *(1 / scale)], [1, *(np.exp(short / scale) / scale)]]
        rows += [[-drop, *(-np.expm1(drop / scale))] for drop in (short, peak)]
        return np.array(rows), np.array([1 / (self.at_open - series), 1 / (self.at_short - series), self.jsc, self.jmp])

    def solve(self, series: float, scales: list[float]) -> tuple[Array, Array]:
        """The unknowns from the first conditions, and by how much the others are missed."""
        matrix, wanted = self.system(series, scales)
        size = len(scales) + 1
        order = [1, 2, 0, 3]
        used, spare = order[:size], order[size:]
        unknowns = np.linalg.solve(matrix[used], wanted[used])
        return unknowns, matrix[spare] @ unknowns / wanted[spare] - 1

    def series_for(self, scale: float) -> float:
        """For one diode, from the slope at open circuit."""
        series = 0.0
        for _ in range(100):
            (shunt, diode), _ = self.solve(series, [scale])
            series, previous = (
                min(max(self.at_open - 1 / (shunt + diode / scale), -self.at_open), 0.999 * self.at_open),
                series,
            )
            if abs(series - previous) < 1e-15 * self.at_open:
                break
        return series


def extract_circuit(
    jsc_mA_cm2: float,
    voc_V: float,
    vmp_V: float,
    jmp_mA_cm2: float,
    short_circuit_resistance: float,
    open_circuit_resistance: float,
    model: str = "single-diode",
    *,
    temperature_K: float = 300.0,
    idealities: tuple[float, float] = (1.0, 2.0),
) -> Device:
    """The circuit whose curve has these figures. The resistances are dV/dJ at each end, in Ω·cm².

    For 'single-diode' the ideality is found; for 'two-diode' the two `idealities` are given.
    """
    if model not in ("single-diode", "two-diode"):
        raise InputError(f"extraction gives 'single-diode' or 'two-diode', not {quoted(model)}.")
    figures = (jsc_mA_cm2, voc_V, vmp_V, jmp_mA_cm2, short_circuit_resistance, open_circuit_resistance)
    if any(value is None or not value > 0 for value in figures) or not np.isfinite([*figures[:4], figures[5]]).all():
        raise InputError("extraction needs six positive figures: J_sc, V_oc, V_mp, J_mp and both slope resistances.")
    jsc, jmp, kt = jsc_mA_cm2 / 1e3, jmp_mA_cm2 / 1e3, BOLTZMANN * temperature_K
    if not (
        vmp_V < voc_V
        and jmp < jsc
        and open_circuit_resistance < (voc_V - vmp_V) / jmp
        and vmp_V / (jsc - jmp) < short_circuit_resistance
    ):
        raise InputError(
            "no physical circuit has these figures: a diode's curve bends one way only. Check the slopes, or use fit."
        )
    conditions = _Conditions(jsc, voc_V, vmp_V, jmp, short_circuit_resistance, open_circuit_resistance)
    with np.errstate(all="ignore"):
        if model == "single-diode":
            found = _roots(
                lambda a: conditions.solve(conditions.series_for(a), [a])[1][1], voc_V / np.geomspace(200, 0.5, 60)
            )
            candidates = [(conditions.series_for(scale), [scale]) for scale in found]
        else:
            scales = [ideality * kt for ideality in idealities]
            grid = open_circuit_resistance * np.linspace(-1e-6, 0.9999, 200)
            candidates = [(series, scales) for series in _roots(lambda r: conditions.solve(r, scales)[1][0], grid)]
    for series, scales in candidates:
        (shunt, *diodes), misses = conditions.solve(series, scales)
        if (
            min(diodes) > 0
            and shunt > -1e-7 * jsc / voc_V
            and series > -1e-6 * open_circuit_resistance
            and abs(misses).max() < 1e-6
        ):
            saturation = np.array(diodes) * np.exp(-voc_V / np.array(scales))
            circuit = {"photocurrent": f"{float(sum(diodes) - saturation.sum() + shunt * voc_V)!r} A/cm^2"}
            for suffix, current, scale in zip(("", "_2"), saturation, scales, strict=False):
                circuit |= {
                    f"saturation_current{suffix}": f"{float(current)!r} A/cm^2",
                    f"ideality{suffix}": repr(float(scale / kt)),
                }
            resistances = {
                "series_resistance": max(series, 0.0),
                "shunt_resistance": 1 / shunt if shunt > 1e-40 else "inf",
            }
            return load(
                {
                    "name": f"extracted {model}",
                    "model": model,
                    "temperature": temperature_K,
                    "circuit": circuit,
                    **resistances,
                }
            )
    raise InputError(
        f"no physical {model} circuit has these figures: it would need a negative resistance or current. Use fit."
    )
