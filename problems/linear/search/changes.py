"""Making a change to one member's solution. The work follows the entries of the columns concerned."""

from typing import Any, NamedTuple

import numpy as np
from jax import Array, lax

from eojax.kernels import draws
from eojax.kernels.loops import Loops, get, put

from .member import ROWS_PER_WORD, Position
from .tables import Tables

_ONE = np.uint64(1)


class Change(NamedTuple):
    """`amount` is added to `column`. If that is an option, its choice gives up the one that it has `left`."""

    loss: Any  # in energy, penalties included
    column: Any
    amount: Any
    left: Any


def no_change(tables: Tables) -> Change:
    blank = np.int32(tables.blank_column)
    return Change(np.float64(np.inf), blank, np.int64(0), blank)


def _entries(tables: Tables, column: Array) -> tuple[Array, Array]:
    return get(tables.column_starts, column), get(tables.column_starts, column + 1)


def changed(loops: Loops, tables: Tables, position: Position, change: Change) -> Position:
    _, column, amount, left = change
    values, held, sums, broken, scores = position
    parts = (left, np.int64(-1)), (column, amount)
    for part, step in parts:

        def added(at: Array, _: Array, step: Any = step) -> tuple[Array, Array]:
            row, each = get(tables.column_entries, at)
            return row, step * each

        sums = loops.add_at(sums, *_entries(tables, part), added)
        values = put(values, part, get(values, part) + step)
        scores = scores + step * get(tables.costs, part)

    def marked(at: Array, words: Array) -> tuple[Array, Array]:
        row = get(tables.column_entries, at)[0].astype(np.uint32)
        word, bit, total = row // ROWS_PER_WORD, _ONE << (row % ROWS_PER_WORD).astype(np.uint64), get(sums, row)
        outside = (total < get(tables.row_low, row)) | (total > get(tables.row_high, row))
        return word, lax.select(outside, bit, np.uint64(0)) - (get(words, word) & bit)

    for part, _ in parts:
        broken = loops.add_at(broken, *_entries(tables, part), marked)
    held = put(held, get(tables.choice, column), lax.select(left == tables.blank_column, left, column))
    return Position(values, held, sums, broken, scores)


def broken_row(loops: Loops, tables: Tables, broken: Array, bits: Array) -> Array:
    """The next broken row after a random one; or the blank row."""
    words = len(broken)
    start, turn = draws.within(bits, words), (bits % ROWS_PER_WORD).astype(np.uint64)

    def place(at: Array) -> Array:
        return lax.select(at < words, at, at - words)

    found = loops.first(start, start + words, lambda at: get(broken, place(at)) != 0)
    word = get(broken, place(found))
    turned = (word << turn) | (word >> ((ROWS_PER_WORD - turn) % ROWS_PER_WORD))
    bit = ((ROWS_PER_WORD - 1 - lax.clz(turned) - turn) % ROWS_PER_WORD).astype(np.int32)
    return lax.select(found < start + words, place(found) * ROWS_PER_WORD + bit, np.int32(tables.blank_row))
