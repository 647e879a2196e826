"""A linear model in whole numbers, and the parts of it that are left once some variables are fixed."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from ...spread import front_rows

_EXACT_IN_FLOAT64 = 2**53


def exact_front_rows(scores: np.ndarray) -> np.ndarray:
    """`front_rows`, which compares floats, made safe for any (P, k) int64 scores."""
    if np.abs(scores).max(initial=0) > _EXACT_IN_FLOAT64:
        scores = np.column_stack([np.unique(column, return_inverse=True)[1] for column in scores.T])
    return front_rows(scores)


class Finds(NamedTuple):
    """Solutions that have passed the exact check."""

    solutions: np.ndarray  # (P, n)
    scores: np.ndarray  # (P, k) int64

    def joined(self, *others: "Finds") -> "Finds":
        return Finds(*map(np.concatenate, zip(self, *others, strict=True)))

    def at(self, rows: np.ndarray) -> "Finds":
        return Finds(self.solutions[rows], self.scores[rows])

    def front(self) -> "Finds":
        return self.at(exact_front_rows(self.scores))


class WholeModel(NamedTuple):
    """All in int64. Within the bounds, the sizes of the terms of a row or an objective sum to at most 2**61."""

    low: np.ndarray  # (n,)
    high: np.ndarray  # (n,)
    real: np.ndarray  # (n,) bool: those that follow from the others, and are 0 in a solution
    matrix: csr_array  # (m, n)
    row_low: np.ndarray  # (m,)
    row_high: np.ndarray  # (m,)
    costs: np.ndarray  # (k, n) the scores are `costs @ values`, and lower is better
    values_of: Callable[[np.ndarray], np.ndarray]  # (P, n) solutions -> values, with each real variable at its best
    objectives_of: Callable[[np.ndarray], np.ndarray]  # (P, k) scores -> objectives, just as `measure` gives them
    signs: np.ndarray  # (k,) which turn those objectives into ones to minimise

    @property
    def size(self) -> int:
        return self.matrix.nnz + self.costs.size

    def checked(self, candidates: np.ndarray) -> Finds:
        """The feasible ones among (P, n) whole candidates, which are first brought within the bounds."""
        solutions = np.where(self.real, 0, np.clip(candidates.astype(np.int64), self.low, self.high))
        values = self.values_of(solutions)
        sums = (self.matrix @ values.T).T
        feasible = ((self.row_low <= sums) & (sums <= self.row_high)).all(axis=1)
        narrowest = np.min_scalar_type(-int(np.maximum(-self.low, self.high)[~self.real].max(initial=0)) - 1)
        return Finds(solutions[feasible].astype(narrowest), values[feasible] @ self.costs.T)

    def nothing(self) -> Finds:
        return Finds(np.zeros((0, len(self.low)), np.int8), np.zeros((0, len(self.costs)), np.int64))


class Part:
    """The N variables of a model that are still free, each counted from 0, and the R rows that they can break.

    The last k rows are the objectives, whose high limits come from the corner of a region.
    """

    def __init__(
        self,
        model: WholeModel,
        matrix: csr_array,
        limits: np.ndarray,
        origin: np.ndarray,
        columns: np.ndarray,
        span: np.ndarray,
    ) -> None:
        self.model, self.objectives = model, len(model.costs)
        self.origin, self.offsets = origin, model.costs @ origin  # (n,) values and (k,) scores, with all N at 0
        self.columns, self.span, self.real = columns, span, model.real[columns]
        net, gross = matrix @ span, abs(matrix) @ span
        least = (net - gross) // 2
        kept = (limits[0] > least) | (limits[1] < least + gross)
        kept[-self.objectives :] = True
        self.matrix = matrix if kept.all() else matrix[kept]
        self.least, self.most = least[kept], (least + gross)[kept]
        # A limit that nothing meets stays out of reach, but so near that no difference overflows.
        self.row_low = np.clip(limits[0, kept], self.least, self.most + 1)
        self.row_high = np.clip(limits[1, kept], self.least - 1, self.most)

    @classmethod
    def of(cls, model: WholeModel) -> "Part":
        free, used = np.flatnonzero(model.low < model.high), model.matrix @ model.low
        matrix = csr_array(vstack([model.matrix, csr_array(model.costs)], "csr"))[:, free]
        endless = np.full(len(model.costs), 2**62)
        limits = np.array([np.append(model.row_low - used, -endless), np.append(model.row_high - used, endless)])
        return cls(model, matrix, limits, model.low, free, (model.high - model.low)[free])

    def within(self, low: np.ndarray, high: np.ndarray) -> "Part":
        """What is left between narrower (N,) bounds."""
        free, limits = np.flatnonzero(low < high), np.array([self.row_low, self.row_high]) - self.matrix @ low
        origin = self.values(low[None])[0]
        return Part(self.model, self.matrix[:, free], limits, origin, self.columns[free], (high - low)[free])

    def values(self, steps: np.ndarray) -> np.ndarray:
        """(P, N) values of the free variables -> (P, n) of all."""
        values = np.tile(self.origin, (len(steps), 1))
        values[:, self.columns] += steps
        return values

    def limits_under(self, corner: np.ndarray) -> np.ndarray:
        """(R,) the high limits in the region under a (k,) corner."""
        limits = self.row_high.copy()
        limits[-self.objectives :] = np.minimum(corner - self.offsets, limits[-self.objectives :])
        return np.maximum(limits, self.least - 1)

    @property
    def size(self) -> int:
        return self.matrix.nnz + sum(self.matrix.shape)

    @cached_property
    def by_column(self) -> csr_array:
        """(N, R) float64."""
        return csr_array(self.matrix.T).astype(float)

    @cached_property
    def sizes_by_column(self) -> csr_array:
        return abs(self.by_column)

    @cached_property
    def dense(self) -> np.ndarray:
        return self.matrix.toarray()
