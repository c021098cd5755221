import re

import numpy as np
import pytest
from hypothesis import given

import dd
from benchmarks.agreement import CDTE_GRID, cdte_errors, lossless_blend
from tests.support import CLOSED_FORMS, NUMERICAL, current, efficiency, logarithmic, photocurrent

THIN_CELLS = {"cdte-500nm": 8.48, "cdte-650nm": 9.76, "cdte-850nm": 10.58, "cdte-1100nm": 11.92}  # thesis, Table 4.1


@pytest.mark.parametrize(("name", "published"), THIN_CELLS.items())
def test_the_thin_cells_of_the_thesis(name, published):
    assert dd.load(name).parameter("light.loss").value == 0.22
    assert efficiency(name) == pytest.approx(published, rel=0.07)
    assert efficiency(name) == pytest.approx(efficiency(name, NUMERICAL), rel=0.05)
    assert dd.simulate(name).warnings == ()


@pytest.mark.parametrize(
    ("carrier", "lifetime", "published"),
    [("hole", 2e-7, 10.64), ("hole", 2e-8, 9.74), ("hole", 2e-10, 5.84), ("electron", 1e-7, 11.14)],
)
def test_the_lifetime_study_of_the_thesis(carrier, lifetime, published):
    assert efficiency("cdte-500nm", **{f"absorber.{carrier}_lifetime": lifetime}) == pytest.approx(published, rel=0.07)


@pytest.mark.parametrize("model", CLOSED_FORMS)
@pytest.mark.parametrize("name", ["cdte-3500nm", "p3ht-pcbm"])
def test_every_voltage_has_a_current(name, model):
    voltages = np.linspace(-20, 5, 126)
    assert np.isfinite(current(name, voltages, model)).all()
    dark = current(name, voltages.round(9), model, dark=True)
    assert (np.sign(dark) == np.sign(voltages.round(9))).all()


@pytest.mark.parametrize("model", ["partial-depletion", "thin-film", "bulk-heterojunction"])
def test_resistances_are_self_consistent(model):
    device = dd.load("p3ht-pcbm" if model.startswith("bulk") else "cdte-500nm")
    inner = np.linspace(-1, 0.7, 18)
    bare = current(device.replace({"series_resistance": 0, "shunt_resistance": "inf"}), inner, model) + inner / 300
    loaded = device.replace({"series_resistance": 8, "shunt_resistance": 300})
    assert current(loaded, inner + 8 * bare, model) == pytest.approx(bare, rel=1e-8)


@pytest.mark.parametrize("model", CLOSED_FORMS)
def test_figures_of_merit_match_a_dense_curve(model):
    metrics = dd.simulate("cdte-1100nm", model, [0.3]).metrics
    voltages = np.linspace(0, metrics.voc_V, 1201)
    dense = 1e3 * current("cdte-1100nm", voltages, model)
    assert (dense[0], dense[-1]) == pytest.approx((-metrics.jsc_mA_cm2, 0), abs=1e-4)
    assert 1 - 1e-3 < (-voltages * dense).max() / metrics.pmax_mW_cm2 < 1 + 1e-7


def test_thin_film_agrees_with_the_solver_on_the_grid():
    errors = abs(cdte_errors(CDTE_GRID, "thin-film"))
    assert len(errors) == 60
    assert np.median(errors) < 2
    assert errors.max() < 10


def test_thin_film_holds_for_cigs():
    assert efficiency("cigs", "thin-film") == pytest.approx(efficiency("cigs", NUMERICAL), rel=0.02)


@given(logarithmic(1e13, 1e17), logarithmic(300, 5000))
def test_thin_film_conserves_charge(doping, thickness):
    lossless = {"absorber.electron_lifetime": "inf", "absorber.hole_lifetime": "inf", "shunt_resistance": "inf"}
    lossless |= {"contacts.back.electron_velocity": 0, "window.hole_lifetime": "inf", "series_resistance": 0}
    device = dd.load("cdte-3500nm").replace(
        lossless
        | {"absorber.acceptors": doping, "absorber.thickness": f"{thickness} nm", "contacts.back.work_function": None}
    )
    everything = device.replace({"closed_form.complete_collection": True})
    assert photocurrent(device, "thin-film", [0]) == pytest.approx(photocurrent(everything, "hecht", [0]), rel=1e-6)


def test_thin_film_is_continuous_through_full_depletion():
    steps = np.diff(current("cdte-1100nm", np.linspace(0.5, 0.9, 801), "thin-film"))
    assert steps.min() > 0
    assert (steps[1:] / steps[:-1]).max() < 1.5


def test_blend_and_solver_meet_where_their_assumptions_coincide():
    device, voltages = lossless_blend(), [-1, 0, 0.2, 0.35]
    closed = photocurrent(device, "bulk-heterojunction", voltages)
    numerical = current(device, voltages, NUMERICAL, dark=True) - current(device, voltages, NUMERICAL)
    assert closed == pytest.approx(numerical, rel=2e-3)


def test_the_switches_remove_their_losses():
    fitted = efficiency("p3ht-pcbm")
    collected = efficiency("p3ht-pcbm", **{"closed_form.complete_collection": True})
    lossless = efficiency("p3ht-pcbm", **{"blend.electron_lifetime": "inf", "blend.hole_lifetime": "inf"})
    assert collected == pytest.approx(lossless, rel=1e-9)
    assert fitted < collected < efficiency("p3ht-pcbm", **{"blend.dissociation": "complete"})


@pytest.mark.parametrize(
    ("name", "model", "changes", "words"),
    [
        ("cdte-3500nm", "partial-depletion", {}, "partial depletion.*thin-film"),
        ("cdte-1100nm", "thin-film", {"light.suns": 1000}, "high injection.*drift-diffusion"),
        ("p3ht-pcbm", None, {"blend.hole_mobility": 1e-7}, "space charge.*drift-diffusion"),
        ("cdte-3500nm", "thin-film", {"contacts.back.work_function": 5.1}, "blocking contact.*drift-diffusion"),
        ("cdte-3500nm", "thin-film", {"absorber.hole_lifetime": 1e-11}, "short drift length"),
        ("cdte-3500nm", "thin-film", {"absorber.acceptors": 1e15, "absorber.hole_mobility": 0.1}, "resistance"),
        ("cdte-3500nm", "thin-film", {"absorber.acceptors": 1e16, "window.donors": 1e16}, "window"),
        ("p3ht-pcbm", "thin-film", {}, "not doped"),
        ("p3ht-pcbm-stack", "bulk-heterojunction", {}, "interference"),
        ("cdte-1100nm", "thin-film", {"closed_form.flat_band_voltage": 0.8}, "does not use.*flat_band_voltage"),
    ],
)
def test_a_model_out_of_its_range_says_why(name, model, changes, words):
    assert re.search(words, "\n".join(dd.simulate(dd.load(name).replace(changes), model).warnings))
