"""A tour as a member holds it, and the one kind of move that changes it."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.kernels.arrays import take, take_cell
from eojax.kernels.loops import Loops, get

TRADED, FIRST_REVERSED, SECOND_REVERSED = 1, 2, 4  # the bits of a move's kind


class Position(NamedTuple):
    tour: Any  # (n,) the place at each stop
    stops: Any  # (n,) the stop of each place
    scores: Any  # (k,) int64
    returns: Any  # (n + 1, k) how much more the legs before each stop cost the other way; (0, k) if never more


class Move(NamedTuple):
    """Two stretches that follow each other may trade places, and each may be reversed. None is empty or whole.

    That covers 2-opt, Or-opt and every other exchange of three legs.
    """

    start: Any  # () the stop at which the first begins
    middle: Any  # () stops from there to the second
    end: Any  # () and to the rest of the tour
    kind: Any  # ()


def wrapped(stop: Array, size: int) -> Array:
    """A stop from -n to 2 n - 1 -> the same from 0 to n - 1."""
    return stop + lax.select(stop < 0, jnp.full_like(stop, size), jnp.where(stop >= size, -size, 0).astype(stop.dtype))


def leg(legs: Array, one: Array, other: Array) -> Array:
    """The (k,) counts from one place to the other."""
    return get(legs.reshape(-1, legs.shape[2]), one.astype(np.int32) * len(legs) + other)


def _returns(loops: Loops, legs: Array, symmetric: bool, tour: Array) -> Array:
    if symmetric:
        return jnp.zeros((0, legs.shape[2]), np.int64)
    following = jnp.roll(tour, -1)
    return loops.running_total(take_cell(legs, following, tour).astype(np.int64) - take_cell(legs, tour, following))


def position_of(loops: Loops, legs: Array, symmetric: bool, tour: Array, scores: Array) -> Position:
    tour = tour.astype(np.int32)
    stops = loops.add_at(jnp.zeros_like(tour), 0, len(tour), lambda stop, _: (get(tour, stop), stop))
    return Position(tour, stops, scores, _returns(loops, legs, symmetric, tour))


def end_places(tour: Array, move: Move) -> list[Array]:
    """The places before and after each of the move's three cuts, in the tour's order."""
    cuts = (0, move.middle, move.end)
    return [get(tour, wrapped(move.start + cut - before, len(tour))) for cut in cuts for before in (1, 0)]


def reversal_change(position: Position, move: Move) -> Array:
    """(k,) what the move adds by going through stretches the other way."""
    size, returns = len(position.tour), position.returns

    def before(offset: Array | int) -> Array:
        stop = move.start + offset
        return get(returns, wrapped(stop, size)) + returns[size] * (stop >= size)

    first, second = before(move.middle - 1) - before(0), before(move.end - 1) - before(move.middle)
    return first * (move.kind & FIRST_REVERSED > 0) + second * (move.kind & SECOND_REVERSED > 0)


def scores_after(legs: Array, position: Position, move: Move) -> Array:
    """(k,)"""

    def either(bit: int, one: Any, other: Any) -> Any:
        """The pair in that order; or if the move's kind has the bit, in the other."""
        chosen = move.kind & bit > 0
        return lax.select(chosen, other, one), lax.select(chosen, one, other)

    old = end_places(position.tour, move)
    first, second = either(FIRST_REVERSED, *old[1:3]), either(SECOND_REVERSED, *old[3:5])
    heads, tails = (either(TRADED, one, other) for one, other in zip(first, second, strict=True))
    new, scores = [old[0], heads[0], tails[0], heads[1], tails[1], old[5]], position.scores
    for at in range(0, len(old), 2):
        scores = scores + leg(legs, *new[at : at + 2]) - leg(legs, *old[at : at + 2])
    return scores + reversal_change(position, move) if len(position.returns) else scores


def _mapped(stops: Array, move: Move) -> Array:
    """Where the move takes each of (n,) stops."""
    size, traded = len(stops), move.kind & TRADED > 0
    offset = wrapped(stops - move.start, size)
    first = jnp.where(move.kind & FIRST_REVERSED > 0, move.middle - 1 - offset, offset)
    second = jnp.where(move.kind & SECOND_REVERSED > 0, move.end - 1 + move.middle - offset, offset)
    moved = jnp.where(offset < move.middle, first + traded * (move.end - move.middle), second - traded * move.middle)
    return jnp.where(offset < move.end, wrapped(move.start + moved, size), stops)


def _undoing(move: Move) -> Move:
    crossed = TRADED | (move.kind & FIRST_REVERSED) << 1 | (move.kind & SECOND_REVERSED) >> 1
    traded = move.kind & TRADED > 0
    return move._replace(
        middle=lax.select(traded, move.end - move.middle, move.middle), kind=lax.select(traded, crossed, move.kind)
    )


def mirrored(move: Move, size: int) -> Move:
    """A move that counts its stops backward from `start` -> the same one, counting forward."""
    kind = move.kind & TRADED | (move.kind & FIRST_REVERSED) << 1 | (move.kind & SECOND_REVERSED) >> 1
    return Move(wrapped(move.start - move.end + 1, size), move.end - move.middle, move.end, kind)


def tour_after(tour: Array, move: Move) -> Array:
    return take(tour, _mapped(jnp.arange(len(tour), dtype=np.int32), _undoing(move)))


def moved(loops: Loops, legs: Array, position: Position, move: Move, scores: Array) -> Position:
    """`scores` are those after the move."""
    tour = tour_after(position.tour, move)
    return Position(tour, _mapped(position.stops, move), scores, _returns(loops, legs, not len(position.returns), tour))
