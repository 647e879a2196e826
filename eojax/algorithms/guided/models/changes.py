"""Making a change to one member's solution. The work follows the entries of the columns concerned."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ....kernels import draws
from ....kernels.loops import Loops, get, put
from .member import ROWS_PER_WORD, Position
from .tables import Tables

_WORDS_PER_BLOCK = 32  # tested at once, so that a large model is not searched word by word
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

        sums = loops.add_at(sums, *_entries(tables, part), added, most=tables.longest.changed)
        values = put(values, part, get(values, part) + step)
        scores = scores + step * get(tables.costs, part)

    def marked(at: Array, words: Array) -> tuple[Array, Array]:
        row = get(tables.column_entries, at)[0].astype(np.uint32)
        word, bit, total = row // ROWS_PER_WORD, _ONE << (row % ROWS_PER_WORD).astype(np.uint64), get(sums, row)
        outside = (total < get(tables.row_low, row)) | (total > get(tables.row_high, row))
        return word, lax.select(outside, bit, np.uint64(0)) - (get(words, word) & bit)

    for part, _ in parts:
        broken = loops.add_at(broken, *_entries(tables, part), marked, most=tables.longest.changed)
    held = put(held, get(tables.choice, column), lax.select(left == tables.blank_column, left, column))
    return Position(values, held, sums, broken, scores)


def broken_marks(outside: Array) -> Array:
    """(M + 1,) booleans -> the (blocks x words,) marks of a `Position`."""
    padding = -len(outside) % (
        ROWS_PER_WORD * (_WORDS_PER_BLOCK if len(outside) > ROWS_PER_WORD * _WORDS_PER_BLOCK else 1)
    )
    bits = jnp.pad(outside, (0, padding)).reshape(-1, ROWS_PER_WORD).astype(np.uint64)
    return (bits << np.arange(ROWS_PER_WORD, dtype=np.uint64)[None]).sum(axis=1)


def broken_row(loops: Loops, tables: Tables, broken: Array, bits: Array) -> Array:
    """A broken row: in the next block that has one after a random block, and so for its word and bit. Or the blank."""

    def next_marked(count: Array | int, most: int, word: Array, marked: Callable[[Array], Array]) -> Array:
        def place(at: Array) -> Array:
            return lax.select(at < count, at, at - count)

        start = draws.within(word, count)
        return place(loops.first(start, start + count - 1, lambda at: marked(place(at)), most=most))

    def spanned(rows: int) -> Array:
        """How many groups of so many rows there are, without the padding."""
        return lax.div(tables.own_rows, np.int32(rows)) + 1

    words, first = spanned(ROWS_PER_WORD) if len(broken) > 1 else 1, jnp.int32(0)
    if len(broken) > _WORDS_PER_BLOCK:
        words, blocks = _WORDS_PER_BLOCK, broken.reshape(-1, _WORDS_PER_BLOCK)
        count = spanned(ROWS_PER_WORD * _WORDS_PER_BLOCK)
        first = words * next_marked(count, len(blocks), draws.mix(bits), lambda block: get(blocks, block).max() != 0)
    place = first + next_marked(
        words, min(len(broken), _WORDS_PER_BLOCK), bits, lambda at: get(broken, first + at) != 0
    )
    word, turn = get(broken, place), (bits % ROWS_PER_WORD).astype(np.uint64)
    turned = (word << turn) | (word >> ((ROWS_PER_WORD - turn) % ROWS_PER_WORD))
    bit = ((ROWS_PER_WORD - 1 - lax.clz(turned) - turn) % ROWS_PER_WORD).astype(np.int32)
    return lax.select(word != 0, place * ROWS_PER_WORD + bit, np.int32(tables.blank_row))
