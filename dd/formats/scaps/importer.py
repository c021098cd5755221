"""A SCAPS .def or .scaps file as a device."""

import re
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

from dd.device.device import Device
from dd.device.document import MAX_YAML_BYTES, Document
from dd.device.library import Library
from dd.device.schema import DeviceFile
from dd.errors import InputError
from dd.files import PathLike, printable, read_text
from dd.formats.scaps import layers, lighting
from dd.formats.scaps.context import Context
from dd.formats.scaps.layers import Keys, quantity
from dd.formats.scaps.sections import Section, read_sections


def import_scaps(path: PathLike, *, accept: bool = False, search: Iterable[PathLike] = ()) -> Device:
    """Convert a SCAPS definition, with its absorption, spectrum and filter files written into the device.

    Those files are sought beside it, in SCAPS's own folders around it, and in `search`. If something that would
    change the result is missing or not modelled, the import stops, unless `accept` is set. The device's
    `warnings` and its `source` list all that was assumed.
    """
    sections = read_sections(read_text(path, MAX_YAML_BYTES), str(path))
    by_kind = {section.kind: section for section in sections}
    settings = by_kind.get("working point") or Section("working point", str(path), 1)
    here = Path(path).resolve().parent
    context = Context([*map(Path, search), here, here.parent], abs(settings.number("temperature", 300)))
    if "illuminated from" not in settings.entries:
        context.losses.append(f"{path}: the file does not say which side is lit; the left is assumed.")
    lit_from_left = not settings.text("illuminated from").lower().startswith("right")
    order = 1 if lit_from_left else -1
    front, back = (by_kind["back contact"], by_kind["front contact"])[::order]

    stack = _stack(sections, lit_from_left, not lighting.states_generation(settings), context)
    contacts = {"front": layers.contact(front, context), "back": layers.contact(back, context)}
    light = lighting.light(settings, front, context)
    if lighting.states_generation(settings):
        lighting.add_generation(stack, settings, lit_from_left, context)
    else:
        contacts["back"] |= lighting.back_reflection(back, context)
    resistances = _resistances(settings, context)
    _check_numerics(by_kind.get("convergence"), (front, back), stack, context)
    if context.losses and not accept:
        listed = "".join(f"\n  {loss}" for loss in context.losses[:20])
        raise InputError(
            f"{path}: the import would change the result.{listed}\n"
            "Pass --search FOLDER to find files, or --accept to go on."
        )

    said = [note.replace(str(path), Path(path).name) for note in (*context.losses, *context.notes)]
    data = {
        "name": printable(Path(path).stem),
        "source": printable(" ".join([f"Imported from the SCAPS file {Path(path).name}.", *said]))[:2000],
        "model": "drift-diffusion",
        "temperature": quantity(context.temperature, "K"),
        **resistances,
        "contacts": contacts,
        "layers": stack,
        **({"light": light} if light else {}),
    }
    library = Library(here, {str(file): b"" for file in context.inputs})
    return Device(Document(data, str(path)), library, Path(path).resolve(), tuple(said))


def _stack(sections: list[Section], lit_from_left: bool, needs_optics: bool, context: Context) -> list[Keys]:
    ordered = [section for section in sections if section.kind in ("layer", "interface properties")][
        :: 1 if lit_from_left else -1
    ]
    places = [index for index, section in enumerate(ordered) if section.kind == "layer"]
    stack = [layers.layer(ordered[index], lit_from_left, needs_optics, context) for index in places]
    names: list[str] = []
    for number, layer in enumerate(stack, 1):
        # A name is part of every path, so it holds nothing that a command line would split on.
        name = re.sub(r"[^\w+-]+", "_", layer["name"]).strip("_")[:60] or "layer"
        layer["name"] = f"{name}_{number}" if name in (*names, "layer", *DeviceFile.model_fields) else name
        names.append(layer["name"])
    for (start, end), (front, back) in zip(pairwise(places), pairwise(stack), strict=True):
        front["interface"] = layers.interface(
            ordered[start + 1] if end > start + 1 else None, front, back, lit_from_left, context
        )
    for layer in stack:
        layer |= {"optical": layer.pop("optical")} if "optical" in layer else {}  # the long table reads best last
    return stack


def _resistances(settings: Section, context: Context) -> Keys:
    """Only entries that are plainly a resistance in Ω·cm² are taken."""
    found = {}
    for key in [key for key in settings.entries if re.search(r"resist|shunt|conductance|^[rg](s|sh)\b", key)]:
        if re.search(r"ohm\W*cm", settings.text(key), re.IGNORECASE):
            found["shunt_resistance" if re.search("sh|parallel", key) else "series_resistance"] = quantity(
                settings.number(key), "ohm cm^2"
            )
        elif not re.match(r"(0+([.,]0*)?(e[-+]?\d+)?|no)\b", settings.text(key), re.IGNORECASE):
            context.losses.append(
                f"{settings.place(key)}: this resistance cannot be read; add it to the device yourself."
            )
    return found


def _check_numerics(
    numerics: Section | None, contacts: tuple[Section, Section], stack: list[Keys], context: Context
) -> None:
    if numerics is None:
        return
    if numerics.number("shockley-queisser limit", 0):
        context.losses.append(
            f"{numerics.place('shockley-queisser limit')}: the imposed Shockley–Queisser limit is not modelled."
        )
    key = "include charge in defects in the calculation of the flatband condition"
    for contact, layer in zip(contacts, (stack[0], stack[-1]), strict=True):
        charged = any(defect["type"] != "neutral" for defect in layer.get("defects", ()))
        if charged and contact.number("flatband", 0) and not numerics.number(key, 1):
            context.losses.append(
                f"{numerics.place(key)}: a flat-band contact here always counts the charge in defects."
            )
