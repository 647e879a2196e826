"""Solutions made of amounts within bounds."""

from dataclasses import dataclass
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels import draws
from ..kernels.arrays import columns, put_own, take, take_own
from ..validation import numbers
from .common import Count, Presented, one_for_each

# For each kind, the least and greatest size of a change, as shares of the variable's range.
_SCALES = np.array([[3e-3, 1], [1e-7, 3e-3], [1e-4, 0.2]], np.float32)
_CROSSOVER_INDEX = 15  # how near offspring stay to their parents: pymoo's default for NSGA-II
_MUTATION_INDEX = 20  # likewise for a mutation


@dataclass(frozen=True, init=False)
class Real(Presented):
    """Variables from `low` to `high`, both included. Those marked in `whole` take only whole numbers.

    Each argument is one value for all, or one for each; `size` is needed only if none gives the count. It may be a
    list of the variables' names. Unless all are whole they arrive as floats: for integers beside them, use `Parts`.

    Examples:
        >>> eojax.Real(0, 1, size=30).size
        30
        >>> length_and_count = eojax.Real([0.5, 1], [2.5, 12], whole=[False, True])
    """

    moves_are_swaps: ClassVar[bool] = False
    continuous: ClassVar[bool] = True
    kinds: ClassVar[tuple[str, ...]] = ("step", "polish", "drift")

    low: tuple[float, ...]
    high: tuple[float, ...]
    whole: tuple[bool, ...]

    def __init__(self, low: ArrayLike, high: ArrayLike, size: Count | None = None, *, whole: ArrayLike = False) -> None:
        given = {"low": numbers("low", low), "high": numbers("high", high), "whole": numbers("whole", whole) != 0}
        (least, most, marked), vars(self)["component_names"] = one_for_each(given, size)
        inner = np.where(marked, np.ceil(least), least), np.where(marked, np.floor(most), most)
        usable = np.maximum(np.abs(least), np.abs(most)) <= np.where(marked, 2.0**53, 1e300)
        for cause, wrong in (("bounds must be finite", ~usable), ("no value lies between", inner[0] > inner[1])):
            if wrong.any():
                at = wrong.argmax()
                raise InputError(f"x{at} runs from {least[at]:.15g} to {most[at]:.15g}: {cause}")
        for name, array in zip(given, (*inner, marked), strict=True):
            object.__setattr__(self, name, tuple(array.tolist()))

    @property
    def form(self) -> str:
        return "counts" if all(self.whole) else "amounts"

    @property
    def size(self) -> int:
        return len(self.low)

    @property
    def values(self) -> int:
        return 0

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(jax.dtypes.canonicalize_dtype(float))

    def ranges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return np.array(self.low), np.array(self.high), np.array(self.whole)

    def _rows(self) -> tuple[Array, Array, np.ndarray]:
        low, high, whole = self.ranges()
        least, most = low.astype(self.dtype), high.astype(self.dtype)  # 32 bits may round a bound outward
        inner = (
            np.where(least < low, np.nextafter(least, most), least),
            np.where(most > high, np.nextafter(most, least), most),
        )
        return jnp.asarray(inner[0][None]), jnp.asarray(inner[1][None]), whole[None]

    def fitted(self, solutions: Array) -> Array:
        """The nearest (P, n) solutions that the bounds and whole numbers allow."""
        low, high, whole = self._rows()
        return jnp.clip(jnp.where(whole, jnp.round(solutions), solutions), low, high)

    def _uniform(self, bits: Array, purpose: int) -> Array:
        return draws.uniform(draws.fan_out(draws.stream(bits, purpose), self.size))

    def random(self, bits: Array) -> Array:
        """(P,) random words -> (P, n) uniformly drawn solutions."""
        low, high, whole = self._rows()
        return self.fitted(low - whole / 2 + (high - low + whole) * self._uniform(bits, 0))

    def move(self, solution: Array, component: Array, value: Array) -> Array:
        """One (n,) solution with that component set to that value."""
        return jnp.where(jnp.arange(self.size) == component, value, solution)

    def other_value(self, value: Array, bits: Array) -> Array:
        raise InputError("real variables have no list of values to draw from")

    def _shifted(self, solutions: Array, shares: Array, chosen: Array) -> Array:
        """The `chosen` variables, moved by (P, n) shares of their ranges: inward from a bound, and by 1 if whole."""
        low, high, whole = self._rows()
        distance = jnp.maximum(jnp.abs(shares) * (high - low), whole)
        up = (solutions <= low) | ((shares > 0) & (solutions < high))
        return jnp.where(chosen, self.fitted(solutions + jnp.where(up, distance, -distance)), solutions)

    def vary(self, solutions: Array, component: Array, kind: Array, bits: Array) -> Array:
        """(P, n) solutions in which each (P,) component takes a large or a tiny step, or drifts along with others."""
        scale = draws.log_uniform(draws.stream(bits, 0), *take(_SCALES, kind).T)
        company = jnp.where(kind == 2, draws.log_uniform(draws.stream(bits, 1), 1 / self.size, 2), 0)
        chosen = (columns(*solutions.shape) == component[:, None]) | (self._uniform(bits, 2) < company[:, None])
        return self._shifted(solutions, scale[:, None] * (2 * self._uniform(bits, 3) - 1), chosen)

    def swapped(self, solutions: Array, component: Array, bits: Array) -> Array:
        """(P, n) solutions in which each (P,) component trades values with one like it, if any has another value."""
        own, like = take_own(solutions, component), np.unique(np.stack(self.ranges()), axis=1, return_inverse=True)[1]
        wanted = (like.reshape(1, -1) == take(like.ravel(), component)[:, None]) & (solutions != own[:, None])
        partner = jnp.where(wanted.any(axis=1), draws.one_of(wanted, bits), component)
        return put_own(put_own(solutions, partner, own), component, take_own(solutions, partner))

    def crossover(self, first: Array, second: Array, bits: Array) -> Array:
        """(P, n) parents and (P,) words -> (P, n) offspring, by simulated binary crossover (Deb and Agrawal 1995)."""
        draw, choice = self._uniform(bits, 0), self._uniform(bits, 1)
        spread = jnp.where(draw < 0.5, 2 * draw, 0.5 / (1 - draw)) ** (1 / (_CROSSOVER_INDEX + 1))
        blend = (first + second + jnp.where(choice < 0.25, -spread, spread) * (first - second)) / 2
        return jnp.where(choice < 0.5, self.fitted(blend), first)

    def mutate(self, solutions: Array, chance: Array | float, each: bool, bits: Array) -> Array:
        """(P, n) solutions in which, with that chance, one variable has a polynomial mutation; or `each` does."""
        chosen = self._uniform(bits, 0) < chance
        if not each:
            chosen &= columns(*solutions.shape) == draws.below(bits, self.size)[:, None]
        draw = 2 * self._uniform(bits, 1) - 1
        return self._shifted(solutions, jnp.sign(draw) * (1 - jnp.abs(draw) ** (1 / (_MUTATION_INDEX + 1))), chosen)
