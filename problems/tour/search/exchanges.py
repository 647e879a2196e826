"""The best exchange of two or three legs that begins at one place, found as Lin and Kernighan (1973) do.

Legs are dropped and added in turn, each added one to a listed neighbour, for as long as the gain so far stays above
a floor. Stops are counted from the place, in either direction, so that the dropped leg ends the tour.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.kernels.loops import Loops, get

from .lists import Lists
from .moves import (
    FIRST_REVERSED,
    SECOND_REVERSED,
    TRADED,
    Legs,
    Move,
    Position,
    leg,
    mirrored,
    reversal_change,
    wrapped,
)

# An option is one int64: less the bits of its gain, whose last ones give way to the move. With a number for each
# part, XLA would work the gain out again for each.
Option = tuple[Array]
_KIND_BITS, _STOP_BITS = 3, 13  # room for the most places that a tour can have
_MOVE_MASK = 2 ** (_KIND_BITS + 2 * _STOP_BITS) - 1
_NO_OPTION: Any = (np.int64(0),)


class Scope(NamedTuple):
    """What a scan reads."""

    loops: Loops
    legs: Legs
    weights: Array  # (k,)
    lists: Lists
    reverses: Any = True  # () whether it is worth trying the moves that begin with a reversal

    def energy(self, counts: Array) -> Array:
        return sum((counts[at] * self.weights[at] for at in range(1, len(counts))), counts[0] * self.weights[0])


def _lower(one: Option, other: Option) -> Option:
    return (jnp.minimum(one[0], other[0]),)


def _packed(valid: Array, gain: Array, move: Move) -> Option:
    code = (move.middle << _STOP_BITS | move.end) << _KIND_BITS | move.kind
    return (lax.select(valid, -(lax.bitcast_convert_type(gain, np.int64) & ~_MOVE_MASK | code), _NO_OPTION[0]),)


def _unpacked(start: Array, option: Option) -> Move:
    code = (-option[0] & _MOVE_MASK).astype(np.int32)
    cuts = code >> _KIND_BITS
    return Move(start, cuts >> _STOP_BITS, cuts & 2**_STOP_BITS - 1, code & 2**_KIND_BITS - 1)


def best_exchange(
    scope: Scope,
    position: Position,
    place: Array,
    backward: Array,
    margin: Array,
    is_wanted: Callable[[Array, Move], Array] | None = None,
) -> tuple[Array, Move]:
    """The move of least loss that drops the leg before the place; or the one after it, if the search is `backward`.

    It comes after its `Option`'s number, which is negative unless no move loses less than `margin`. `is_wanted` takes
    whether a move does lose less, and the move; it must say no to any that does not.
    """
    loops, (tour, stops, *_), size, width = scope.loops, position, scope.legs.size, scope.lists.places.shape[1]
    symmetric, start, turn = not len(position.returns), get(stops, place), 1 - 2 * backward.astype(np.int32)

    def at(offset: Array | int) -> Array:
        return get(tour, wrapped(start + turn * offset, size))

    def offset_of(other: Array) -> Array:
        return wrapped(turn * (get(stops, other) - start), size)

    def energy(one: Array, other: Array) -> Array:
        if not symmetric:
            one, other = lax.select(backward, other, one), lax.select(backward, one, other)
        return scope.energy(leg(scope.legs, one, other))

    def forward(move: Move) -> Move:
        return jax.tree.map(lambda back, on: lax.select(backward, back, on), mirrored(move, size), move)

    def option(valid: Array, loss: Array, middle: Array, end: Array, kind: Array | int) -> Option:
        move = Move(start, jnp.int32(middle), end, jnp.int32(kind))
        if not symmetric:
            loss += scope.energy(reversal_change(position, forward(move), size))
        valid &= loss < margin
        return _packed(valid if is_wanted is None else is_wanted(valid, forward(move)), margin - loss, move)

    def over_neighbours(of: Array, entering: Array, gain: Array, best: Callable[[Array, Array], Option]) -> Option:
        """The best option, given each neighbour that leaves enough gain, and that gain."""
        row = of if symmetric else of + len(tour) * (entering != backward)
        count = (get(scope.lists.energies, row) < gain + margin).sum(dtype=np.int32)
        first, (places, energies) = row * width, (part.ravel() for part in scope.lists)
        return loops.best(
            first, first + count, lambda at: best(get(places, at), gain - get(energies, at)), _NO_OPTION, most=width
        )

    def turning(one: Array, other: Array) -> Array | int:
        """What it adds to go from the other to the one instead."""
        return 0 if symmetric else energy(other, one) - energy(one, other)

    last = at(-1)

    def second_leg(entering: Array, third: Array, gain: Array) -> Option:
        """The new leg leaves the place, and so reverses a stretch; or it enters the place, and closes a loop."""
        cut = offset_of(third) + entering
        before, after = at(cut - 1), at(cut)
        loose, gain = lax.select(entering, after, before), gain + energy(before, after)
        first_turned = turning(place, third) * (1 - 2 * entering)  # as it is, if the second stretch is reversed

        def third_leg(fifth: Array, gain: Array) -> Option:
            offset = offset_of(fifth)
            following, previous = at(offset + 1), at(offset - 1)
            loss = energy(last, following) - energy(fifth, following) - gain
            kind = lax.select(entering, TRADED, TRADED | FIRST_REVERSED)
            onward = option(offset + 1 < cut, loss, offset + 1, cut, kind)
            loss = energy(last, previous) - energy(previous, fifth) + first_turned - gain
            valid = lax.select(entering, (offset > 0) & (offset < cut), offset > cut)
            kind = lax.select(entering, FIRST_REVERSED | SECOND_REVERSED, TRADED | SECOND_REVERSED)
            return _lower(onward, option(valid, loss, jnp.minimum(offset, cut), jnp.maximum(offset, cut), kind))

        # One stretch is reversed as two: the place alone, and the rest. The leg between them turns round too.
        whole, turned = TRADED | FIRST_REVERSED | SECOND_REVERSED, turning(place, at(1))
        two_legs = option(~entering & (cut > 1), energy(last, loose) + turned - gain, jnp.int32(1), cut, whole)
        gain = lax.select(cut < size, gain, np.float64(-np.inf))
        return _lower(two_legs, over_neighbours(loose, entering, gain, third_leg))

    def way(number: Array) -> Option:
        entering = number > 0
        return over_neighbours(place, entering, dropped, lambda *given: second_leg(entering, *given))

    dropped = energy(last, place)
    found = loops.best(0 if symmetric else jnp.logical_not(scope.reverses), 2, way, _NO_OPTION, most=2)
    return found[0], forward(_unpacked(start, found))
