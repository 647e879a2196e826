"""The front as a table: a row per point, with its objectives and then its solution by name."""

import codecs
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..details import by_name, value_names_by_component
from ..files.sheets.export import csv_bytes
from .record import Record


def point_rows(result: Record, with_solutions: bool = True) -> Iterator[list[Any]]:
    """With nothing feasible, the one row is the least-violating solution, marked by a `violation` column."""
    header, numbers = list(result.objective_names), result.objectives
    if nearest := result.least_violating:
        header, numbers = ["violation", *header], np.append(nearest.violation, nearest.objectives)[None]
    names = value_names_by_component(result.details.parts, result.value_names, len(result.component_names))
    yield [*header, *result.component_names * with_solutions]
    for row, solution in zip(numbers, result.best_solutions(), strict=True):
        cells = by_name((solution + 0).tolist(), names) if with_solutions else []  # booleans as 0 and 1
        yield [*row.tolist(), *cells]


def csv_pieces(result: Record) -> Iterator[bytes]:
    """That table as CSV, a line at a time, so that a large front is never held as text."""
    rows = point_rows(result)
    yield csv_bytes([next(rows)])
    for row in rows:
        yield csv_bytes([row]).removeprefix(codecs.BOM_UTF8)
