"""A model's rows and objectives as exact fractions, which can be rewritten without rounding."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from eojax.problem import signs

from .decimals import by_group, group_starts, quotients, ratios
from .statement import Statement

# A rounded coefficient under both of these is a zero that did not quite cancel, as 0.1 + 0.2 - 0.3 does not.
_MOST_RESIDUE, _RESIDUE_SHARE = 1e-12, 1e-13  # in size, and as a share of its row's largest


class Expressions(NamedTuple):
    """M expressions `(counts @ variables + constant) / divisor`: the m rows, then the k objectives to minimise.

    Counts, constants, limits and divisors are Python integers, so none can overflow. There are E entries.
    """

    starts: np.ndarray  # (M + 1,) of each expression's entries
    columns: np.ndarray  # (E,) rising within an expression
    counts: np.ndarray  # (E,) never 0
    rounded: np.ndarray  # (E,) bool: whether it comes from a rounded number
    constant: np.ndarray  # (M,)
    divisor: np.ndarray  # (M,) positive
    limits: np.ndarray  # (2, M) lower and upper, over the same divisor; 0 where there is none
    limited: np.ndarray  # (2, M) bool
    doubt: np.ndarray  # (M,) the size of the rounded numbers in its limits and constant, in the user's units

    @property
    def owners(self) -> np.ndarray:
        """(E,) the expression of each entry."""
        return np.repeat(np.arange(len(self.divisor)), np.diff(self.starts))

    def each(self, join: np.ufunc, values: np.ndarray, empty: Any = 0) -> np.ndarray:
        """(E,) values -> (M,) joined over each expression."""
        return by_group(join, values, self.starts, empty)

    def coefficients(self) -> np.ndarray:
        """(E,) float64, in the user's units."""
        return quotients(self.counts, self.divisor[self.owners])

    def keeping(self, kept: np.ndarray) -> "Expressions":
        """With only the (E,) marked entries."""
        starts = group_starts(self.owners[kept], len(self.divisor))
        return self._replace(
            starts=starts, columns=self.columns[kept], counts=self.counts[kept], rounded=self.rounded[kept]
        )

    def in_units(self, above: np.ndarray, below: np.ndarray) -> "Expressions":
        """The same expressions, of variables that each count a unit of (n,) `above` / `below`."""
        if (above == 1).all() and (below == 1).all():
            return self
        factor = self.each(np.lcm, below[self.columns], 1)
        counts = self.counts * above[self.columns] * (factor[self.owners] // below[self.columns])
        return self._replace(
            counts=counts, constant=self.constant * factor, divisor=self.divisor * factor, limits=self.limits * factor
        )

    def with_constants(self, fixed: np.ndarray, values: np.ndarray) -> "Expressions":
        """With the (n,) `fixed` variables at those values."""
        gone = fixed[self.columns]
        if not gone.any():
            return self
        above, below, rounded = ratios(np.where(fixed, values, 1))
        scaled, doubtful = self.in_units(above, below), gone & (self.rounded | rounded[self.columns])
        return scaled._replace(
            constant=scaled.constant + scaled.each(np.add, np.where(gone, scaled.counts, 0)),
            doubt=scaled.doubt + scaled.each(np.add, np.abs(scaled.coefficients()) * doubtful),
        ).keeping(~gone)

    def without_idle_limits(self, among: np.ndarray, low: np.ndarray, high: np.ndarray) -> "Expressions":
        """Without those limits of the (M,) marked rows that the variables' (n,) bounds already imply."""
        rows, limited = self.keeping(among[self.owners]), self.limited.copy()
        for side, sign in enumerate((1, -1)):
            worst = np.where(sign * rows.counts > 0, low[rows.columns], high[rows.columns])
            above, below, _ = ratios(np.where(np.isfinite(worst), worst, 0))
            common = rows.each(np.lcm, below, 1)
            total = rows.each(np.add, rows.counts * above * (common[rows.owners] // below))
            met = sign * (total + (self.constant - self.limits[side]) * common) >= 0
            limited[side] &= ~(among & met & rows.each(np.logical_and, np.isfinite(worst), True))
        return self._replace(limited=limited)


def expressions_of(statement: Statement) -> Expressions:
    """The statement's rows and objectives, with its fixed real variables as constants."""
    factors, height = signs(statement.objectives), len(statement.rows)
    matrix = vstack([statement.matrix, csr_array(statement.costs * factors[:, None])], format="csr")
    ends = np.zeros((3, matrix.shape[0]))  # lower limits, upper limits and constants
    ends[0, :height], ends[1, :height], ends[2, height:] = statement.row_low, statement.row_high, statement.constants
    ends[2, height:] *= factors
    limited = np.isfinite(ends[:2]) & (np.arange(matrix.shape[0]) < height)
    ends = np.where(np.isfinite(ends), ends, 0)
    entries, outer = ratios(matrix.data), [ratios(row) for row in ends]
    divisor = np.lcm.reduce([by_group(np.lcm, entries.below, matrix.indptr, 1), *(each.below for each in outer)])
    counts = entries.above * (np.repeat(divisor, np.diff(matrix.indptr)) // entries.below)
    low, high, constant = (each.above * (divisor // each.below) for each in outer)
    doubt = (np.abs(ends) * [each.rounded for each in outer]).max(axis=0)
    stated = Expressions(
        matrix.indptr, matrix.indices, counts, entries.rounded, constant, divisor, np.stack([low, high]), limited, doubt
    )
    sizes = np.abs(matrix.data)
    largest = stated.each(np.maximum, sizes, 0)[stated.owners]
    residue = entries.rounded & (stated.owners < height) & (sizes < np.minimum(_MOST_RESIDUE, _RESIDUE_SHARE * largest))
    stated = stated.keeping(~residue) if residue.any() else stated
    return stated.with_constants(~statement.whole & (statement.low == statement.high), statement.low)
