"""What was released must keep working."""

import pytest

import dd
from tests.support import ROOT
from tests.surface import surface

SAMPLES = ROOT / "tests/samples"


def test_no_name_argument_flag_or_key_has_gone_and_every_new_one_is_pinned():
    pinned, present = set((SAMPLES / "surface.txt").read_text("utf-8").splitlines()), surface()
    assert pinned - present == set()
    assert present - pinned == set()


def test_stored_device_and_material_files_open_whole():
    device = dd.load(SAMPLES / "device.yaml")
    stated = {
        "temperature": 298.15,
        "light.loss": 0.1,
        "absorber.thickness": 1500,
        "absorber.acceptors": 1e15,
        "absorber.hole_lifetime": 2e-8,
        "absorber.permittivity": 10,
        "contacts.back.electron_velocity": 1e5,
        "series_resistance": 2,
    }
    assert {path: device.parameter(path).value for path in stated} == pytest.approx(stated, abs=0, rel=1e-12)
    curve = dd.simulate(device)
    assert (curve.model, curve.warnings) == ("thin-film", ())
    assert 100 * curve.metrics.pmax_mW_cm2 / curve.metrics.efficiency_percent == pytest.approx(82.5)  # spectrum.csv


def test_stored_sweep_and_fit_files_run():
    table = dd.sweep_file(SAMPLES / "sweep.yaml")
    assert table.model.tolist() == ["thin-film", "drift-diffusion"] * 3
    assert set(table.status) == {"ok"}
    assert len(dd.fit_file(SAMPLES / "fit.yaml").parameters) == 5
