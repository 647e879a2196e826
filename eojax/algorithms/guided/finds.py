"""The new points that one member keeps between exchanges."""

from collections.abc import Callable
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


def no_finds(values: Array, scores: Array, slots: int = _SLOTS) -> Finds:
    """For solutions and scores like these."""
    worst = jnp.full((slots, len(scores)), largest(scores.dtype))
    return Finds(jnp.zeros((slots, *values.shape), values.dtype), worst, jnp.full(slots, np.inf, float), np.int32(0))


def emptied(finds: Finds) -> Finds:
    return no_finds(finds.values[0], finds.scores[0], len(finds.energies))._replace(values=finds.values)


def covering_row(loops: Loops, front: Front, scores: Array, near: Array) -> Array:
    """A row of the front that equals or dominates the (k,) scores, or else -1. The search starts at the row `near`."""
    if len(scores) <= 2:

        def halve(turn: Array, row: Array) -> Array:
            later = row + (np.int32(1 << (halvings - 1)) >> turn)
            return lax.select((later < front.size) & (get(front.scores, later)[0] <= scores[0]), later, row)

        halvings = len(front.scores).bit_length()
        row = loops.fold(halvings - 32 + lax.clz(front.size), halvings, halve, jnp.int32(0), most=halvings)
        return lax.select((front.size > 0) & (get(front.scores, row) <= scores).all(), row, np.int32(-1))

    def outward(turn: Array) -> Array:
        row = near + lax.select(turn & 1 == 0, turn >> 1, -1 - (turn >> 1))
        return row + lax.select(row < 0, front.size, -front.size * (row >= front.size))

    def covers(turn: Array) -> Array:
        return (get(front.scores, outward(turn)) <= scores).all()

    turn = loops.first(0, front.size, covers, most=len(front.scores))
    return lax.select(turn < front.size, outward(turn), np.int32(-1))


def has_found(loops: Loops, finds: Finds, scores: Array) -> Array:
    """Whether one of the finds equals or dominates the (k,) scores. Slots fill from the first."""

    def settles(slot: Array) -> Array:
        return (get(finds.scores, slot) <= scores).all() | (get(finds.energies, slot) == np.inf)

    slot = loops.first(0, len(finds.energies), settles)
    return (slot < len(finds.energies)) & (get(finds.energies, slot) < np.inf)


def with_find(loops: Loops, finds: Finds, values: Callable[[], Array], scores: Array, energy: Array) -> Finds:
    """With a new point in place of one that it dominates, or in an empty slot, or in place of one of higher energy."""
    slots = len(finds.energies)

    def worth(slot: Array) -> tuple[Array, Array]:
        outdone = (scores <= get(finds.scores, slot)).all()
        return lax.select(outdone, np.float64(-np.inf), -get(finds.energies, slot)), slot

    slot = loops.best(0, slots, worth, (-energy, jnp.int32(slots)))[1]

    def write(old: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        return put(old[0], slot, values()), put(old[1], slot, scores), put(old[2], slot, energy)

    return Finds(*loops.when(slot < slots, write, finds[:3]), finds.rival)


def noted(loops: Loops, finds: Finds, front: Front, values: Array, scores: Array, energy: Array) -> Finds:
    """With a feasible solution among them, unless it is covered or they are all of lower energy."""
    own = has_found(loops, finds, scores)
    row = covering_row(loops, front._replace(size=front.size * ~own), scores, finds.rival)
    finds = loops.when(~own & (row < 0), lambda old: with_find(loops, old, lambda: values, scores, energy), finds)
    return finds._replace(rival=lax.select(row < 0, finds.rival, row))
