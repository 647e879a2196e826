"""Solutions that choose some of many items."""

from dataclasses import dataclass
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..details import Part
from ..errors import InputError
from ..kernels import draws
from ..kernels.arrays import columns, put_own, take_own, where_members
from ..settings import Rule
from .assignment import listed_ranges, other_value
from .common import Count, Presented, counted, mutated_by_varying


def with_gaps_filled(old: Array, stays: Array, new: Array, is_old: Array) -> Array:
    """All (P, n). The `new` indices, ordered so that each `old` one that stays keeps its place."""
    newcomers = take_own(new, jnp.argsort(is_old, axis=1))
    return jnp.where(stays, old, take_own(newcomers, jnp.maximum(jnp.cumsum(~stays, axis=1) - 1, 0)))


@dataclass(frozen=True, init=False)
class Subset(Presented):
    """Solutions that choose among `items`, which is a count or a list of names. Every change keeps to the size.

    With a `count`, a solution is that many distinct indices, in rising order. With `at_least` or `at_most` instead,
    it is a boolean for each item, since its length must not vary.

    Examples:
        >>> eojax.Subset(500, 20).size
        20
        >>> eojax.Subset(30, at_most=5).size
        30
    """

    moves_are_swaps: ClassVar[bool] = False
    continuous: ClassVar[bool] = True  # a component cannot take just any value, so none are listed

    items: int
    at_least: int
    at_most: int
    indexed: bool  # whether a solution is indices, and not a mark for each item
    ordered: bool  # whether each index keeps its place, so that another part can give it an amount

    def __init__(
        self, items: Count, count: int | None = None, *, at_least: int | None = None, at_most: int | None = None
    ) -> None:
        items, names = counted("items", items, "item")
        if (count is None) == (at_least is None and at_most is None) or isinstance(count, tuple | list | range):
            raise InputError(
                "a Subset needs either a count, as in Subset(500, 20), or a range, as in "
                "Subset(500, at_least=5, at_most=20)"
            )
        if count is not None:
            least = most = Rule("", int, 1, items).check("a Subset's count", count)
        else:
            least = Rule("", int, 0, items).check("at_least", 0 if at_least is None else at_least)
            most = min(Rule("", int, least).check("at_most", items if at_most is None else at_most), items)
        vars(self).update(items=items, at_least=least, at_most=most, indexed=count is not None, ordered=False)
        vars(self)["value_names" if self.indexed else "component_names"] = names

    @property
    def form(self) -> str:
        return "indices" if self.indexed else "marks"

    @property
    def kinds(self) -> tuple[str, ...]:
        if not self.indexed:
            return ("exchange", "flip")
        return ("exchange", "swap") if self.ordered else ("exchange",)

    @property
    def size(self) -> int:
        return self.at_most if self.indexed else self.items

    @property
    def values(self) -> int:
        return 0

    @property
    def dtype(self) -> np.dtype:
        return np.min_scalar_type(-self.items if self.indexed else -1)

    def ranges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return listed_ranges(self.size, self.items if self.indexed else 2)

    def parts(self) -> tuple[Part, ...]:
        return (Part("", self.form, self.size, self.items if self.indexed else 2),)

    def valid(self, values: np.ndarray) -> np.ndarray:
        if not self.indexed:
            if not self.at_least <= (taken := int(values.sum())) <= self.at_most:
                allowed = f"from {self.at_least:,} to {self.at_most:,}"
                raise InputError(f"the subset takes {allowed} items, but this takes {taken:,}")
            return values
        rising = np.sort(values)
        for twice in rising[1:][np.diff(rising) == 0][:1]:
            raise InputError(f"a subset holds each index at most once, but this repeats {twice:.0f}")
        return values if self.ordered else rising

    def favoured(self, merit: Array, count: Array) -> Array:
        """(P, items) merits -> the (P, n) solutions that take the best items: (P,) `count`, as far as is allowed."""
        order = jnp.argsort(-merit, axis=1)
        if self.indexed:
            best = order[:, : self.size]
            return (best if self.ordered else jnp.sort(best, axis=1)).astype(self.dtype)
        return (jnp.argsort(order, axis=1) < jnp.clip(count, self.at_least, self.at_most)[:, None]).astype(self.dtype)

    def _marks(self, solutions: Array) -> Array:
        """(P, items) float32: 1 for each item that is taken."""
        if not self.indexed:
            return solutions.astype(jnp.float32)
        blank = jnp.zeros((len(solutions), self.items), jnp.float32)
        return blank.at[jnp.arange(len(solutions))[:, None], solutions.astype(jnp.int32)].set(1)

    def random(self, bits: Array) -> Array:
        """(P,) random words -> (P, n) solutions. Each size is as likely as the next."""
        count = self.at_least + draws.below(draws.stream(bits, 0), self.at_most - self.at_least + 1)
        return self.favoured(draws.uniform(draws.fan_out(bits, self.items)), count)

    def move(self, solution: Array, component: Array, value: Array) -> Array:
        raise InputError("a subset's components cannot be set one at a time")

    def other_value(self, value: Array, bits: Array) -> Array:
        raise InputError("a subset has no common list of values to draw from")

    def vary(self, solutions: Array, component: Array, kind: Array, bits: Array) -> Array:
        """(P, n) solutions, each with a change of its (P,) kind at its (P,) component."""
        if not self.indexed:
            return self._remarked(solutions, component, kind == 1, bits)
        exchanged = self._exchanged(solutions, component, bits)
        if not self.ordered:
            return exchanged
        partner = other_value(component, self.size, bits)
        swapped = put_own(solutions, partner, take_own(solutions, component))
        swapped = put_own(swapped, component, take_own(solutions, partner))
        return where_members((kind == 1) | (self.size == self.items), swapped, exchanged)

    def _exchanged(self, indices: Array, component: Array, bits: Array) -> Array:
        """The component's item gives way to a random one that is not taken."""
        if self.size == self.items:
            return indices
        place, rank = columns(*indices.shape), draws.below(bits, self.items - self.size)
        rising = (jnp.sort(indices, axis=1) if self.ordered else indices).astype(jnp.int32)
        below = (rising - place <= rank[:, None]).sum(axis=1, dtype=jnp.int32)  # taken items before the new one
        if self.ordered:
            return put_own(indices, component, rank + below)
        new_place = below - (component < below)
        source = place - (place > new_place[:, None])
        source = jnp.minimum(source + (source >= component[:, None]), self.size - 1)
        return put_own(take_own(indices, source), new_place, rank + below)

    def _remarked(self, marks: Array, component: Array, alone: Array, bits: Array) -> Array:
        """The component flips, and so does one of the other sort; unless it is to go `alone`, and the size allows."""
        own, taken = take_own(marks, component), marks.sum(axis=1, dtype=jnp.int32)
        others = marks != own[:, None]
        count = others.sum(axis=1, dtype=jnp.int32)
        may_go_alone = jnp.where(own > 0, taken > self.at_least, taken < self.at_most)
        alone = may_go_alone & (alone | (count == 0))
        partner = draws.one_of(others, bits)
        paired = put_own(put_own(marks, partner, own), component, 1 - own)
        return where_members(alone, put_own(marks, component, 1 - own), where_members(count > 0, paired, marks))

    def crossover(self, first: Array, second: Array, bits: Array) -> Array:
        """(P, n) parents and (P,) words -> (P, n) offspring, with the items that both take, and some that one does."""
        one, other = self._marks(first), self._marks(second)
        merit = one + other + draws.uniform(draws.fan_out(bits, self.items)) / 2
        child = self.favoured(merit, where_members(bits & 1 == 0, one, other).sum(axis=1).astype(jnp.int32))
        if not self.ordered:
            return child
        return with_gaps_filled(first, take_own(self._marks(child), first) > 0, child, take_own(one, child) > 0)

    def mutate(self, solutions: Array, chance: Array | float, each: bool, bits: Array) -> Array:
        return mutated_by_varying(self, solutions, chance, each, bits)
