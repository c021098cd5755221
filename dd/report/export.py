"""Results as CSV."""

from typing import Any

from dd.files import inert_cell


def to_csv(result: Any) -> str:
    """The CSV text of a result or a table, with no cell that a spreadsheet would take for a formula."""

    def inert(value: Any) -> Any:
        return inert_cell(value) if isinstance(value, str) else value

    frame = result if hasattr(result, "columns") else result.to_frame()
    safe = frame.apply(lambda column: column if column.dtype.kind in "fib" else column.map(inert)).rename(columns=inert)
    return safe.to_csv(index=False, float_format="%.12g", lineterminator="\n")
