"""A knapsack instance as the device holds it: whole numbers, with the profits negated into scores."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array


class Tables(NamedTuple):
    items: Any  # (k + m, n) each item's scores, then its weights
    capacity: Any  # (m,)
    remainder: Any  # (m,) float32: the part of a unit that rounding took from each capacity
    fits: Any  # (n,) bool: whether the item fits on its own
    units: Any  # (k + m,) float32: the typical size of each row

    @property
    def objectives(self) -> int:
        return len(self.items) - len(self.capacity)

    def totals(self, solution: Array) -> Array:
        """(n,) -> (k + m,) scores and loads."""
        return jnp.where(solution[None] > 0, self.items, 0).sum(axis=1, dtype=self.items.dtype)

    def violations(self, totals: Array) -> Array:
        """(k + m, ...) totals -> (m, ...) float32 loads above capacity, in typical weights."""
        first, column = self.objectives, (-1, *[1] * (totals.ndim - 1))
        violation = totals[first:] - self.capacity.reshape(column)
        over = (violation.astype(jnp.float32) - self.remainder.reshape(column)) / self.units[first:].reshape(column)
        return jnp.where(violation > 0, over, 0)

    def outcome(self, totals: Array) -> tuple[Array, Array]:
        """(k + m, ...) totals -> (k, ...) scores and (...) violations."""
        return totals[: self.objectives], self.violations(totals).sum(axis=0)

    def scaled(self) -> tuple[Array, Array, Array]:
        """float32, in typical sizes: (k, n) profits, (m, n) weights and (m,) capacities."""
        first, rows = self.objectives, self.items.astype(jnp.float32) / self.units[:, None]
        return -rows[:first], rows[first:], self.capacity.astype(jnp.float32) / self.units[first:]
