"""The one page of the explorer."""

import asyncio
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from nicegui import background_tasks, run, ui

import dd
from dd.app import figures
from dd.app.controls import Controls, named
from dd.app.session import FAILURES, Session, Solved, inside, picture, solve
from dd.app.studies import METRICS, FitPanel, SweepPanel, uploader

_INSIDE = {
    "bands": ("Band diagram", figures.bands),
    "eqe": ("Quantum efficiency", figures.quantum_efficiency),
    "losses": ("Loss budget", figures.losses),
}
_BIASES = {"0": "short circuit", "mpp": "maximum power", "voc": "open circuit"}
_SETTLING_SECONDS = 0.15  # the slower plots wait for a slider to rest this long
_STYLE = """
.q-uploader__subtitle { display: none }
.q-uploader__list { min-height: 24px }
.nicegui-expansion .q-expansion-item__content { gap: 0; padding: 0 12px 8px }
.metrics > * { white-space: nowrap }
"""
_catalog = cache(lambda: dd.catalog())


class Page:
    def __init__(self, device: dd.Device) -> None:
        self.session = Session(device)
        self._pending: Callable[[str], object] | None = None  # where to show it, if the newest device fails to solve
        self._working = False
        ui.add_css(_STYLE)
        self._header()
        with ui.left_drawer(value=True, bordered=True).props("width=370 breakpoint=700").classes("p-3 gap-2"):
            self.model = (
                named(ui.select([], label="model", on_change=self._choose_model), "model")
                .props("dense options-dense")
                .classes("w-full")
            )
            self.controls = Controls(self.apply, lambda: self.session.device, _catalog())
        self._results()
        self.adopt(device)

    def _header(self) -> None:
        with ui.header().classes("items-center bg-white text-black border-b border-gray-300 py-1"):
            ui.label("ddsolar").classes("text-xl text-weight-bold text-primary")
            names = [entry["name"] for entry in _catalog()["devices"]]
            self.bundled = (
                ui.select(names, label="bundled device", on_change=self._open_bundled)
                .props("dense options-dense")
                .classes("w-56")
            )
            self.title = ui.label().classes("text-base grow truncate device-name")
            self.message = ui.label().classes("text-sm text-negative w-full order-last empty:hidden")
            upload = uploader("", self._open_own, self.message).classes("hidden device-upload")
            opener = ui.button("Open a device file", icon="folder_open").props("flat no-caps")
            opener.on("click", js_handler=f"() => getElement({upload.id}).$refs.qRef.pickFiles()")
            with ui.dropdown_button("Download", icon="download", auto_close=True).props("flat no-caps"):
                ui.item(
                    "Device file (YAML)",
                    on_click=lambda: ui.download.content(self.session.device.to_yaml(), "device.yaml"),
                )
                ui.item("J–V curves (CSV)", on_click=lambda: self._download("jv", "csv"))
                ui.item("J–V figure (PNG)", on_click=lambda: self._download("jv", "png"))
                ui.item("J–V figure (PDF)", on_click=lambda: self._download("jv", "pdf"))
                for key, title in {
                    **{key: title for key, (title, _) in _INSIDE.items()},
                    "sweep": "Sweep",
                    "fit": "Fit",
                }.items():
                    for kind in ("csv", "png"):
                        ui.item(
                            f"{title} ({kind.upper()})", on_click=lambda key=key, kind=kind: self._download(key, kind)
                        ).props("dense")

    def _results(self) -> None:
        with (
            ui.element("div")
            .classes("w-full gap-4")
            .style("display: grid; grid-template-columns: minmax(0, 5fr) minmax(0, 4fr)")
        ):
            self.jv = ui.plotly(figures.figure()).classes("w-full h-80 jv-plot")
            with ui.column().classes("gap-2 h-80 overflow-auto no-wrap"):
                self.metrics = ui.grid().classes("w-full gap-x-3 gap-y-1 text-sm metrics")
                self.warnings = ui.label().classes("text-xs text-orange-10 whitespace-pre-line warnings")
        self._metric_cells: list[ui.label] = []
        with ui.tabs().props("dense no-caps align=left").classes("w-full border-b -mt-3") as tabs:
            names = [ui.tab(name) for name in ("Inside the cell", "Measurement and fit", "Sweep")]
            ui.space()
            self.bias = ui.toggle(_BIASES, value="0", on_change=lambda: self._request(self.message.set_text)).props(
                "dense no-caps flat"
            )
        with ui.tab_panels(tabs, value=names[0], animated=False).classes("w-full -mt-3"):
            self.inside: dict[str, tuple[ui.plotly, ui.label]] = {}
            with ui.tab_panel(names[0]).classes("p-0"), ui.grid(columns=3).classes("w-full gap-2"):
                for key, (title, _) in _INSIDE.items():
                    with ui.column().classes("gap-0 min-w-0"):
                        ui.label(title).classes("text-sm text-weight-medium")
                        self.inside[key] = (
                            ui.plotly(figures.figure()).classes(f"w-full h-64 {key}-plot"),
                            ui.label().classes("text-xs text-grey-8"),
                        )
            with ui.tab_panel(names[1]).classes("p-0"):
                self.fit = FitPanel(self.session, self._draw_curves, self.adopt)
            with ui.tab_panel(names[2]).classes("p-0"):
                self.sweep = SweepPanel(self.session)
        self.bias.bind_visibility_from(tabs, "value", lambda value: value in (names[0], "Inside the cell"))

    def _open_bundled(self, event: Any) -> None:
        if event.value:
            self.adopt(dd.loads(dd.load(event.value).to_yaml(), event.value))

    def _open_own(self, name: str, content: bytes) -> None:
        try:
            self.adopt(dd.loads(content, name))
            self.bundled.value = None
        except dd.InputError as error:
            self.message.text = str(error)

    def _choose_model(self, event: Any) -> None:
        solved = self.session.solved
        if event.value and solved and event.value != self._own_model(solved):
            self.apply({"model": event.value}, self.message.set_text)

    @staticmethod
    def _own_model(solved: Solved) -> str:
        return str(solved.device.to_dict().get("model") or solved.curves[0].model)

    def adopt(self, device: dd.Device) -> None:
        """Show another device."""
        self.session.device, self.title.text, self.message.text = device, device.name, ""
        self.controls.build()
        self._request(self.message.set_text)

    def apply(self, changes: Mapping[str, Any], show_error: Callable[[str], object]) -> bool:
        try:
            self.session.device = self.session.device.replace(changes)
        except dd.InputError as error:
            show_error(str(error).split(": ", 1)[-1])
            return False
        self.message.text = ""
        self._request(show_error)
        return True

    def _request(self, show_error: Callable[[str], object]) -> None:
        self._pending = show_error
        if not self._working:
            self._working = True
            background_tasks.create(self._work())

    async def _work(self) -> None:
        """Only the newest request is solved, so a dragged slider never builds up a queue."""
        try:
            while show_error := self._pending:
                self._pending, device = None, self.session.device
                try:
                    solved = await run.io_bound(solve, device)
                except FAILURES as error:
                    show_error(str(error))
                    continue
                if solved is None:  # the server is stopping
                    return
                self.session.solved = solved
                self._draw_curves()
                self._offer(solved)
                for _ in range(15):
                    await asyncio.sleep(0 if self._pending else _SETTLING_SECONDS / 15)
                if not self._pending:
                    self._draw_inside(await run.io_bound(inside, device, self.bias.value) or {})
        finally:
            self._working = False

    def _offer(self, solved: Solved) -> None:
        is_circuit = not solved.device.layer_names
        models = [entry["name"] for entry in _catalog()["models"] if (entry["family"] == "circuit") == is_circuit]
        if (self.model.options, self.model.value) != (models, self._own_model(solved)):
            self.model.set_options(models, value=self._own_model(solved))
        if (paths := [parameter.path for parameter in solved.device.parameters()]) != self.fit.free.options:
            self.fit.offer(paths)
            self.sweep.offer(paths)

    def _draw_curves(self) -> None:
        if (solved := self.session.solved) is None:
            return
        self.jv.update_figure(figures.jv(solved.curves, self.session.measured))
        columns = {curve.model: curve.metrics for curve in solved.curves}
        if self.session.measured:
            columns["measured"] = self.session.measured[0].metrics
        texts = ["", *columns]
        for name, heading in METRICS.items():
            texts += [
                heading,
                *("–" if (value := getattr(found, name)) is None else f"{value:.3f}" for found in columns.values()),
            ]
        if len(texts) != len(self._metric_cells):
            self.metrics.clear()
            with self.metrics.style(f"grid-template-columns: repeat({len(columns) + 1}, auto)"):
                self._metric_cells = [
                    ui.label().classes("text-right" if i % (len(columns) + 1) else "") for i in range(len(texts))
                ]
            for heading_cell in self._metric_cells[: len(columns) + 1]:
                heading_cell.classes("text-weight-medium border-b")
        for label, text in zip(self._metric_cells, texts, strict=True):
            label.text = text
        self.warnings.text = "\n".join(f"⚠ {warning}" for warning in solved.warnings)

    def _draw_inside(self, tables: Mapping[str, Any]) -> None:
        for key, table in tables.items():
            plot, note = self.inside[key]
            plot.visible = not isinstance(table, str)
            note.text = table if isinstance(table, str) else ""
            self.session.tables.pop(key, None)
            if plot.visible:
                self.session.tables[key] = table
                plot.update_figure(_INSIDE[key][1](table))

    async def _download(self, key: str, kind: str) -> None:
        session = self.session
        curves = session.solved.curves if session.solved else []
        results = {"jv": [*curves, *session.measured] if curves else None, "fit": session.fit, **session.tables}
        if (result := results.get(key)) is None:
            ui.notify("There is no such result yet.")
        elif kind != "csv":
            ui.download.content(
                await run.io_bound(picture, result, kind, metric=self.sweep.metric.value) or b"", f"{key}.{kind}"
            )
        else:
            table = dd.Comparison({curve.model: curve for curve in curves}) if key == "jv" else result
            ui.download.content(dd.to_csv(table), f"{key}.csv")
