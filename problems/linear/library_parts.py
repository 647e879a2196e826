"""A statement, put together from the variables and the sums of a modelling library."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from eojax.custom.model_variables import identity
from eojax.errors import InputError
from eojax.problem import Objective
from eojax.validation import check_objective_count, checked_sense, names

from .statement import Statement

_SURE_DIGITS = 10  # of a float64 sum of a model's constants
_SUM_ERROR = 2.0**-44  # relative: a few hundred roundings
_LEAST_SHARE = 1e-9  # of a row's smallest coefficient: a larger difference might have been meant


class Variable(NamedTuple):
    """None is for no bound."""

    name: str
    low: float | None
    high: float | None
    whole: bool


class Sum(NamedTuple):
    """Its variables are the library's own objects."""

    variables: Sequence[Any]
    coefficients: Sequence[float]
    constant: float


class Row(NamedTuple):
    """None is for no limit."""

    name: str
    body: Sum
    low: float | None
    high: float | None


def _limit(limit: float | None, body: Sum, missing: float) -> float:
    """The limit on the sum's terms alone. The libraries add constants as floats, so 0.3 - 0.1 has to become 0.2."""
    if limit is None:
        return missing
    moved = float(limit - body.constant)
    if not body.constant or not math.isfinite(moved) or moved.is_integer():
        return moved
    least = min((abs(size) for size in body.coefficients if size), default=1.0)
    size = max(abs(limit), abs(body.constant), least)
    meant = round(moved, _SURE_DIGITS - math.floor(math.log10(size))) if math.isfinite(size) else moved
    return meant + 0.0 if abs(meant - moved) <= min(_SUM_ERROR * size, _LEAST_SHARE * least) else moved


def _matrix(sums: Sequence[Sum], columns: Mapping[Hashable, int]) -> csr_array:
    coefficients = np.array([size for each in sums for size in each.coefficients], float)
    indices = np.array([columns[identity(variable)] for each in sums for variable in each.variables], np.int64)
    starts = np.cumsum([0, *(len(each.variables) for each in sums)])
    matrix = csr_array((coefficients, indices, starts), shape=(len(sums), len(columns)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def statement_of(
    variables: Mapping[Hashable, Variable], rows: Sequence[Row], objectives: Mapping[str, tuple[Sum, Any]]
) -> Statement:
    """`variables` are keyed by the `identity` of the library's objects, since those give `==` another meaning."""
    check_objective_count(len(objectives))
    if not variables:
        raise InputError("the model has no variables")
    titles = names("objective", list(objectives), len(objectives))
    sums, senses = zip(*objectives.values(), strict=True)
    columns, listed = {key: column for column, key in enumerate(variables)}, variables.values()
    return Statement(
        variables=tuple(variable.name for variable in listed),
        low=np.array([-np.inf if variable.low is None else variable.low for variable in listed], float),
        high=np.array([np.inf if variable.high is None else variable.high for variable in listed], float),
        whole=np.array([variable.whole for variable in listed], bool),
        rows=tuple(row.name for row in rows),
        matrix=_matrix([row.body for row in rows], columns),
        row_low=np.array([_limit(row.low, row.body, -np.inf) for row in rows], float),
        row_high=np.array([_limit(row.high, row.body, np.inf) for row in rows], float),
        objectives=tuple(map(Objective, titles, map(checked_sense, senses))),
        costs=_matrix(sums, columns).toarray(),
        constants=np.array([each.constant for each in sums], float),
    )
