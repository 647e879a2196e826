"""The `Neighbourhood` that every problem has: a component's moves and swaps, through the problem's own deltas."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...kernels import moves, scales
from ...kernels.arrays import columns, take_own
from ...kernels.moves import Current, changed
from ...problem import Points, Problem
from .protocols import Scan


class DeltaNeighbourhood(NamedTuple):
    """An option is a partner to swap with, or from n upward a value to move to."""

    problem: Problem
    units: Array  # (k,)

    @staticmethod
    def of(problem: Problem) -> "DeltaNeighbourhood":
        return DeltaNeighbourhood(problem, 1 / scales.gain_weights(problem))

    @property
    def components(self) -> int:
        return self.problem.encoding.size

    @property
    def width(self) -> int:
        encoding = self.problem.encoding
        return encoding.size + (0 if encoding.moves_are_swaps else encoding.values)

    def start(self, weights: Array, bits: Array) -> Array:
        return self.problem.encoding.random(bits)

    def begin(self, solutions: Array, weights: Array, bits: Array) -> Current:
        return moves.begin(self.problem, solutions)

    def regret(self, current: Current, weights: Array) -> Array:
        parts = jax.vmap(self.problem.component_scores)(current.solution, current.tally).astype(jnp.float32)
        shares = weights * self.units[None] if parts.shape[2] == len(self.units) else jnp.ones_like(parts[:, 0])
        total = (parts * shares[:, None]).sum(axis=2)
        above = total - total.min(axis=1, keepdims=True)
        return above + above.mean(axis=1, keepdims=True)

    def scan(self, current: Current, component: Array, bits: Array) -> Scan:
        problem, every = self.problem, np.arange(self.components, dtype=np.int32)
        own = take_own(current.solution, component)[:, None]
        swaps = jax.vmap(problem.swap_outcomes, (0, 0, 0, None))(
            current.solution, current.tally, component[:, None], every
        )
        scores, violation, idle = swaps[0][:, :, 0], swaps[1][:, 0], current.solution == own
        if not problem.encoding.moves_are_swaps:
            moved = jax.vmap(problem.move_outcomes)(current.solution, current.tally, component[:, None])
            scores = jnp.concatenate([scores, moved[0][..., 0]], axis=2)
            violation = jnp.concatenate([violation, moved[1][..., 0]], axis=1)
            idle = jnp.concatenate([idle, columns(len(own), problem.encoding.values) == own], axis=1)
        return Scan(scores, jnp.where(idle, jnp.inf, jnp.maximum(violation, 0).astype(jnp.float32)))

    def apply(self, current: Current, component: Array, option: Array, accept: Array) -> Current:
        return changed(self.problem, current, component, option, accept)

    def points(self, current: Current) -> Points:
        return moves.points(self.problem, current)

    def violation(self, current: Current) -> Array:
        return jnp.maximum(self.points(current).violation, 0).astype(jnp.float32)

    def solutions(self, current: Current, brief: Array) -> Array:
        return brief
