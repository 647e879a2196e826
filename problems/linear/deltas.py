"""The outcomes of a solution's neighbours, from only the rows that each change touches."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.kernels.arrays import take

from .device_model import DeviceModel, Shape, Tally

_BLOCK_WORK = 2**16  # numbers that one member's scan holds at once; a longer scan goes block by block
_LEAST_VIOLATION = np.finfo(np.float32).tiny


def moved(model: DeviceModel, shape: Shape, tally: Tally, component: Array, step: Array) -> Tally:
    """The tally once a whole variable has changed by `step`."""
    rows, counts = model.entries.column(component, shape.column_height)
    scores = tally.scores + step * take(model.costs.T, component)
    return Tally(scores, tally.rows.at[rows].add(step * counts, mode="promise_in_bounds"))


def move_outcomes(
    model: DeviceModel, shape: Shape, solution: Array, tally: Tally, components: Array
) -> tuple[Array, Array]:
    """(c,) binary variables -> (k, 2, c) scores and (2, c) violations, with each at 0 and at 1."""
    flipped, now = flip_outcomes(model, shape, solution, tally, components), model.outcome(tally, shape.levels)
    changes = jnp.arange(2)[:, None] != take(solution, components)[None]
    scores = jnp.where(changes[None], flipped[0].T[:, None], now[0][:, None, None])
    return scores, jnp.where(changes, flipped[1][None], now[1])


def swap_outcomes(
    model: DeviceModel, shape: Shape, solution: Array, tally: Tally, first: Array, second: Array
) -> tuple[Array, Array]:
    """(a,) and (b,) binary variables -> (k, a, b) scores and (a, b) violations. A swap is two flips, or nothing."""

    def after_flip(component: Array) -> tuple[Array, Array]:
        step = model.step(solution, component, 1 - take(solution, component))
        return flip_outcomes(model, shape, solution, moved(model, shape, tally, component, step), second)

    flipped = in_blocks(after_flip, first, len(tally.rows) + len(second) * shape.neighbour_work)
    now, changes = model.outcome(tally, shape.levels), take(solution, first)[:, None] != take(solution, second)[None]
    scores = jnp.where(changes[None], jnp.moveaxis(flipped[0], 2, 0), now[0][:, None, None])
    return scores, jnp.where(changes, flipped[1], now[1])


def flip_outcomes(
    model: DeviceModel, shape: Shape, solution: Array, tally: Tally, components: Array
) -> tuple[Array, Array]:
    """(c, k) scores and (c,) violations."""
    violations = model.limits.violations(tally.rows)
    total, broken = violations.sum(), (violations > 0).sum()

    def flip(component: Array) -> tuple[Array, Array]:
        step = model.step(solution, component, 1 - take(solution, component))
        rows, counts = model.entries.column(component, shape.column_height)
        limits, sums = model.limits.of(rows), take(tally.rows, rows)
        before, after = limits.violations(sums), limits.violations(sums + step * counts)
        # Floats do not cancel exactly, so a count of the broken rows decides whether any is left.
        feasible = broken + (after > 0).sum() == (before > 0).sum()
        violation = jnp.where(feasible, 0, jnp.maximum(total + (after - before).sum(), _LEAST_VIOLATION))
        scores = tally.scores + step * take(model.costs.T, component)
        if (reals := model.reals) is not None:
            shared = take(tally.rows, reals.rows).at[take(reals.places, rows)].add(step * counts, mode="drop")
            costs, more = reals.outcome(shared, shape.levels)
            scores, violation = scores + costs, violation + more
        return scores, violation.astype(jnp.float32)

    return in_blocks(flip, components, shape.neighbour_work)


def in_blocks(outcome: Callable, components: Array, work: int) -> tuple[Array, Array]:
    """`outcome` of each component, which takes so much `work`."""
    count, most = len(components), max(_BLOCK_WORK // work, 1)
    if count <= most:
        return jax.vmap(outcome)(components)
    blocks = -(-count // most)
    padded = jnp.resize(components, (blocks, -(-count // blocks)))
    return jax.tree.map(lambda part: part.reshape(-1, *part.shape[2:])[:count], jax.lax.map(jax.vmap(outcome), padded))
