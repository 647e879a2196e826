"""A counted model as the device evaluates it."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csc_array

from eojax.kernels.arrays import take

from .counting import Counting

_LEAST_WEIGHT = 1e-30  # so that a broken row never rounds to no violation in float32


class Tally(NamedTuple):
    """What the whole variables add to each score and row."""

    scores: Array  # (k,)
    rows: Array  # (m,)


class Entries(NamedTuple):
    """The E non-zeros of some columns, column after column. A last entry of 0 keeps the arrays from being empty."""

    starts: Any  # (c + 1,)
    rows: Any  # (E + 1,)
    columns: Any  # (E + 1,)
    counts: Any  # (E + 1,)

    @classmethod
    def of(cls, matrix: csc_array) -> "Entries":
        columns = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
        places = (np.append(array, 0).astype(np.int32) for array in (matrix.indices, columns))
        return cls(matrix.indptr.astype(np.int32), *places, np.append(matrix.data, 0))

    def added(self, sums: Array, values: Array) -> Array:
        """The (m,) sums, plus these columns times their (c,) values."""
        return sums.at[self.rows].add(self.counts * take(values, self.columns), mode="promise_in_bounds")

    def column(self, column: Array, height: int) -> tuple[Array, Array]:
        """(...) columns -> their (..., height) rows and counts, padded with counts of 0."""
        places = take(self.starts, column)[..., None] + jnp.arange(height, dtype=jnp.int32)
        places = jnp.where(places < take(self.starts, column + 1)[..., None], places, len(self.counts) - 1)
        return take(self.rows, places), take(self.counts, places)


class Reals(NamedTuple):
    """The r real variables that are pushed, and the H sides that hold them."""

    columns: Any  # (r,)
    push: Any  # (r,) -1 or 1
    low: Any  # (r,)
    high: Any  # (r,)
    costs: Any  # (k, r)
    entries: Entries
    held: Any  # (H,) which of the r
    rows: Any  # (H,)
    limit: Any  # (H,)
    pivot: Any  # (H,) the held variable's count in that row

    def tight(self, sums: Array, levels: int) -> Array:
        """The whole variables' (m,) sums -> (r,) values. Each pass settles one more level."""
        sign = -jnp.asarray(self.push)  # mirrored by this, every variable is pushed down
        rest, facing = jnp.where(sign > 0, self.low, -self.high), jnp.sign(self.pivot) * sign[self.held]

        def settled(_: Any, values: Array) -> Array:
            others = self.entries.added(sums, values)[self.rows] - self.pivot * values[self.held]
            needs = -(facing * (others - self.limit) // jnp.abs(self.pivot))
            return jnp.clip(sign * rest.at[self.held].max(needs), self.low, self.high)

        return settled(0, sign * rest) if levels == 1 else jax.lax.fori_loop(0, levels, settled, sign * rest)


class Sums(NamedTuple):
    """A model with no rows is given an empty one."""

    low: Any  # (n,) 0 for a real variable
    high: Any  # (n,) likewise
    costs: Any  # (k, n)
    entries: Entries  # of the whole variables
    row_low: Any  # (m,)
    row_high: Any  # (m,)
    weight: Any  # (m,) float32: the violation that one count of excess makes
    reals: Reals | None

    def whole_values(self, solution: Array) -> Array:
        return jnp.clip(solution.astype(jnp.int64), self.low, self.high)

    def tally(self, solution: Array) -> Tally:
        values = self.whole_values(solution)
        return Tally((self.costs * values).sum(axis=1), self.entries.added(jnp.zeros_like(self.row_low), values))

    def step(self, solution: Array, component: Array, value: Array) -> Array:
        """How far a move takes its variable, which may be fixed or real."""
        low, high = take(self.low, component), take(self.high, component)
        return jnp.clip(value.astype(jnp.int64), low, high) - jnp.clip(take(solution, component), low, high)

    def completed(self, tally: Tally, levels: int) -> Tally:
        """With what the real variables add."""
        if self.reals is None:
            return tally
        values = self.reals.tight(tally.rows, levels)
        scores = tally.scores + (self.reals.costs * values).sum(axis=1)
        return Tally(scores, self.reals.entries.added(tally.rows, values))

    def violations(self, sums: Array, rows: Array | None = None) -> Array:
        """float32, for the sums of all rows or of those given."""
        low, high, weight = (
            array if rows is None else take(array, rows) for array in (self.row_low, self.row_high, self.weight)
        )
        return jnp.maximum(jnp.maximum(low - sums, sums - high), 0).astype(jnp.float32) * weight


def sums_of(counting: Counting) -> Sums:
    counted, holds = counting.counted, counting.holds
    height, pushed = len(counted.row_low), np.flatnonzero(holds.push)
    matrix, reals = counted.matrix.tocsc(), None
    if len(pushed):
        rows = holds.sides.rows
        limit = np.where(holds.sides.upper, counted.row_high[rows], counted.row_low[rows])
        pivot = counting.units.counts[holds.sides.entries[holds.held]].astype(np.int64)
        own = holds.push[pushed], counted.low[pushed], counted.high[pushed], counted.costs[:, pushed]
        reals = Reals(
            pushed, *own, Entries.of(matrix[:, pushed]), np.searchsorted(pushed, holds.columns), rows, limit, pivot
        )
        matrix.data[np.repeat(counted.real, np.diff(matrix.indptr))] = 0
        matrix.eliminate_zeros()
    weight = np.maximum(1 / counting.units.typical[:height], _LEAST_WEIGHT).astype(np.float32)
    by_row = (np.pad(array, (0, int(not height))) for array in (counted.row_low, counted.row_high, weight))
    low, high = (np.where(counted.real, 0, bound) for bound in (counted.low, counted.high))
    return Sums(low, high, counted.costs, Entries.of(matrix), *by_row, reals)
