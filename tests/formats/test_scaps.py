import shutil

import pytest

import dd
from tests.support import ROOT, layer, stack

SAMPLE = ROOT / "tests/samples/sample.def"


def test_an_import_is_the_device_written_by_hand(folder):
    grey = {"wavelength_nm": [300, 880], "absorption_per_cm": [2e4, 2e4]}
    by_hand = stack(
        layer("window", 50, band_gap=2.4, donors=1e18, interface={"thermionic": True}),
        layer("absorber", 1000, acceptors=1e16, electron_lifetime=1e-8, hole_lifetime=1e-7, optical=grey),
        light={"spectrum": {"wavelength_nm": [500, 600], "irradiance_W_m2_nm": [2, 2]}},
    )
    dd.import_scaps(SAMPLE).save("imported.yaml")
    assert dd.load("imported.yaml").layer_names == ("n-window", "p-absorber")
    assert dd.simulate("imported.yaml").metrics.to_dict() == pytest.approx(
        dd.simulate(by_hand).metrics.to_dict(), rel=1e-4
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Tunneling in layer: 0", "Tunneling in layer: 1", "tunnelling"),
        ("type : neutral", "type : double donor", "multivalent"),
        ("type : neutral", "type : neutral\nmetastable : 1", "metastable"),
        ("sample.abs", "lost.abs", "lost.abs"),
        ("sample.spe", "lost.spe", "lost.spe"),
    ],
)
def test_what_would_change_the_result_stops_the_import(folder, old, new, words):
    shutil.copytree(SAMPLE.parent, "own")
    (folder / "own/sample.def").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(dd.InputError, match=rf"(?s)line \d+.*{words}.*--accept"):
        dd.import_scaps("own/sample.def")
    assert any(words in warning for warning in dd.import_scaps("own/sample.def", accept=True).warnings)


def test_a_file_cut_short_is_refused(folder):
    (folder / "cut.def").write_text(SAMPLE.read_text()[:900])
    with pytest.raises(dd.InputError, match="cut short"):
        dd.import_scaps("cut.def")
