"""Which points of a population survive, as in NSGA-II."""

import jax
import jax.numpy as jnp
from jax import Array

from ..problem import Points, Problem
from . import dominance, mixtures
from .arrays import take
from .points import largest


def vacant(problem: Problem, count: int) -> Points:
    """`count` places that any real point outlives."""
    solutions = jnp.zeros((count, problem.encoding.size), problem.encoding.dtype)
    scores, violation = jax.eval_shape(jax.vmap(problem.evaluate), solutions)
    return Points(solutions, jnp.zeros_like(scores), jnp.full_like(violation, largest(violation.dtype)))


def survivors(old: Points, new: Points, distinct: bool, mixing: Array | None) -> tuple[Points, Array]:
    """As many points as there are `old` ones, best first, and their crowding distances."""
    # The new come first and so win ties, which lets the population drift across plateaus.
    both = jax.tree.map(lambda first, second: jnp.concatenate([first, second]), new, old)
    order, room = survival_order(both, distinct, mixing)
    return jax.tree.map(lambda array: take(array, order[: len(old.violation)]), (both, room))


def survival_order(points: Points, distinct: bool = False, mixing: Array | None = None) -> tuple[Array, Array]:
    """(P,) rows, best first: by violation, then non-dominated rank, then crowding distance. Also those distances.

    With `distinct`, a feasible point that repeats an earlier one comes after all that do not.
    """
    violation = jnp.maximum(points.violation, 0)
    scores, compared = (
        jnp.where(violation[:, None] > 0, largest(values.dtype), values)
        for values in (points.scores, mixtures.relaxed(mixing, points).scores)
    )
    rank = dominance.ranks(compared)
    if distinct:
        rank = jnp.where(dominance.repeated(scores) & (violation == 0), rank + len(rank), rank)
    room = jnp.where(violation > 0, 0, dominance.crowding(scores, rank))
    return jnp.lexsort((-room, rank, violation)), room
