"""What the circuits share: a light source, a dark diode, and the resistances."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from dd.constants import Array, Value
from dd.device.cell import Cell
from dd.device.document import Location
from dd.device.schema import Circuit as CircuitKeys
from dd.errors import InputError
from dd.models.lumped import Junction, diode

_COMMON = ("photocurrent", "saturation_current", "ideality")


class Circuit(Junction):
    """Resistances are those of the whole string of cells; idealities and the built-in voltage are of one cell."""

    tolerance = 1e-13
    keys: ClassVar[tuple[str, ...]] = ()

    def __init__(self, cell: Cell) -> None:
        super().__init__(cell)
        self.values: Value = cell.spec.circuit
        if missing := [f"circuit.{key}" for key in self.all_keys() if getattr(self.values, key) is None]:
            raise InputError(f"this circuit needs {', '.join(missing)}. Add what is missing.")
        self.unit = cell.spec.cells_in_series * self.thermal_voltage  # times an ideality, the volts for each e-fold
        self.photocurrent = self.values.photocurrent * cell.spec.light.suns
        self.scale = self.values.ideality * self.unit
        self.highest_voc = self.scale * (np.log1p(self.photocurrent / self.values.saturation_current) * 1.001 + 1e-30)
        self.highest_voc = np.where(self.photocurrent > 0, self.highest_voc, self.scale)

    @classmethod
    def all_keys(cls) -> tuple[str, ...]:
        return (*_COMMON, *cls.keys)

    def dark_diode(self, voltage: Array) -> Array:
        return diode(self.values.saturation_current, voltage / self.scale)

    def branches(self, voltage: Array) -> dict[str, Array]:
        """The currents that add up to the junction's, in A/cm²."""
        return {"diode": self.dark_diode(voltage), "light": -self.photocurrent * np.ones_like(voltage)}

    def current(self, voltage: Array) -> Array:
        return sum(self.branches(voltage).values())  # type: ignore[return-value]

    def internals(self, voltage: Array, current: Array) -> Mapping[str, Array]:
        branches = self.branches(voltage) | {"shunt": voltage * self.shunt_conductance}
        return {f"{name}_mA_cm2": 1e3 * values for name, values in branches.items()}

    @classmethod
    def ignores(cls, cell: Cell, location: Location) -> bool:
        if location[0] == "circuit":
            return location[1] in CircuitKeys.model_fields and location[1] not in cls.all_keys()
        if location[0] == "light":
            return location[1] in ("loss", "filter", "down_conversion")
        return location[0] in ("contacts", "closed_form", "optics", "tolerance")
