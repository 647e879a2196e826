"""An assignment instance as the device holds it: whole numbers, with the first objective minimised."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from eojax.kernels.arrays import columns, take_cell


class Tables(NamedTuple):
    cost: Any  # (m, n), above the job's cheapest
    resource: Any  # (m, n); more than the capacity where the pair is forbidden
    capacity: Any  # (m,)
    allowed: Any  # (m, n) bool
    remainder: Any  # (m,) float32: the part of a unit that rounding took from each capacity

    def violations(self, loads: Array, of_agents: Callable[[Array], Array] | None = None) -> Array:
        """float32 loads above capacity: of all agents along the last axis, or of those that `of_agents` picks."""
        pick = of_agents or (lambda row: jnp.broadcast_to(row, loads.shape))
        capacity = pick(self.capacity)
        return jnp.where(loads > capacity, (loads - capacity).astype(jnp.float32) - pick(self.remainder), 0)

    def totals(self, solutions: Array) -> tuple[Array, Array]:
        """(P, n) solutions -> (P,) costs and (P, m) loads."""
        jobs = columns(*solutions.shape)
        cost = take_cell(self.cost, solutions, jobs).sum(axis=1, dtype=self.cost.dtype)
        members = lax.broadcasted_iota(jnp.int32, solutions.shape, 0)
        loads = jnp.zeros((len(solutions), len(self.capacity)), self.resource.dtype)
        return cost, loads.at[members, solutions].add(take_cell(self.resource, solutions, jobs))

    def outcome(self, cost: Array, loads: Array) -> tuple[Array, Array]:
        """(P,) costs and (P, m) loads -> (P, 2) scores and (P,) total violations."""
        return jnp.stack([cost, loads.max(axis=1)], axis=1), self.violations(loads).sum(axis=1)
