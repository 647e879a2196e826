"""What is left of an assignment once some pairs are barred."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.kernels.loops import NATIVE, get, put

from .knapsacks import Knapsacks, pair_row

OPEN = 2**30  # in place of the depth at which a pair was barred


class Goal(NamedTuple):
    """What is searched. The bound counts costs in ticks, `scale` to a unit."""

    cost: Any  # (m, n) int64, none negative
    resource: Any  # (m, n) int64
    limits: Any  # (m,) int64 on the loads
    ticks: Any  # (m, n) int32 or int64: at most `cost * scale`, and at most `most_price`
    scale: Any  # () int64
    most_price: Any  # () float64 ticks, so that no sum overflows
    notch: Any  # () int64 a small difference in cost: one unit, unless the units are very fine
    any_will_do: Any  # () bool: whether the first solution ends the search


class Node(NamedTuple):
    allowed: Array  # (m, n) the open pairs of undecided jobs that fit
    undecided: Array  # (n,) bool
    agents: Array  # (n,) of the decided jobs
    spent: Array  # () int64 ticks, on the decided jobs
    rooms: Array  # (m,) int64
    grains: Array  # (m,) int64
    possible: Array  # () whether the decided jobs fit, and each other has somewhere to go
    knapsacks: Knapsacks


def node_of(goal: Goal, barred: Array, pairs: Array, width: int) -> Node:
    """`pairs` is overwritten. A room too large for the `width` of the tables is counted in a coarser grain.

    Weights and rooms are both rounded down. Jobs that fit still do so then, which keeps the bound valid.
    """
    count, jobs = barred.shape
    unbarred = barred == OPEN
    undecided = unbarred.sum(axis=0, dtype=np.int32) != 1
    given = unbarred & ~undecided[None]
    rooms = goal.limits - jnp.where(given, goal.resource, 0).sum(axis=1)
    allowed = unbarred & undecided[None] & (goal.resource <= rooms[:, None])
    possible = (rooms >= 0).all() & (allowed.any(axis=0) | ~undecided).all()
    rooms = jnp.maximum(rooms, 0)
    grains = rooms // width + 1

    def list_pairs(agent: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
        pairs, starts = now
        kept, found = NATIVE.sieve(jobs, jobs + 1, lambda job: (job, get(get(allowed, agent), job)))
        first = get(starts, agent)

        def note(at: Array, pairs: Array) -> Array:
            job = get(kept, at)
            weight = lax.div(get(get(goal.resource, agent), job), get(grains, agent))
            return put(pairs, first + at, pair_row(job, get(get(goal.ticks, agent), job), weight))

        return NATIVE.fold(0, found, note, pairs), put(starts, agent + 1, first + found)

    pairs, starts = NATIVE.fold(0, count, list_pairs, (pairs, jnp.zeros(count + 1, np.int32)))
    agents = jnp.where(given, jnp.arange(count, dtype=np.int32)[:, None], 0).sum(axis=0, dtype=np.int32)
    spent = jnp.where(given, goal.ticks, 0).sum(dtype=np.int64)
    knapsacks = Knapsacks(pairs, starts, (rooms // grains).astype(np.int32))
    return Node(allowed, undecided, agents, spent, rooms, grains, possible, knapsacks)
