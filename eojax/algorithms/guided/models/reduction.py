"""The model as the search sees it: the same solutions, with fewer rows and with choices in place of some.

A *choice* is a set of 0-1 columns, its *options*, of which exactly one is taken. It stands for a row that says
"exactly one"; or "at most one", with an empty column as a further option.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from .counted import Counted

_LEAST_OPTIONS = 3  # in an "at most one" row; a pair of columns gains nothing from an empty third


class Reduced(NamedTuple):
    """N columns, with the options first and side by side, and M rows that can be broken."""

    low: np.ndarray  # (N,) int64
    high: np.ndarray  # (N,)
    real: np.ndarray  # (N,) bool
    choice_starts: np.ndarray  # (choices + 1,)
    matrix: csr_array  # (M, N) int64
    row_low: np.ndarray  # (M,) float64 would round them, so int64; see `limited`
    row_high: np.ndarray  # (M,)
    limited: np.ndarray  # (2, M) whether the low and the high limit can be passed at all
    costs: np.ndarray  # (k, N) int64
    offsets: np.ndarray  # (k,) the scores of the fixed variables
    variable: np.ndarray  # (N,) a variable of the model that each column stands for; -1 for an empty option
    column: np.ndarray  # (n,) each variable's column; N for a fixed one
    fixed: np.ndarray  # (n,) the value of each fixed variable

    @property
    def options(self) -> int:
        return int(self.choice_starts[-1])

    @property
    def membership(self) -> csr_array:
        """(choices, N) ones at each choice's options."""
        return _membership(self.choice_starts, len(self.low))

    def extremes(self, matrix: csr_array) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each row of an (r, N) matrix can sum to, within the bounds and the choices."""
        pairs = _Pairs(matrix, self.choice_starts)
        plain = matrix[:, self.options :]
        up, down, low, high = plain.maximum(0), plain.minimum(0), self.low[self.options :], self.high[self.options :]
        least, most = up @ low + down @ high, up @ high + down @ low
        np.add.at(least, pairs.row, np.where(pairs.entries < pairs.options, np.minimum(pairs.least, 0), pairs.least))
        np.add.at(most, pairs.row, np.where(pairs.entries < pairs.options, np.maximum(pairs.most, 0), pairs.most))
        return least, most


def _membership(starts: np.ndarray, columns: int) -> csr_array:
    return csr_array((np.ones(starts[-1], np.int64), np.arange(starts[-1]), starts), (len(starts) - 1, columns))


def entry_rows(matrix: csr_array) -> np.ndarray:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def per_row(operation: np.ufunc, matrix: csr_array, values: np.ndarray, empty: float = 0) -> np.ndarray:
    """A value for each stored entry -> (rows,) their reduction."""
    result, filled = np.full(matrix.shape[0], empty, values.dtype), np.diff(matrix.indptr) > 0
    result[filled] = operation.reduceat(values, matrix.indptr[:-1][filled])
    return result


class _Pairs:
    """Each row and choice that meet, with the number of entries that they share, and the least and most of those."""

    def __init__(self, matrix: csr_array, starts: np.ndarray) -> None:
        part = matrix[:, : starts[-1]].sorted_indices()
        rows, choices = entry_rows(part), np.searchsorted(starts, part.indices, side="right") - 1
        first = np.flatnonzero(np.diff(rows * len(starts) + choices, prepend=-1))
        self.row, self.choice = rows[first], choices[first]
        self.entries, self.options = np.diff(first, append=part.nnz), np.diff(starts)[self.choice]
        self.least, self.most = np.minimum.reduceat(part.data, first), np.maximum.reduceat(part.data, first)


def reduced(counted: Counted) -> Reduced:
    """Every solution of the model is one of the result, with the same scores, and the other way round."""
    model = _without_fixed(_with_narrowed_bounds(counted))
    model = _in_lowest_terms(_merged(model))
    return _breakable(_shifted(_with_choices(model)))


def _with_narrowed_bounds(model: Counted) -> Counted:
    """A row on a single whole variable becomes its bound, unless that leaves it no value."""
    rows = np.flatnonzero(np.diff(model.matrix.indptr) == 1)
    columns, values = (part[model.matrix.indptr[rows]] for part in (model.matrix.indices, model.matrix.data))
    ends = np.where(
        values > 0, [model.row_low[rows], model.row_high[rows]], [model.row_high[rows], model.row_low[rows]]
    )
    low, high = model.low.copy(), model.high.copy()
    np.maximum.at(low, columns, -(-ends[0] // values))
    np.minimum.at(high, columns, ends[1] // values)
    usable = (low <= high) & ~model.real
    return model._replace(low=np.where(usable, low, model.low), high=np.where(usable, high, model.high))


def _without_fixed(model: Counted) -> Reduced:
    free, fixed = np.flatnonzero(model.low < model.high), np.where(model.low < model.high, 0, model.low)
    column, used = np.full(len(fixed), len(free)), model.matrix @ fixed
    column[free] = np.arange(len(free))
    return Reduced(
        *(model.low[free], model.high[free], model.real[free], np.zeros(1, int)),
        *(model.matrix[:, free], model.row_low - used, model.row_high - used, np.ones((2, len(used)), bool)),
        *(model.costs[:, free], model.costs @ fixed, free, column, fixed),
    )


def _merged(model: Reduced) -> Reduced:
    """Whole columns with the same bounds that a row makes equal become one, so that they move together."""
    matrix, size = model.matrix, len(model.low)
    first = matrix.indptr[:-1][(np.diff(matrix.indptr) == 2) & (model.row_low == 0) & (model.row_high == 0)]
    one, other = matrix.indices[first], matrix.indices[first + 1]
    alike = (model.low[one] == model.low[other]) & (model.high[one] == model.high[other])
    alike &= (matrix.data[first] == -matrix.data[first + 1]) & ~model.real[one] & ~model.real[other]
    if not alike.any():
        return model
    from scipy.sparse.csgraph import connected_components  # slow to import, and few models have such rows

    count, label = connected_components(coo_array((alike[alike], (one[alike], other[alike])), (size, size)), False)
    kept = np.unique(label, return_index=True)[1]
    merging = csr_array((np.ones(size, np.int64), (np.arange(size), label)), (size, count))
    return model._replace(
        **{name: getattr(model, name)[kept] for name in ("low", "high", "real", "variable")},
        matrix=(matrix @ merging).sorted_indices(),
        costs=model.costs @ merging,
        column=np.append(label.astype(int), count)[model.column],
    )


def _in_lowest_terms(model: Reduced) -> Reduced:
    """Rows of whole columns are divided by their common factor, with its sign if all entries are negative."""
    matrix = model.matrix.copy()
    factor = per_row(np.gcd, matrix, np.where(model.real[matrix.indices], 1, np.abs(matrix.data)), 1)
    turned = per_row(np.maximum, matrix, matrix.data) < 0
    matrix.data //= np.where(turned, -factor, factor)[entry_rows(matrix)]
    low, high = np.where(turned, [-model.row_high, -model.row_low], [model.row_low, model.row_high])
    return model._replace(matrix=matrix, row_low=-(-low // factor), row_high=high // factor)


def _with_choices(model: Reduced) -> Reduced:
    """Takes "exactly one" rows first, then long ones, then those whose columns the user wrote close together."""
    matrix, size, lengths = model.matrix, len(model.low), np.diff(model.matrix.indptr)
    binary = (model.low == 0) & (model.high == 1) & ~model.real
    counting = per_row(np.minimum, matrix, (matrix.data == 1) & binary[matrix.indices]) & (model.row_high == 1)
    exact = model.row_low == 1
    rows = np.flatnonzero(counting & (exact | ((model.row_low < 1) & (lengths >= _LEAST_OPTIONS))))
    extent = per_row(np.maximum, matrix, matrix.indices) - per_row(np.minimum, matrix, matrix.indices)
    taken, choices = np.zeros(size + 1, bool), []
    for row in rows[np.lexsort((extent[rows], -lengths[rows], ~exact[rows]))].tolist():
        if not taken[options := matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]].any():
            taken[options] = True
            choices.append(options if exact[row] else np.append(options, size))
    order = np.concatenate([*choices, np.flatnonzero(~taken[:size])])  # `size` stands for an empty option
    place = np.empty(size + 1, int)
    place[order], place[size] = np.arange(len(order)), len(order)
    empty = {"low": 0, "high": 1, "real": False, "variable": -1}
    return model._replace(
        **{name: np.append(getattr(model, name), value)[order] for name, value in empty.items()},
        choice_starts=np.cumsum([0, *map(len, choices)]),
        matrix=csr_array((matrix.data, place[matrix.indices], matrix.indptr), (len(lengths), len(order))),
        costs=np.pad(model.costs, ((0, 0), (0, 1)))[:, order],
        column=place[model.column],
    )


def _shifted(model: Reduced) -> Reduced:
    """What most options of a choice put in a row moves to its limits. A choice's own row is left empty."""
    pairs, shape = _Pairs(model.matrix, model.choice_starts), (len(model.row_low), len(model.choice_starts) - 1)
    common = (pairs.least == pairs.most) & (2 * pairs.entries > pairs.options)
    shift = csr_array((pairs.least[common], (pairs.row[common], pairs.choice[common])), shape)
    moved = shift.sum(axis=1)
    matrix = (model.matrix - shift @ model.membership).sorted_indices()
    return model._replace(matrix=matrix, row_low=model.row_low - moved, row_high=model.row_high - moved)


def _breakable(model: Reduced) -> Reduced:
    least, most = model.extremes(model.matrix)
    limited = np.array([model.row_low > least, model.row_high < most])
    rows = np.flatnonzero(limited.any(axis=0))
    low, high = np.maximum(model.row_low, least)[rows], np.minimum(model.row_high, most)[rows]
    return model._replace(matrix=model.matrix[rows], row_low=low, row_high=high, limited=limited[:, rows])
