"""Each limit of a row as an inequality of its own, in floats, for reasoning about signs and ranges."""

from typing import NamedTuple

import numpy as np

from .decimals import TOLERANCE, float_shrink, quotients
from .expressions import Expressions

_MARGIN = 10 * TOLERANCE  # relative to a side's terms: covers rounded numbers, and the error of a float sum
_EXACT_SUMS = 2.0**52  # whole numbers up to here add and divide without a harmful error


class Sides(NamedTuple):
    """S inequalities `coefficients @ variables >= limit`, with T terms in all."""

    rows: np.ndarray  # (S,)
    upper: np.ndarray  # (S,) bool: whether it is its row's upper limit, negated
    limit: np.ndarray  # (S,)
    doubt: np.ndarray  # (S,) the size of the rounded numbers in the limit
    plain: np.ndarray  # (S,) bool: whether it holds only whole variables and exact whole numbers
    owners: np.ndarray  # (T,) the side of each term
    entries: np.ndarray  # (T,) its place in the expressions
    columns: np.ndarray  # (T,)
    coefficients: np.ndarray  # (T,)

    def total(self, values: np.ndarray) -> np.ndarray:
        """(T,) -> (S,) sums."""
        return np.bincount(self.owners, values, len(self.limit))

    def holding(self, marked: np.ndarray) -> "Sides":
        """Only the sides that have one of the (T,) marked terms."""
        kept = self.total(marked) > 0
        terms = kept[self.owners]
        owners = (kept.cumsum() - 1)[self.owners[terms]]
        return Sides._make([*(array[kept] for array in self[:5]), owners, *(array[terms] for array in self[6:])])

    def thresholds(self, low: np.ndarray, high: np.ndarray, helped: bool) -> np.ndarray:
        """(T,) the value at which each term's variable just meets its side, within the (n,) bounds of the others.

        If `helped`, the others do their best and the error is toward asking less; otherwise their worst, and more.
        """
        terms = self.coefficients * np.where((self.coefficients > 0) == helped, high[self.columns], low[self.columns])
        endless = np.isinf(terms)
        terms, sign = np.where(endless, 0, terms), (1 if helped else -1)
        size = self.total(np.abs(terms)) + np.abs(self.limit) + self.doubt
        margin = np.where(self.plain & (size < _EXACT_SUMS), 0, _MARGIN * size)
        needed = (self.limit - self.total(terms) - sign * margin)[self.owners] + terms
        return np.where(self.total(endless)[self.owners] > endless, -sign * np.inf, needed) / self.coefficients


def sides_of(expressions: Expressions, whole: np.ndarray) -> Sides:
    upper, rows = np.nonzero(expressions.limited)
    lengths, sign = np.diff(expressions.starts)[rows], 1 - 2 * upper
    owners = np.repeat(np.arange(len(rows)), lengths)
    entries = np.arange(len(owners)) + (expressions.starts[rows] - (lengths.cumsum() - lengths))[owners]
    shrink = float_shrink(expressions.divisor)
    limit = quotients(expressions.limits[upper, rows] - expressions.constant[rows], shrink[rows]) * sign
    doubt = expressions.doubt * quotients(expressions.divisor, shrink)
    inexact = expressions.each(np.logical_or, expressions.rounded | ~whole[expressions.columns], False)
    plain = ~inexact & (doubt == 0) & (shrink == 1)
    coefficients = quotients(expressions.counts, shrink[expressions.owners])[entries] * sign[owners]
    columns = expressions.columns[entries]
    return Sides(rows, upper > 0, limit, doubt[rows], plain[rows], owners, entries, columns, coefficients)


def largest_by(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """(count,) the largest of the values in each group, or minus infinity."""
    largest = np.full(count, -np.inf)
    np.maximum.at(largest, groups, values)
    return largest
