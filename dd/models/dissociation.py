"""Field-assisted separation of bound pairs in a blend (Braun 1984; Wojcik and Tachiya 2009).

    M = K_d/(K_d + K_f),   K_f = reactivity/a,   K_d = K_0 · 2·I₁(z)/z,   z² = 4·r_c·F/V_t

where a is the pair radius, r_c the Onsager radius and D the sum of both diffusion coefficients. The modified
rate K_0 = D·r_c/(a³(exp(r_c/a) − 1)) gives Onsager's exact yield at zero field. Braun's is 3·D·r_c·exp(−r_c/a)/a³.
"""

import numpy as np

from dd.constants import CHARGE, Value
from dd.device.cell import Layer


def pair_constants(layer: Layer, thermal_voltage: Value) -> tuple[Value, Value]:
    """ln(K_0/K_f), and the Onsager radius r_c."""
    onsager = CHARGE / (4 * np.pi * layer.absolute_permittivity * thermal_voltage)
    binding = onsager / layer.pair_radius
    diffusivity = (layer.electron_mobility + layer.hole_mobility) * thermal_voltage
    attempt = np.log(diffusivity * binding / layer.pair_radius) - np.log(layer.reactivity + 1e-250)
    prefactor = np.log(3.0) if layer.dissociation == "braun" else -np.log(-np.expm1(-binding))
    return np.clip(attempt + prefactor - binding, -600, 600), onsager


def separated_share(layer: Layer, thermal_voltage: Value, field: Value) -> Value:
    if not layer.has_bound_pairs:
        return 1.0
    from scipy.special import i1e

    log_odds, onsager = pair_constants(layer, thermal_voltage)
    z = 2 * np.sqrt(onsager * abs(field) / thermal_voltage) + 1e-150
    return 1 / (1 + np.exp(-log_odds - z) * z / (2 * i1e(z)))
