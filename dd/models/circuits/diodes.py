"""A diode with a resistor across it, solved exactly in both directions."""

import numpy as np

from dd.constants import Array, Value

_BLOCK = 16384  # values at a time, so that the temporaries stay in the processor's cache


def log_omega(x: Array) -> Array:
    """ln ω(x) to about 1e-9, where ω is the Wright omega function: ω + ln ω = x, or ω = W(eˣ) with no overflow."""
    floor = np.maximum(x, -40.0)
    soft = np.maximum(floor, 0) + np.log1p(np.exp(-abs(floor)))
    omega = soft * (1 - np.log1p(soft) / (2 + soft))  # Winitzki's estimate, within 2 %
    # One step of Fritsch, Shafer and Crowley's fourth-order iteration.
    logarithm = np.log(omega)
    residual, plus = floor - omega - logarithm, 1 + omega
    step = residual / plus
    bend = step / (2 * plus + 4 / 3 * residual)
    return logarithm + np.log1p(step * (1 - bend) / (1 - 2 * bend)) + (x - floor)


def diode_exponent(drive: Array, saturation: Value, slope: Value) -> Array:
    """The u for which saturation·(eᵘ − 1) + slope·u = drive, to full relative precision. Both are positive."""
    log_ratio = np.log(saturation) - np.log(slope)
    u = log_omega((drive + saturation) / slope + log_ratio) - log_ratio
    # A tiny u is lost to cancellation above, and the linear solution is the better start.
    linear = drive / (saturation + slope)
    u = np.where(abs(linear) < 1e-4, linear * (1 - linear / 2 * saturation / (saturation + slope)), u)
    excess = saturation * np.expm1(u)
    return u - (excess + slope * u - drive) / (excess + saturation + slope)


def single_diode(
    voltage: Array, photocurrent: float, saturation: float, scale: float, series: float, shunt_conductance: float
) -> tuple[Array, Array]:
    """Junction voltage and current. `scale` is n·V_t for the whole string, and `series` is positive."""
    junction, current = np.empty_like(voltage), np.empty_like(voltage)
    for start in range(0, len(voltage), _BLOCK):
        some = slice(start, start + _BLOCK)
        u = diode_exponent(voltage[some] / series + photocurrent, saturation, scale * (shunt_conductance + 1 / series))
        junction[some] = inner = scale * u
        excess = saturation * np.expm1(u)
        # Two formulas give the current. This blend of them is insensitive to rounding in u.
        stiffness = series * ((excess + saturation) / scale + shunt_conductance)
        through_diode = excess + shunt_conductance * inner - photocurrent
        current[some] = (through_diode + stiffness / series * (voltage[some] - inner)) / (1 + stiffness)
    return junction, current
