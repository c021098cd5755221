"""A numeric field of a file: its unit, its limits, and the range in which it is believable."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from pydantic_core import core_schema

from dd.device.units import parse_unit, scale_to, split_quantity
from dd.errors import quoted


@dataclass(frozen=True)
class Quantity:
    """Limits are in internal units; `unit` is the one shown, and the one that a bare number takes."""

    unit: str = ""
    low: float = 0.0
    high: float = math.inf
    likely: tuple[float, float] | None = None
    hint: str = "Check the number and its unit."
    needs_unit: bool = False
    infinite: bool = False
    logarithmic: bool = False  # spans decades, so sliders, fits and searches work on its logarithm
    per_area: int = 0  # -1: may be given in A, +1: in ohm, when the device has an area

    @property
    def scale(self) -> float:
        return parse_unit(self.unit).scale

    def show(self, value: float, digits: int = 6) -> str:
        return f"{value / self.scale:.{digits}g} {self.unit}".strip()

    def factor(self, unit: str, area: float | None = None) -> float:
        """From a unit as typed to the internal one."""
        given = parse_unit(unit)
        if given.dimension == parse_unit(self.unit).dimension:
            return given.scale
        if self.per_area and scale_to(unit, "A" if self.per_area < 0 else "ohm"):
            if area is None:
                raise ValueError(f"{quoted(unit)} needs the device's 'area'. Add it, or give the value in {self.unit}.")
            return given.scale * area**self.per_area
        wanted = f"Use {self.unit} or a multiple of it." if self.unit else "Give a plain number."
        raise ValueError(f"{quoted(unit)} is the wrong kind of unit. {wanted}")

    def parse(self, given: object, area: float | None = None) -> float:
        if isinstance(given, str):
            number, unit = split_quantity(given)
        elif isinstance(given, Real) and not isinstance(given, bool):
            number, unit = float(given) if abs(given) < 1e308 else float(str(given)), ""  # type: ignore[operator]
        else:
            raise ValueError(f"expected a number{' with a unit' if self.unit else ''}, not {quoted(given)}.")
        if not unit and self.needs_unit and number not in (0, math.inf):
            raise ValueError(f"{number:g} needs a unit, as in '{number:g} {self.unit}'.")
        try:
            value = number * self.factor(unit or self.unit, area)
        except OverflowError:
            raise ValueError(f"cannot read the unit {quoted(unit)}.") from None
        if not (self.allows(value)):
            limits = f"from {self.low / self.scale:g} to {self.show(self.high)}{' or inf' if self.infinite else ''}"
            raise ValueError(f"{quoted(given)} is outside the allowed range, {limits}. {self._hint(value)}")
        return value

    def allows(self, value: Any) -> Any:
        # The slack keeps a limit itself valid after a change of unit.
        inside = (value >= self.low - 1e-12 * abs(self.low)) & (value <= self.high + 1e-12 * abs(self.high))
        return inside | (self.infinite & (value == math.inf))

    def doubt(self, value: float) -> str | None:
        if self.likely is None or value in (0, math.inf) or self.likely[0] <= value <= self.likely[1]:
            return None
        return f"{self.show(value)} is unusual. {self._hint(value)}"

    def _hint(self, value: float) -> str:
        return self.hint.format(f"{value / self.scale:g}")

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        def validate(given: object, info: core_schema.ValidationInfo) -> float:
            return self.parse(given, (info.context or {}).get("area"))

        return core_schema.with_info_plain_validator_function(validate)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        description = f"A number with a unit such as {self.unit}" if self.unit else "A number"
        return {"type": ["string", "number"], "description": description}
