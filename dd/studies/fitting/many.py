"""A separate fit for each of many curves."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from dd.device.device import load
from dd.errors import InputError, SolveError
from dd.studies.fitting.fit import fit
from dd.studies.fitting.observations import flattened
from dd.studies.fitting.setup import Paths, is_circuit_name
from dd.studies.simulation import DeviceLike
from dd.studies.workers import Progress, run_in_order
from dd.version import __version__


def _fit_one(task: tuple[str, Any, Mapping[str, Any]]) -> dict[str, Any]:
    label, curve, arguments = task
    try:
        found = fit(curves=[curve], **arguments)
    except (InputError, SolveError) as error:
        return {"label": label, "status": str(error)}
    row: dict[str, Any] = {"label": label, "status": "ok", "model": found.model, "rmse_mA_cm2": found.rmse_mA_cm2}
    for path, parameter in found.parameters.items():
        row[f"{path} ({parameter.unit})" if parameter.unit else path] = parameter.value
        row |= {f"{path} {name}": getattr(parameter, name) for name in ("low", "high", "determined")}
    return row | {"warnings": " | ".join(found.warnings)}


def fit_each(
    device: DeviceLike,
    curves: Any,
    free: Paths = None,
    model: str | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit each curve by itself, with the options of `fit`. A fit that fails gets a row with its reason."""
    base = device if is_circuit_name(device) else load(device).replace(options.get("fixed") or {})
    arguments = {"device": base, "free": free, "model": model, **options}
    tasks = [(getattr(curve, "label", f"curve {i}"), curve, arguments) for i, curve in enumerate(flattened(curves), 1)]
    rows = []
    for row in run_in_order(_fit_one, tasks, len(tasks), jobs, scheduler):
        rows.append(row)
        if progress:
            progress(len(rows), len(tasks))
    frame = pd.DataFrame(rows)
    frame.attrs = {"version": __version__}
    return frame
