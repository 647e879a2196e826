"""Solutions made of whole numbers, each within a range of its own."""

import hashlib
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels import draws
from ..kernels.arrays import columns, put_own, take, take_own
from ..validation import numbers
from .assignment import between_cuts
from .common import Count, Presented, one_for_each

_LARGEST = 2**53  # ranges are also given as float64
_SHORTEST_LEAP = 1.0  # leaps are spread evenly over every scale from this to the whole range


def _whole(name: str, given: ArrayLike) -> np.ndarray:
    values = numbers(name, given)
    for value in values[~(np.abs(values) <= _LARGEST) | (values != np.round(values))][:1]:
        raise InputError(f"{name} must hold whole numbers within 2**53, not {value:.15g}; for fractions, use Real")
    return np.asarray(given).astype(np.int64)


class Integer(Presented):
    """Whole numbers from `low` to `high`, both included.

    Each bound is one value for all, or one for each; `size` is needed only if neither gives the count. It may be a list
    of the variables' names. The ranges may be long, so their values are not listed: to an algorithm they are amounts.

    Examples:
        >>> boxes_ordered = eojax.Integer([0, 5, 1], [10, 200, 3])
        >>> eojax.Integer(0, 40, ["chairs", "tables"]).size
        2
    """

    moves_are_swaps: ClassVar[bool] = False
    continuous: ClassVar[bool] = True
    kinds: ClassVar[tuple[str, ...]] = ("step", "leap", "transfer")

    def __init__(self, low: ArrayLike, high: ArrayLike, size: Count | None = None) -> None:
        given = {"low": _whole("low", low), "high": _whole("high", high)}
        (self.low, self.high), self.component_names = one_for_each(given, size)
        for at in np.flatnonzero((self.low > self.high) | (self.low < -_LARGEST) | (self.high > _LARGEST))[:1]:
            raise InputError(
                f"x{at} runs from {self.low[at]} to {self.high[at]}: bounds must be in order, within 2**53"
            )
        self.low.flags.writeable = self.high.flags.writeable = False
        # JAX hashes and compares an encoding at every call.
        self._digest = hashlib.sha256(np.stack([self.low, self.high]).astype("<i8").tobytes()).hexdigest()[:32]
        self._reach = int(max(-self.low.min(), self.high.max()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Integer) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return f"Integer({self.size:,} ranges, {self._digest})"

    @property
    def form(self) -> str:
        return "counts"

    @property
    def size(self) -> int:
        return len(self.low)

    @property
    def values(self) -> int:
        return 0

    @property
    def dtype(self) -> np.dtype:
        return np.min_scalar_type(min(int(self.low.min()), -int(self.high.max()) - 1, -1))

    def ranges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.low.astype(float), self.high.astype(float), np.ones(self.size, bool)

    def _ends(self) -> tuple[Array, Array]:
        """(n,) bounds, in a type that holds their differences too."""
        wide = np.int32 if self._reach < 2**29 else np.int64
        return jnp.asarray(self.low.astype(wide)), jnp.asarray(self.high.astype(wide))

    def random(self, bits: Array) -> Array:
        """(P,) random words -> (P, n) uniformly drawn solutions."""
        (low, high), words = (end[None] for end in self._ends()), draws.fan_out(bits, self.size)
        if low.dtype == np.int32:
            return (low + draws.below(words, high - low + 1)).astype(self.dtype)
        long_words = (words.astype(np.int64) << 31) ^ draws.stream(words, 0).astype(np.int64)
        return (low + long_words % (high - low + 1)).astype(self.dtype)

    def move(self, solution: Array, component: Array, value: Array) -> Array:
        """One (n,) solution with that component set to that value."""
        return jnp.where(jnp.arange(self.size) == component, value.astype(solution.dtype), solution)

    def other_value(self, value: Array, bits: Array) -> Array:
        raise InputError("whole numbers with ranges of their own have no common list of values to draw from")

    def _shifted(self, values: Array, component: Array, leaps: Array | bool, bits: Array) -> Array:
        """The components' values, moved by 1 or by a leap: inward from a bound, and not at all if they are fixed."""
        low, high = (take(end, component) for end in self._ends())
        leap = draws.log_uniform(draws.stream(bits, 0), _SHORTEST_LEAP, (high - low + 1).astype(jnp.float32))
        distance = jnp.where(leaps, jnp.maximum(leap.astype(low.dtype), 1), 1)
        up = (values <= low) | ((draws.below(draws.stream(bits, 1), 2) > 0) & (values < high))
        return jnp.clip(values + jnp.where(up, distance, -distance), low, high)

    def vary(self, solutions: Array, component: Array, kind: Array, bits: Array) -> Array:
        """(P, n) solutions in which each (P,) component steps by 1, leaps, or leaps at another's expense."""
        own = take_own(solutions, component)
        value = self._shifted(own, component, kind > 0, bits)
        partner = draws.below(draws.stream(bits, 2), self.size)
        low, high = (take(end, partner) for end in self._ends())
        paid = jnp.clip(take_own(solutions, partner) - jnp.where(kind == 2, value - own, 0), low, high)
        return put_own(put_own(solutions, partner, paid), component, value)

    def crossover(self, first: Array, second: Array, bits: Array) -> Array:
        """(P, n) parents and (P,) words -> (P, n) offspring: `second` between two random cuts, else `first`."""
        return jnp.where(between_cuts(self.size, bits), second, first)

    def mutate(self, solutions: Array, chance: Array | float, each: bool, bits: Array) -> Array:
        """(P, n) solutions in which, with that chance, one random component leaps; or `each` does."""
        if each:
            changed = draws.uniform(draws.fan_out(draws.stream(bits, 0), self.size)) < chance
            words = draws.fan_out(draws.stream(bits, 1), self.size)
            others = self._shifted(solutions, columns(*solutions.shape), True, words)
            return jnp.where(changed, others.astype(solutions.dtype), solutions)
        component = draws.below(draws.stream(bits, 2), self.size)
        value, changed = take_own(solutions, component), draws.uniform(draws.stream(bits, 0)) < chance
        other = self._shifted(value, component, True, draws.stream(bits, 1))
        return put_own(solutions, component, jnp.where(changed, other, value))
