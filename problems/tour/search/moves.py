"""A tour as a member holds it, and the one kind of move that changes it."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.kernels.arrays import take, take_cell
from eojax.kernels.loops import Loops, get

TRADED, FIRST_REVERSED, SECOND_REVERSED = 1, 2, 4  # the bits of a move's kind


class Legs(NamedTuple):
    """The n places may be padded to N. Each added place keeps the stop of its own number, and no move reaches it."""

    counts: Any  # (N, N, k); 0 to and from an added place
    size: Any  # () n

    def following(self, tour: Array) -> Array:
        """(N,) the place after each stop's."""
        return jnp.where(jnp.arange(len(tour)) == self.size - 1, tour[0], jnp.roll(tour, -1))

    def preceding(self, tour: Array) -> Array:
        return jnp.where(jnp.arange(len(tour)) == 0, get(tour, self.size - 1), jnp.roll(tour, 1))

    def scores(self, tour: Array) -> Array:
        """(k,) int64"""
        return take_cell(self.counts, tour, self.following(tour)).sum(axis=0, dtype=np.int64)


class Position(NamedTuple):
    tour: Any  # (N,) the place at each stop
    stops: Any  # (N,) the stop of each place
    scores: Any  # (k,) int64
    returns: Any  # (N + 1, k) how much more the legs before each stop cost the other way; (0, k) if never more


class Move(NamedTuple):
    """Two stretches that follow each other may trade places, and each may be reversed. None is empty or whole.

    That covers 2-opt, Or-opt and every other exchange of three legs.
    """

    start: Any  # () the stop at which the first begins
    middle: Any  # () stops from there to the second
    end: Any  # () and to the rest of the tour
    kind: Any  # ()


def wrapped(stop: Array, size: Array) -> Array:
    """A stop from -n to 2 n - 1 -> the same from 0 to n - 1."""
    return stop + lax.select(stop < 0, jnp.full_like(stop, size), jnp.where(stop >= size, -size, 0).astype(stop.dtype))


def leg(legs: Legs, one: Array, other: Array) -> Array:
    """The (k,) counts from one place to the other."""
    return get(legs.counts.reshape(-1, legs.counts.shape[2]), one.astype(np.int32) * len(legs.counts) + other)


def _returns(loops: Loops, legs: Legs, symmetric: bool, tour: Array) -> Array:
    if symmetric:
        return jnp.zeros((0, legs.counts.shape[2]), np.int64)
    following = legs.following(tour)
    back, forth = take_cell(legs.counts, following, tour), take_cell(legs.counts, tour, following)
    return loops.running_total(back.astype(np.int64) - forth)


def position_of(loops: Loops, legs: Legs, symmetric: bool, tour: Array, scores: Array) -> Position:
    tour = tour.astype(np.int32)
    stops = loops.add_at(jnp.zeros_like(tour), 0, len(tour), lambda stop, _: (get(tour, stop), stop))
    return Position(tour, stops, scores, _returns(loops, legs, symmetric, tour))


def end_places(tour: Array, move: Move, size: Array) -> list[Array]:
    """The places before and after each of the move's three cuts, in the tour's order."""
    cuts = (0, move.middle, move.end)
    return [get(tour, wrapped(move.start + cut - before, size)) for cut in cuts for before in (1, 0)]


def reversal_change(position: Position, move: Move, size: Array) -> Array:
    """(k,) what the move adds by going through stretches the other way."""
    returns = position.returns

    def before(offset: Array | int) -> Array:
        stop = move.start + offset
        return get(returns, wrapped(stop, size)) + returns[-1] * (stop >= size)

    first, second = before(move.middle - 1) - before(0), before(move.end - 1) - before(move.middle)
    return first * (move.kind & FIRST_REVERSED > 0) + second * (move.kind & SECOND_REVERSED > 0)


def scores_after(legs: Legs, position: Position, move: Move) -> Array:
    """(k,)"""

    def either(bit: int, one: Any, other: Any) -> Any:
        """The pair in that order; or if the move's kind has the bit, in the other."""
        chosen = move.kind & bit > 0
        return lax.select(chosen, other, one), lax.select(chosen, one, other)

    old = end_places(position.tour, move, legs.size)
    first, second = either(FIRST_REVERSED, *old[1:3]), either(SECOND_REVERSED, *old[3:5])
    heads, tails = (either(TRADED, one, other) for one, other in zip(first, second, strict=True))
    new, scores = [old[0], heads[0], tails[0], heads[1], tails[1], old[5]], position.scores
    for at in range(0, len(old), 2):
        scores = scores + leg(legs, *new[at : at + 2]) - leg(legs, *old[at : at + 2])
    return scores + reversal_change(position, move, legs.size) if len(position.returns) else scores


def _mapped(stops: Array, move: Move, size: Array) -> Array:
    """Where the move takes each of (N,) stops."""
    traded, offset = move.kind & TRADED > 0, jnp.where(stops < move.start, stops + size, stops) - move.start
    first = jnp.where(move.kind & FIRST_REVERSED > 0, move.middle - 1 - offset, offset)
    second = jnp.where(move.kind & SECOND_REVERSED > 0, move.end - 1 + move.middle - offset, offset)
    moved = jnp.where(offset < move.middle, first + traded * (move.end - move.middle), second - traded * move.middle)
    return jnp.where((offset < move.end) & (stops < size), wrapped(move.start + moved, size), stops)


def _undoing(move: Move) -> Move:
    crossed = TRADED | (move.kind & FIRST_REVERSED) << 1 | (move.kind & SECOND_REVERSED) >> 1
    traded = move.kind & TRADED > 0
    return move._replace(
        middle=lax.select(traded, move.end - move.middle, move.middle), kind=lax.select(traded, crossed, move.kind)
    )


def mirrored(move: Move, size: Array) -> Move:
    """A move that counts its stops backward from `start` -> the same one, counting forward."""
    kind = move.kind & TRADED | (move.kind & FIRST_REVERSED) << 1 | (move.kind & SECOND_REVERSED) >> 1
    return Move(wrapped(move.start - move.end + 1, size), move.end - move.middle, move.end, kind)


def tour_after(tour: Array, move: Move, size: Array) -> Array:
    return take(tour, _mapped(jnp.arange(len(tour), dtype=np.int32), _undoing(move), size))


def moved(loops: Loops, legs: Legs, position: Position, move: Move, scores: Array) -> Position:
    """`scores` are those after the move."""
    tour, stops = tour_after(position.tour, move, legs.size), _mapped(position.stops, move, legs.size)
    return Position(tour, stops, scores, _returns(loops, legs, not len(position.returns), tour))
