"""Traps at an interface, which exchange carriers with the bands on both sides (Pauwels and Vanhoutte)."""

from dd.constants import Array
from dd.models.numerical.compiler import routine
from dd.models.numerical.kernels.layout import (
    CHARGE_BY_LEFT,
    CHARGE_ROW,
    LEFT,
    PAIR_BY_LEFT,
    PAIR_ROW,
    RIGHT,
    Records,
)
from dd.models.numerical.kernels.rates import difference


@routine
def add_interface_trap(level: Records, state: Array, density: Array, rows: Array, i: int) -> None:
    """Add one level to the rows of edge i.

    What the left node loses travels as part of the edge's flux, and the right node then loses the whole rate.
    The four bands are, in order: electrons left and right, holes left and right.
    """
    fill = (
        level.electron_capture * density[i - 1, 0],
        level.back_electron_capture * density[i, 0],
        level.hole_capture * level.p1,
        level.back_hole_capture * level.back_p1,
    )
    empty = (
        level.electron_capture * level.n1,
        level.back_electron_capture * level.back_n1,
        level.hole_capture * density[i - 1, 1],
        level.back_hole_capture * density[i, 1],
    )
    fermi = (state[i - 1, 1], state[i, 1], state[i - 1, 2], state[i, 2])
    share = 1 / (fill[0] + fill[1] + fill[2] + fill[3] + empty[0] + empty[1] + empty[2] + empty[3])
    for source, sink in ((0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)):
        # Electrons pass through the trap from the source band to the sink band.
        ahead, back = fill[source] * share * empty[sink], empty[source] * share * fill[sink]
        flow = difference(ahead, back, fermi[sink] - fermi[source])
        electron_flux = 1.0 if source == 0 else 0.0
        hole_flux = 1.0 if sink == 2 else -1.0 if source == 2 else 0.0
        lost = 1.0 if source < 2 <= sink else 0.0
        rows[i, LEFT + 1, 3] += electron_flux * flow
        rows[i, LEFT + 2, 3] += hole_flux * flow
        rows[i, PAIR_BY_LEFT, 3] -= lost * flow
        for band in range(4):
            if band < 2:
                slope = (ahead if band == source else -back if band == sink else 0.0) - flow * fill[band] * share
            else:
                slope = (back if band == source else -ahead if band == sink else 0.0) + flow * empty[band] * share
            side, pair_row = (RIGHT, PAIR_ROW) if band % 2 else (LEFT, PAIR_BY_LEFT)
            for column in (0, 1 + band // 2):
                rows[i, side + 1, column] += electron_flux * slope
                rows[i, side + 2, column] += hole_flux * slope
                rows[i, pair_row, column] -= lost * slope

    full = (fill[0] + fill[1] + fill[2] + fill[3]) * share
    vacant = (empty[0] + empty[1] + empty[2] + empty[3]) * share
    rows[i, CHARGE_BY_LEFT, 3] += level.donors * vacant - (level.charged - level.donors) * full
    for band in range(4):
        slope = -level.charged * share * (vacant * fill[band] if band < 2 else full * empty[band])
        for column in (0, 1 + band // 2):
            rows[i, CHARGE_ROW if band % 2 else CHARGE_BY_LEFT, column] += slope
