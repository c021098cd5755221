"""The panel of layers, fields and sliders."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from nicegui import ui

import dd

Apply = Callable[[Mapping[str, Any], Callable[[str], object]], bool]  # changes, and where to show why they fail

_STEPS = 200
_MULTIPLES = {"nm": {"nm": 1.0, "µm": 1e3}, "s": {"ps": 1e-12, "ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0}}
_FIRST_VALUES = {"series_resistance": (0.01, 100.0), "shunt_resistance": (10.0, 1e6), "suns": (1e-3, 100.0)}
_MAIN_KEYS = (
    "thickness",
    "donors",
    "acceptors",
    "electron_lifetime",
    "hole_lifetime",
    "electron_mobility",
    "hole_mobility",
)


def slider_range(parameter: dd.Parameter) -> tuple[float, float]:
    key, value = parameter.path.rpartition(".")[2], parameter.value
    if value is None or not math.isfinite(value) or (parameter.logarithmic and value <= 0):
        low, high = _FIRST_VALUES.get(key) or {"s": (1e-12, 1e-3), "cm/s": (1.0, 1e8)}.get(parameter.unit, (1e12, 1e19))
    elif parameter.logarithmic:
        factor = 10 if key in ("thickness", "permittivity", "photocurrent", "area", "irradiance") else 100
        low, high = value / factor, value * factor
    else:
        reach = 0.6 if parameter.unit == "eV" else 1.0 if parameter.maximum <= 2 else abs(value) / 2 or 1.0
        low, high = value - reach, value + reach
    return max(low, parameter.minimum), min(high, parameter.maximum)


def as_text(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    if unit in _MULTIPLES and 0 < value < math.inf:
        choices = _MULTIPLES[unit]
        unit = max(
            (name for name in choices if choices[name] <= value), key=choices.__getitem__, default=next(iter(choices))
        )
        value /= choices[unit]
    return f"{value:.4g} {unit}".replace("e+", "e").replace("^-3", "⁻³").replace("^2", "²").strip()


def named(element: Any, name: str) -> Any:
    """For screen readers. It is set as data, since a name from a file must not be parsed as props."""
    element.props["aria-label"] = name
    return element


class Field:
    """One number: its text, its slider, and its message when it is wrong."""

    def __init__(self, parameter: dd.Parameter, label: str, apply: Apply, current: Callable[[], dd.Device]) -> None:
        self.parameter, self.apply, self.current = parameter, apply, current
        self.low, self.high = slider_range(parameter)
        with (
            ui.element("div")
            .classes("w-full")
            .style("display: grid; grid-template-columns: 1fr 9.5rem; align-items: center") as row
        ):
            row.props["data-path"] = parameter.path
            ui.label(label.replace("_", " ")).classes("text-sm truncate")
            self.text = named(ui.input(value=as_text(parameter.value, parameter.unit)), parameter.path).props(
                "dense hide-bottom-space"
            )
            self.slider = (
                ui.slider(min=0, max=_STEPS, value=self._position(parameter.value)).props("dense").classes("col-span-2")
            )
            self.message = ui.label().classes("col-span-2 text-xs text-negative").props("role=alert")
        named(self.slider, f"{parameter.path} slider")
        self.text.on("keydown.enter", self._typed).on("blur", self._typed)
        self.slider.on("update:model-value", lambda event: self._slid(event.args), throttle=0.03)
        self._applied = self.text.value

    def _position(self, value: float | None) -> int:
        value = min(max(self.low if value is None else value, self.low), self.high)
        scale: Callable[[float], float] = math.log if self.parameter.logarithmic else float
        return round(_STEPS * (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low)))

    def _slid(self, position: float) -> None:
        share = position / _STEPS
        value = (
            self.low * (self.high / self.low) ** share
            if self.parameter.logarithmic
            else self.low + share * (self.high - self.low)
        )
        self.text.value = as_text(value, self.parameter.unit)
        self._send()

    def _typed(self) -> None:
        if self.text.value != self._applied and self._send():
            self.parameter = self.current().parameter(self.parameter.path)
            if not self.low <= (self.parameter.value or self.low) <= self.high:
                self.low, self.high = slider_range(self.parameter)
            self.slider.value = self._position(self.parameter.value)

    def _send(self) -> bool:
        self._applied, self.message.text = self.text.value, ""
        return self.apply({self.parameter.path: self.text.value.strip() or None}, self.message.set_text)


class Controls:
    def __init__(self, apply: Apply, current: Callable[[], dd.Device], catalog: Mapping[str, Any]) -> None:
        self.apply, self.current = apply, current
        self.materials = [entry["name"] for entry in catalog["materials"]]
        self.column = ui.column().classes("w-full gap-1")
        self._open: dict[str, bool] = {}

    def build(self) -> None:
        device = self.current()
        parameters, layers = device.parameters(), device.layer_names
        thickest = max(
            layers,
            key=lambda name: (self._is_electrical(name), device.parameter(f"{name}.thickness").value),
            default="",
        )
        self.column.clear()
        with self.column:
            for index, name in enumerate(layers):
                own = [parameter for parameter in parameters if parameter.path.startswith(f"{name}.")]
                with self._section(name, name == thickest):
                    self._layer(index, name, own)
            with self._section("light, contacts and resistances" if layers else "circuit", not layers):
                for parameter in parameters:
                    if not parameter.path.startswith(tuple(f"{name}." for name in layers)):
                        Field(parameter, parameter.path.removeprefix("circuit."), self.apply, self.current)
            self._adder()

    def _is_electrical(self, name: str) -> bool:
        return self.current().parameter(f"{name}.electron_mobility").value is not None

    def _section(self, title: str, opened: bool) -> ui.expansion:
        section = ui.expansion(
            title,
            value=self._open.get(title, opened),
            on_value_change=lambda event: self._open.update({title: event.value}),
        )
        return section.props("dense header-class=text-weight-medium").classes("w-full border border-gray-300 rounded")

    def _layer(self, index: int, name: str, parameters: list[dd.Parameter]) -> None:
        layers = self.current().to_dict()["layers"]
        material = layers[index].get("material")
        with ui.row().classes("w-full items-center no-wrap gap-1"):
            choices = list(dict.fromkeys([*self.materials, *filter(None, [material])]))
            chooser = ui.select(choices, value=material, label="material").props("dense options-dense").classes("grow")
            copy = named(ui.button(icon="content_copy").props("flat dense size=sm"), f"duplicate {name}").tooltip(
                "Duplicate this layer"
            )
            forward = named(ui.button(icon="arrow_upward").props("flat dense size=sm"), f"move {name}").tooltip(
                "Move toward the light"
            )
            remove = named(ui.button(icon="delete").props("flat dense size=sm"), f"remove {name}").tooltip(
                "Remove this layer"
            )
        message = ui.label().classes("text-xs text-negative")

        def restack(order: list[int]) -> None:
            now = self.current().to_dict()["layers"]
            stack = [
                now[i] | {"name": self.current().layer_names[i] + ("-2" if i in order[:k] else "")}
                for k, i in enumerate(order)
            ]
            self._change({"layers": stack}, message)

        places = list(range(len(layers)))
        chooser.on_value_change(lambda event: self._change({f"{name}.material": event.value}, message))
        copy.on_click(lambda: restack([*places[: index + 1], *places[index:]]))
        forward.on_click(lambda: restack([*places[: index - 1], index, index - 1, *places[index + 1 :]])).set_enabled(
            index > 0
        )
        remove.on_click(lambda: restack([i for i in places if i != index])).set_enabled(len(layers) > 1)
        keys = {parameter.path[len(name) + 1 :]: parameter for parameter in parameters}
        for key in sorted(keys, key=lambda key: _MAIN_KEYS.index(key) if key in _MAIN_KEYS else len(_MAIN_KEYS)):
            Field(keys[key], key, self.apply, self.current)

    def _change(self, changes: Mapping[str, Any], message: ui.label) -> None:
        if self.apply(changes, message.set_text):
            self.build()

    def _adder(self) -> None:
        entry = (
            ui.input("Add a value", placeholder="contacts.back.work_function = 5.1 eV").props("dense").classes("w-full")
        )
        message = ui.label().classes("text-xs text-negative")

        def add() -> None:
            path, _, value = (part.strip() for part in entry.value.partition("="))
            try:
                self.current().parameter(path)  # numbers only: the page never names a file
            except dd.InputError as error:
                message.text = str(error)
                return
            self._change({path: value}, message)

        entry.on("keydown.enter", add)
