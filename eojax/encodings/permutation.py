"""Solutions that use each value once."""

from dataclasses import dataclass
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..errors import InputError
from ..kernels import draws
from ..kernels.arrays import columns, take_own
from .assignment import between_cuts, listed_ranges, other_value
from .common import Count, Presented, counted


@dataclass(frozen=True, init=False)
class Permutation(Presented):
    """Solutions that hold the values from 0 to `size` - 1 in some order.

    The size may be a list of the names of what is ordered.

    Examples:
        >>> order_of_jobs = eojax.Permutation(30)
    """

    moves_are_swaps: ClassVar[bool] = True
    continuous: ClassVar[bool] = False
    kinds: ClassVar[tuple[str, ...]] = ("swap", "insertion", "reversal")

    size: int

    def __init__(self, size: Count) -> None:
        size, names = counted("size", size, "value")
        vars(self).update(size=size, value_names=names)

    @property
    def form(self) -> str:
        return "order"

    def valid(self, values: np.ndarray) -> np.ndarray:
        if lacking := {*range(self.size)} - {*values}:
            raise InputError(f"a permutation holds each value once, but this lacks {min(lacking)}")
        return values

    def ranges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return listed_ranges(self.size, self.size)

    @property
    def values(self) -> int:
        return self.size

    @property
    def dtype(self) -> np.dtype:
        return np.min_scalar_type(-self.size)

    def random(self, bits: Array) -> Array:
        """(P,) random words -> (P, n) uniformly drawn solutions."""
        return jnp.argsort(draws.fan_out(bits, self.size), axis=1).astype(self.dtype)

    def move(self, solution: Array, component: Array, value: Array) -> Array:
        """One (n,) solution in which that component takes that value, and gives its own to the value's holder."""
        value = value.astype(solution.dtype)
        traded = jnp.where(solution == value, solution[component], solution)
        return jnp.where(jnp.arange(self.size) == component, value, traded)

    def other_value(self, value: Array, bits: Array) -> Array:
        """For each value a different one, drawn uniformly; the same if there is no other."""
        return other_value(value, self.size, bits)

    def vary(self, solutions: Array, component: Array, kind: Array, bits: Array) -> Array:
        """(P, n) solutions in which each (P,) position swaps with a random other, moves there, or reverses to there."""
        here, there = component[:, None], other_value(component, self.size, bits)[:, None]
        position, kind = columns(*solutions.shape), kind[:, None]
        inside = (jnp.minimum(here, there) <= position) & (position <= jnp.maximum(here, there))
        mirrored = (kind == 2) | (position == there) | ((kind == 0) & (position == here))
        shifted = jnp.where(kind == 1, position + jnp.sign(there - here), position)
        return take_own(solutions, jnp.where(inside, jnp.where(mirrored, here + there - position, shifted), position))

    def crossover(self, first: Array, second: Array, bits: Array) -> Array:
        """(P, n) parents and (P,) words -> (P, n) offspring: `second` between two random cuts, else `first`.

        A value of `first` that this would repeat gives way to the values left over, in their order in `first`.
        """
        inside = between_cuts(self.size, bits)

        def child(first: Array, second: Array, inside: Array) -> Array:
            taken = jnp.zeros(self.size, bool).at[second].set(inside)[first]
            spare, clash = inside & ~taken, ~inside & taken
            queue = jnp.zeros_like(first).at[jnp.where(spare, spare.cumsum() - 1, self.size)].set(first, mode="drop")
            return jnp.where(inside, second, jnp.where(clash, queue[clash.cumsum() - 1], first))

        return jax.vmap(child)(first, second, inside)

    def mutate(self, solutions: Array, chance: Array | float, each: bool, bits: Array) -> Array:
        """(P, n) solutions in which, with that chance, one random component trades values; or `each` does."""

        def traded(solutions: Array, component: Array, bits: Array) -> Array:
            value = take_own(solutions, component)
            changed = draws.uniform(draws.stream(bits, 0)) < chance
            value = jnp.where(changed, self.other_value(value, draws.stream(bits, 1)), value)
            return jax.vmap(self.move)(solutions, component, value)

        if not each:
            return traded(solutions, draws.below(draws.stream(bits, 2), self.size), bits)
        return lax.fori_loop(
            0, self.size, lambda at, now: traded(now, jnp.full(len(now), at), draws.at_iteration(bits, at)), solutions
        )
