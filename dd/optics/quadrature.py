"""A few beams that stand in for a whole spectrum.

Collection depends on wavelength only through the absorption coefficient α, and smoothly on log α. So the
sum over wavelengths is an integral over log α whose weight is the photon flux, and Gaussian quadrature for
that weight needs about as many nodes as the spectrum has hundreds of lines.
"""

import numpy as np

from dd.constants import Array

NODES = 16
_OFFSET = 30.0  # 1/cm; below this, absorption in a film is close to linear in α


def compress(alpha: Array, flux: Array, nodes: int = NODES) -> tuple[Array, Array]:
    """Absorption coefficients and fluxes of the beams. `flux` and both results have one column for each cell."""
    lit = (alpha > 0) & flux.any(axis=1)
    alpha, flux = alpha[lit], flux[lit]
    distinct, group = np.unique(alpha, return_inverse=True)
    if len(distinct) <= nodes:
        merged = np.zeros((len(distinct), flux.shape[1]))
        np.add.at(merged, group, flux)
        return np.broadcast_to(distinct[:, None], merged.shape), merged

    # Lanczos recurrence, then Golub–Welsch.
    position = np.log(alpha + _OFFSET)
    total = flux.sum(axis=0)
    current = np.sqrt(np.ascontiguousarray(flux.T) / np.maximum(total, 1e-300)[:, None])
    previous, coupling = np.zeros_like(current), np.zeros(len(total))
    jacobi = np.zeros((len(total), nodes, nodes))
    for k in range(nodes):
        following = position * current - coupling[:, None] * previous
        jacobi[:, k, k] = np.einsum("ij,ij->i", following, current)
        following -= jacobi[:, k, k, None] * current
        coupling = np.sqrt(np.einsum("ij,ij->i", following, following))
        previous, current = current, following / np.maximum(coupling, 1e-300)[:, None]
        if k + 1 < nodes:
            jacobi[:, k + 1, k] = coupling
    roots, vectors = np.linalg.eigh(jacobi)
    return np.clip(np.exp(roots.T) - _OFFSET, distinct[0], distinct[-1]), vectors[:, 0, :].T ** 2 * total
