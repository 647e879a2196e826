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
        rows, columns = (np.append(array, 0).astype(np.int32) for array in (matrix.indices, columns))
        return cls(matrix.indptr.astype(np.int32), rows, columns, np.append(matrix.data, 0))

    def added(self, sums: Array, values: Array) -> Array:
        """The (m,) sums, plus these columns times their (c,) values."""
        return sums.at[self.rows].add(self.counts * take(values, self.columns), mode="promise_in_bounds")

    def column(self, column: Array, height: int) -> tuple[Array, Array]:
        """One column's (height,) rows and counts, padded with counts of 0."""
        places = take(self.starts, column) + jnp.arange(height, dtype=jnp.int32)
        places = jnp.where(places < take(self.starts, column + 1), places, len(self.counts) - 1)
        return take(self.rows, places), take(self.counts, places)


class Limits(NamedTuple):
    """Of some rows."""

    low: Any
    high: Any
    weight: Any  # float64: the violation that one count of excess makes

    def of(self, rows: Array) -> "Limits":
        return Limits(*(take(array, rows) for array in self))

    def violations(self, sums: Array) -> Array:
        return jnp.maximum(jnp.maximum(self.low - sums, sums - self.high), 0) * self.weight


class Reals(NamedTuple):
    """The r real variables that are pushed, the s rows that they are in, and the H sides that hold them."""

    columns: Any  # (r,)
    push: Any  # (r,) -1 or 1
    low: Any  # (r,)
    high: Any  # (r,)
    costs: Any  # (k, r)
    rows: Any  # (s,)
    places: Any  # (m,) of each row among those; s for the others
    entries: Entries  # with rows by their places
    limits: Limits  # (s,)
    held: Any  # (H,) which of the r
    holder: Any  # (H,) which of the s
    limit: Any  # (H,)
    pivot: Any  # (H,) the held variable's count in that row

    def tight(self, sums: Array, levels: int) -> Array:
        """The whole variables' (s,) sums -> (r,) values. Each pass settles one more level."""
        sign = -jnp.asarray(self.push)  # mirrored by this, every variable is pushed down
        rest, facing = jnp.where(sign > 0, self.low, -self.high), jnp.sign(self.pivot) * sign[self.held]

        def meeting(others: Array) -> Array:
            needs = -(facing * (others - self.limit) // jnp.abs(self.pivot))
            return jnp.clip(sign * rest.at[self.held].max(needs), self.low, self.high)

        def next_level(_: Any, values: Array) -> Array:
            return meeting(self.entries.added(sums, values)[self.holder] - self.pivot * values[self.held])

        values = meeting(sums[self.holder])
        return values if levels == 1 else jax.lax.fori_loop(1, levels, next_level, values)

    def outcome(self, sums: Array, levels: int) -> tuple[Array, Array]:
        """The whole variables' (s,) sums -> what these add to the (k,) scores, and the violation of their rows."""
        values = self.tight(sums, levels)
        return (self.costs * values[None]).sum(axis=1), self.limits.violations(self.entries.added(sums, values)).sum()


class Shape(NamedTuple):
    """What is fixed at compile time."""

    levels: int  # of real variables
    column_height: int  # the most rows that a whole variable is in
    neighbour_work: int  # numbers touched for the outcome of one change


class DeviceModel(NamedTuple):
    """The model's m rows are followed by an empty one, so that no array is empty."""

    low: Any  # (n,) 0 for a real variable
    high: Any  # (n,) likewise
    costs: Any  # (k, n)
    entries: Entries  # of the whole variables
    limits: Limits  # with no weight on the rows that `reals` answers for
    reals: Reals | None

    def whole_values(self, solution: Array) -> Array:
        return jnp.clip(solution.astype(jnp.int64), self.low, self.high)

    def tally(self, solution: Array) -> Tally:
        values = self.whole_values(solution)
        return Tally(
            (self.costs * values[None]).sum(axis=1), self.entries.added(jnp.zeros_like(self.limits.low), values)
        )

    def values(self, solution: Array, levels: int) -> Array:
        """One (n,) solution -> its (n,) int64 counted values, with the real variables tight."""
        values, reals = self.whole_values(solution), self.reals
        if reals is None:
            return values
        return values.at[reals.columns].set(reals.tight(self.tally(solution).rows[reals.rows], levels))

    def step(self, solution: Array, component: Array, value: Array) -> Array:
        """How far a move takes its variable, which may be fixed or real."""
        low, high = take(self.low, component), take(self.high, component)
        return jnp.clip(value.astype(jnp.int64), low, high) - jnp.clip(take(solution, component), low, high)

    def outcome(self, tally: Tally, levels: int) -> tuple[Array, Array]:
        scores, violation = tally.scores, self.limits.violations(tally.rows).sum()
        if self.reals is not None:
            costs, more = self.reals.outcome(take(tally.rows, self.reals.rows), levels)
            scores, violation = scores + costs, violation + more
        return scores, violation.astype(jnp.float32)


def device_model(counting: Counting) -> tuple[DeviceModel, Shape]:
    counted, levels = counting.counted, int(counting.holds.level.max())
    weight = np.maximum(1 / counting.units.typical[: len(counted.row_low)], _LEAST_WEIGHT)
    limits = Limits(*(np.append(array, 0) for array in (counted.row_low, counted.row_high, weight)))
    matrix, reals, real_work = counted.matrix.tocsc(), None, 0
    if levels:
        reals = _reals(counting, matrix, limits)
        limits.weight[reals.rows], real_work = 0, len(reals.rows) + levels * len(reals.entries.rows)
        matrix.data[np.repeat(counted.real, np.diff(matrix.indptr))] = 0
        matrix.eliminate_zeros()
    low, high = (np.where(counted.real, 0, bound) for bound in (counted.low, counted.high))
    height = max(int(np.diff(matrix.indptr).max()), 1)
    model = DeviceModel(low, high, counted.costs, Entries.of(matrix), limits, reals)
    return model, Shape(levels, height, height + real_work)


def _reals(counting: Counting, matrix: csc_array, limits: Limits) -> Reals:
    counted, holds = counting.counted, counting.holds
    columns, holders = np.flatnonzero(holds.push), holds.sides.rows
    entries = Entries.of(matrix[:, columns])
    rows = np.union1d(entries.rows[:-1], [matrix.shape[0]]).astype(np.int32)
    places = np.full(len(limits.low), len(rows), np.int32)
    places[rows] = np.arange(len(rows))
    return Reals(
        columns=columns,
        push=holds.push[columns],
        low=counted.low[columns],
        high=counted.high[columns],
        costs=counted.costs[:, columns],
        rows=rows,
        places=places,
        entries=entries._replace(rows=np.append(places[entries.rows[:-1]], np.int32(0))),
        limits=Limits(*(array[rows] for array in limits)),
        held=np.searchsorted(columns, holds.columns),
        holder=places[holders],
        limit=np.where(holds.sides.upper, counted.row_high[holders], counted.row_low[holders]),
        pivot=counting.units.counts[holds.sides.entries[holds.held]].astype(np.int64),
    )
