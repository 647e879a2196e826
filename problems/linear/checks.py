"""Refusing a statement whose numbers make no sense, and putting the others in one form."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from eojax.errors import InputError
from eojax.problem import Objective
from eojax.units import LARGEST_NUMBER
from eojax.validation import MAX_OBJECTIVES, BadValue, check_objective_count, checked_sense, numbers

from .decimals import TOLERANCE, by_group, group_starts, quotients, ratios
from .size_limits import check_size
from .statement import Statement

INFINITE = 1e20  # a limit of this size means none, as it does to other solvers
_SMALLEST = 1e-100  # of a coefficient: products of a few such are still float64
_MOST_BOUND_SLACK = 1e-6  # however large a bound is, a real fraction must not pass for rounding


def refuse_first(wrong: np.ndarray, array: str, message: Callable[[int], str]) -> None:
    """Raise the message for the first variable, row or objective that is `wrong`."""
    if wrong.any():
        first = int(wrong.argmax())
        raise BadValue(message(first), array, first)


def check_counts(objectives: int, variables: int) -> None:
    try:
        check_objective_count(objectives)
    except InputError as error:
        raise BadValue(str(error), "objective", min(objectives, MAX_OBJECTIVES)) from None
    if not variables:
        raise BadValue("the model has no variables", "variable")


def whole_bounds(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The whole numbers just inside the bounds. One such as 2.9999999999999996 is taken for 3."""
    slack = [np.minimum(TOLERANCE * np.abs(bound), _MOST_BOUND_SLACK) for bound in (low, high)]
    return np.ceil(low - slack[0]) + 0.0, np.floor(high + slack[1])


def checked_statement(given: Statement) -> Statement:
    """A read-only copy, with infinite limits as such, and a matrix that is sorted and has no duplicates or zeros."""
    variables, rows = tuple(given.variables), tuple(given.rows)
    objectives = tuple(Objective(name, checked_sense(sense)) for name, sense in given.objectives)
    check_counts(len(objectives), len(variables))
    check_size(len(variables), len(rows))
    titles = tuple(objective.name for objective in objectives)
    for kind, texts in (("variable", variables), ("row", rows), ("objective", titles)):
        _check_distinct(kind, texts)
    _check_shapes(given)
    low, high = _limits("variable", "bound", variables, given.low, given.high)
    whole = np.array(given.whole, bool)
    refuse_first(
        whole & np.greater(*whole_bounds(low, high)),
        "variable",
        lambda at: (
            f"the variable {variables[at]} is whole, but no whole number lies from {low[at]:.15g} to {high[at]:.15g}"
        ),
    )
    row_low, row_high = _limits("row", "limit", rows, given.row_low, given.row_high)
    matrix, costs = csr_array(given.matrix), numbers("costs", given.costs)
    check_size(coefficients=int(np.count_nonzero(matrix.data) + np.count_nonzero(costs)))
    _check_coefficients("row", rows, variables, matrix)
    _check_coefficients("objective", titles, variables, csr_array(costs))
    constants = numbers("constants", given.constants)
    refuse_first(
        ~(np.abs(constants) < INFINITE),
        "objective",
        lambda at: f"the constant of the objective {titles[at]} is {constants[at]:.15g}: it must be a finite number",
    )
    matrix = _merged(matrix)
    for array in (low, high, whole, row_low, row_high, costs, constants, matrix.data):
        array.flags.writeable = False  # what is counted from them would not follow a change
    return Statement(variables, low, high, whole, rows, matrix, row_low, row_high, objectives, costs, constants)


def _check_distinct(kind: str, texts: tuple[str, ...]) -> None:
    if len(set(texts)) < len(texts):
        first: dict[str, int] = {}
        repeated = np.array([first.setdefault(text, at) != at for at, text in enumerate(texts)])
        refuse_first(repeated, kind, lambda at: f"the {kind} name {texts[at]!r} is used more than once")


def _check_shapes(given: Statement) -> None:
    size, height, count = len(given.variables), len(given.rows), len(given.objectives)
    shapes = dict.fromkeys(("low", "high", "whole"), (size,)) | dict.fromkeys(("row_low", "row_high"), (height,))
    for name, shape in (shapes | {"matrix": (height, size), "costs": (count, size), "constants": (count,)}).items():
        if (found := np.shape(getattr(given, name))) != shape:
            raise InputError(f"the statement's {name} has shape {found}, but its names call for {shape}")


def _limits(kind: str, word: str, texts: tuple[str, ...], *given: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, high = (numbers(f"{word}s", limits) for limits in given)
    low, high = (np.where(np.abs(limits) >= INFINITE, np.copysign(np.inf, limits), limits) for limits in (low, high))
    faults = {
        f"a {word} is not a number": np.isnan(low) | np.isnan(high),
        f"its {word}s cross": low > high,
        "no number lies there": (low == np.inf) | (high == -np.inf),
    }
    for cause, wrong in faults.items():
        for at in np.flatnonzero(wrong)[:1].tolist():
            raise BadValue(f"the {kind} {texts[at]} runs from {low[at]:.15g} to {high[at]:.15g}: {cause}", kind, at)
    return low, high


def _check_coefficients(kind: str, texts: tuple[str, ...], variables: tuple[str, ...], matrix: csr_array) -> None:
    size = np.abs(matrix.data.astype(float))
    faults = {
        "it is not a number": np.isnan(size),
        "it must be finite": np.isinf(size),
        f"its size is past the limit of {LARGEST_NUMBER:g}": size > LARGEST_NUMBER,
        f"its size is under the limit of {_SMALLEST:g}, so make it 0": (size > 0) & (size < _SMALLEST),
    }
    for cause, wrong in faults.items():
        for entry in np.flatnonzero(wrong)[:1]:
            at = int(np.searchsorted(matrix.indptr, entry, side="right")) - 1
            place = f"{variables[matrix.indices[entry]]} in the {kind} {texts[at]}"
            raise BadValue(f"the coefficient of {place} is {matrix.data[entry]:.15g}: {cause}", kind, at)


def _merged(matrix: csr_array) -> csr_array:
    """Entries in one place are summed as decimals."""
    height, size = matrix.shape
    places = np.repeat(np.arange(height) * size, np.diff(matrix.indptr)) + matrix.indices
    order = np.argsort(places, kind="stable")
    places, first, uses = np.unique(places[order], return_index=True, return_counts=True)
    entries = matrix.data[order].astype(float)
    values, shared = entries[first], uses > 1
    above, below, _ = ratios(entries[np.repeat(shared, uses)])
    starts = np.concatenate([[0], uses[shared].cumsum()])
    common = by_group(np.lcm, below, starts, 1)
    values[shared] = quotients(by_group(np.add, above * np.repeat(common, uses[shared]) // below, starts, 0), common)
    rows, columns = np.divmod(places[values != 0], size)
    return csr_array((values[values != 0], columns, group_starts(rows, height)), matrix.shape)
