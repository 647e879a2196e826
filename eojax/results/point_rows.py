"""The front as a table: a row per point, with its objectives and then its solution by name."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .record import Record


def point_rows(result: Record, with_solutions: bool = True) -> Iterator[list[Any]]:
    """With nothing feasible, the one row is the least-violating solution, marked by a `violation` column."""
    header, numbers = list(result.objective_names), result.objectives
    if nearest := result.least_violating:
        header, numbers = ["violation", *header], np.append(nearest.violation, nearest.objectives)[None]
    names = None if result.value_names is None else np.array(result.value_names, object)
    yield [*header, *result.component_names * with_solutions]
    for row, solution in zip(numbers, result.best_solutions(), strict=True):
        yield [*row.tolist(), *(solution if names is None else names[solution]).tolist() * with_solutions]
