import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import dd
from tests.support import CLOSED_FORMS, NUMERICAL, ROOT, current, efficiency

GRID = {"absorber.thickness": "0.3um:3um:30", "absorber.hole_lifetime": "log:1ns:1us:10"}


@pytest.mark.parametrize("model", [*CLOSED_FORMS, NUMERICAL])
def test_each_row_is_that_cell_run_alone(model):
    vary = {
        "absorber.thickness": "0.5um,2um",
        "absorber.acceptors": "1e14,1e16",
        "temperature": "280,320",
        "window.thickness": "30nm,90nm",
    }
    table = dd.sweep("cdte-1100nm", vary, model)
    assert (len(table), set(table.status)) == (16, {"ok"})
    for row in table.iloc[::3].itertuples(index=False):
        values = (f"{row[0]} um", row[1], row[2], f"{row[3]} nm")
        assert row.efficiency_percent == pytest.approx(
            efficiency("cdte-1100nm", model, **dict(zip(vary, values, strict=True))), rel=1e-6
        )


def test_paired_values_and_a_file_of_cases_agree():
    vary = {
        "absorber.thickness": "0.5um,0.65um,1.1um",
        "absorber.hole_lifetime": "2.5ns,10.5ns,800.5ns",
        "series_resistance": [5, 4.1, 2.1],
    }
    paired, cases = (
        dd.sweep("cdte-500nm", vary, paired=True),
        dd.sweep("cdte-500nm", cases=ROOT / "tests/samples/cases.csv"),
    )
    assert paired.efficiency_percent.tolist() == pytest.approx(cases.efficiency_percent.tolist())


@pytest.mark.parametrize("sampler", ["sobol", "random"])
def test_samples_are_seeded_and_fill_their_range(sampler):
    first, again, other = (
        dd.sweep("cdte-500nm", {"absorber.acceptors": "log:1e13:1e15"}, samples=256, sampler=sampler, seed=seed).iloc[
            :, 0
        ]
        for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)
    assert np.percentile(np.log10(first), [0, 50, 100]) == pytest.approx([13, 14, 15], abs=0.15)


def test_whole_curves_on_request():
    row = dd.sweep("cdte-500nm", {"light.suns": [1]}, voltages=[0, 0.5]).iloc[0]
    assert row.iloc[-2:].tolist() == pytest.approx(1e3 * current("cdte-500nm", [0, 0.5]))


def test_a_failing_cell_is_a_row_and_is_counted(folder):
    summary = dd.sweep_to_csv(
        dd.load("cdte-500nm").replace({"temperature": 150}), {"window.band_gap": "2.4,9"}, "out.csv", NUMERICAL
    )
    assert (summary.rows, summary.failed) == (2, 1)
    assert "limit" in pd.read_csv("out.csv").status[1]
    assert json.loads((folder / "out.csv.json").read_text("utf-8"))["version"] == dd.__version__


def test_a_grid_past_the_limit_is_refused_with_its_size():
    with pytest.raises(dd.InputError, match="100,000,000"):
        dd.sweep("cdte-500nm", {"light.suns": "0.1:1:10000", "series_resistance": "0:1:10000"})


@pytest.fixture(scope="module")
def serial():
    return dd.sweep("cdte-1100nm", GRID, NUMERICAL, jobs=1)


def test_any_number_of_workers_gives_the_same_table(serial):
    pd.testing.assert_frame_equal(dd.sweep("cdte-1100nm", GRID, NUMERICAL, jobs=3), serial, check_exact=True)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_resumes_to_the_same_file(folder, stop):
    grid = GRID | {"light.suns": "0.1:1:3"}
    flags = [f"--vary={path}={values}" for path, values in grid.items()]
    command = [
        sys.executable,
        "-m",
        "dd",
        "sweep",
        "cdte-1100nm",
        f"--model={NUMERICAL}",
        *flags,
        "--jobs=1",
        "-oout.csv",
    ]
    partial = folder / "out.csv.partial"
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not (partial.exists() and partial.stat().st_size > 3000):
            time.sleep(0.005)
        process.send_signal(stop)
        assert b"Traceback" not in process.stderr.read()
    assert not (folder / "out.csv").exists()
    with partial.open("ab") as stream:
        stream.write(b"0.5,half a row")
    with pytest.raises(dd.InputError, match="--resume"):
        dd.sweep_to_csv("cdte-1100nm", grid, "out.csv", NUMERICAL)
    with pytest.raises(dd.InputError, match="device changed"):
        dd.sweep_to_csv("cdte-500nm", grid, "out.csv", NUMERICAL, resume=True)
    with pytest.raises(dd.InputError, match="grid changed"):
        dd.sweep_to_csv("cdte-1100nm", GRID, "out.csv", NUMERICAL, resume=True)
    assert dd.sweep_to_csv("cdte-1100nm", grid, "out.csv", NUMERICAL, resume=True, jobs=1).rows == 900
    dd.sweep_to_csv("cdte-1100nm", grid, "whole.csv", NUMERICAL, jobs=1)
    assert (folder / "out.csv").read_bytes() == (folder / "whole.csv").read_bytes()


def test_a_full_disk_loses_nothing(folder):
    resource = pytest.importorskip("resource")
    dd.sweep_to_csv("cdte-1100nm", GRID, "whole.csv", NUMERICAL, jobs=1)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (15_000, limits[1]))
    try:
        with pytest.raises(dd.InputError, match="--resume"):
            dd.sweep_to_csv("cdte-1100nm", GRID, "out.csv", NUMERICAL, jobs=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    dd.sweep_to_csv("cdte-1100nm", GRID, "out.csv", NUMERICAL, resume=True, jobs=1)
    assert (folder / "out.csv").read_bytes() == (folder / "whole.csv").read_bytes()


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(serial, folder):
    from distributed import Client, LocalCluster

    (folder / "own.csv").write_text((ROOT / "tests/samples/spectrum.csv").read_text())
    own = dd.load("cdte-1100nm").replace({"light.spectrum": "own.csv"})
    (folder / "own.csv").unlink()  # workers need none of the user's files
    curves = [dd.simulate(dd.load("single-diode-example").replace({"series_resistance": r})) for r in (1, 2)]
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victims, address = list(client.run(os.getpid).values())[:1], cluster.scheduler_address

        def kill_one(done, total):
            if 0 < done < total and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        table = dd.sweep("cdte-1100nm", GRID, NUMERICAL, scheduler=address, progress=kill_one)
        with_own_file = dd.sweep(own, {"light.suns": "0.5,1"}, scheduler=address)
        fits = dd.fit_each("single-diode", curves, scheduler=address)
    assert not victims
    pd.testing.assert_frame_equal(table, serial, check_exact=True)
    assert with_own_file.voc_V.tolist() == pytest.approx(dd.sweep(own, {"light.suns": "0.5,1"}).voc_V.tolist())
    assert fits.filter(regex="^series_resistance").iloc[:, 0].tolist() == pytest.approx([1, 2], rel=1e-4)


def test_the_optimiser_finds_the_higher_of_several_peaks():
    dense = dd.sweep("p3ht-pcbm-stack", {"blend.thickness": "30nm:400nm:75"}, jobs=1).efficiency_percent.to_numpy()
    assert ((dense[1:-1] > dense[:-2]) & (dense[1:-1] > dense[2:])).sum() > 1
    start = dd.load("p3ht-pcbm-stack").replace({"blend.thickness": "220 nm"})
    best = dd.optimize(start, {"blend.thickness": "30nm:400nm"})
    assert efficiency(best.device) >= dense.max() * (1 - 5e-4)


def test_the_hole_lifetime_matters_more_than_the_electrons_as_the_thesis_says():
    ranking = dd.optimize("cdte-500nm", ["absorber.electron_lifetime", "absorber.hole_lifetime"]).ranking
    assert ranking.path.tolist() == ["absorber.hole_lifetime", "absorber.electron_lifetime"]
