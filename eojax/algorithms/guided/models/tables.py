"""The reduced model in the arrays that a step reads."""

import dataclasses
from typing import Any, NamedTuple

import jax
import numpy as np
from scipy.sparse import csr_array

from ....kernels.loops import Most
from .member import WIDEST
from .reduction import Reduced, entry_rows, per_row

_MOST_CELLS_PER_ENTRY = 16  # in `dense`, so that its memory still follows the non-zeros
_MOST_SEARCH_LANES = 2**16  # for a member; as many as four open loops within each other have


@jax.tree_util.register_static
@dataclasses.dataclass(frozen=True)
class Longest:
    """The most positions in each of a step's loops, which lockstep is compiled for. None leaves a loop open."""

    changed: Most = None  # entries of the column that a step changes
    examined: Most = None  # columns
    options: Most = None  # that could replace one
    entries: Most = None  # of an examined column
    shared: Most = None  # among those, in rows that have other options of its choice


class Tables(NamedTuple):
    """The N columns and M rows are each followed by a blank one with no entries, which stands for "none".

    Every column that is not an option belongs to a blank choice after the last, which holds the blank column.
    """

    column_starts: Any  # (N + 2,)
    shared_stops: Any  # (N + 1,) the end of its first entries, whose rows have other options of its choice too; or None
    column_entries: Any  # (E + 1, 2) int64: the row and amount of each entry, by column
    dense: Any  # (N + 1, M + 1) int64: the amounts, zeros and all, if options share rows and it is small; or None
    row_starts: Any  # (M + 2,)
    row_entries: Any  # (E + 1, 2) int64: the column and amount of each entry, by row
    entry_rows: Any  # (E + 1,) the row of each of those
    row_low: Any  # (M + 1,) int64
    row_high: Any  # (M + 1,)
    row_size: Any  # (M + 1,) float64: what one stride of a typical column adds
    low: Any  # (N + 1,) in the narrowest type that holds every value
    high: Any  # (N + 1,)
    stride: Any  # (N + 1,) int64: 1, or the least change of a real column that its rows can feel
    choice: Any  # (N + 1,)
    choice_starts: Any  # (choices + 2,)
    costs: Any  # (N + 1, k) int64
    offsets: Any  # (k,)
    variable: Any  # (N + 1,) as in `Reduced`
    column: Any  # (n,) as there, but a real variable has the blank column too, as a solution leaves it out
    fixed: Any  # (n,) what a solution holds for a variable with the blank column
    own_rows: Any  # () int32: M before any padding
    longest: Longest

    @property
    def entries(self) -> int:
        """How many numbers a launch passes over."""
        return len(self.row_entries) + len(self.column)

    @property
    def blank_column(self) -> int:
        return len(self.low) - 1

    @property
    def blank_row(self) -> int:
        return len(self.row_low) - 1

    @property
    def blank_choice(self) -> int:
        return len(self.choice_starts) - 2


def strides(model: Reduced) -> np.ndarray:
    """(N,) for a real column, the least over its rows of the others' smallest stride, in its own counts."""
    matrix, stride = model.matrix, np.where(model.real, np.inf, 1.0)
    sizes, rows = np.abs(matrix.data).astype(float), entry_rows(matrix)
    while (unknown := np.isinf(stride)).any():
        felt = per_row(np.minimum, matrix, sizes * stride[matrix.indices], np.inf)[rows] / sizes
        np.minimum.at(stride, matrix.indices, np.where(unknown[matrix.indices], felt, np.inf))
        if np.isinf(stride[unknown]).all():
            break
    return np.clip(np.floor(stride), 1, model.high - model.low).astype(np.int64)


def row_sizes(matrix: csr_array, stride: np.ndarray) -> np.ndarray:
    """(M,) the lower median of each row's entries, so that a big M beside one small entry does not count."""
    sizes = np.abs(matrix.data) * stride[matrix.indices].astype(float)
    ordered, lengths = np.append(sizes[np.lexsort((sizes, entry_rows(matrix)))], 1), np.diff(matrix.indptr)
    return ordered[np.where(lengths > 0, matrix.indptr[:-1] + (lengths - 1) // 2, -1)]


def _longest(entries: np.ndarray, shared: np.ndarray, options: np.ndarray, is_dense: bool) -> Longest:
    """From the counts for each column and choice. They go up to powers of two, so that like models share code."""
    column, common, others = (
        1 << (int(each.max(initial=1)) - 1).bit_length() for each in (entries, shared, options - 1)
    )
    if (WIDEST + 1) * others * max(column, 1 if is_dense else common**2) > _MOST_SEARCH_LANES:
        return Longest(changed=column)
    return Longest(column, WIDEST + 1, others, column, common)


def tables_of(model: Reduced, real: np.ndarray) -> Tables:
    """`real` marks the (n,) real variables of the model before it was reduced."""
    matrix, size, choices = model.matrix, len(model.low), len(model.choice_starts) - 1
    choice = np.append(np.repeat(np.arange(choices), np.diff(model.choice_starts)), [choices] * (size - model.options))
    rows, columns = entry_rows(matrix), matrix.indices
    twins = (np.diff(rows) == 0) & (np.diff(choice[columns]) == 0) & (columns[1:] < model.options)
    shared = (np.append(twins, False) | np.append(False, twins))[: matrix.nnz]
    order = np.lexsort((~shared, columns))
    column_starts = np.cumulative_sum(np.bincount(columns, minlength=size + 1), include_initial=True)
    shared_stops, stride = column_starts[:-1] + np.bincount(columns[shared], minlength=size + 1), strides(model)
    narrow = np.min_scalar_type(-1 - max(-model.low.min(initial=0), model.high.max(initial=0), 1))
    is_dense = shared.any() and size * len(model.row_low) <= _MOST_CELLS_PER_ENTRY * matrix.nnz

    def ended(array: np.ndarray, blank: Any, dtype: Any = np.int32) -> np.ndarray:
        return np.append(array.astype(dtype), np.array(blank, dtype))

    return Tables(
        column_starts=column_starts.astype(np.int32),
        shared_stops=shared_stops.astype(np.int32) if shared.any() else None,
        column_entries=np.column_stack(
            [ended(rows[order], len(model.row_low)), ended(matrix.data[order], 0, np.int64)]
        ),
        dense=np.pad(matrix.T.toarray(), (0, 1)).astype(np.int64) if is_dense else None,
        row_starts=ended(matrix.indptr, matrix.nnz),
        row_entries=np.column_stack([ended(columns, size), ended(matrix.data, 0, np.int64)]),
        entry_rows=ended(rows, len(model.row_low)),
        row_low=ended(model.row_low, 0, np.int64),
        row_high=ended(model.row_high, 0, np.int64),
        row_size=ended(row_sizes(matrix, stride), 1, float),
        low=ended(model.low, 0, narrow),
        high=ended(model.high, 0, narrow),
        stride=ended(stride, 1, np.int64),
        choice=ended(choice, choices),
        choice_starts=ended(model.choice_starts, model.options),
        costs=np.pad(model.costs.T, ((0, 1), (0, 0))),
        offsets=model.offsets,
        variable=ended(model.variable, -1),
        column=np.where(real, size, model.column).astype(np.int32),
        fixed=np.where(real, 0, model.fixed),
        own_rows=np.int32(len(model.row_low)),
        longest=_longest(
            np.diff(column_starts), shared_stops - column_starts[:-1], np.diff(model.choice_starts), is_dense
        ),
    )
