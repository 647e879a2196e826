"""A statement from arrays in the style of SciPy's `milp`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, issparse

from eojax.errors import InputError
from eojax.problem import Objective
from eojax.validation import BadValue, checked_sense, names, numbers

from .checks import check_counts
from .decimals import group_starts
from .size_limits import check_size
from .statement import Statement


def stated(
    objectives: Mapping[str, tuple],
    constraints: Any,
    bounds: Any,
    integrality: Any,
    variables: Sequence[str] | None,
    rows: Sequence[str] | None,
) -> Statement:
    """The arguments of `Linear` as a statement, whose numbers are yet to be checked."""
    titles, costs, constants = _objectives(objectives)
    size = costs.shape[1]
    check_size(variables=size)
    variables = _numbered("x", size) if variables is None else names("variable", variables, size)
    low, high = (_each(f"the {side} bounds", limit, size) for side, limit in _bounds(bounds, size))
    kinds = _each("integrality", integrality, size)
    for at in np.flatnonzero((kinds != 0) & (kinds != 1))[:1]:
        cause = "it must be 1 for a whole variable or 0 for a real one; model a semi-continuous one with a binary"
        raise BadValue(f"the integrality of {variables[at]} is {kinds[at]:g}: {cause}", "variable", int(at))
    blocks = _blocks(constraints, size)
    count = sum(matrix.shape[0] for matrix, _, _ in blocks.values())
    check_size(rows=count)
    if rows is None and isinstance(constraints, Mapping):
        heights = ((name, matrix.shape[0]) for name, (matrix, _, _) in blocks.items())
        rows = [name if height == 1 else f"{name}[{row}]" for name, height in heights for row in range(height)]
    rows = _numbered("r", count) if rows is None else names("row", rows, count)
    row_low, row_high = (np.concatenate([[], *(block[side] for block in blocks.values())]) for side in (1, 2))
    matrix = _stacked([block[0] for block in blocks.values()], count, size)
    return Statement(variables, low, high, kinds == 1, rows, matrix, row_low, row_high, titles, costs, constants)


def _decimals(what: str, given: Any) -> np.ndarray:
    """A float64 copy. A float32 such as 0.1 is taken as the decimal that it prints as, not as 0.10000000149."""
    if getattr(given, "dtype", None) in (np.float32, np.float16):
        distinct, place = np.unique(np.asarray(given), return_inverse=True)
        given = distinct.astype(str).astype(float)[place].reshape(given.shape)
    return numbers(what, given)


def _numbered(stem: str, count: int) -> tuple[str, ...]:
    return tuple(f"{stem}{index}" for index in range(count))


def _each(what: str, given: Any, count: int) -> np.ndarray:
    values = _decimals(what, given)
    if values.shape not in ((), (1,), (count,)):
        raise InputError(f"{what} must be one value or {count:,} of them, but the shape is {values.shape}")
    return np.broadcast_to(values, count).copy()


def _objectives(given: Mapping[str, tuple]) -> tuple[tuple[Objective, ...], np.ndarray, np.ndarray]:
    form = '(coefficients, "min" or "max"), with a constant after them if it has one'
    if not isinstance(given, Mapping):
        raise InputError(f"objectives must map each name to {form}")
    check_counts(len(given), variables=1)
    costs: list[np.ndarray] = []
    titles, constants = [], []
    for name, parts in given.items():
        if not isinstance(parts, tuple | list) or len(parts) not in (2, 3) or not isinstance(parts[1], str):
            raise InputError(f"the objective {name} must be {form}")
        row = _decimals(f"the coefficients of {name}", parts[0].toarray() if issparse(parts[0]) else parts[0])
        row = row[0] if row.ndim == 2 and len(row) == 1 else row
        if row.ndim != 1 or (costs and row.shape != costs[0].shape):
            count = f" of the {len(costs[0]):,} variables" if costs else " variable"
            raise InputError(f"the objective {name} needs a coefficient for each{count}, but has shape {row.shape}")
        titles.append(Objective(str(name), checked_sense(parts[1])))
        costs.append(row)
        constants.append(_each(f"the constant of {name}", parts[2] if len(parts) == 3 else 0, 1)[0])
    return tuple(titles), np.stack(costs), np.array(constants)


def _bounds(given: Any, size: int) -> list[tuple[str, Any]]:
    if given is None:
        given = (0, None)
    elif hasattr(given, "lb"):
        given = (given.lb, given.ub)
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError("bounds must be a scipy.optimize.Bounds, or (low, high) with one value or an array for each")
    pairs = size == 2 and all(isinstance(part, tuple | list) and len(part) == 2 for part in given)
    if pairs and (isinstance(given, list) or isinstance(given[0], tuple)) and given[0][1] != given[1][0]:
        remedy = "give Bounds(low, high), or a tuple of two lists, ([low, low], [high, high])"
        raise InputError(f"these bounds could be a pair for each variable, or the lows and then the highs: {remedy}")
    return [("lower", _or_infinite(given[0], -np.inf)), ("upper", _or_infinite(given[1], np.inf))]


def _or_infinite(limits: Any, infinity: float) -> Any:
    if isinstance(limits, tuple | list):
        return [infinity if limit is None else limit for limit in limits]
    return infinity if limits is None else limits


def _is_block(given: Any) -> bool:
    """Whether it is one constraint. Three of them in a tuple look like (A, low, high), but for what they hold."""
    if hasattr(given, "lb"):
        return True
    return isinstance(given, tuple) and len(given) == 3 and not all(map(_could_be_block, given))


def _could_be_block(given: Any) -> bool:
    return hasattr(given, "lb") or (isinstance(given, tuple) and len(given) == 3 and not np.isscalar(given[0]))


def _blocks(given: Any, size: int) -> dict[str, tuple[coo_array, np.ndarray, np.ndarray]]:
    if not isinstance(given, Mapping):
        listed = [] if given is None else given if isinstance(given, tuple | list) and not _is_block(given) else [given]
        given = {f"number {number}": block for number, block in enumerate(listed, 1)}
    return {str(name): _block(f"the constraint {name}", block, size) for name, block in given.items()}


def _block(what: str, given: Any, size: int) -> tuple[coo_array, np.ndarray, np.ndarray]:
    if not _is_block(given):
        raise InputError(f"{what} must be a scipy.optimize.LinearConstraint, or a tuple (A, low, high)")
    matrix, low, high = (given.A, given.lb, given.ub) if hasattr(given, "lb") else given
    matrix = matrix if issparse(matrix) else _decimals(f"the matrix of {what}", matrix)
    if matrix.ndim not in (1, 2) or matrix.shape[-1] != size:
        raise InputError(f"{what} needs a column for each of the {size:,} variables, but has shape {matrix.shape}")
    matrix = coo_array(matrix.reshape(1, size) if matrix.ndim == 1 else matrix)
    low = _each(f"the lower limits of {what}", _or_infinite(low, -np.inf), matrix.shape[0])
    return matrix, low, _each(f"the upper limits of {what}", _or_infinite(high, np.inf), matrix.shape[0])


def _stacked(blocks: list[coo_array], count: int, size: int) -> csr_array:
    """The blocks, one under another. Duplicate entries stay apart, as SciPy would sum them in binary."""
    tops = np.cumsum([0, *(block.shape[0] for block in blocks)])
    none = np.zeros(0, int)
    rows = np.concatenate([none, *(block.row + top for block, top in zip(blocks, tops, strict=False))])
    columns = np.concatenate([none, *(block.col for block in blocks)])
    values = np.concatenate([[], *(_decimals("a constraint's matrix", block.data) for block in blocks)])
    order = np.argsort(rows, kind="stable")
    return csr_array((values[order], columns[order], group_starts(rows, count)), (count, size))
