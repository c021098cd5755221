"""The parameter studies of del Pozo and others (2012), Xu and others (2018), and Gaur and Kumar (2013)."""

from collections.abc import Iterator
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import dd
from benchmarks.published.drawing import CURRENT, PREDICTED, VOLTAGE, Number, curves, save, varied

EXPLANATION = """
del Pozo: their Table 1 is a fit to these curves; we assume one photocurrent, 77 µA, and 300 K for all four.
Xu gives no parameter values, and Gaur and Kumar no photocurrent, so those figures show trends with assumed values.
"""
_INTENSITIES = (30, 60, 100, 200, 300, 500)
_XU = {
    3: ("internal_shunt_resistance", (100, 300, 1000, "inf")),
    4: ("photocurrent", ("1 mA/cm2", "3 mA/cm2", "5 mA/cm2")),
    5: ("recombination_saturation_current", ("1e-7 A/cm2", "1e-6 A/cm2", "1e-5 A/cm2")),
    6: ("recombination_ideality", (2, 3, 4)),
    7: ("extraction_saturation_current", ("1e-5 A/cm2", "1e-4 A/cm2", "1e-3 A/cm2")),
    8: ("extraction_ideality", (2, 4, 6)),
}


def numbers() -> Iterator[Number]:
    for name, measured in {"pristine": 0.324, "annealed-1": 0.363, "annealed-2": 0.383, "annealed-3": 0.373}.items():
        yield f"del Pozo, {name}, fill factor", measured, dd.simulate(f"s-shape-{name}").metrics.fill_factor, PREDICTED


def _del_pozo(folder: Path) -> None:
    device = dd.load("s-shape-pristine").replace(
        {"shunt_resistance": "0.7 Mohm", "circuit.opposed_shunt_resistance": "6 kohm"}
    )
    voltages = np.linspace(-0.4, 1, 141)
    curve, (_, axes) = dd.simulate(device, voltages=voltages), plt.subplots(figsize=(5.5, 4))
    axes.plot(voltages, curve.current_density_mA_cm2, label="total")
    for branch in ("diode", "opposed_diode"):
        axes.plot(voltages, curve.internals[f"{branch}_mA_cm2"], "--", label=branch.replace("_", " "))
    axes.set(xlabel=VOLTAGE, ylabel=CURRENT)
    axes.legend()
    save(axes, folder / "del-pozo-3", "del Pozo Fig. 3: branch currents")
    for panel, key, values in (
        ("4a", "opposed_saturation_current", [f"{value} mA/cm2" for value in (0.86, 0.43, 0.2, 0.05)]),
        ("4b", "opposed_shunt_resistance", [f"{value} kohm" for value in (25.6, 12.8, 6.4, 3.2, 1.6)]),
    ):
        title = f"del Pozo Fig. {panel}: steps assumed"
        curves(folder / f"del-pozo-{panel}", title, varied(device, f"circuit.{key}", values), voltages=voltages)


def _xu(folder: Path) -> None:
    for number, (key, values) in _XU.items():
        _, (inner, outer) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
        for label, device in varied("mazhari-example", f"circuit.{key}", values).items():
            curve = dd.simulate(device, voltages=np.linspace(-1, 1.05, 165))
            inner.plot(curve.voltage_V, curve.internals["internal_voltage_V"], label=label)
            outer.plot(curve.voltage_V, curve.current_density_mA_cm2)
        inner.set(xlabel=VOLTAGE, ylabel="Internal voltage (V)")
        outer.set(xlabel=VOLTAGE, ylabel=CURRENT)
        inner.legend(fontsize=7)
        save(inner, folder / f"xu-{number}", f"Xu Fig. {number}: every value assumed")


def _gaur_kumar(folder: Path) -> None:
    circuit = {"photocurrent": "5 mA/cm2", "saturation_current": "3.38e-11 A/cm2", "ideality": 1.6}
    resistances = {"series_resistance": "10 ohm", "shunt_resistance": "1e5 ohm"}
    silicon = {"circuit": circuit, "temperature": 295, "area": "0.1 cm2", **resistances}
    voltages = np.linspace(-1, 1, 201)
    curves(folder / "gaur-kumar-2", "Gaur and Kumar Fig. 2", varied(silicon, "light.suns", (0, 1)), voltages=voltages)
    lit = {f"{power} mW/cm²": f"gaur-kumar-{power}mW" for power in _INTENSITIES}
    title = "Gaur and Kumar Fig. {}: photocurrent assumed"
    curves(folder / "gaur-kumar-3", title.format(3), {"dark": "gaur-kumar-dark", **lit}, voltages=voltages)
    _, axes = plt.subplots(figsize=(5.5, 4))
    for label, name in lit.items():
        light, dark = (dd.simulate(name, voltages=voltages, dark=dark).current_density_mA_cm2 for dark in (False, True))
        axes.plot(voltages, light - dark, label=label)
    axes.set(xlabel=VOLTAGE, ylabel="Lit − dark current (mA/cm²)")
    axes.legend(fontsize=7)
    save(axes, folder / "gaur-kumar-5", title.format(5))
    _, panels = plt.subplots(1, 3, figsize=(10, 3), layout="constrained")
    labels = {"jsc_mA_cm2": "Jsc (mA/cm²)", "voc_V": "Voc (V)", "fill_factor": "Fill factor"}
    for axes, (metric, label) in zip(panels, labels.items(), strict=True):
        axes.plot(_INTENSITIES, [getattr(dd.simulate(name).metrics, metric) for name in lit.values()], "o-")
        axes.set(xlabel="Irradiance (mW/cm²)", ylabel=label)
    save(axes, folder / "gaur-kumar-8", title.format(8))


def draw(folder: Path) -> None:
    for paper in (_del_pozo, _xu, _gaur_kumar):
        paper(folder)
