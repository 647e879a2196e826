"""The whole-knapsack bound: with a price on each job, every agent is left with a knapsack, solved by a table.

It is all in whole numbers, so the bound holds exactly, whatever the prices are. It is written for `natively`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.kernels.loops import NATIVE, get, put

BLOCK = 64  # entries of a table that are updated at once: a few vector instructions
TAKER = 2**32  # what each agent that takes a job adds to its tally, beside its own number
_JOB, _COST, _WEIGHT = range(3)  # the columns of a list of pairs
_GAIN = _COST  # in a list of items: the price, less the cost
_WORK_PER_ITEM, _WORK_PER_BLOCK = 8, 2
_COLUMNS = 4  # a power of two, for quick addresses


class Knapsacks(NamedTuple):
    """What is open at a node. Weights and rooms are in each agent's own grain, rounded down."""

    pairs: Array  # (m n, 4) the pairs that are still possible for undecided jobs, agent by agent
    starts: Array  # (m + 1,) where each agent's begin
    rooms: Array  # (m,) int32


class Table(NamedTuple):
    """Row i has the most that the first i items gain in each room. Rows lie end to end, after one of padding.

    Even and odd rows are kept apart, since XLA updates an array eight times faster from another than from itself.
    """

    even: Array
    odd: Array


class Scratch(NamedTuple):
    """For one agent at a time."""

    items: Array  # (n + 1, 4) its pairs that gain at the present prices, and then one that is nothing
    forward: Table
    backward: Table  # of the items in reverse


class Packing(NamedTuple):
    gain: Array  # () int64, of all the knapsacks
    tallies: Array  # (n,) int64, of the agents that took each job
    work: Array  # () int64


class Losses(NamedTuple):
    """What the knapsacks would lose by deciding a pair. They mean nothing for pairs that are not open."""

    given: Array  # (m n,) if the agent had to take the job
    denied: Array  # (m n,) if it could not
    gains: Array  # (m, width) the most that each agent gains in each room, up to its own


def blank_pairs(count: int, dtype: Any) -> Array:
    return jnp.zeros((count, _COLUMNS), dtype)


def blank_scratch(jobs: int, width: int, dtype: Any) -> Scratch:
    rows = jnp.zeros(_table_rows(jobs) * width, dtype)
    return Scratch(blank_pairs(jobs + 1, dtype), Table(rows, rows), Table(rows, rows))


def _table_rows(jobs: int) -> int:
    return jobs // 2 + 3


def _width(scratch: Scratch) -> int:
    return len(scratch.forward.even) // _table_rows(len(scratch.items) - 1)


def pair_row(job: Array, cost: Array, weight: Array) -> Array:
    column = jnp.arange(_COLUMNS, dtype=np.int32)
    return jnp.where(column == _JOB, job, jnp.where(column == _COST, cost, weight.astype(cost.dtype)))


def _block(array: Array, start: Array, length: int = BLOCK) -> Array:
    return lax.dynamic_slice(array, (start.astype(np.uint32),), (length,))


def _row_block(table: Table, width: int, row: Array, start: Any, length: int = BLOCK) -> Array:
    place = ((row >> 1) + 1) * width + start
    return jnp.where(row & 1 == 1, _block(table.odd, place, length), _block(table.even, place, length))


def _over_blocks(first: Any, last: Array, turn: Callable, state: Any) -> Any:
    """`turn(start, state)` for each block that holds a room from `first` to `last`."""
    return lax.while_loop(
        lambda now: now[0] <= last, lambda now: (now[0] + BLOCK, turn(*now)), (jnp.int32(first & -BLOCK), state)
    )[1]


def _rooms(start: Array) -> Array:
    return start + jnp.arange(BLOCK, dtype=np.int32)


def _gainful(knapsacks: Knapsacks, prices: Array, agent: Array, items: Array) -> tuple[Array, Array, Array]:
    """The agent's items, how many they are, and their total weight."""

    def note(at: Array, now: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        items, count, total = now
        job, cost, weight, _ = get(knapsacks.pairs, at)
        gain = get(prices, job) - cost
        total += jnp.where(gain > 0, weight, 0).astype(np.int32)
        return put(items, count, pair_row(job, gain, weight)), count + (gain > 0), total

    span, zero = (get(knapsacks.starts, agent), get(knapsacks.starts, agent + 1)), jnp.int32(0)
    items, count, total = NATIVE.fold(*span, note, (items, zero, zero))
    return put(items, count, jnp.zeros(_COLUMNS, items.dtype)), count, total


def _filled(table: Table, width: int, item_at: Callable, count: Array, room: Array, least_room: Array) -> Table:
    """Each row is right from `least_room`, plus the weights of its items, up to `room`."""

    def add(item: Array, least: Array, source: Array, row: Array, rows: Array, to: Array) -> tuple[Array, Array]:
        gain, weight = item[_GAIN], item[_WEIGHT].astype(np.int32)

        def update(start: Array, rows: Array) -> Array:
            taken = jnp.where(_rooms(start) >= weight, _block(source, row + start - weight) + gain, 0)
            block = jnp.maximum(_block(source, row + start), taken)
            return lax.dynamic_update_slice(rows, block, ((to + start).astype(np.uint32),))

        return _over_blocks(jnp.maximum(least + weight, 0), room, update, rows), least + weight

    def add_two(at: Array, now: tuple[Table, Array]) -> tuple[Table, Array]:
        (even, odd), row = now[0], (at + 1) * width
        odd, least = add(item_at(2 * at), now[1], even, row, odd, row)
        even, least = add(item_at(2 * at + 1), least, odd, row, even, row + width)
        return Table(even, odd), least

    return NATIVE.fold(0, (count + 1) >> 1, add_two, (table, least_room))[0]


def work_of_items(count: Any, room: Any) -> Any:
    """The unit is the work of pricing one pair. The rest was fitted to timings, and only sets the length of a turn."""
    return count * (_WORK_PER_ITEM + _WORK_PER_BLOCK * (room // BLOCK))


def pack(knapsacks: Knapsacks, prices: Array, scratch: Scratch) -> tuple[Packing, Scratch]:
    """Fill every knapsack at the (n,) prices."""
    width = _width(scratch)

    def fill(agent: Array, now: tuple[Packing, Scratch]) -> tuple[Packing, Scratch]:
        (total, tallies, work), scratch = now
        items, count, weight = _gainful(knapsacks, prices, agent, scratch.items)
        room = jnp.minimum(get(knapsacks.rooms, agent), weight)
        table = _filled(scratch.forward, width, partial(get, items), count, room, room - weight)

        def trace_back(back: Array, now: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            total, tallies, room = now
            at = count - 1 - back
            job, gain, weight, _ = get(items, at)
            even, odd = (
                get(rows, (((at + shift) >> 1) + 1) * width + room) for rows, shift in zip(table, (1, 0), strict=True)
            )
            taken = even != odd  # the rows before and after the item
            tallies = put(tallies, job, get(tallies, job) + jnp.where(taken, agent.astype(np.int64) + TAKER, 0))
            return total + jnp.where(taken, gain, 0), tallies, room - jnp.where(taken, weight, 0).astype(np.int32)

        total, tallies, _ = NATIVE.fold(0, count, trace_back, (total, tallies, room))
        return Packing(total, tallies, work + work_of_items(count, room)), scratch._replace(items=items, forward=table)

    nothing = Packing(jnp.int64(0), jnp.zeros(len(prices), np.int64), knapsacks.starts[-1].astype(np.int64))
    return NATIVE.fold(0, len(knapsacks.rooms), fill, (nothing, scratch))


def losses(knapsacks: Knapsacks, prices: Array, scratch: Scratch) -> tuple[Losses, Scratch]:
    """Found by joining the best of the items before each item with the best of those after it."""
    width, jobs, agents, dtype = _width(scratch), len(prices), len(knapsacks.rooms), prices.dtype

    def weigh(agent: Array, now: tuple[Losses, Scratch]) -> tuple[Losses, Scratch]:
        found, scratch = now
        items, count, total = _gainful(knapsacks, prices, agent, scratch.items)
        room = get(knapsacks.rooms, agent)
        forward = _filled(scratch.forward, width, partial(get, items), count, room, -total)
        backward = _filled(scratch.backward, width, lambda at: get(items, count - 1 - at), count, room, -total)
        gains = _row_block(forward, width, count, 0, width)
        best = get(gains, room)

        def force(at: Array, given: Array) -> Array:
            job, cost, weight, _ = get(knapsacks.pairs, at)
            return put(given, agent * jobs + job, best - (get(gains, room - weight) + get(prices, job) - cost))

        def decide(at: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
            job, gain, weight, _ = get(items, at)

            def of_the_others(room: Array) -> Array:
                def join(start: Array, most: Array) -> Array:
                    after = _row_block(backward, width, count - 1 - at, room - start - (BLOCK - 1))[::-1]
                    both = _row_block(forward, width, at, start) + after
                    return jnp.maximum(most, jnp.where(_rooms(start) <= room, both, 0))

                return _over_blocks(0, room, join, jnp.zeros(BLOCK, dtype)).max()

            with_it, pair = of_the_others(room - weight.astype(np.int32)) + gain, agent * jobs + job
            return put(now[0], pair, best - with_it), put(now[1], pair, best - of_the_others(room))

        given = NATIVE.fold(get(knapsacks.starts, agent), get(knapsacks.starts, agent + 1), force, found.given)
        given, denied = NATIVE.fold(0, count, decide, (given, found.denied))
        return Losses(given, denied, put(found.gains, agent, gains)), Scratch(items, forward, backward)

    blank = jnp.zeros(agents * jobs, dtype)
    return NATIVE.fold(0, agents, weigh, (Losses(blank, blank, jnp.zeros((agents, width), dtype)), scratch))
