"""Finds the tables of numbers in a sheet, with their column labels and the text around them."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from dd.constants import Array
from dd.grid import Row, is_void, labels_with_units

MIN_POINTS = 5
_OVERFLOW = 1e30  # source meters write 9.9e37 for a reading out of range


@dataclass(frozen=True)
class Block:
    values: Array  # one row for each column; NaN where a cell holds no number
    rows: list[Row]
    above: list[Row]  # everything since the block before
    labels: list[str]

    def unreadable_lines(self, *columns: int) -> list[int]:
        return [row.line for row in self.rows if any(_is_text(row, column) for column in columns)]


def _is_text(row: Row, column: int) -> bool:
    return column < len(row.cells) and row.numbers[column] is None and not is_void(row.cells[column])


def _is_void(row: Row) -> bool:
    return not any(_is_text(row, column) for column in range(len(row.cells)))


def find_blocks(rows: list[Row]) -> tuple[list[Block], list[Row]]:
    """The blocks, and the rows after the last."""
    blocks: list[Block] = []
    taken = start = 0
    while start < len(rows):
        end = start
        while end < len(rows) and _continues(rows, end, end > start):
            end += 1
        first, last = _trim(rows, start, end)
        if last > first:
            while first > taken and rows[first - 1].number_count == 1 and rows[first - 1].is_damaged_data:
                first -= 1
            blocks.append(_block(rows[first:last], rows[taken:first]))
            taken = last
        start = end + 1
    return blocks, rows[taken:]


def _continues(rows: list[Row], index: int, started: bool) -> bool:
    row = rows[index]
    if row.number_count >= 2:
        return not row.text.startswith("#")
    # One damaged cell does not end a table.
    damaged = row.number_count == 1 and index + 1 < len(rows) and rows[index + 1].number_count >= 2
    return started and (
        _is_void(row) or (damaged and rows[index - 1].number_count == len(list(filter(None, row.cells))))
    )


def _trim(rows: list[Row], start: int, end: int) -> tuple[int, int]:
    """Drop summary rows at either end: they have text where the table has numbers."""
    numeric = [row for row in rows[start:end] if row.number_count >= 2]
    counts = Counter(column for row in numeric for column, number in enumerate(row.numbers) if number is not None)
    first_column = min((column for column, count in counts.items() if count >= MIN_POINTS), default=None)
    core = [column for column, count in counts.items() if count > len(numeric) / 2 or column == first_column]
    core = (
        sorted(core)[:2] if any(_is_text(row, column) for row in numeric[:3] for column in sorted(core)[2:]) else core
    )
    good = [i for i in range(start, end) if rows[i].number_count >= 2 and not any(_is_text(rows[i], c) for c in core)]
    return (good[0], good[-1] + 1) if len(good) >= MIN_POINTS else (start, start)


def _block(rows: list[Row], above: list[Row]) -> Block:
    width = max(len(row.numbers) for row in rows)
    values = np.array([row.numbers + [None] * (width - len(row.numbers)) for row in rows], dtype=float).T
    values[abs(values) > _OVERFLOW] = np.nan
    used = [column for column in range(width) if np.isfinite(values[column]).sum() >= MIN_POINTS]
    return Block(values, rows, above, _labels(above, used, width))


def _header_cells(row: Row, width: int, used: list[int]) -> list[str] | None:
    cells = list(row.cells)
    if cells[:1] in (["#"], ["%"], ["//"], [">"]) and len(cells) > width:
        del cells[0]
    cells[:1] = [cell.lstrip("#%> ") for cell in cells[:1]]
    filled = [cell for cell in cells if cell]
    if len(filled) > width or len(filled) == 1 < len(used):
        # The header has another separator than the numbers, or spaces within its names.
        text = " ".join(filled)[:2000]
        for parts in (labels_with_units(text), re.split(r"[,;\s]+", text)):
            if len(parts) == len(used):
                by_column = dict(zip(used, parts, strict=True))
                return [by_column.get(column, "").strip() for column in range(width)]
        return None
    return (cells + [""] * width)[:width]


def _labels(above: list[Row], used: list[int], width: int) -> list[str]:
    """Up to three rows of header joined: a group's name, a column's name and its unit."""
    labels = [""] * width
    texts = [row for row in above if re.search(r"\w", row.text)]
    if texts and re.fullmatch(r"\W*((begin|start)\W*)?data(\W*(begin|start))?\W*", texts[-1].text, re.IGNORECASE):
        texts.pop()  # a marker between the header and the numbers
    for depth, row in enumerate(texts[:-4:-1]):
        cells = _header_cells(row, width, used)
        is_entry = any(cell.endswith((":", "=")) for cell in row.cells[:1]) or (row.number_count and depth)
        if cells is None or is_entry or (row.number_count and not re.match(r"[VUEvue]|Bias|Pot", cells[used[0]])):
            break
        filled = [cell for cell in cells if cell]
        if depth and len(filled) < len(used):
            if len(filled) < 2:
                break
            for column in range(1, width):  # a group's name covers the columns after it
                cells[column] = cells[column] or cells[column - 1]
        # In brackets, a unit is still found when a row of comments follows it.
        cells = [f"[{cell}]" if depth and re.match(r"[mµun]?A[ /]c?m", cell) else cell for cell in cells]
        labels = [f"{cell} {label}".strip() for cell, label in zip(cells, labels, strict=True)]
    return labels
