"""Which of a model's rows bind in each solution: what a result keeps, so that a plan can be told without the model."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from eojax.details import Details, RowLimits, packed_places

from .statement import Statement

_ROUNDING = 2.0**-50  # relative: the few float64 roundings by which a decimal term differs from what was meant
_MOST_WHOLE = 2.0**62  # a whole float up to here is an int64 too


def model_details(statement: Statement, solutions: np.ndarray) -> Details:
    """The details of (P, n) solutions, each the value of every variable."""
    limits = np.stack([statement.row_low, statement.row_high], axis=1)
    equal = statement.row_low == statement.row_high
    rows, upper = np.nonzero(np.isfinite(limits) & ~equal[:, None])
    limits = limits[rows, upper]
    at_limit = _limit_test(statement.matrix[rows], statement.whole, limits)
    masks = [np.packbits(at_limit(solution)) for solution in solutions]
    ever = np.zeros(-(-len(rows) // 8), np.uint8)
    for mask in masks:
        ever |= mask
    kept = np.flatnonzero(np.unpackbits(ever))
    reached = RowLimits(
        names=tuple(statement.rows[row] for row in rows[kept]),
        limits=limits[kept],
        upper=upper[kept].astype(bool),
        reached=tuple(packed_places(np.unpackbits(mask)[kept]) for mask in masks),
        inequalities=len(np.unique(rows)),
        equalities=int(equal.sum()),
    )
    return Details(component="variable", value="value", row_limits=reached)


def _is_whole(values: np.ndarray) -> np.ndarray:
    return (values == np.rint(values)) & (np.abs(values) <= _MOST_WHOLE)


def _limit_test(matrix: csr_array, whole: np.ndarray, limits: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A function from an (n,) solution to whether each row of the (Q, n) matrix is at its one of the (Q,) limits.

    Whole terms are summed exactly, and only the others are allowed a rounding error. A tolerance on the whole row
    would let a big-M term hide real slack.
    """

    def terms(chosen: np.ndarray, dtype: type) -> csr_array:
        data: np.ndarray = np.where(chosen, matrix.data, 0).astype(dtype)
        part = csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
        part.eliminate_zeros()
        return part

    is_exact = _is_whole(matrix.data) & whole[matrix.indices]
    exact, rounded = terms(is_exact, np.int64), terms(~is_exact, np.longdouble)
    sizes = abs(terms(~is_exact, np.float64))
    whole_limits = np.where(_is_whole(limits), limits, 0).astype(np.int64)
    other_limits = limits - whole_limits
    error_share = _ROUNDING + np.diff(rounded.indptr) * float(np.finfo(np.longdouble).eps)

    def at_limit(solution: np.ndarray) -> np.ndarray:
        excess = exact @ np.where(whole, solution, 0).astype(np.int64) - whole_limits
        if rounded.nnz:
            excess = excess + rounded @ solution.astype(np.longdouble)
        allowed = error_share * (sizes @ np.abs(solution)) + _ROUNDING * np.abs(other_limits)
        return np.abs(excess - other_limits) <= allowed

    return at_limit
