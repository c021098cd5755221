"""Timing that the benchmarks share."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np


def seconds(
    function: Callable[..., Any], *arguments: Any, repeats: int = 200, warm_up: int = 3, **options: Any
) -> float:
    """The median time of a call."""
    times = []
    for _ in range(warm_up + repeats):
        start = time.perf_counter()
        function(*arguments, **options)
        times.append(time.perf_counter() - start)
    return float(np.median(times[warm_up:]))
