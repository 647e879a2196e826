"""Alpha-dominance, as Pareto dominance between mixtures of the scores.

A `mixing` is a (k, k) matrix: mixture u is the sum over v of mixing[u, v] * score v. None leaves the scores as they
are, and so exact.
"""

from functools import reduce

import jax.numpy as jnp
from jax import Array

from ..problem import Points
from . import dominance


def mixed(mixing: Array | None, differences: Array) -> Array:
    """(k, ...) differences of scores, objectives first -> those of the mixtures."""
    if mixing is None:
        return differences
    parts = list(differences.astype(jnp.float32))
    return jnp.stack(
        [reduce(jnp.add, (share * part for share, part in zip(row, parts, strict=True))) for row in mixing]
    )


def no_worse(mixing: Array | None, first: Array, second: Array) -> Array:
    """(k, ...) scores, objectives first -> (...) whether `first` equals or alpha-dominates `second`."""
    return dominance.no_worse(first, second) if mixing is None else (mixed(mixing, first - second) <= 0).all(axis=0)


def dominates(mixing: Array | None, first: Array, second: Array) -> Array:
    return no_worse(mixing, first, second) & ~no_worse(mixing, second, first)


def relaxed(mixing: Array | None, points: Points) -> Points:
    """The points with mixtures for scores. They are measured from the first point, which keeps float32 precise."""
    if mixing is None:
        return points
    origin = jnp.where(jnp.isfinite(points.scores[:1]), points.scores[:1], 0)
    return points._replace(scores=mixed(mixing, (points.scores - origin).T).T)
