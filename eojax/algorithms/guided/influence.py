"""Learning, from single changes to random solutions, which components move which score and which constraint."""

from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...kernels import draws
from ...kernels.arrays import TINY, columns, take, take_cell
from ...problem import Problem
from ...traces import traced_work

_SOLUTIONS = 4  # in which each value of each component is changed: enough to see whether it matters
_MOST_WORK = 2e8  # numbers touched in all those changes, which is about a fifth of a second
_MOST_ENTRIES = 2**22  # in the table of reliefs
_LEAST_EXPLAINED = 0.4  # of a score's changes, for its gains to count: noise explains 0.25, and a plain sum 0.6 or more
_LEAST_RELIEF = 0.05  # of the mean, for a component that seemed to do nothing


class Influence(NamedTuple):
    """By component and value. Values that are not listed count as one."""

    gains: Array  # (n, values, k) float32: the mean fall in each score when the component changes; or all 0
    reliefs: Array  # (2 m, n x values) float32: the mean fall in each row's excess, and then the mean rise
    steps: Array  # (m,) float32: the mean change in each row, when it changes; 0 if it never did

    def _choice(self, component: Array, value: Array) -> Array:
        values = self.gains.shape[1]
        return component * values + value.astype(jnp.int32) * (values > 1)

    def gain(self, weights: Array, component: Array, value: Array) -> Array:
        """(P, k) weights -> the (P, c) energy that is saved, on average, by giving up each component's value."""
        choice, by_score = self._choice(component, value), self.gains.reshape(-1, self.gains.shape[2]).T
        return reduce(jnp.add, (take(own, choice) * weights[:, at, None] for at, own in enumerate(by_score)))

    def relief(self, solutions: Array, row: Array) -> Array:
        """(P, n) what each component could do for the (P,) row of `reliefs`, as a share of the mean."""
        relief = take_cell(self.reliefs, row[:, None], self._choice(columns(*solutions.shape), solutions))
        return relief / (relief.mean(axis=1, keepdims=True) + TINY) + _LEAST_RELIEF


def learned_influence(problem: Problem, rows: int) -> Influence | None:
    """Traced, for a problem with that many rows. None if that would take too long, or tell nothing."""
    encoding, size = problem.encoding, problem.encoding.size
    values = max(encoding.values, 1)
    work = traced_work(jax.make_jaxpr(problem.evaluate)(np.zeros(size, encoding.dtype)).jaxpr) + size
    if encoding.moves_are_swaps or _SOLUTIONS * values * size * work > _MOST_WORK:
        return None
    if 2 * rows * size * values > _MOST_ENTRIES:
        return None
    every = jnp.arange(size, dtype=jnp.int32)

    def outputs(solution: Array) -> Array:
        found = problem.evaluate_rows(solution)
        assert found is not None
        return jnp.concatenate([found.scores, found.excess])

    def add_changes(turn: Array, totals: tuple[Array, ...]) -> tuple[Array, ...]:
        """Each random solution is turned through all the values."""
        word = draws.mix((turn // values + 1).astype(jnp.uint32))[None]
        base, choice = encoding.random(word), every
        if values > 1:
            base = ((base.astype(jnp.int32) + turn) % values).astype(base.dtype)
            choice = every * values + base[0]
        words = draws.at_iteration(every.astype(jnp.uint32), turn)
        varied = encoding.vary(jnp.repeat(base, size, axis=0), every, 0 * every, words)
        seen = jax.vmap(outputs)(jnp.concatenate([base, varied]))
        fall = jnp.nan_to_num((seen[:1] - seen[1:]).astype(jnp.float32), posinf=0, neginf=0) / _SOLUTIONS
        both_ways = jnp.maximum(jnp.hstack([fall[:, -rows:], -fall[:, -rows:]]), 0)
        return (
            totals[0].at[choice].add(fall[:, :-rows]),
            totals[1].at[choice].add(both_ways),
            totals[2] + (fall[:, -rows:] != 0).sum(axis=0, dtype=jnp.float32),
            totals[3] + (fall[:, :-rows] ** 2).sum(axis=0) * _SOLUTIONS,
        )

    blank = tuple(jnp.zeros((size * values, width), jnp.float32) for width in (len(problem.objectives), 2 * rows))
    blank += jnp.zeros(rows, jnp.float32), jnp.zeros(len(problem.objectives), jnp.float32)
    gains, reliefs, changes, squares = lax.fori_loop(
        0, _SOLUTIONS * values, lambda turn, now: add_changes(jnp.int32(turn), now), blank
    )
    moved = reliefs.sum(axis=0).reshape(2, rows).sum(axis=0) * _SOLUTIONS
    telling = (gains**2).sum(axis=0) > _LEAST_EXPLAINED * squares
    return Influence((gains * telling[None]).reshape(size, values, -1), reliefs.T, moved / jnp.maximum(changes, 1))
