"""Substituting away each real variable that an equality gives."""

from collections import defaultdict, deque
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm

import numpy as np

from eojax.validation import BadValue

from .decimals import TOLERANCE, ratios
from .expressions import Expressions
from .statement import Statement

_MOST_NEW_ENTRIES = 5_000_000  # a chain of balances fills in as its length squared; this many take about 1 GB
_LONG_DIVISOR = 2**64  # under it a row is not reduced, or a long one could be scaled up and down for every variable
_CANCELLED = round(1 / TOLERANCE)  # rounded terms that cancel to one part in this many have cancelled wholly


@dataclass
class _Row:
    """One of `Expressions`, in a form that is quick to change."""

    counts: dict[int, int]
    rounded: set[int]
    constant: int
    divisor: int
    limits: list[int | None]
    doubt: float

    def scale(self, factor: int, shared: int = 1) -> None:
        if factor != shared:
            self.counts = {column: count * factor // shared for column, count in self.counts.items()}
            self.constant, self.divisor = self.constant * factor // shared, self.divisor * factor // shared
            self.limits = [limit and limit * factor // shared for limit in self.limits]

    def solve_for(self, column: int, bounds: list[Fraction | None], doubt: float) -> None:
        """Turn an equality into the expression for one of its variables, limited by that variable's bounds."""
        pivot = self.counts.pop(column)
        sign, constant = (1 if pivot > 0 else -1), (self.limits[0] or 0) - self.constant
        self.doubt *= self.divisor / abs(pivot)
        if column in self.rounded:
            self.rounded, self.doubt = set(self.counts), self.doubt + abs(constant / pivot)
        self.counts = {other: -sign * count for other, count in self.counts.items()}
        self.constant, self.divisor, self.doubt = sign * constant, abs(pivot), self.doubt + doubt
        self.scale(lcm(*(bound.denominator for bound in bounds if bound is not None)))
        self.limits = [None if bound is None else int(bound * self.divisor) for bound in bounds]

    def substitute(self, column: int, given: "_Row") -> None:
        """Put the `given` expression in the place of a variable."""
        factor = given.divisor // gcd(given.divisor, self.counts[column])
        self.scale(factor)
        count = self.counts.pop(column)
        times, inexact = count // given.divisor, column in self.rounded
        self.constant += times * given.constant
        self.doubt += abs(count / self.divisor) * (given.doubt + inexact * abs(given.constant / given.divisor))
        self.rounded.discard(column)
        self.rounded.update(given.counts if inexact else given.rounded)
        for other, each in given.counts.items():
            total = self.counts[other] = self.counts.get(other, 0) + times * each
            if not total or (other in self.rounded and abs(total) * _CANCELLED < abs(times * each)):
                del self.counts[other]
                self.rounded.discard(other)
        if factor > 1 and self.divisor > _LONG_DIVISOR:
            self.scale(1, gcd(self.divisor, self.constant, *filter(None, self.limits), *self.counts.values()))


def substituted(stated: Expressions, statement: Statement) -> tuple[Expressions, np.ndarray]:
    """The expressions without those variables, and for each of the (m,) rows the variable that it gave, or -1.

    Such a row becomes its variable's expression, and has that variable's bounds for limits.
    """
    gives, real = np.full(len(statement.rows), -1), ~statement.whole[stated.columns]
    reals = stated.each(np.add, real.astype(int))
    equalities = np.flatnonzero((statement.row_low == statement.row_high) & (reals[: len(gives)] > 0)).tolist()
    if not equalities:
        return stated, gives
    rows = {at: _row(stated, at) for at in np.flatnonzero(reals).tolist()}
    users, reals_in = defaultdict(set), defaultdict(set)
    for at, column in zip(stated.owners[real].tolist(), stated.columns[real].tolist(), strict=True):
        users[column].add(at)
        reals_in[at].add(column)
    bounds, doubts = _exact_bounds(statement, list(users))
    # Rows with one real variable go first, as they leave no choice.
    waiting, queue, room = set(equalities), deque(sorted(equalities, key=reals.__getitem__)), _MOST_NEW_ENTRIES
    while queue:
        at = queue.popleft()
        if at not in waiting or not reals_in[at]:
            continue
        waiting.remove(at)
        column = gives[at] = _pivot(rows[at], reals_in[at], users)
        rows[at].solve_for(column, bounds[column], doubts[column])
        reals_in[at].remove(column)
        for other in sorted(users.pop(column) - {at}):
            room += len(rows[other].counts)
            rows[other].substitute(column, rows[at])
            room -= len(rows[other].counts)
            reals_in[other].remove(column)
            for each in reals_in[at]:
                change = set.add if each in rows[other].counts else set.discard
                change(users[each], other)
                change(reals_in[other], each)
            if other in waiting and len(reals_in[other]) == 1:
                queue.appendleft(other)
            if room < 0:
                cause = f"putting such variables into their rows adds over {_MOST_NEW_ENTRIES:,} coefficients"
                name = statement.variables[column]
                raise BadValue(
                    f"an equality gives the real variable {name}, but {cause}. Make it whole", "variable", column
                )
    return _with_rows(stated, rows), gives


def _pivot(row: _Row, reals: set[int], users: dict[int, set[int]]) -> int:
    """The real variable whose sign is unlike the others', as in total = a + b; or else the one in the fewest rows."""
    positive = {column for column in reals if row.counts[column] > 0}
    alone = [column for side in (positive, reals - positive) if len(side) == 1 for column in side]
    return min(alone or reals, key=lambda column: (len(users[column]), column))


def _exact_bounds(statement: Statement, columns: list[int]) -> tuple[dict[int, list], dict[int, float]]:
    """Each variable's two bounds, None if infinite; and the size of those that are rounded."""
    bounds: dict[int, list] = {column: [] for column in columns}
    doubts = np.zeros(len(columns))
    for stated in (statement.low[columns], statement.high[columns]):
        finite = np.isfinite(stated)
        above, below, rounded = ratios(np.where(finite, stated, 0))
        doubts = np.maximum(doubts, np.where(rounded, np.abs(stated), 0))
        for at, column in enumerate(columns):
            bounds[column].append(Fraction(above[at], below[at]) if finite[at] else None)
    return bounds, dict(zip(columns, doubts.tolist(), strict=True))


def _row(stated: Expressions, at: int) -> _Row:
    span = slice(stated.starts[at], stated.starts[at + 1])
    columns = stated.columns[span]
    limits = [stated.limits[side, at] if stated.limited[side, at] else None for side in range(2)]
    counts = dict(zip(columns.tolist(), stated.counts[span], strict=True))
    rounded = set(columns[stated.rounded[span]].tolist())
    return _Row(counts, rounded, stated.constant[at], stated.divisor[at], limits, float(stated.doubt[at]))


def _with_rows(stated: Expressions, rows: dict[int, _Row]) -> Expressions:
    changed, owners = list(rows), stated.owners
    kept, lengths = ~np.isin(owners, changed), np.diff(stated.starts)
    lengths[changed] = [len(row.counts) for row in rows.values()]
    columns = np.array([column for row in rows.values() for column in row.counts], int)
    counts = np.array([count for row in rows.values() for count in row.counts.values()], object)
    rounded = np.array([column in row.rounded for row in rows.values() for column in row.counts], bool)
    new = (np.repeat(changed, lengths[changed]), columns, counts, rounded)
    old = (owners, stated.columns, stated.counts, stated.rounded)
    owners, columns, counts, rounded = (np.concatenate([a[kept], b]) for a, b in zip(old, new, strict=True))
    order = np.lexsort((columns, owners))
    constant, divisor, limits, limited, doubt = (array.copy() for array in stated[4:])
    for at, row in rows.items():
        constant[at], divisor[at], doubt[at] = row.constant, row.divisor, row.doubt
        for side, limit in enumerate(row.limits):
            limits[side, at], limited[side, at] = limit or 0, limit is not None
    starts = np.concatenate([[0], lengths.cumsum()])
    return Expressions(starts, columns[order], counts[order], rounded[order], constant, divisor, limits, limited, doubt)
