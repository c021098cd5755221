"""A diode with a resistor across it, solved exactly. These functions take numbers or arrays alike."""

import numpy as np

from dd.constants import Value
from dd.models.scalar import scalar


@scalar
def log_omega(x: Value) -> Value:
    """ln ω(x) to about 1e-9, where ω is the Wright omega function: ω + ln ω = x, or ω = W(eˣ) with no overflow."""
    floor = np.maximum(x, -40.0)
    soft = np.maximum(floor, 0.0) + np.log1p(np.exp(-np.abs(floor)))
    omega = soft * (1 - np.log1p(soft) / (2 + soft))  # Winitzki's estimate, within 2 %
    # One step of Fritsch, Shafer and Crowley's fourth-order iteration.
    logarithm = np.log(omega)
    residual, plus = floor - omega - logarithm, 1 + omega
    step = residual / plus
    bend = step / (2 * plus + 4 / 3 * residual)
    return logarithm + np.log1p(step * (1 - bend) / (1 - 2 * bend)) + (x - floor)


@scalar
def diode_exponent(drive: Value, saturation: float, slope: float) -> Value:
    """The u for which saturation·(eᵘ − 1) + slope·u = drive, to full relative precision. Both are positive."""
    log_ratio = np.log(saturation) - np.log(slope)
    u = log_omega((drive + saturation) / slope + log_ratio) - log_ratio
    # A tiny u is lost to cancellation above, and zero is the better start.
    u = u * (np.abs(u) > 1e-7)
    for _ in range(2):
        excess = saturation * np.expm1(u)
        u = u - (excess + slope * u - drive) / (excess + saturation + slope)
    return u
