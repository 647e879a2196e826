"""What an encoding must provide, and the solutions that users give and get."""

from collections.abc import Callable
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from .details import Part
from .errors import InputError


class Labels(NamedTuple):
    """What the user calls the positions of a solution and, unless they are plain numbers, its values."""

    components: tuple[str, ...]
    values: tuple[str, ...] | None = None


class Encoding(Protocol):
    """The shape of a solution. An encoding is hashable, and fixed at compile time."""

    moves_are_swaps: ClassVar[bool]  # whether a component can take a value only by trading with its holder
    continuous: ClassVar[bool]  # whether the values are amounts within bounds, which are not listed

    @property
    def kinds(self) -> tuple[str, ...]:
        """The changes that `vary` makes; the first is the plainest."""

    @property
    def boolean(self) -> bool:
        """Whether users get solutions as booleans."""

    @property
    def size(self) -> int:
        """The number of components, n."""

    @property
    def values(self) -> int:
        """The number of values that a component can take; 0 if they are continuous."""

    @property
    def dtype(self) -> np.dtype:
        """The narrowest type that holds a component."""

    def ranges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Host. Each component's (n,) lowest and highest value, and whether it is a whole number."""

    def labels(self) -> Labels:
        """Host. The names that the user gave, or else numbers."""

    def parts(self) -> tuple[Part, ...]:
        """Host. How to describe a solution."""

    def decoded(self, solutions: Any) -> Any:
        """(..., n) solutions, in NumPy or JAX -> what a user's function gets."""

    def encoded(self, given: Any) -> Any:
        """Host. The reverse, for one solution or many. Whatever is not a mapping of parts is left as it is."""

    def valid(self, values: np.ndarray) -> np.ndarray:
        """Host. (n,) values within `ranges` in the form that the search holds, once they prove to be a solution."""

    def random(self, bits: Array) -> Array:
        """(P,) random words -> (P, n) uniformly drawn solutions."""

    def move(self, solution: Array, component: Array, value: Array) -> Array:
        """One (n,) solution with that component set to that value."""

    def other_value(self, value: Array, bits: Array) -> Array:
        """For each value a different one, drawn uniformly."""

    def vary(self, solutions: Array, component: Array, kind: Array, bits: Array) -> Array:
        """(P, n) solutions, each with a random change of its (P,) kind at its (P,) component."""

    def crossover(self, first: Array, second: Array, bits: Array) -> Array:
        """(P, n) parents and (P,) words -> (P, n) offspring."""

    def mutate(self, solutions: Array, chance: Array | float, each: bool, bits: Array) -> Array:
        """(P, n) solutions in which, with that chance, one random component changes; or `each` does."""


def checked_values(solution: ArrayLike, ranges: tuple[np.ndarray, ...], labels: Callable[[], Labels]) -> np.ndarray:
    """A user's (n,) solution as float64, once it proves to be within `ranges` like those of an encoding."""
    low, high, whole = ranges
    numeric = isinstance(solution, np.ndarray) and solution.dtype.kind in "biuf"
    given = np.asarray(solution, None if numeric else object)
    if given.shape != low.shape:
        raise InputError(f"a solution has {len(low):,} values, but this has shape {given.shape}")
    values = np.array(given if numeric else [*map(_as_number, given)], float)
    fits = (low <= values) & (values <= high) & (~whole | (values == np.round(values)))
    if not fits.all():
        at = int(fits.argmin())
        allowed = f"a {'whole ' * bool(whole[at])}number from {low[at]:.15g} to {high[at]:.15g}"
        name, value = labels().components[at], given[at]
        value = value.item() if isinstance(value, np.generic) else value
        raise InputError(f"the value of {name} must be {allowed}, not {value!r:.40}")
    return values


def _as_number(value: Any) -> Any:
    number: Any = value if isinstance(value, Real | np.bool_) else np.nan
    return number if -1e308 < number < 1e308 else np.nan


def widened(encoding: Encoding, solutions: np.ndarray) -> np.ndarray:
    """A copy of (..., n) solutions as users get them: int64 if every component is whole, else float64."""
    return solutions.astype(np.int64 if encoding.ranges()[2].all() else float)
