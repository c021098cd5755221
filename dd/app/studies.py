"""The panels that take a while: measurement and fit, and a sweep."""

from collections.abc import Awaitable, Callable
from typing import Any

from nicegui import run, ui

import dd
from dd.app import figures
from dd.app.controls import as_text, slider_range
from dd.app.guard import MAX_UPLOAD_BYTES
from dd.app.session import FAILURES, Session

METRICS = {
    "efficiency_percent": "Efficiency (%)",
    "jsc_mA_cm2": "Jsc (mA/cm²)",
    "voc_V": "Voc (V)",
    "fill_factor": "Fill factor",
    "pmax_mW_cm2": "Pmax (mW/cm²)",
}
_SWEEP_POINTS = 25


def uploader(label: str, on_file: Callable[[str, bytes], Any], message: ui.label) -> ui.upload:
    async def received(event: Any) -> None:
        content = await event.file.read()
        upload.reset()
        on_file(event.file.name, content)

    def rejected() -> None:
        message.text = f"That file is over the limit of {MAX_UPLOAD_BYTES / 1e6:g} MB."

    upload = ui.upload(
        label=label, auto_upload=True, max_file_size=MAX_UPLOAD_BYTES, on_upload=received, on_rejected=rejected
    )
    return upload.props("flat bordered")


def text_table(headings: list[str], rows: list[list[str]]) -> None:
    with ui.grid(columns=f"repeat({len(headings)}, auto)").classes("gap-x-4 gap-y-0 text-sm w-full"):
        for heading in headings:
            ui.label(heading).classes("text-weight-medium border-b")
        for row in rows:
            for text in row:
                ui.label(text)


class _Task:
    """A button that runs something in the background, with a progress bar and a line for its failure."""

    def __init__(self, label: str, action: Callable[[], Awaitable[None]]) -> None:
        self.button = ui.button(label, on_click=action)
        self.bar = ui.linear_progress(0, show_value=False).classes("w-full")
        self.message = ui.label().classes("w-full text-sm text-negative")
        self.bar.visible, self._share = False, 0.0
        self._timer = ui.timer(0.1, lambda: self.bar.set_value(self._share), active=False)

    def _progress(self, done: int, total: int) -> None:
        self._share = done / total

    async def __call__(self, study: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        self._share, self.message.text = 0.0, ""
        self.button.enabled, self.bar.visible, self._timer.active = False, True, True
        try:
            return await run.io_bound(study, *arguments, progress=self._progress, **options)
        except FAILURES as error:
            self.message.text = str(error)
            return None
        finally:
            self.button.enabled, self.bar.visible, self._timer.active = True, False, False


class FitPanel:
    def __init__(self, session: Session, redraw: Callable[[], None], adopt: Callable[[dd.Device], None]) -> None:
        self.session, self.redraw, self.adopt = session, redraw, adopt
        self._file: tuple[str, bytes] | None = None
        with ui.row().classes("w-full no-wrap items-start"):
            with ui.column().classes("w-80 gap-1"):
                self.message = ui.label().classes("text-sm text-negative order-last")
                uploader("Drop a measured J–V file here", self._read, self.message).classes("w-full measurement")
                with ui.row().classes("w-full no-wrap"):
                    units = ["as in the file", "mA/cm2", "A/cm2", "A/m2", "A", "mA", "uA"]
                    self.unit = (
                        ui.select(units, value=units[0], label="current unit", on_change=self._reread)
                        .props("dense")
                        .classes("w-1/2")
                    )
                    self.area = (
                        ui.input("area", placeholder="0.16 cm2")
                        .props("dense")
                        .classes("w-1/2")
                        .on("change", self._reread)
                    )
                self.volts = ui.toggle(
                    {"": "voltage as in the file", "V": "V", "mV": "mV"}, value="", on_change=self._reread
                ).props("dense no-caps flat")
                self.notes = ui.column().classes("gap-0 text-xs text-grey-8")
            with ui.column().classes("grow gap-1"):
                self.chosen = (
                    ui.select([], multiple=True, label="curves to fit").props("dense use-chips").classes("w-full")
                )
                self.free = (
                    ui.select(
                        [], multiple=True, with_input=True, label="parameters to fit (none chosen: the usual ones)"
                    )
                    .props("dense use-chips options-dense")
                    .classes("w-full free")
                )
                with ui.row().classes("w-full items-center"):
                    self.window = ui.input("voltage range", placeholder="-0.5:0.7").props("dense")
                    self.task = _Task("Fit", self._fit)
                self.results = ui.column().classes("w-full gap-1 fit-results")

    def offer(self, paths: list[str]) -> None:
        self.free.set_options(paths, value=[path for path in self.free.value or () if path in paths])

    def _read(self, name: str, content: bytes) -> None:
        self._file = name, content
        self._reread()

    def _reread(self) -> None:
        if self._file is None:
            return
        options = {"current_unit": None if " " in self.unit.value else self.unit.value, "area": self.area.value or None}
        try:
            curves = dd.read_measurement(
                self._file[0], content=self._file[1], voltage_unit=self.volts.value or None, **options
            )
        except dd.InputError as error:
            self.message.text = str(error)
            return
        self.session.measured = [curve for curve in curves if curve.current_density_mA_cm2 is not None]
        self.message.text = (
            "" if self.session.measured else "Choose the current's unit, or give the area, to draw this file."
        )
        labels = [curve.label for curve in self.session.measured]
        self.chosen.set_options(labels, value=labels[:1])
        self.notes.clear()
        with self.notes:
            for warning in dict.fromkeys(warning for curve in curves for warning in curve.warnings):
                ui.label(warning)
        self.redraw()

    async def _fit(self) -> None:
        curves = [curve for curve in self.session.measured if curve.label in (self.chosen.value or ())]
        try:
            window = [float(end) for end in self.window.value.split(":")] if self.window.value else None
        except ValueError:
            window = []
        if not curves or (window is not None and len(window) != 2):
            self.task.message.text = (
                "Write the voltage range as LOW:HIGH." if curves else "Drop a measured file first, and choose a curve."
            )
            return
        if (
            fit := await self.task(dd.fit, self.session.device, curves, self.free.value or None, voltage_range=window)
        ) is None:
            return
        self.session.fit = fit
        self.results.clear()
        with self.results:
            ui.label(f"{fit.model}: RMS error {fit.rmse_mA_cm2:.3g} mA/cm²").classes("text-weight-medium")
            rows = [
                [
                    path,
                    as_text(p.value, p.unit),
                    f"{as_text(p.low, p.unit)} to {as_text(p.high, p.unit)}" if p.determined else "not determined",
                ]
                for path, p in fit.parameters.items()
            ]
            text_table(["parameter", "value", "95 % interval"], rows)
            for warning in fit.warnings:
                ui.label(warning).classes("text-xs text-orange-10")
        self.adopt(fit.device)


class SweepPanel:
    def __init__(self, session: Session) -> None:
        self.session = session
        with ui.row().classes("w-full items-center"):
            self.path = (
                ui.select([], label="parameter", on_change=self._suggest).props("dense options-dense").classes("w-64")
            )
            self.low, self.high = (ui.input(label).props("dense").classes("w-36") for label in ("from", "to"))
            self.metric = (
                ui.select(METRICS, value="efficiency_percent", label="show", on_change=self._draw)
                .props("dense")
                .classes("w-40")
            )
            self.task = _Task("Run sweep", self._run)
        self.plot = ui.plotly(figures.figure()).classes("w-full h-64 sweep-plot")
        self.plot.visible = self._logarithmic = False

    def offer(self, paths: list[str]) -> None:
        thickness = max(
            (path for path in paths if path.endswith(".thickness")),
            key=lambda path: path.replace("thickness", "hole_lifetime") in paths,
            default=paths[0],
        )
        self.path.set_options(paths, value=self.path.value if self.path.value in paths else thickness)

    def _suggest(self) -> None:
        if self.path.value:
            parameter = self.session.device.parameter(self.path.value)
            self.low.value, self.high.value = (as_text(end, parameter.unit) for end in slider_range(parameter))

    async def _run(self) -> None:
        device, solved = self.session.device, self.session.solved
        logarithmic = device.parameter(self.path.value).logarithmic and self.low.value.split()[:1] != ["0"]
        values = f"{'log:' if logarithmic else ''}{self.low.value}:{self.high.value}:{_SWEEP_POINTS}"
        models = [curve.model for curve in solved.curves] if solved else None
        if (table := await self.task(dd.sweep, device, {self.path.value: values}, models, jobs=1)) is not None:
            self.session.tables["sweep"], self._logarithmic = table, logarithmic
            self.task.message.text = next((status for status in table["status"] if status != "ok"), "")
            self._draw()

    def _draw(self) -> None:
        if "sweep" in self.session.tables:
            self.plot.visible = True
            self.plot.update_figure(
                figures.sweep(
                    self.session.tables["sweep"], self.metric.value, METRICS[self.metric.value], self._logarithmic
                )
            )
