"""Finding the best of some changes to one member's solution.

A change's loss is what it adds to the energy, and to the charge for each row that lies outside its limits: the row's
penalty and its price for every count.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ....kernels import draws
from ....kernels.arrays import take
from ....kernels.loops import Loops, Records, get
from .changes import Change, no_change
from .member import WIDEST, Episode, Walk
from .tables import Tables


class Scope(NamedTuple):
    """All that a member's steps read and never change."""

    loops: Loops
    tables: Tables
    episode: Episode
    rows: Records
    columns: Records


def scope_of(loops: Loops, tables: Tables, episode: Episode) -> Scope:
    rows = Records(low=tables.row_low, high=tables.row_high, penalty=episode.penalties, price=episode.prices)
    options = take(episode.core_before, tables.choice_starts)
    columns = Records(
        **{"start": tables.column_starts[:-1], "stop": tables.column_starts[1:], "cost": episode.costs},
        **{"low": tables.low, "high": tables.high, "choice": tables.choice, "place": episode.core_before[:-1]},
        **{"first_option": take(options, tables.choice), "last_option": take(options, tables.choice + 1)},
    )
    return Scope(loops, tables, episode, rows, columns)


def best_repair(scope: Scope, walk: Walk, row: Array, bits: Array) -> Change:
    """Of the changes that ease a broken row, among a run of its entries. Each goes as far as the row needs."""
    tables, episode, limits, total = scope.tables, scope.episode, scope.rows.read(row), get(walk.position.sums, row)
    first = get(episode.entry_starts, row)
    count, need = get(episode.entry_starts, row + 1) - first, jnp.clip(total, limits.low, limits.high) - total
    search = _Search(scope, walk, bits, first=first, count=count, start=draws.within(bits, count), need=need)

    def movable(at: Array) -> tuple[Array, Array]:
        run = search.scalars.read()
        place = run.first + run.start + at - lax.select(run.start + at < run.count, np.int32(0), run.count)
        column, each = get(tables.row_entries, entry := get(episode.entries, place))
        bound = lax.select((run.need ^ each) < 0, get(tables.low, column), get(tables.high, column))
        return entry, get(walk.position.values, column) != bound

    def change(entry: Array) -> Change:
        column, each = get(tables.row_entries, entry)
        ratio = search.scalars.read().need.astype(float) / each.astype(float)
        return search.best_at(
            column.astype(np.int32), ratio < 0, jnp.ceil(jnp.abs(ratio)).astype(np.int64), ejecting=True
        )

    return search.best(jnp.minimum(count, episode.temperament.repair_width), movable, change)


def best_anywhere(scope: Scope, walk: Walk, width: Array, bits: Array) -> Change:
    """Of random changes to `width` columns of the core: by a stride, to a bound, or by something between."""
    tables, values, count = (
        scope.tables,
        walk.position.values,
        get(scope.episode.core_before, scope.tables.blank_column),
    )
    search = _Search(scope, walk, bits, count=count, sampled=width < count)

    def drawn(at: Array) -> tuple[Array, Array]:
        now = search.scalars.read()
        word = draws.mix(now.bits ^ at.astype(np.uint32))
        return get(scope.episode.core, lax.select(now.sampled, draws.within(word, now.count), at)), word

    def movable(at: Array) -> tuple[Array, Array]:
        column, _ = drawn(at)
        return at, (get(values, column) == 0) | (get(tables.choice, column) == tables.blank_choice)

    def change(at: Array) -> Change:
        column, word = drawn(at)
        own, value = scope.columns.read(column), get(values, column)
        extent = own.high.astype(np.int64) - own.low
        # The word's low bits decide: half go one stride, a quarter to a bound, and a quarter part of the way.
        halvings = draws.within(word << 16, 64 - lax.clz(extent)) * ((word & 6) == 0)
        size = jnp.maximum((extent >> halvings) * ((word & 4) == 0), get(tables.stride, column))
        down = (value == own.high) | ((value > own.low) & ((word & 1) == 0))
        return search.best_at(column, down, size, ejecting=False)

    return search.best(jnp.minimum(count, width), movable, change)


class _Search:
    def __init__(self, scope: Scope, walk: Walk, bits: Array, **more: Array) -> None:
        self.scope, self.walk, self.loops, self.tables = scope, walk, scope.loops, scope.tables
        self.scalars = Records(bits=bits, ease=walk.ease, age=walk.age, noise=scope.episode.temperament.noise, **more)

    def best(self, count: Array, movable: Callable[[Array], tuple], change: Callable[[Array], Change]) -> Change:
        """The movable ones are sieved out first, in a loop that has few arrays and no branch."""
        kept, count = self.loops.sieve(count, WIDEST + 1, movable)
        return self.loops.best(
            0, count, lambda at: change(get(kept, at)), no_change(self.tables), most=self.tables.longest.examined
        )

    def best_at(self, column: Array, down: Array, size: Array, ejecting: bool) -> Change:
        """The column, moved by up to `size`. If `ejecting`, a held option gives way to its choice's best other one."""
        walk, own, blank = self.walk, self.scope.columns.read(column), np.int32(self.tables.blank_column)
        left, value = get(walk.position.held, own.choice), get(walk.position.values, column).astype(np.int64)
        amount = lax.select(down, -jnp.minimum(size, value - own.low), jnp.minimum(size, own.high - value))
        amount = lax.select(left == blank, amount, np.int64(1))

        def free(column: Array) -> Array:
            return get(walk.barred_until, column) < self.scalars.read().age

        def taking(taken: Array, leaving: Array | float) -> Change:
            allowed, now = (taken != left) & free(taken), self.scalars.read()
            taken = lax.select(allowed, taken, blank)  # which has no entries to visit
            loss = leaving + self._loss(taken, amount, left)
            loss += now.noise * draws.uniform(draws.mix(now.bits + taken.astype(np.uint32)))
            return Change(lax.select(allowed, loss, np.float64(np.inf)), taken, amount, left)

        if not self.tables.blank_choice:
            return taking(column, 0.0)
        leaving, may_leave = self._loss(left, np.int64(-1)), (left == blank) | free(left)
        if not ejecting:
            return taking(lax.select(may_leave, column, left), leaving)

        def other_option(at: Array) -> Change:
            return taking(get(self.scope.episode.core, at + (at >= skipped)), leaving)

        start, skipped = lax.select(left == column, own.first_option, own.place), own.place + (left != column)
        stop = lax.select(left == column, own.last_option - 1, own.place + 1) * may_leave
        return self.loops.best(start, stop, other_option, no_change(self.tables), most=self.tables.longest.options)

    def _row_loss(self, row: Array, before: Array, added: Array) -> Array:
        own, after = self.scope.rows.read(row), before + added
        over = (jnp.maximum(after, own.high) - jnp.maximum(before, own.high)).astype(float)
        under = (jnp.minimum(before, own.low) - jnp.minimum(after, own.low)).astype(float)
        penalty = own.penalty + self.scalars.read().ease * get(self.walk.growth, row)
        return penalty * (over + under) + own.price * (over - under)

    def _loss(self, column: Array, amount: Array | np.int64, left: Array | None = None) -> Array:
        """Of changing the column alone; or once its choice has given up the option `left`."""
        tables, own = self.tables, self.scope.columns.read(column)

        def over(start: Array, stop: Array, left: Array | None, loss: Array) -> Array:
            def term(at: Array) -> Array:
                row, each = get(tables.column_entries, at)
                freed = 0 if left is None else self._shared_amount(left, row)
                return self._row_loss(row, get(self.walk.position.sums, row) - freed, amount * each)

            only_shared = left is not None and tables.dense is None
            most = tables.longest.shared if only_shared else tables.longest.entries
            return self.loops.total(start, stop, term, loss, most=most)

        if left is None or tables.shared_stops is None:
            return over(own.start, own.stop, None, own.cost * amount)
        if tables.dense is not None:
            return over(own.start, own.stop, left, own.cost * amount)
        middle = get(tables.shared_stops, column)
        return over(middle, own.stop, None, over(own.start, middle, left, own.cost * amount))

    def _shared_amount(self, option: Array, row: Array) -> Array:
        """The option's amount in a row that another option of its choice is in."""
        tables = self.tables
        if tables.dense is not None:
            return get(get(tables.dense, option), row)

        def part(at: Array) -> Array:
            its, each = get(tables.column_entries, at)
            return (its == row) * each

        start, stop = self.scope.columns.read(option).start, get(tables.shared_stops, option)
        return self.loops.total(start, stop, part, jnp.int64(0), most=tables.longest.shared)
