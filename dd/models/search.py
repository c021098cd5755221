"""Bracketed searches for roots and maxima, run on many problems at once.

SciPy's own are either scalar or cost more for each step than a whole closed form does. Arrays have a row for each
problem and a column for each cell. A point is a stack of such arrays: its position first, then whatever the
caller's function attaches to it.
"""

from collections.abc import Callable

import numpy as np

from dd.constants import Array
from dd.errors import SolveError

_MAX_STEPS = 400
_GOLDEN = 0.381966


def find_roots(
    evaluate: Callable[[Array, Array], Array], newest: Array, opposite: Array, oldest: Array, tolerance: float
) -> Array:
    """Chandrupatla's method. The last layer of a point is the residual, and `newest` and `opposite` bracket zero.

    `evaluate(x, rows)` gives the points for those rows. Every layer is interpolated to the root, so that a root
    at a jump gives values between its two sides.
    """
    rows = np.arange(newest.shape[1])
    result = np.empty_like(newest)
    pending = np.ones(newest.shape[1:], bool)
    for step in range(_MAX_STEPS):
        x1, f1, f2, f3 = newest[0], newest[-1], opposite[-1], oldest[-1]
        to_opposite, to_oldest = opposite - newest, oldest - newest
        width, f21, f32 = to_opposite[0], to_opposite[-1], f3 - f2
        rise, run = -f21 / f32, width / (width - to_oldest[0])
        smooth = (rise * rise < run) & ((1 - rise) ** 2 < 1 - run)
        linear = -f1 / f21
        weight2 = np.where(smooth, linear * (f3 / f32), linear)
        weight3 = np.where(smooth, f1 / to_oldest[-1] * (f2 / f32), 0.0)
        estimate = newest + weight2 * to_opposite + weight3 * to_oldest
        move = estimate[0] - x1
        done = (abs(np.where(smooth, move, width)) <= tolerance * abs(x1) + 1e-300) | (f1 == 0)
        finished = done & pending
        if finished.any():
            result[:, rows] = np.where(finished, np.where(f1 == 0, newest, estimate), result[:, rows])
            pending &= ~done
            if not pending.any():
                return result
        # A root far nearer to one end than to the other is found by a secant step sooner than by halving.
        trial = x1 + np.where(smooth | (step % 4 == 3), move, width / 2)
        trial = np.where(pending, trial, x1)
        if finished.any() and not (active := pending.any(axis=1)).all():
            rows, pending, trial = rows[active], pending[active], trial[active]
            newest, opposite = newest[:, active], opposite[:, active]
        point = evaluate(trial, rows)
        same_side = (point[-1] > 0) == (newest[-1] > 0)
        newest, opposite, oldest = point, np.where(same_side, opposite, newest), np.where(same_side, newest, opposite)
    raise SolveError("the search for an operating point did not converge. Check the device for extreme values.")


def find_maxima(evaluate: Callable[[Array], Array], left: Array, best: Array, right: Array, tolerance: float) -> Array:
    """Brent's method. The last layer of a point is the height, and `best` lies between `left` and `right`."""
    low, high = left[0], right[0]
    left_is_second = left[-1] >= right[-1]
    second, third = np.where(left_is_second, left, right), np.where(left_is_second, right, left)
    last_move = move = 2 * (high - low)
    pending = np.ones(low.shape, bool)
    for _ in range(_MAX_STEPS):
        x, near = best[0], tolerance * abs(best[0])
        to_second, to_third = second[0] - x, third[0] - x
        by_second, by_third = to_second * (third[-1] - best[-1]), to_third * (second[-1] - best[-1])
        vertex = (to_second * by_second - to_third * by_third) / (2 * (by_second - by_third))
        usable = (x + vertex > low) & (x + vertex < high) & (abs(vertex) < abs(last_move) / 2 + near)
        # The vertex of a parabola through distant points is biased, so those must be close too.
        settled = usable & (abs(vertex) < near) & (abs(to_second * to_third) < near * abs(x) / 4)
        pending &= ~settled & (high - low > 4 * near)
        if not pending.any():
            return best
        room = np.where(high - x > x - low, high - x, low - x)
        last_move = np.where(usable, move, room)
        move = np.where(usable, np.where(abs(vertex) < near, np.copysign(near, room), vertex), _GOLDEN * room)
        point = evaluate(np.where(pending, x + move, x))
        better = pending & (point[-1] > best[-1])
        loser = np.where(better, best, point)
        best = np.where(better, point, best)
        low, high = np.where(loser[0] < best[0], loser[0], low), np.where(loser[0] > best[0], loser[0], high)
        is_second = loser[-1] >= second[-1]
        third = np.where(is_second, second, np.where(loser[-1] >= third[-1], loser, third))
        second = np.where(is_second, loser, second)
    raise SolveError("the search for the maximum-power point did not converge. Check the device for extreme values.")
