"""A p–n junction at any degree of depletion, with charge conserved. docs/closed-forms.md derives it.

A trap needs both carriers, so the scarcer one sets the rate. The absorber is cut into three zones: depleted with
holes scarcer, depleted with electrons scarcer, and neutral. In each, the chance that a pair is collected is a sum
of exponentials. Names are for a p-type absorber behind an n-type window; the other polarity swaps the carriers.
"""

from typing import NamedTuple

import numpy as np

from dd.constants import CHARGE, Array, Value
from dd.device.cell import Cell, Layer
from dd.models.closed_form.absorber import Absorber, Carrier
from dd.models.closed_form.base import ClosedForm, ClosedFormModel
from dd.models.closed_form.slab import slabs
from dd.models.closed_form.zones import Zone, spread_back, trap_integral, zone
from dd.models.lumped import diode
from dd.optics.profiles import Beams
from dd.optics.waves import mean_decay

# Where the densities are sampled across the depleted region: closest at the junction, where the light is absorbed.
_DEPTHS = (np.linspace(0, 1, 9) ** 1.5)[:, None, None]
_STEPS = np.diff(_DEPTHS, axis=0)


class _State(NamedTuple):
    """The absorber at one bias."""

    widths: tuple[Array, Array, Array]
    drops: tuple[Array, Array]  # in kT, across the two depleted zones
    zones: tuple[Zone, Zone, Zone]
    electron_share: Array  # of the electrons made at the crossover, those that reach the window
    hole_share: Array  # and of the holes, those that reach the back
    electron_loss: Array  # for each unit of resistance that it has yet to cross, as `spread_back` measures it
    hole_loss: Array
    deep_hole_share: Array  # of the holes made in the neutral zone
    dark_flux: Array


class ThinFilm(ClosedForm):
    absorber_keys = ("bimolecular_coefficient", "langevin_prefactor", "electron_auger_coefficient", "hole_auger_coefficient")
    neighbour_keys = ("permittivity", "electron_mobility", "hole_mobility", "electron_lifetime", "hole_lifetime")

    def __init__(self, cell: Cell) -> None:
        super().__init__(cell)
        absorber, kt = self.absorber, self.thermal_voltage
        layer, self.electrons, self.holes = absorber.layer, absorber.forward, absorber.backward
        far_level = absorber.own_level if absorber.is_doped else absorber.back_level
        self.neutral_holes = self._density(layer, far_level, electrons=False)
        self.contact_holes = self._density(layer, absorber.back_level, electrons=False)
        self.front_leak = self._leak(absorber.in_front, absorber.front_level, self.holes.front_velocity, False)
        self.back_leak = self._leak(absorber.behind, absorber.back_level, self.electrons.back_velocity, True)
        # The density whose charge, spread over the whole absorber, would drop one kT.
        self.screening = 2 * absorber.permittivity * kt / (CHARGE * self.thickness**2)
        self.own_part: Value = 1.0  # of the junction's potential; the window takes the rest
        if absorber.in_front:
            window = absorber.in_front[0]
            window_charge = window.absolute_permittivity * abs(window.donors - window.acceptors)
            self.own_part = np.where(window_charge > 0, 1 / (1 + absorber.permittivity * absorber.doping / (window_charge + 1e-300)), 1)
        auger = layer.hole_auger_coefficient if absorber.electrons_forward else layer.electron_auger_coefficient
        self.direct_rate = absorber.doping * (layer.total_bimolecular + auger * absorber.doping)

    def _density(self, layer: Layer, level: Value, electrons: bool) -> Value:
        """In equilibrium with a Fermi level this far below vacuum."""
        below_conduction = (level - layer.electron_affinity) / self.thermal_voltage
        if electrons == self.absorber.electrons_forward:
            return layer.conduction_states * np.exp(np.clip(-below_conduction, -600, 50))
        return layer.valence_states * np.exp(np.clip(below_conduction - layer.band_gap / self.thermal_voltage, -600, 50))

    def _leak(self, beyond: list[Layer], level: Value, velocity: Value, electrons: bool) -> Value:
        """The saturation flux of minority carriers into the layer or contact on one side."""
        if not beyond:
            return velocity * self._density(self.absorber.layer, level, electrons)
        layer, name = beyond[0], "electron" if electrons == self.absorber.electrons_forward else "hole"
        diffusivity = getattr(layer, f"{name}_mobility") * self.thermal_voltage
        sink = zone(layer.thickness, 0.0, diffusivity, getattr(layer, f"{name}_lifetime"), velocity)
        return sink.velocity * self._density(layer, level, electrons)

    def _potential(self, voltage: Array, splitting: Array) -> tuple[Array, Array, Array, Array]:
        """The depleted width, the drop across it and that drop's parabolic part, both in kT, and p at its far edge."""
        absorber, screening = self.absorber, self.screening
        doping, holes = absorber.doping, self.neutral_holes
        drop = self.own_part * (self.built_in - voltage) / self.thermal_voltage
        # Where the field reaches the back, holes gather there, until they screen it or match the contact.
        gathered = np.minimum(np.maximum(drop - doping / screening, 0) ** 2 * screening / 4, self.contact_holes)
        edge_holes = np.maximum(gathered, np.minimum(holes, doping + screening))
        drop = drop + np.log(edge_holes / holes)
        # Likewise electrons at the junction: an inversion layer takes up whatever potential is left.
        at_least_one = np.maximum(drop, 1)
        inverted = at_least_one * (doping + screening * at_least_one / 4)
        drop = np.minimum(drop, np.log(inverted * edge_holes) - 2 * np.log(absorber.intrinsic) - splitting)
        drop = np.maximum(drop, 0)  # beyond flat band the field stays at zero
        width = np.minimum(absorber.depleted_width(np.maximum(drop, 1) * self.thermal_voltage), self.thickness * (1 - 1e-9))
        return width, drop, np.minimum(doping / screening * (width / self.thickness) ** 2, drop), edge_holes

    def _crossover(self, width: Array, drop: Array, potential: Array, n: Array, p: Array) -> Array:
        """The share of the depleted region where holes are scarcer, given the injected densities `n` and `p`."""
        electrons, holes, intrinsic = self.electrons, self.holes, self.absorber.intrinsic
        if len(self.beams.forward):
            # Each carrier's density is its flux times the resistance still ahead of it. Holes also spread back
            # against the field, by about kT/qF.
            decay = -self.typical_alpha * width
            fallen = np.expm1(-self.typical_alpha * self.thickness)
            spread = np.minimum(_DEPTHS + 1 / np.maximum(drop, 1), 1)
            passing = self.generated * width
            n = n + passing / electrons.diffusivity * (1 - np.expm1(decay * _DEPTHS) / fallen) * _DEPTHS * mean_decay(potential)
            p = p + passing / (holes.diffusivity * fallen) * np.expm1(decay * spread) * (1 - _DEPTHS) * mean_decay(drop - potential)
        balance = np.log(n + intrinsic) - np.log(p + intrinsic) + np.log(holes.lifetime / electrons.lifetime)
        positive = np.maximum(np.maximum(balance[1:], balance[:-1]), 0) / (abs(balance[1:] - balance[:-1]) + 1e-300)
        return np.clip((np.minimum(positive, 1) * _STEPS).sum(axis=0), 1e-9, 1 - 1e-9)

    def _state(self, voltage: Array) -> _State:
        electrons, holes, intrinsic = self.electrons, self.holes, self.absorber.intrinsic
        splitting = np.clip(voltage / self.thermal_voltage, -1200, 400)
        width, drop, bow, edge_holes = self._potential(voltage, splitting)
        potential = _DEPTHS * (drop + bow * (1 - _DEPTHS))
        log_p = np.log(edge_holes / intrinsic) + (potential - drop)  # of p/ni
        n, p = intrinsic * np.exp(splitting - log_p), intrinsic * np.exp(log_p)
        crossover = self._crossover(width, drop, potential, n, p)

        widths = (width * crossover, width * (1 - crossover), self.thickness - width)
        first_drop = crossover * (drop + bow * (1 - crossover))
        second_drop = drop - first_drop
        edge_electrons = intrinsic**2 / edge_holes
        neutral_lifetime = 1 / (1 / (electrons.lifetime + holes.lifetime * (n[-1] + intrinsic) / edge_holes) + self.direct_rate)
        neutral = zone(widths[2], 0.0, electrons.diffusivity, neutral_lifetime, self.back_leak / edge_electrons)
        second = zone(widths[1], second_drop, electrons.diffusivity, electrons.lifetime, neutral.velocity)
        front_velocity = self.front_leak / intrinsic * np.exp(np.minimum(np.minimum(splitting, self.built_in / self.thermal_voltage) - log_p[0], 600))
        first = zone(widths[0], first_drop, holes.diffusivity, holes.lifetime, np.minimum(front_velocity, 1e20))

        # A carrier at the crossover either crosses the other zone, in which it is safe, or falls back and is lost.
        electron_share = 1 / (1 + second.velocity * widths[0] / electrons.diffusivity * mean_decay(first_drop))
        beyond = np.exp(-second_drop) * (widths[2] / holes.diffusivity + 1 / (holes.back_velocity + 1e-30))
        hole_share = 1 / (1 + first.velocity * (widths[1] / holes.diffusivity * mean_decay(second_drop) + beyond))
        electron_loss = second.velocity * electron_share * widths[0] / electrons.diffusivity
        hole_loss = first.velocity * hole_share * widths[1] / holes.diffusivity
        deep_hole_share = 1 - first.velocity * hole_share * beyond

        # By reciprocity, the same chances weight the recombination of injected carriers.
        asymmetry = np.log(holes.lifetime / electrons.lifetime) / 2
        thermal = np.cosh(asymmetry) * np.exp(np.minimum(-splitting / 2, 300))
        traps = trap_integral(asymmetry + splitting / 2 - log_p, _STEPS, thermal)
        traps *= 2 * intrinsic * np.sinh(np.maximum(splitting, -600) / 2) / np.sqrt(electrons.lifetime * holes.lifetime)
        direct = self.absorber.layer.total_bimolecular * intrinsic**2
        leaks = edge_electrons * neutral.velocity * second.far_end * electron_share * deep_hole_share
        leaks += hole_share * electron_share * (direct * width + self.front_leak * first.far_end)
        dark = traps * width * electron_share * hole_share + diode(leaks, splitting)
        shares = (electron_share, hole_share, electron_loss, hole_loss, deep_hole_share)
        return _State(widths, (first_drop, second_drop), (first, second, neutral), *shares, dark)

    def _collected(self, state: _State, beams: Beams) -> Array:
        first, second, neutral = state.zones
        in_first, in_second, in_neutral = slabs(beams, *state.widths)
        near = first.collected(in_first.flipped()) - state.electron_loss * spread_back(in_first, state.drops[0])
        far = state.deep_hole_share * (second.collected(in_second) + second.far_end * neutral.collected(in_neutral))
        far -= state.hole_loss * spread_back(in_second.flipped(), state.drops[1])
        # Near flat band the two carriers' losses are no longer independent, and their sum overshoots.
        return np.maximum(state.hole_share * near, 0) + np.maximum(state.electron_share * far, 0)

    def collected(self, voltage: Array, beams: Beams) -> Array:
        return self._collected(self._state(voltage), beams)

    def physical_dark_current(self, voltage: Array) -> Array:
        return CHARGE * self._state(voltage).dark_flux

    def current(self, voltage: Array) -> Array:
        if self.options.saturation_current is not None or not len(self.beams.forward):
            return super().current(voltage)
        state = self._state(voltage)
        return CHARGE * (state.dark_flux - self._collected(state, self.beams))

    @classmethod
    def ignores_work_function(cls, absorber: Absorber, side: str) -> bool:
        return any(layer.donors or layer.acceptors for layer in (absorber.in_front if side == "front" else absorber.behind))

    @classmethod
    def uses_velocity(cls, absorber: Absorber, side: str, key: str) -> bool:
        return side == "back" or key.startswith("electron") != absorber.electrons_forward


MODEL = ClosedFormModel(ThinFilm)
