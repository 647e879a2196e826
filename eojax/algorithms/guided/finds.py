"""The few new points that one member keeps between exchanges."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...kernels.loops import Loops, get, put
from ...kernels.points import largest
from ...problem import Front

_SLOTS = 8  # an episode seldom finds more points that last


class Finds(NamedTuple):
    values: Any  # (slots, ...) solutions, in the guide's own form
    scores: Any  # (slots, k); the largest there are in an empty slot
    energies: Any  # (slots,) infinite in an empty slot
    rival: Any  # () the row of the front that last covered a point; the next is usually covered by it or one near it


def no_finds(values: Array, scores: Array) -> Finds:
    """For solutions and scores like these."""
    worst = jnp.full((_SLOTS, len(scores)), largest(scores.dtype))
    return Finds(jnp.zeros((_SLOTS, *values.shape), values.dtype), worst, jnp.full(_SLOTS, np.inf, float), np.int32(0))


def emptied(finds: Finds) -> Finds:
    return no_finds(finds.values[0], finds.scores[0])._replace(values=finds.values)


def noted(loops: Loops, finds: Finds, front: Front, values: Array, scores: Array, energy: Array) -> Finds:
    """With a feasible solution among them, unless it is covered or they are all of lower energy."""

    def outward(turn: Array) -> Array:
        row = finds.rival + lax.select(turn & 1 == 0, turn >> 1, -1 - (turn >> 1))
        return row + lax.select(row < 0, front.size, -front.size * (row >= front.size))

    own = loops.first(0, _SLOTS, lambda slot: (get(finds.scores, slot) <= scores).all()) < _SLOTS
    turn = loops.first(own * front.size, front.size, lambda turn: (get(front.scores, outward(turn)) <= scores).all())
    covered = turn < front.size

    def keep(held: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        def worth(slot: Array) -> tuple[Array, Array]:
            outdone = (scores <= get(held[1], slot)).all()
            return lax.select(outdone, np.float64(-np.inf), -get(held[2], slot)), slot

        slot = loops.best(0, _SLOTS, worth, (-energy, jnp.int32(_SLOTS)))[1]

        def write(old: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            return put(old[0], slot, values), put(old[1], slot, scores), put(old[2], slot, energy)

        return loops.when(slot < _SLOTS, write, held)

    kept = loops.when(~own & ~covered, keep, (finds.values, finds.scores, finds.energies))
    return Finds(*kept, lax.select(covered, outward(turn), finds.rival))
