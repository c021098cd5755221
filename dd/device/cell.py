"""A device with its materials merged in and its temperature applied: what the models work on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dd.constants import BOLTZMANN, CHARGE, VACUUM_PERMITTIVITY, Value
from dd.device import schema
from dd.device.library import OpticalData
from dd.device.tables import Table


class StatedGeneration(NamedTuple):
    """At one sun: `rate`·exp(−`decay`·x) from the lit edge, or a table."""

    rate: Value = 0.0
    decay: Value = 0.0
    table: Table | None = None


@dataclass(frozen=True)
class Layer:
    """Electrical values are None in a layer that is optical only."""

    name: str
    thickness: Value
    photoactive: bool
    optical_only: bool
    coherent: bool
    optical: OpticalData | None
    edge_shift: Value  # how far temperature has moved the gap from that of the absorption table
    generation: StatedGeneration | None
    grading: schema.Grading | None
    interface: schema.Interface | None
    permittivity: Value
    band_gap: Value
    electron_affinity: Value
    conduction_states: Value
    valence_states: Value
    electron_mobility: Value
    hole_mobility: Value
    electron_lifetime: Value
    hole_lifetime: Value
    donors: Value
    acceptors: Value
    bimolecular_coefficient: Value
    langevin_prefactor: Value
    electron_auger_coefficient: Value
    hole_auger_coefficient: Value
    electron_thermal_velocity: Value
    hole_thermal_velocity: Value
    defects: tuple[schema.Defect, ...]
    pair_radius: Value
    reactivity: Value
    dissociation: str

    @property
    def absolute_permittivity(self) -> Value:
        return self.permittivity * VACUUM_PERMITTIVITY

    @property
    def total_bimolecular(self) -> Value:
        langevin = CHARGE * (self.electron_mobility + self.hole_mobility) / self.absolute_permittivity
        return self.bimolecular_coefficient + self.langevin_prefactor * langevin

    @property
    def has_bound_pairs(self) -> bool:
        return self.pair_radius is not None and self.dissociation != "complete"

    @property
    def back_band_gap(self) -> Value:
        return self.grading.band_gap if self.grading and self.grading.band_gap else self.band_gap

    def intrinsic_density(self, thermal_voltage: Value) -> Value:
        return np.sqrt(self.conduction_states * self.valence_states) * np.exp(-self.band_gap / (2 * thermal_voltage))

    def neutral_work_function(self, thermal_voltage: Value) -> Value:
        """Depth of the Fermi level below vacuum where the shallow doping alone is neutralised."""
        states = np.log(self.conduction_states / self.valence_states)
        intrinsic = self.electron_affinity + (self.band_gap + thermal_voltage * states) / 2
        excess = (self.donors - self.acceptors) / (2 * self.intrinsic_density(thermal_voltage) + 1e-280)
        return intrinsic - thermal_voltage * np.arcsinh(excess)


@dataclass(frozen=True)
class Cell:
    spec: schema.DeviceFile
    stack: tuple[Layer, ...]  # from the lit side, with the layers that are optical only
    spectrum: Table
    front_filter: Table | None
    back_mirror: Table | None
    count: int = 1  # of cells, when some values are arrays

    @property
    def layers(self) -> tuple[Layer, ...]:
        """The layers between the contacts."""
        return tuple(layer for layer in self.stack if not layer.optical_only)

    @property
    def thermal_voltage(self) -> Value:
        return BOLTZMANN * self.spec.temperature
