"""The solver against exact limits and conservation laws."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import dd
from tests.support import EPS0, NI, NUMERICAL, VT, K, Q, current, integral, layer, stack

SEALED = {"front": {"hole_velocity": 0}, "back": {"electron_velocity": 0}}


def selective(absorber, **rest):
    """Between wide-gap layers that each pass one carrier, so that all recombination is in the absorber."""
    front = layer("front", 20, band_gap=2.4, donors=1e18)
    back = layer("rear", 20, band_gap=2.4, electron_affinity=3.0, acceptors=1e18)
    return stack(front, absorber, back, contacts=SEALED, **rest)


def test_ideal_diode():
    doping, width = 1e17, 20e-4
    device = stack(layer("n", 2e4, donors=doping), layer("p", 2e4, acceptors=doping))
    voltages = np.array([-1, 1e-6, 0.1, 0.5, 0.8])
    built_in = VT * math.log(doping**2 / NI**2)
    neutral = width - np.sqrt(10 * EPS0 * (built_in - voltages) / (Q * doping))
    exact = 2 * Q * NI**2 / doping / (neutral / (100 * VT) + 1e-7) * np.expm1(voltages / VT)
    assert current(device, voltages) == pytest.approx(exact, rel=2e-3, abs=0)


def test_mott_gurney():
    film = layer("film", 1e4, band_gap=3, electron_mobility=1e-2, hole_mobility=1e-2)
    contacts = {side: {"work_function": 4.0, "electron_velocity": "inf"} for side in ("front", "back")}
    voltages = np.array([1000.0, 5000.0])
    ratio = current(stack(film, contacts=contacts, tolerance=1e-5), voltages) / (
        9 / 8 * 10 * EPS0 * 1e-2 * voltages**2 / 1e-9
    )
    # Diffusion adds a term that falls as V^(−2/3).
    assert ratio[1] - (ratio[0] - ratio[1]) / (5 ** (2 / 3) - 1) == pytest.approx(1, abs=2e-3)
    assert ratio[1] == pytest.approx(1, abs=5e-3)


@pytest.mark.parametrize("levels", [(4.6, 5.4), (5.4, 4.6)])
def test_sokel_hughes_in_either_polarity(levels):
    film = layer("film", 100, band_gap=2, generation={"rate": 1e19})
    fast = {"electron_velocity": "inf", "hole_velocity": "inf"}
    contacts = {side: {"work_function": level, **fast} for side, level in zip(("front", "back"), levels, strict=True)}
    device, voltages = stack(film, contacts=contacts), np.array([-1, 0, 0.2, 0.3])
    u = (0.8 - voltages) / VT
    photocurrent = current(device, voltages, dark=True) - current(device, voltages)
    assert photocurrent == pytest.approx(Q * 1e14 * (1 / np.tanh(u / 2) - 2 / u), rel=1e-3)


def splitting_voc(device):
    return dd.simulate(device, voltages=[]).metrics.voc_V


def test_radiative_limit():
    device = selective(layer("i", 300, bimolecular_coefficient=1e-10, generation={"rate": 1e21}))
    assert splitting_voc(device) == pytest.approx(VT * math.log1p(1e21 / (1e-10 * NI**2)), abs=2e-4)


def test_langevin_prefactor():
    slow = {"electron_mobility": 1e-2, "hole_mobility": 3e-2}
    device = selective(layer("i", 100, langevin_prefactor=0.1, generation={"rate": 1e21}, **slow))
    coefficient = 0.1 * Q * 4e-2 / (10 * EPS0)
    assert splitting_voc(device) == pytest.approx(VT * math.log1p(1e21 / (coefficient * NI**2)), abs=2e-4)


@pytest.mark.parametrize(("dopant", "carrier"), [("acceptors", "hole"), ("donors", "electron")])
def test_auger_limit(dopant, carrier):
    values = {dopant: 1e18, f"{carrier}_auger_coefficient": 1e-30, "generation": {"rate": 1e19}}
    assert splitting_voc(selective(layer("i", 1e4, **values))) == pytest.approx(
        VT * math.log(1e19 / (1e-30 * 1e18 * NI**2)), abs=2e-4
    )


def trap(**values):
    return {"electron_cross_section": 1e-15, "hole_cross_section": 1e-16, **values}


def test_a_neutral_midgap_defect_is_a_pair_of_lifetimes():
    base = dd.load("cdte-1100nm").replace({"absorber.electron_lifetime": 1e-8, "absorber.hole_lifetime": 1e-7})
    changes = {
        "absorber.electron_lifetime": "inf",
        "absorber.hole_lifetime": "inf",
        "absorber.defects": [trap(density=1e16)],
    }
    assert current(base.replace(changes), [0, 0.7], NUMERICAL) == pytest.approx(
        current(base, [0, 0.7], NUMERICAL), rel=5e-4
    )


@pytest.mark.parametrize(
    ("defect", "density_of_states"),
    [
        ({"type": "acceptor", "distribution": "gaussian", "energy": 0.5, "width": 0.08}, "gaussian"),
        ({"type": "acceptor", "distribution": "conduction-tail", "width": 0.06}, "tail"),
    ],
)
def test_trapped_charge_sets_the_fermi_level(defect, density_of_states):
    """Far from its edges the layer is neutral, with the charge of Fermi–Dirac statistics."""
    film = layer("n", 5000, donors=1e17, defects=[trap(density=5e17, **defect)])
    middle = dd.profile(stack(film, layer("p", 200, acceptors=1e18))).query("0.5 < position_um < 4").iloc[0]
    fermi = 0.7 - middle.conduction_band_eV  # above midgap

    def states(energy):
        if density_of_states == "gaussian":
            return math.exp(-((energy - 0.5) ** 2) / (2 * 0.08**2)) / (0.08 * math.sqrt(2 * math.pi))
        return math.exp((energy - 0.7) / 0.06) / 0.06

    trapped = 5e17 * quad(lambda e: states(e) / (1 + math.exp((e - fermi) / VT)), -0.7, 0.7, points=[fermi])[0]
    assert middle.electron_density_cm3 + trapped == pytest.approx(1e17, rel=1e-4)


@pytest.mark.parametrize(("kind", "dopant", "energy"), [("donor", "donors", 0.69), ("acceptor", "acceptors", -0.69)])
def test_a_shallow_defect_is_a_dopant(kind, dopant, energy):
    inert = {"electron_cross_section": 1e-30, "hole_cross_section": 1e-30}
    film = layer("i", 2000, electron_lifetime=1e-10, hole_lifetime=1e-10, generation={"rate": 1e21})
    with_defect = selective(film | {"defects": [{"type": kind, "density": 1e15, "energy": energy, **inert}]})
    assert current(with_defect, [0, 0.5]) == pytest.approx(
        current(selective(film | {dopant: 1e15}), [0, 0.5]), rel=2e-3
    )


def test_an_interface_defect_is_a_surface_velocity():
    """Between two halves of one p-type layer, it captures the minority carriers of both sides."""
    half = {"acceptors": 1e17, "electron_mobility": 1e4, "generation": {"rate": 1e19}}
    front = layer("front", 20, band_gap=2.4, donors=1e18)
    first = layer("first", 1000, interface={"defects": [trap(density=1e9)]}, **half)
    device = stack(front, first, layer("second", 1000, **half), contacts=SEALED)
    # Shockley, Read and Hall: the generated flux is n·p/(p/S_n + n/S_p), with p = N_a + n.
    n = brentq(lambda n: 1 / (1 / (20 * n) + 1 / (2 * (1e17 + n))) - 1e19 * 2e-4, 1e10, 1e17)
    assert splitting_voc(device) == pytest.approx(VT * math.log(n * (1e17 + n) / NI**2), abs=2e-4)


def test_interface_charge_obeys_gauss_law():
    sheet = {"defects": [trap(density=1e11, type="donor", energy=0.69)]}
    table = dd.profile(
        stack(
            layer("a", 500, acceptors=1e16, interface=sheet),
            layer("b", 500, acceptors=1e16),
            layer("n", 50, donors=1e18),
        )
    )
    jump = table[table.layer == "b"].field_V_cm.iloc[0] - table[table.layer == "a"].field_V_cm.iloc[-1]
    assert jump == pytest.approx(Q * 1e11 / (10 * EPS0), rel=5e-3)


def test_thermionic_emission_over_a_barrier():
    """Richardson's law, for an n⁺/n step whose lightly doped side is so mobile that only emission limits it."""
    metal_like = layer("a", 20, donors=1e19, permittivity=1e5, electron_mobility=1e6, interface={"thermionic": True})
    barrier = layer("b", 300, electron_affinity=3.5, band_gap=2.5, donors=1e16, electron_mobility=1e6)
    contacts = {side: {"electron_velocity": "inf"} for side in ("front", "back")}
    device = stack(metal_like, barrier, contacts=contacts)
    found = np.sort(abs(current(device, [-0.1, 0.1])))
    saturation = Q * 1e7 * 1e19 * math.exp(-0.5 / VT)
    assert found == pytest.approx(saturation * abs(np.expm1(np.array([-0.1, 0.1]) / VT)), rel=5e-3)


def test_grading_is_the_limit_of_many_steps():
    common = {"electron_lifetime": 1e-9, "hole_lifetime": 1e-9, "electron_mobility": 5, "generation": {"rate": 1e21}}
    window = layer("window", 50, donors=1e18)
    back = {"band_gap": 1.5, "electron_affinity": 3.9, "acceptors": 3e16}
    graded = stack(window, layer("graded", 1000, acceptors=1e16, grading=back, **common), tolerance=2e-5)

    def staircase(count):
        steps = [
            layer(
                f"s{i}",
                1000 / count,
                band_gap=1.4 + 0.1 * s,
                electron_affinity=4 - 0.1 * s,
                acceptors=1e16 + 2e16 * s,
                **common,
            )
            for i, s in enumerate(((np.arange(count) + 0.5) / count).tolist())
        ]
        return current(stack(window, *steps, tolerance=2e-5), [0, 0.6])

    assert current(graded, [0, 0.6]) == pytest.approx(staircase(36), rel=3e-3)


@pytest.mark.parametrize("voltage", [-1.0, 0.0, 0.7])
def test_the_profile_conserves_charge_and_carriers(voltage):
    device = dd.load("cdte-1100nm").replace({"contacts": SEALED, "series_resistance": 0, "shunt_resistance": "inf"})
    table = dd.profile(device, voltage)
    net = integral(table.generation_cm3_s - table.recombination_cm3_s, table.position_um * 1e-4)
    assert -Q * net == pytest.approx(current(device, [voltage], NUMERICAL)[0], rel=3e-3)
    inside = table[table.layer == "absorber"]
    charge = integral(inside.hole_density_cm3 - inside.electron_density_cm3 - 1e14, inside.position_um * 1e-4)
    change = inside.field_V_cm.iloc[-1] - inside.field_V_cm.iloc[0]
    assert change == pytest.approx(Q * charge / (9.4 * EPS0), rel=1e-2)


def test_a_gold_back_contact_bends_the_bands_and_rolls_the_curve_over():
    flat = dd.load("cdte-3500nm").replace({"contacts.back.work_function": None})
    gold = flat.replace({"contacts.back.work_function": 5.1})
    edge = dd.profile(gold, dark=True).iloc[-1]
    assert edge.hole_fermi_level_eV - edge.valence_band_eV == pytest.approx(4.28 + 1.45 - 5.1, abs=1e-6)
    assert current(gold, [1.2], NUMERICAL)[0] < current(flat, [1.2], NUMERICAL)[0] / 2


def test_resistances_are_self_consistent():
    device, inner = dd.load("cdte-500nm"), np.linspace(-1, 0.8, 10)
    bare = current(device.replace({"series_resistance": 0, "shunt_resistance": "inf"}), inner, NUMERICAL) + inner / 300
    loaded = device.replace({"series_resistance": 8, "shunt_resistance": 300})
    assert current(loaded, inner + 8 * bare, NUMERICAL) == pytest.approx(bare, rel=2e-3, abs=2e-5)


def test_a_stated_value_is_taken_at_the_devices_temperature():
    device = selective(layer("i", 300, bimolecular_coefficient=1e-10, generation={"rate": 1e21}), temperature=200)
    vt = K * 200 / Q
    assert splitting_voc(device) == pytest.approx(1.4 + vt * math.log(1e21 / (1e-10 * 1e38)), abs=2e-4)
