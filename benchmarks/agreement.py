"""How far the closed forms are from drift–diffusion, and for the blend why.

python -m benchmarks.agreement
"""

import itertools

import numpy as np
import pandas as pd

import dd
from dd.constants import Array

NUMERICAL = "drift-diffusion"
_PATHS = ["absorber.thickness (um)", "absorber.acceptors", "absorber.electron_lifetime", "absorber.hole_lifetime"]
_LIFETIMES = [(1e-10, 2e-9), (1e-9, 1e-9), (1e-9, 1e-7), (1e-8, 1e-8), (1e-7, 1e-6)]
CDTE_GRID = np.array([(w, n, *t) for w, n, t in itertools.product((0.5, 1, 2, 4), (1e14, 1e15, 1e16), _LIFETIMES)])


def cdte_errors(cells: Array, model: str) -> Array:
    """In percent of the numerical efficiency."""
    changes = {"contacts.back.reflectance": 0, "light.loss": 0.1, "series_resistance": 2, "shunt_resistance": 1000}
    table = dd.agreement(dd.load("cdte-1100nm").replace(changes), {}, model, cases=pd.DataFrame(cells, columns=_PATHS))
    return 100 * (table["efficiency_percent"] / table.filter(like="reference").iloc[:, 0] - 1).to_numpy()


def without_warnings() -> None:
    """Far outside the grid, the model must either be right or say that it is not."""
    vary = {
        "absorber.thickness": "log:200nm:6um",
        "absorber.acceptors": "log:1e12:1e17",
        "absorber.electron_affinity": "4.1:4.6",
        "window.donors": "log:1e16:1e19",
        "light.suns": "log:0.01:10",
        "temperature": "250:350",
        "contacts.back.electron_velocity": "log:1e2:1e7",
    }
    for carrier, fastest in (("electron", 500), ("hole", 100)):
        vary |= {f"absorber.{carrier}_lifetime": "log:10ps:1us", f"absorber.{carrier}_mobility": f"log:0.3:{fastest}"}
    table = dd.agreement("cdte-1100nm", vary, "thin-film", samples=4096, seed=1)
    errors = abs(table["pmax_mW_cm2_difference_percent"][table["warnings"] == ""])
    print(
        f"  {len(errors)} of 4,096 wide-ranging cells with no warning:", np.percentile(errors, [50, 90, 100]).round(2)
    )
    print(f"  {(errors > 10).sum()} of those are over 10 %")


def _blend_steps() -> dict[str, dd.Device]:
    """Each step removes one more difference between the two models' assumptions."""
    steps = {
        "as bundled": {},
        "no resistance": {"series_resistance": 0},
        "no lifetimes (independent or shared)": {"blend.electron_lifetime": "inf", "blend.hole_lifetime": "inf"},
        "no injected charge (0.45 eV barriers)": {
            "blend.band_gap": 1.7,
            "contacts.front.work_function": 4.95,
            "contacts.back.work_function": 4.15,
            "blend.electron_affinity": 3.7,
        },
        "no space charge (0.001 sun)": {"light.suns": 1e-3},
    }
    device, devices = dd.load("p3ht-pcbm"), {}
    for name, changes in steps.items():
        devices[name] = device = device.replace(changes)
    return devices


def lossless_blend() -> dd.Device:
    return list(_blend_steps().values())[-1]


def _photocurrent(device: dd.Device, model: str, voltages: list[float]) -> Array:
    dark, lit = (dd.simulate(device, model, voltages, dark=dark).current_density_mA_cm2 for dark in (True, False))
    return dark - lit


def main() -> None:
    low, high = np.log(CDTE_GRID.min(axis=0)), np.log(CDTE_GRID.max(axis=0))
    between = np.exp(np.random.default_rng(0).uniform(low, high, (3000, 4)))
    corners = np.exp(list(itertools.product(*np.linspace(low, high, 5).T)))
    print("|error| in efficiency against drift-diffusion, %: median, 90th percentile, worst")
    for name, cells in (
        ("60-cell grid", CDTE_GRID),
        ("3,000 cells between", between),
        ("5⁴ box with corners", corners),
    ):
        for model in ("thin-film", "partial-depletion"):
            errors = abs(cdte_errors(cells, model))
            print(f"  {name:22}{model:19}", np.percentile(errors, [50, 90, 100]).round(2), "at", cells[errors.argmax()])
    vary = {"absorber.acceptors": "log:1e14:1e17:4", "absorber.electron_lifetime": "log:1ns:100ns:3"}
    cigs = dd.sweep("cigs", vary, ["thin-film", NUMERICAL]).groupby("model")["efficiency_percent"].apply(np.array)
    errors = 100 * abs(cigs["thin-film"] / cigs[NUMERICAL] - 1)
    print(f"  {'12 CIGS cells':22}{'thin-film':19}", np.percentile(errors, [50, 90, 100]).round(2))

    without_warnings()

    voltages = [-1.0, 0.0, 0.3, 0.5]
    print(f"\nBlend: closed-form photocurrent over numerical, % difference at {voltages} V")
    for name, device in _blend_steps().items():
        ratio = _photocurrent(device, "bulk-heterojunction", voltages) / _photocurrent(device, NUMERICAL, voltages)
        print(f"  {name:42}", (100 * (ratio - 1)).round(2))
    blend = dd.load("p3ht-pcbm")
    for name, device, model in (
        ("empirical diode", blend, None),
        ("calculated dark current", blend.replace({"closed_form": None}), None),
        (NUMERICAL, blend, NUMERICAL),
    ):
        metrics = dd.simulate(device, model).metrics
        print(f"  {name:42} V_oc {metrics.voc_V:.3f} V, efficiency {metrics.efficiency_percent:.2f} %")


if __name__ == "__main__":
    main()
