"""Rows of four numbers as tuples, which the compiler keeps in registers."""

from dd.constants import Array
from dd.models.compiler import helper
from dd.models.numerical.kernels.layout import Row

ZERO: Row = (0.0, 0.0, 0.0, 0.0)


@helper
def load(array: Array, i: int, k: int) -> Row:
    return array[i, k, 0], array[i, k, 1], array[i, k, 2], array[i, k, 3]


@helper
def store(array: Array, i: int, k: int, row: Row) -> None:
    array[i, k, 0], array[i, k, 1], array[i, k, 2], array[i, k, 3] = row


@helper
def add(row: Row, other: Row) -> Row:
    return row[0] + other[0], row[1] + other[1], row[2] + other[2], row[3] + other[3]


@helper
def subtract(row: Row, other: Row) -> Row:
    return row[0] - other[0], row[1] - other[1], row[2] - other[2], row[3] - other[3]


@helper
def scale(factor: float, row: Row) -> Row:
    return factor * row[0], factor * row[1], factor * row[2], factor * row[3]


@helper
def combine(weights: Row, first: Row, second: Row, third: Row) -> Row:
    """The first three weights times the three rows."""
    return add(add(scale(weights[0], first), scale(weights[1], second)), scale(weights[2], third))


@helper
def with_value(row: Row, value: float) -> Row:
    return row[0], row[1], row[2], value


@helper
def apply(row: Row, vectors: Array, i: int) -> float:
    """The derivatives in a row times the vector of node i."""
    return row[0] * vectors[i, 0] + row[1] * vectors[i, 1] + row[2] * vectors[i, 2]
