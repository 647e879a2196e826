"""The sizes of a problem's scores, judged from a fixed sample of random solutions."""

import jax.numpy as jnp
from jax import Array

from ..problem import Points, Problem
from . import draws
from .dominance import spans
from .points import evaluated

_SAMPLE = 64  # solutions: only the order of magnitude of each range matters


def gain_weights(problem: Problem) -> Array:
    """(k,) one over each score's range in a fixed sample of random solutions."""
    scores = fixed_sample(problem).scores
    return 1 / spans(scores, jnp.isfinite(scores).all(axis=1))


def fixed_sample(problem: Problem) -> Points:
    return evaluated(problem, fixed_solutions(problem))


def fixed_solutions(problem: Problem) -> Array:
    return problem.encoding.random(draws.mix(jnp.arange(1, _SAMPLE + 1, dtype=jnp.uint32)))
