"""Finding a feasible candidate: random moves and swaps, those on the shared lists, and a last resort."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ...kernels import draws, moves, selection
from ...kernels.arrays import TINY, columns, rough_min, take, take_own, where_members
from ...kernels.moves import Current, changed
from ...problem import Problem
from .move_lists import Changes, MoveList, listed

_RECALLED = 4  # attractive changes tried when no random one serves; each costs as much as a try
_UPHILL_SHARE = 0.02  # of an infeasible member's steps, so that it cannot be trapped
_BLAMELESS_SHARE = 1e-3  # of the mean blame, so that a component with none can still be moved out of the way


class Candidate(NamedTuple):
    current: Current  # unchanged where none is `found`
    change: Changes  # (P,)
    found: Array  # (P,)


def random_changes(problem: Problem, current: Current, tries: int, bits: Array) -> Changes:
    """(P, T) moves and swaps, equally likely. An infeasible member's all involve one component that is to blame."""
    size, words = problem.encoding.size, draws.fan_out(bits, tries)
    component = draws.below(draws.stream(words, 0), size)
    if problem.constrained:
        infeasible = moves.points(problem, current).violation > 0

        def blamed() -> Array:
            shares = moves.violation_shares(problem, current)
            chosen = selection.roulette(
                shares + _BLAMELESS_SHARE * shares.mean(axis=1, keepdims=True) + TINY, draws.mix(bits)
            )
            return jnp.where(infeasible[:, None], chosen[:, None], component)

        component = lax.cond(infeasible.any(), blamed, lambda: component)
    partner = (component + 1 + draws.below(draws.stream(words, 1), max(size - 1, 1))) % size
    swaps = Changes(jnp.minimum(component, partner), jnp.maximum(component, partner))
    if problem.encoding.moves_are_swaps:
        return swaps
    value = problem.encoding.other_value(take_own(current.solution, component), draws.stream(words, 1))
    moving = draws.below(draws.stream(words, 2), 2) == 0
    return Changes(jnp.where(moving, component, swaps.component), jnp.where(moving, size + value, swaps.option))


def violations(problem: Problem, current: Current, changes: Changes) -> Array:
    """(P, T) changes -> (P, T) float32 violations after each, from 0; infinite for one that changes nothing."""
    size, component = problem.encoding.size, jnp.maximum(changes.component, 0)
    swapping, partner = changes.option < size, jnp.minimum(changes.option, size - 1)
    value = jnp.where(swapping, take_own(current.solution, partner), changes.option - size)

    def after(solution: Array, tally: Array, component: Array, partner: Array, value: Array, swapping: Array) -> Array:
        swapped = problem.swap_outcomes(solution, tally, component[None], partner[None])[1][0, 0]
        if problem.encoding.moves_are_swaps:
            return swapped
        moved = problem.outcome(problem.tally_after_move(solution, tally, component, value))[1]
        return jnp.where(swapping, swapped, moved)

    each = jax.vmap(jax.vmap(after, (None, None, 0, 0, 0, 0)))
    violation = each(current.solution, current.tally, component, partner, value, swapping).astype(jnp.float32)
    idle = (value == take_own(current.solution, component)) | (changes.component < 0)
    return jnp.where(idle, jnp.inf, jnp.maximum(violation, 0))


def search(
    problem: Problem, current: Current, tries: int, bits: Array, lists: tuple[MoveList, MoveList] | None = None
) -> Candidate:
    """The first feasible one of some random changes. With (tabu, attractive) `lists`, the first that is not tabu, or
    else the first feasible one of a few attractive ones.

    A member that is not yet feasible gets the least violating, if that is no worse.
    """
    changes = random_changes(problem, current, tries, draws.stream(bits, 0))
    now = moves.points(problem, current).violation
    barred = jnp.zeros(changes.option.shape, bool)
    if lists is not None:
        tabu, attractive = lists
        filled = jnp.maximum((attractive.changes.component >= 0).sum(), 1)
        places = draws.below(draws.fan_out(draws.stream(bits, 1), _RECALLED), filled)
        barred = jnp.pad(listed(tabu, changes) & (now <= 0)[:, None], ((0, 0), (0, _RECALLED)))
        changes = jax.tree.map(lambda new, held: jnp.hstack([new, take(held, places)]), changes, attractive.changes)
    after = jnp.where(barred, jnp.inf, violations(problem, current, changes))
    position = rough_min(after)[1]
    least, uphill = take_own(after, position), draws.uniform(draws.stream(bits, 2)) < _UPHILL_SHARE
    found = jnp.isfinite(least) & ((least <= jnp.maximum(now, 0)) | ((now > 0) & uphill))
    change = jax.tree.map(lambda table: take_own(table, position), changes)
    return Candidate(changed(problem, current, jnp.maximum(change.component, 0), change.option, found), change, found)


def reallocated(problem: Problem, current: Current, count: int, bits: Array) -> Current:
    """The deallocating mutation: `count` random components lose their values, and each in turn takes a random one of
    those that leave least violation. A member that would end up more violating stays as it was.
    """
    chosen = draws.below(draws.fan_out(draws.stream(bits, 0), count), problem.encoding.size)

    def turn(step: Array, now: Current) -> Current:
        component, words = chosen[:, step % count], draws.at_iteration(bits, step)
        after = jax.vmap(problem.move_outcomes)(now.solution, now.tally, component[:, None])[1][:, :, 0]
        # No solution has a gap, so in the first round a component waits at a random value, and frees its own.
        waiting = columns(*after.shape) != take_own(now.solution, component)[:, None]
        least = jnp.maximum(after, 0) == jnp.maximum(after.min(axis=1, keepdims=True), 0)
        value = selection.roulette(jnp.where(step < count, waiting, least).astype(jnp.float32), words)
        return moves.move(problem, now, component, value)

    mutated = lax.fori_loop(0, 2 * count, turn, current)
    before, after = (moves.points(problem, each).violation for each in (current, mutated))
    return where_members(after <= jnp.maximum(before, 0), mutated, current)
