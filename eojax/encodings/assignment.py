"""Solutions that give each component one of several values."""

from dataclasses import dataclass
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..kernels import draws
from ..kernels.arrays import columns, put_own, take_own
from .common import Count, Presented, counted

_PARTNERS_TRIED = 4  # for a swap; with two values evenly spread, all of them fail one time in 16


def listed_ranges(size: int, values: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return np.zeros(size), np.full(size, values - 1.0), np.ones(size, bool)


def other_value(value: Array, values: int, bits: Array) -> Array:
    """For each value a different one below `values`, drawn uniformly; the same if there is no other."""
    other = value.astype(jnp.int32) + 1 + draws.below(bits, max(values - 1, 1))
    return jnp.where(other < values, other, other - values)


def between_cuts(size: int, bits: Array) -> Array:
    """(P,) words -> (P, n) the positions between two random cuts."""
    one, other = (draws.below(draws.stream(bits, cut), size + 1)[:, None] for cut in range(2))
    position = columns(len(bits), size)
    return (position < one) != (position < other)


@dataclass(frozen=True, init=False)
class Assignment(Presented):
    """Solutions of `size` components, each set to a value from 0 to `values` - 1.

    Either count may be a list of names, which plans then use.

    Examples:
        >>> jobs_on_machines = eojax.Assignment(80, 8)
        >>> chores = eojax.Assignment(["cook", "wash", "shop"], ["Monday", "Tuesday"])
    """

    moves_are_swaps: ClassVar[bool] = False
    continuous: ClassVar[bool] = False
    kinds: ClassVar[tuple[str, ...]] = ("move", "swap")

    size: int
    values: int

    def __init__(self, size: Count, values: Count) -> None:
        (size, components), (values, names) = counted("size", size), counted("values", values, "value")
        vars(self).update(size=size, values=values, component_names=components, value_names=names)

    @property
    def form(self) -> str:
        return "groups"

    def ranges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return listed_ranges(self.size, self.values)

    @property
    def dtype(self) -> np.dtype:
        return np.min_scalar_type(-self.values)

    def random(self, bits: Array) -> Array:
        """(P,) random words -> (P, n) uniformly drawn solutions."""
        return draws.below(draws.fan_out(bits, self.size), self.values).astype(self.dtype)

    def move(self, solution: Array, component: Array, value: Array) -> Array:
        """One (n,) solution with that component set to that value."""
        return jnp.where(jnp.arange(self.size) == component, value.astype(solution.dtype), solution)

    def other_value(self, value: Array, bits: Array) -> Array:
        """For each value a different one, drawn uniformly; the same if there is no other."""
        return other_value(value, self.values, bits)

    def vary(self, solutions: Array, component: Array, kind: Array, bits: Array) -> Array:
        """(P, n) solutions in which each (P,) component moves, or swaps with one of another value if it finds one."""
        partner, value = self.drawn_change(solutions, component, kind, bits)
        return put_own(put_own(solutions, partner, take_own(solutions, component)), component, value)

    def drawn_change(self, solutions: Array, component: Array, kind: Array, bits: Array) -> tuple[Array, Array]:
        """What `vary` does for (P, ...) words: the partner, or the component itself if it moves, and its new value."""
        own, partner = take_own(solutions, component), component
        for attempt in range(_PARTNERS_TRIED):
            tried = draws.below(draws.stream(bits, attempt), self.size)
            partner = jnp.where((kind == 1) & (take_own(solutions, tried) != own), tried, partner)
        return partner, jnp.where(partner != component, take_own(solutions, partner), self.other_value(own, bits))

    def crossover(self, first: Array, second: Array, bits: Array) -> Array:
        """(P, n) parents and (P,) words -> (P, n) offspring: `second` between two random cuts, else `first`."""
        return jnp.where(between_cuts(self.size, bits), second, first)

    def mutate(self, solutions: Array, chance: Array | float, each: bool, bits: Array) -> Array:
        """(P, n) solutions in which, with that chance, one random component changes; or `each` does."""
        if each:
            changed = draws.uniform(draws.fan_out(draws.stream(bits, 0), self.size)) < chance
            others = self.other_value(solutions, draws.fan_out(draws.stream(bits, 1), self.size))
            return jnp.where(changed, others.astype(solutions.dtype), solutions)
        component = draws.below(draws.stream(bits, 2), self.size)
        value = take_own(solutions, component)
        changed = draws.uniform(draws.stream(bits, 0)) < chance
        return put_own(solutions, component, jnp.where(changed, self.other_value(value, draws.stream(bits, 1)), value))
