"""Confidence intervals from the profile of the likelihood, widened where the residuals are not independent."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from dd.constants import Array
from dd.studies.fitting.problem import Optimum, Problem

CONFIDENCE = 0.95
_MOST_TRIALS = 7


class Noise(NamedTuple):
    variance: float  # of one residual, times `inflation`
    inflation: float  # how many neighbouring points count as one
    quantile: float


class BetterOptimum(Exception):
    def __init__(self, optimum: Optimum) -> None:
        self.optimum = optimum


def noise(problem: Problem, best: Optimum) -> Noise:
    count, free = len(best.residuals), len(best.position)
    neighbours = sum(float(part[1:] @ part[:-1]) for part in np.split(best.residuals, problem.starts[1:-1]))
    correlation = neighbours / max(best.cost, 1e-300)
    inflation = 1.0
    if correlation > 2 / math.sqrt(count):
        # A misfit that runs smoothly from point to point does not average away.
        inflation = min((1 + correlation) / (1 - min(correlation, 0.999)), max(1.0, (count - free) / 3))
    # Residuals below the model's own precision are not a measure of anything.
    variance = max(best.cost / (count - free), (10 * problem.model.precision * problem.weights.max()) ** 2)
    return Noise(variance * inflation, inflation, float(stdtrit((count - free) / inflation, (1 + CONFIDENCE) / 2)))


def covariance(problem: Problem, best: Optimum, level: Noise) -> Array:
    """In the problem's coordinates. No direction is given a spread wider than a few times the bounds."""
    _, strengths, directions = np.linalg.svd(problem.jacobian(best.position, np.arange(len(best.position))), False)
    return (directions.T / (strengths**2 / level.variance + 0.1)) @ directions


def _limit(problem: Problem, best: Optimum, level: Noise, spread: Array, k: int, side: int) -> float | None:
    """Where, on one side, refitting all else no longer matches the data. None if that is beyond the bound."""
    room = 1 - best.position[k] if side > 0 else best.position[k]
    inside, inside_z, outside, outside_z = 0.0, 0.0, math.inf, math.inf
    distance = min(level.quantile * math.sqrt(spread[k, k]), 0.15)
    along, start = spread[:, k] / spread[k, k], best.position
    for _ in range(_MOST_TRIALS):
        distance = min(distance, room)
        target = best.position[k] + side * distance
        # The others follow the valley, unless they would do better where they are.
        guesses = [(start + along * (target - start[k])).clip(0, 1), start.copy()]
        for guess in guesses:
            guess[k] = target
        found = problem.minimise(min(guesses, key=lambda x: float(np.sum(problem.residuals(x) ** 2))), 1e-4, 25, held=k)
        excess = (found.cost - best.cost) / level.variance
        if excess < -0.5:
            raise BetterOptimum(found)
        z = math.sqrt(max(excess, 0)) / level.quantile
        if z < 1 and distance == room:
            return None
        if abs(z - 1) < 0.1:
            return best.position[k] + side * min(distance / z, room)
        if z < 1:
            along = (found.position - start) / (target - start[k]) if target != start[k] else along
            inside, inside_z, start = distance, z, found.position
        else:
            outside, outside_z = distance, z
        if math.isinf(outside):
            distance *= min(1.05 / max(z, 1e-9), 4)
        else:
            distance = inside + (outside - inside) * min(max((1 - inside_z) / (outside_z - inside_z), 0.2), 0.9)
    return None if math.isinf(outside) else best.position[k] + side * outside


def limits(
    problem: Problem, best: Optimum, others: list[Optimum], level: Noise, spread: Array, tick: Callable[[], None]
) -> list[tuple[float | None, float | None]]:
    """For each coordinate. Separate optima that fit as well stretch the interval to take them in."""
    rivals = np.array(
        [other.position for other in [best, *others] if other.cost - best.cost < level.variance * level.quantile**2]
    )
    found = []
    for k in range(len(best.position)):
        low, high = (_limit(problem, best, level, spread, k, side) for side in (-1, 1))
        found.append(
            (
                None if low is None else min(low, rivals[:, k].min()),
                None if high is None else max(high, rivals[:, k].max()),
            )
        )
        tick()
    return found
