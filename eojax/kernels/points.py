"""Making points and fronts on the device, and keeping NaN and infinite values out of them."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..problem import Front, Points, Problem


def worst_unless_finite(points: Points) -> Points:
    """The points, with the worst scores and violation for each that has a NaN or infinite one."""
    solutions, scores, violation = points
    if not any(jnp.issubdtype(part.dtype, jnp.floating) for part in (scores, violation)):
        return points
    finite = jnp.isfinite(scores).all(axis=-1) & (violation < np.inf)
    scores = jnp.where(finite[..., None], scores, largest(scores.dtype))
    return Points(solutions, scores, jnp.where(finite, violation, largest(violation.dtype)))


def largest(dtype: jnp.dtype) -> Array:
    """A value of that type which no score passes."""
    return jnp.asarray(jnp.iinfo(dtype).max if jnp.issubdtype(dtype, jnp.integer) else jnp.inf, dtype)


def in_halves(function: Callable[[Array], Any], solutions: Array) -> Any:
    """Traced. The function of each of (P, n) solutions.

    The loop over two halves makes XLA write the solutions out. Otherwise it works each component out again wherever
    the function reads it, which was up to six times slower.
    """
    count, size = solutions.shape
    halves = jnp.concatenate([solutions, solutions[: count % 2]]).reshape(2, -1, size)
    return jax.tree.map(lambda part: part.reshape(-1, *part.shape[2:])[:count], jax.lax.map(jax.vmap(function), halves))


def evaluated(problem: Problem, solutions: Array) -> Points:
    """Traced. (P, n) solutions, each evaluated in full."""
    return worst_unless_finite(Points(solutions, *in_halves(problem.evaluate, solutions)))


def empty_front(problem: Problem, rows: int = 1) -> Front:
    """A front with no points, in the problem's own types."""
    size, dtype = problem.encoding.size, problem.encoding.dtype
    scores = jax.eval_shape(problem.evaluate, jax.ShapeDtypeStruct((size,), dtype))[0]
    blank = np.zeros((rows, size), dtype), np.zeros((rows, *scores.shape), scores.dtype), np.int32(0)
    return Front(*jax.device_put(blank))
