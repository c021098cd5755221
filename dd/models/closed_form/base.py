"""What the closed forms share: J = dark current − photocurrent, in one absorbing layer."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np

from dd.constants import CHARGE, Array, Value
from dd.device.cell import Cell
from dd.device.document import Location
from dd.device.resolve import REQUIRED
from dd.errors import InputError
from dd.models.closed_form import validity
from dd.models.closed_form.absorber import Absorber, Carrier, absorber_index, uniform
from dd.models.lumped import Junction, LumpedModel, diode
from dd.models.model import Doubt, Loss
from dd.models.usage import OPTICAL_KEYS, unused_by_layered_models
from dd.optics import generation
from dd.optics.profiles import Beams
from dd.optics.waves import mean_decay

_NO_BEAMS = np.zeros((0, 1))
_LEVEL_KEYS = ("band_gap", "electron_affinity", "conduction_states", "valence_states", "donors", "acceptors")
_ABSORBER_KEYS = (*OPTICAL_KEYS, *REQUIRED, *_LEVEL_KEYS, "generation", "electron_lifetime", "hole_lifetime", "defects")


class ClosedForm(Junction):
    is_junction: ClassVar[bool] = True  # a p–n junction, as opposed to an insulator between two contacts
    # The keys that it uses beyond those that all do: of `closed_form`, of the absorber, of other layers, of contacts.
    own_keys: ClassVar[tuple[str, ...]] = ()
    absorber_keys: ClassVar[tuple[str, ...]] = ()
    neighbour_keys: ClassVar[tuple[str, ...]] = ()
    uses_velocities: ClassVar[bool] = False

    def __init__(self, cell: Cell) -> None:
        super().__init__(cell)
        self.absorber = absorber = Absorber(cell)
        self.thickness, self.options = absorber.thickness, cell.spec.closed_form
        self.built_in = absorber.built_in_voltage(self.is_junction)
        self.flat_band = self.built_in if self.options.flat_band_voltage is None else self.options.flat_band_voltage
        self.highest_voc = self.built_in
        lit = generation.makes_carriers(absorber.layer) and np.any(cell.spec.light.suns)
        self.beams = generation.beams(cell, absorber.index) if lit else Beams(self.thickness, *[_NO_BEAMS] * 4)
        self.generated = self.beams.total()

    @abstractmethod
    def collected(self, voltage: Array, beams: Beams) -> Array:
        """The flux of photogenerated carriers through the junction, in 1/cm²/s."""

    def separated(self, voltage: Array) -> Value:
        """The share of the absorbed photons that make free carriers."""
        return 1.0

    @cached_property
    def typical_alpha(self) -> Array:
        """The geometric mean of the absorption coefficient, over the photons absorbed on the first pass."""
        alpha = self.beams.forward_alpha
        made = self.beams.forward * mean_decay(alpha * self.thickness)
        return np.exp((made * np.log(alpha + 1e-3)).sum(axis=0) / (made.sum(axis=0) + 1e-300))

    @property
    def typical_depth(self) -> Array:
        return 1 / (self.typical_alpha + 2 / self.thickness)

    @cached_property
    def carriers(self) -> tuple[Carrier, Carrier]:
        """Forward and backward, as the photocurrent sees them."""
        forward, backward = self.absorber.forward, self.absorber.backward
        if self.options.complete_collection:
            return forward._replace(lifetime=1e60), backward._replace(lifetime=1e60)
        return forward, backward

    def photocurrent(self, voltage: Array) -> Array:
        if not len(self.beams.forward):
            return np.zeros_like(voltage)
        return CHARGE * self.separated(voltage) * self.collected(voltage, self.beams)

    def dark_current(self, voltage: Array) -> Array:
        if self.options.saturation_current is not None:
            return diode(self.options.saturation_current, voltage / (self.options.ideality * self.thermal_voltage))
        return self.physical_dark_current(voltage)

    def physical_dark_current(self, voltage: Array) -> Array:
        """Recombination in the depleted region, and diffusion beyond it (the thesis's eq. 4.2, with its −1)."""
        absorber, kt = self.absorber, self.thermal_voltage
        forward, backward, intrinsic = absorber.forward, absorber.backward, absorber.intrinsic
        # The zone of recombination cannot be wider than the depleted region, which removes the pole at V_bi.
        drop = np.maximum(self.built_in - voltage, np.pi * kt / 2)
        zone = absorber.depleted_width(drop) * (np.pi * kt / 2) / drop
        current = diode(CHARGE * intrinsic / np.sqrt(forward.lifetime * backward.lifetime) * zone, voltage / (2 * kt))
        if self._is_insulator:
            # With no neutral region: bimolecular recombination, and carriers that cross to the wrong contact.
            bias = abs(self.built_in - voltage) / kt
            escape = np.exp(-np.maximum(voltage - self.built_in, 0) / kt) / (mean_decay(bias) * self.thickness)
            crossing = sum(carrier.diffusivity * density for carrier, density in self._minority_at_contacts) * escape
            direct = absorber.layer.total_bimolecular * intrinsic**2 * self.thickness
            return current + diode(CHARGE * (crossing + direct), voltage / kt)
        diffusion = CHARGE * intrinsic**2 / absorber.doping * np.sqrt(forward.diffusivity / forward.lifetime)
        return current + diode(diffusion * self.has_neutral_region(voltage), voltage / kt)

    def has_neutral_region(self, voltage: Array) -> Value:
        return True

    @cached_property
    def _is_insulator(self) -> bool:
        return not uniform(self.absorber.is_doped & (self.absorber.doping > 0))

    @cached_property
    def _minority_at_contacts(self) -> list[tuple[Carrier, Value]]:
        absorber, kt = self.absorber, self.thermal_voltage
        layer = absorber.layer
        midgap = layer.electron_affinity + (layer.band_gap + kt * np.log(layer.conduction_states / layer.valence_states)) / 2
        tilt = ((absorber.front_level + absorber.back_level) / 2 - midgap) / kt * (1 if absorber.electrons_forward else -1)
        mean = absorber.intrinsic * np.exp(-self.built_in / (2 * kt))
        return [(absorber.forward, mean * np.exp(-tilt)), (absorber.backward, mean * np.exp(tilt))]

    def current(self, voltage: Array) -> Array:
        return self.dark_current(voltage) - self.photocurrent(voltage)

    def internals(self, voltage: Array, current: Array) -> Mapping[str, Array]:
        dark, shunt = self.dark_current(voltage[:, None])[:, 0], voltage * self.shunt_conductance
        return {"dark_current_mA_cm2": 1e3 * dark, "photocurrent_mA_cm2": 1e3 * (dark + shunt - current)}

    def doubts(self, maximum_power: Array, open_circuit: Array) -> list[Doubt]:
        absorber = self.absorber
        drop = np.maximum(self.built_in - maximum_power, 2 * self.thermal_voltage)
        width = absorber.depleted_width(drop) if self.is_junction else self.thickness
        flux = self.generated * self.separated(maximum_power)
        unseparated = absorber.layer.has_bound_pairs and "pair_radius" not in self.absorber_keys
        return [
            *validity.structure_doubts(absorber),
            validity.blocking_doubt(absorber, flux, drop),
            validity.space_charge_doubt(absorber, flux, drop, width, self.typical_depth),
            validity.injection_doubt(absorber, maximum_power if self.options.saturation_current is None else -np.inf),
            Doubt(self.is_junction & absorber.junction_is_behind, f"the junction is behind the absorber. {validity.USE_SOLVER}"),
            Doubt(unseparated, "this model lets every bound pair separate. Use bulk-heterojunction."),
            *self.own_doubts(maximum_power, open_circuit),
        ]

    def own_doubts(self, maximum_power: Array, open_circuit: Array) -> list[Doubt]:
        return []

    def depletion_doubt(self, maximum_power: Array, open_circuit: Array) -> Doubt:
        """For models that need the field to reach the back contact over the working range."""
        drop = self.built_in - np.maximum(maximum_power, 0.85 * open_circuit)
        partial = self.absorber.depleted_width(drop) < self.thickness
        return Doubt(partial, "partial depletion: the field does not cross the absorber at maximum power. Use thin-film.")

    @classmethod
    def ignores(cls, cell: Cell, location: Location) -> bool:
        section, options = location[0], cell.spec.closed_form
        if unused_by_layered_models(cell, location):
            return True
        if section == "closed_form":
            if location[1] == "ideality":
                return options.saturation_current is None
            return location[1] not in ("built_in_voltage", "saturation_current", *cls.own_keys)
        if section == "contacts" and location[2] == "work_function":
            return cls.ignores_work_function(Absorber(cell), str(location[1]))
        if section == "contacts" and str(location[2]).endswith("velocity"):
            return not cls.uses_velocity(Absorber(cell), str(location[1]), str(location[2]))
        if section == "layers" and location[1] == absorber_index(cell):
            estimates_dark = options.saturation_current is None and not Absorber(cell).is_doped
            dark_keys = ("bimolecular_coefficient", "langevin_prefactor") if estimates_dark else ()
            return location[2] not in (*_ABSORBER_KEYS, *cls.absorber_keys, *dark_keys)
        if section == "layers":
            return location[2] not in (*OPTICAL_KEYS, *_LEVEL_KEYS, *cls.neighbour_keys)
        return section == "tolerance"

    @classmethod
    def ignores_work_function(cls, absorber: Absorber, side: str) -> bool:
        beyond = absorber.in_front if side == "front" else absorber.behind
        screened = any(layer.donors or layer.acceptors for layer in beyond)
        unused = side == "back" and cls.is_junction and absorber.is_doped
        return screened or unused or absorber.cell.spec.closed_form.built_in_voltage is not None

    @classmethod
    def uses_velocity(cls, absorber: Absorber, side: str, key: str) -> bool:
        return cls.uses_velocities and side == "back"


class ClosedFormModel(LumpedModel):
    junction: type[ClosedForm]
    precision = 1e-10

    def _at(self, cell: Cell, voltage: float) -> tuple[ClosedForm, Array, float, list[Doubt]]:
        junction = self.junction(cell)
        inner, current = self.operating_points(junction, np.array([voltage]))
        return junction, inner[:, None], current[0], self.solve(cell, np.empty(0)).doubts

    @np.errstate(all="ignore")
    def quantum_efficiency(self, cell: Cell, voltage: float, wavelength: Array) -> tuple[Array, list[Doubt]]:
        junction, inner, _, doubts = self._at(cell, voltage)
        if not generation.uses_spectrum(junction.absorber.layer):
            raise InputError("a closed form's quantum efficiency needs optical data in the absorber.")
        beams = generation.monochromatic_beams(cell, junction.absorber.index, wavelength)
        response = junction.separated(inner) * junction.collected(inner, beams)
        step = 1e-6
        slope = np.diff(junction.point(inner + np.array([[-step], [step]]))[2, :, 0])[0] / (2 * step)
        return response[0] / (1 + junction.series * slope), doubts

    @np.errstate(all="ignore")
    def losses(self, cell: Cell, voltage: float) -> tuple[list[Loss], list[Doubt]]:
        junction, inner, current, doubts = self._at(cell, voltage)
        name, found = junction.absorber.layer.name, []
        for index, layer in enumerate(cell.stack):
            if index != junction.absorber.index and (other := generation.profile(cell, index)):
                found.append(("not modelled", layer.name, CHARGE * other.total()[0]))
        made = CHARGE * junction.generated[0]
        free = made * np.ravel(junction.separated(inner))[0]
        if free < made:
            found.append(("unseparated pairs", name, made - free))
        found.append(("not collected", name, free - junction.photocurrent(inner)[0, 0]))
        found.append(("dark current", name, junction.dark_current(inner)[0, 0]))
        if junction.shunt_conductance:
            found.append(("shunt", "", inner[0, 0] * junction.shunt_conductance))
        return [*found, ("collected", "", -current)], doubts
