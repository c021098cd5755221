"""Results as Plotly figures, in their plain dictionary form."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import dd

Figure = dict[str, Any]
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_CURRENT = "Current density (mA/cm²)"


def _text(name: object) -> str:
    """Plotly reads a subset of HTML in its labels."""
    return html.escape(str(name)[:80], quote=False)


def _numbers(values: Iterable[float]) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]


def _line(x: Any, y: Any, name: str, index: int, **look: Any) -> Figure:
    line = {"color": _COLOURS[index % len(_COLOURS)], "dash": look.pop("dash", "solid")}
    return {"x": _numbers(x), "y": _numbers(y), "name": _text(name), "mode": "lines", "line": line, **look}


def figure(data: Sequence[Figure] = (), x: str = "", y: str = "", **axes: Figure) -> Figure:
    layout: Figure = {"margin": {"l": 55, "r": 10, "t": 10, "b": 45}, "font": {"size": 12}, "showlegend": len(data) > 1}
    layout["legend"] = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 11}}
    for name, title in (("xaxis", x), ("yaxis", y)):
        frame = {"showline": True, "mirror": True, "linecolor": "#999", "gridcolor": "#eee", "automargin": True}
        layout[name] = {
            "title": {"text": _text(title), "standoff": 6},
            "exponentformat": "power",
            **frame,
            **axes.get(name, {}),
        }
    return {"data": list(data), "layout": layout, "config": {"displayModeBar": False, "responsive": True}}


def jv(curves: Sequence[dd.Curve], measured: Sequence[dd.Measurement]) -> Figure:
    dark = curves[0].dark

    def shown(values: Any) -> Any:
        return np.where(values != 0, abs(values), np.nan) if dark else values

    data = []
    for index, curve in enumerate(curves):
        data.append(
            _line(
                curve.voltage_V,
                shown(curve.current_density_mA_cm2),
                curve.model,
                index,
                dash="dash" if index else "solid",
            )
        )
    for index, each in enumerate(measured, 2):
        marker = {"size": 5, "symbol": "circle-open"}
        data.append(_line(each.voltage_V, shown(each.current), each.label, index, mode="markers", marker=marker))
    for index, peak in enumerate(curve.metrics for curve in curves):
        if peak.vmp_V and peak.jmp_mA_cm2:
            look = {"mode": "markers", "marker": {"size": 9, "symbol": "diamond"}, "showlegend": False}
            data.append(_line([peak.vmp_V], [-peak.jmp_mA_cm2], "maximum power", index, **look))
    if dark:
        return figure(data, "Voltage (V)", "|Current density| (mA/cm²)", yaxis={"type": "log"})
    everything: list[Any] = [*curves, *measured]
    deepest = max(each.metrics.jsc_mA_cm2 or 0 for each in everything)
    reach = max(each.metrics.voc_V or 0 for each in everything)
    axes = {"yaxis": {"range": [-1.12 * deepest, 0.3 * deepest]}, "xaxis": {"range": [-0.13 * reach, 1.1 * reach]}}
    return figure(data, "Voltage (V)", _CURRENT, **(axes if deepest and reach else {}))


def bands(profile: pd.DataFrame) -> Figure:
    names = {
        "conduction_band_eV": "Ec",
        "valence_band_eV": "Ev",
        "electron_fermi_level_eV": "EFn",
        "hole_fermi_level_eV": "EFp",
    }
    data = [
        _line(profile["position_um"], profile[column], name, index % 2, dash="dot" if index > 1 else "solid")
        for index, (column, name) in enumerate(names.items())
    ]
    return figure(data, "Depth (µm)", "Energy (eV)")


def quantum_efficiency(table: pd.DataFrame) -> Figure:
    names = {"eqe": "external", "iqe": "internal"}
    data = [
        _line(table["wavelength_nm"], 100 * table[column], name, index)
        for index, (column, name) in enumerate(names.items())
    ]
    return figure(data, "Wavelength (nm)", "Quantum efficiency (%)", yaxis={"rangemode": "tozero"})


def losses(table: pd.DataFrame) -> Figure:
    shown = table[abs(table["percent"]) > 0.01]
    names = [
        _text(f"{channel}, {place}" if place else channel)
        for channel, place in zip(shown["channel"], shown["place"], strict=True)
    ]
    colours = [_COLOURS[2 * (name == "collected")] for name in names]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": _numbers(shown["current_mA_cm2"]),
        "y": names,
        "marker": {"color": colours},
    }
    return figure([bars], "mA/cm²", yaxis={"autorange": "reversed", "tickfont": {"size": 10}, "dtick": 1})


def sweep(table: pd.DataFrame, metric: str, label: str, logarithmic: bool) -> Figure:
    varied = table.columns[0]
    groups = enumerate(table.groupby("model", sort=False))
    data = [
        _line(rows[varied], rows[metric], str(model), index, mode="lines+markers") for index, (model, rows) in groups
    ]
    return figure(data, varied, label, xaxis={"type": "log" if logarithmic else "linear"})
