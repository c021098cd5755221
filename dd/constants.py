"""Physical constants (CODATA 2018) in the internal units: cm, s, V, A, eV and K."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

CHARGE = 1.602176634e-19  # C
BOLTZMANN = 1.380649e-23 / CHARGE  # eV/K
VACUUM_PERMITTIVITY = 8.8541878128e-14  # F/cm
PHOTON_EV_NM = 6.62607015e-34 * 299792458.0 / CHARGE * 1e9  # photon energy times wavelength
NM = 1e-7  # cm

Array: TypeAlias = NDArray[Any]
# A float, or an array with one entry for each cell of a batch along its last axis.
Value: TypeAlias = Any
