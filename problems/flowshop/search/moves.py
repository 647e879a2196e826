"""Moving one job to each of a block of positions, side by side in vector lanes.

The jobs before the first that a move shifts keep their schedule, which `Heads` holds from one scan to the next.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.kernels.arrays import take
from eojax.kernels.loops import LOCKSTEP, Loops, get, put

from ..scores import MAKESPAN, Objectives, Tables, as_scores, with_job

LANES = 32  # with fewer, or with less to do in each, the compiler unrolls the lanes and does not vectorise them


class Scope(NamedTuple):
    """What a scan reads."""

    loops: Loops
    tables: Tables
    objectives: Objectives
    size: Any  # () the jobs that are not padding, which come first in every order


class Heads(NamedTuple):
    """The schedule of the first jobs of an order."""

    free: Any  # ((n + 1) (m + 1),) for each number of jobs: 0, and when each machine has finished them
    totals: Any  # (n + 1, k) each objective's over those jobs
    known: Any  # () the most jobs for which these hold


class Move(NamedTuple):
    """The job at the position `source` is inserted at `target`; or it swaps with the job there."""

    source: Any
    target: Any
    swaps: Any


def no_heads(tables: Tables, objectives: Objectives) -> Heads:
    size, machines = tables.times.shape
    free = jnp.zeros((size + 1) * (machines + 1), tables.times.dtype)
    return Heads(free, jnp.zeros((size + 1, len(objectives)), tables.weights.dtype), jnp.int32(0))


def moved(order: Array, move: Move) -> Array:
    """The (n,) order after the move."""
    (source, target, swaps), position = move, jnp.arange(len(order), dtype=np.int32)
    shifts = (jnp.minimum(source, target) <= position) & (position <= jnp.maximum(source, target)) & ~swaps
    origin = jnp.where(shifts, position + jnp.sign(target - source), jnp.where(position == source, target, position))
    return take(order, jnp.where(position == target, source, origin))


def extended(scope: Scope, heads: Heads, order: Array, count: Array) -> Heads:
    """The heads of at least the first `count` jobs."""
    (loops, tables, objectives, _), machines = scope, scope.tables.times.shape[1]
    if loops is LOCKSTEP:
        return _extended_at_once(scope, heads, order, count)

    def one_job(position: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
        job, row = get(order, position), (position + 1) * (machines + 1)

        def one_machine(machine: Array, free: Array) -> Array:
            start = jnp.maximum(get(free, row + machine), get(free, row + machine - machines))
            return put(free, row + machine + 1, start + get(tables.times.ravel(), job * machines + machine))

        free = loops.fold(0, machines, one_machine, now[0])
        finish, before = get(free, row + machines), tuple(get(now[1], position))
        totals = with_job(objectives, before, finish, get(tables.due, job), get(tables.weights, job))
        return free, put(now[1], position + 1, jnp.stack(totals))

    return Heads(*loops.fold(heads.known, count, one_job, heads[:2]), jnp.maximum(heads.known, count))


def _extended_at_once(scope: Scope, heads: Heads, order: Array, count: Array) -> Heads:
    """With a pass over all the jobs for each machine, as an accelerator would launch a kernel for each operation."""
    _, tables, objectives, _ = scope

    def one_machine(arrivals: Array, times: Array) -> tuple[Array, Array]:
        """A job leaves after all the work up to its own, and all the time that the machine has stood idle."""
        work = jnp.cumsum(times, dtype=times.dtype)
        left = work + lax.cummax(arrivals - (work - times))
        return left, left

    finish, left = lax.scan(one_machine, jnp.zeros_like(tables.due), take(tables.times, order).T)
    nothing = (jnp.zeros_like(tables.weights),) * len(objectives)
    amounts = with_job(objectives, nothing, finish, take(tables.due, order), take(tables.weights, order))
    totals = [
        each if kind == MAKESPAN else jnp.cumsum(each, dtype=each.dtype)
        for (kind, _), each in zip(objectives, amounts, strict=True)
    ]
    jobs = jnp.arange(len(order) + 1)[:, None]
    new = (heads.known < jobs) & (jobs <= count)
    return Heads(
        jnp.where(new, jnp.pad(left.T, (1, 0)), heads.free.reshape(len(jobs), -1)).ravel(),
        jnp.where(new, jnp.pad(jnp.stack(totals, axis=1), ((1, 0), (0, 0))), heads.totals),
        jnp.maximum(heads.known, count),
    )


def idle_time(scope: Scope, heads: Heads, order: Array, position: Array) -> Array:
    """How long the machines wait in all for the job at a position that the heads pass."""
    width = scope.tables.times.shape[1] + 1
    before, after = lax.dynamic_slice_in_dim(heads.free, position * width, 2 * width).reshape(2, width)
    return ((after - before)[1:] - get(scope.tables.times, get(order, position))).sum(dtype=float) * (position > 0)


def _after_partners(scope: Scope, order: Array, first: Array, free: Array, totals: tuple) -> tuple[Array, tuple]:
    """(m, LANES) free times and the totals, once each lane's own job from `first` on has come next."""
    loops, tables, objectives, _ = scope
    jobs = take(order, jnp.minimum(first + np.arange(LANES, dtype=np.int32), len(order) - 1))

    def one_machine(machine: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
        left = jnp.maximum(now[1], get(now[0], machine)) + take(tables.times.ravel(), jobs * len(free) + machine)
        return put(now[0], machine, left), left

    free, left = loops.fold(0, len(free), one_machine, (free, jnp.zeros_like(free[0])))
    return free, with_job(objectives, totals, left, take(tables.due, jobs), take(tables.weights, jobs))


def block_scores(scope: Scope, heads: Heads, order: Array, move: Move, length: Array) -> Array:
    """(k, LANES) scores of the first `length` jobs after the move, with each target from its own on.

    The heads must reach its source or target, whichever is earlier. A swap's target must come after its source.
    A lane whose target is past the length means nothing.
    """
    (loops, tables, objectives, _), (source, first, swaps) = scope, move
    machines, lane = tables.times.shape[1], np.arange(LANES, dtype=tables.times.dtype)

    def facts(position: Array) -> tuple[Array, ...]:
        job = get(order, position)
        return get(tables.times, job), get(tables.due, job), get(tables.weights, job)

    def around(position: Array) -> tuple[tuple, tuple]:
        """The job at a position, in the lanes whose target comes after it, and in those whose target is before."""
        return facts(position + ((position >= source) & ~swaps)), facts(position - ((position <= source) & ~swaps))

    def turn(position: Array, now: tuple) -> tuple:
        # The jobs come from the turn before, or XLA would look them up again for each machine.
        free, totals, here, (ahead, behind) = now

        def each_lane(early: Array, moving: Array, late: Array) -> Array:
            return jnp.where(here < lane, early, jnp.where(here == lane, moving, late))

        left: list[Array] = []
        for machine, since in enumerate(free):
            time = each_lane(*(job[0][machine] for job in (ahead, own, behind)))
            left.append((jnp.maximum(since, left[-1]) if left else since) + time)
        due, weight = map(each_lane, ahead[1:], own[1:], behind[1:])
        return tuple(left), with_job(objectives, totals, left[-1], due, weight), here + 1, around(position + 1)

    own, start = facts(source), jnp.minimum(source, first)
    free = lax.dynamic_slice_in_dim(heads.free, start * (machines + 1) + 1, machines)
    state = (
        jnp.broadcast_to(free[:, None], (machines, LANES)),
        tuple(jnp.full(LANES, each) for each in get(heads.totals, start)),
    )
    free, totals = loops.when(swaps, lambda now: _after_partners(scope, order, first, *now), state)
    start += swaps
    at_start = tuple(free), totals, (start - first).astype(lane.dtype), around(start)
    return as_scores(objectives, loops.fold(start, length, turn, at_start, most=len(order))[1])
