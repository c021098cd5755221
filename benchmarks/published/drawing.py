"""What the redrawn figures share."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

import dd

Number = tuple[str, float, float, str]  # what it is, the published value, ours, and how ours came about
CALIBRATED, PREDICTED = "calibrated", "predicted"
VOLTAGE, CURRENT = "Voltage (V)", "Current density (mA/cm²)"


def varied(device: Any, path: str, values: Iterable[Any]) -> dict[str, dd.Device]:
    return {f"{path} = {value}": dd.load(device).replace({path: value}) for value in values}


def save(axes: Any, path: Path, title: str) -> None:
    axes.figure.suptitle(title, fontsize=9)
    axes.figure.savefig(path.with_name(f"{path.name}.png"), dpi=150, bbox_inches="tight")
    plt.close(axes.figure)


def curves(path: Path, title: str, devices: Mapping[str, Any], numerical: bool = False, voltages: Any = None) -> None:
    """With `numerical`, drift–diffusion is dotted beside each curve."""
    _, axes = plt.subplots(figsize=(5.5, 4))
    deepest = 0.0
    for label, device in devices.items():
        curve = dd.simulate(device, voltages=voltages)
        (line,) = axes.plot(curve.voltage_V, curve.current_density_mA_cm2, label=label)
        deepest = max(deepest, curve.metrics.jsc_mA_cm2 or 0)
        if numerical:
            curve = dd.simulate(device, "drift-diffusion")
            axes.plot(curve.voltage_V, curve.current_density_mA_cm2, ":", color=line.get_color())
    axes.axhline(0, color="0.7", linewidth=0.6)
    axes.set(xlabel=VOLTAGE, ylabel=CURRENT, ylim=(-1.2 * deepest, (0.4 if voltages is None else 1.2) * deepest))
    axes.legend(fontsize=7)
    save(axes, path, title)
