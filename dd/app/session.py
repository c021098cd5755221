"""What one open page is showing, and the work behind it. Nothing here touches the page."""

import io
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

import dd

NUMERICAL = "drift-diffusion"
FAILURES = (dd.InputError, dd.SolveError)
_PLOTTING = threading.Lock()  # pyplot keeps global state


@dataclass(frozen=True)
class Solved:
    device: dd.Device
    curves: list[dd.Curve]
    notes: list[str]

    @property
    def warnings(self) -> list[str]:
        """Those that all the models share are given once."""
        found = list(self.notes)
        for curve in self.curves:
            for text in curve.warnings:
                shared = all(text in other.warnings for other in self.curves) or text.startswith(curve.model)
                found.append(text if shared else f"{curve.model}: {text}")
        return list(dict.fromkeys(found))


def solve(device: dd.Device) -> Solved:
    """A device with layers gets its closed form and the solver. If only one of them can run it, that one is shown."""
    if not device.layer_names:
        return Solved(device, [dd.simulate(device)], [])
    try:
        return Solved(device, list(dd.compare(device).results.values()), [])
    except FAILURES as error:
        try:
            return Solved(device, [dd.simulate(device, NUMERICAL)], [str(error)])
        except FAILURES:
            return Solved(device, [dd.simulate(device)], [str(error)])


def inside(device: dd.Device, bias: str) -> dict[str, pd.DataFrame | str]:
    """Each table, or why there is none."""
    if not device.layer_names:
        return dict.fromkeys(("bands", "eqe", "losses"), "A circuit has no layers to look into.")
    studies: dict[str, Callable[[], pd.DataFrame]] = {
        "bands": lambda: dd.profile(device, bias),
        "eqe": lambda: dd.eqe(device, NUMERICAL, bias),
        "losses": lambda: dd.losses(device, NUMERICAL, bias),
    }
    found: dict[str, pd.DataFrame | str] = {}
    for name, study in studies.items():
        try:
            found[name] = study()
        except FAILURES as error:
            found[name] = str(error)
    return found


def picture(result: Any, kind: str, **options: Any) -> bytes:
    import matplotlib.pyplot as plt

    with _PLOTTING:
        axes = dd.plot(result, **options)
        figure = (axes.flat[0] if hasattr(axes, "flat") else axes).figure
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, dpi=200)
        plt.close(figure)
    return buffer.getvalue()


@dataclass
class Session:
    device: dd.Device  # the last one that was valid
    solved: Solved | None = None
    measured: list[dd.Measurement] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    fit: dd.Fit | None = None
