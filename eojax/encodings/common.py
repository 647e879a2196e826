"""What all encodings share: their names, and the form in which users get and give solutions."""

from collections.abc import Iterable, Set
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..details import PART_FORMS, Part
from ..encoding import Encoding, Labels
from ..errors import InputError
from ..kernels import draws
from ..kernels.arrays import where_members
from ..settings import Rule
from ..validation import names

Count = int | Iterable[Any]  # how many there are of something, or their names

_COUNT = Rule("", int, 1, 2**31 - 1)  # components and values are numbered in 32 bits


def counted(argument: str, given: Count, kind: str = "component") -> tuple[int, tuple[str, ...] | None]:
    """The count, and the names if it was given as those."""
    if isinstance(given, Set):
        raise InputError(f"an encoding's {argument} must be a count or a list of names, and a set has no order")
    if isinstance(given, str | bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1:
        return _COUNT.check(f"an encoding's {argument}", given), None
    listed = list(given)
    return _COUNT.check(f"an encoding's {argument}", len(listed)), names(kind, listed, len(listed))


def one_for_each(given: dict[str, np.ndarray], size: Count | None) -> tuple[list[np.ndarray], tuple[str, ...] | None]:
    """Arguments that are each one value or (n,) of them, all as (n,); and the names, if the size was given as those."""
    lengths = [len(array) for array in given.values() if array.ndim]
    count, components = counted("size", max(lengths, default=1) if size is None else size)
    for name, array in given.items():
        if array.shape not in ((), (count,)):
            raise InputError(f"{name} must be one value or {count:,} of them, but it has shape {array.shape}")
    return [np.broadcast_to(array, count).copy() for array in given.values()], components


class Presented:
    """The parts of an `Encoding` that face the user. Names are not compared, so new ones compile nothing."""

    component_names: tuple[str, ...] | None = None
    value_names: tuple[str, ...] | None = None

    @property
    def form(self) -> str:
        """One of `PART_FORMS`."""
        raise NotImplementedError

    @property
    def boolean(self) -> bool:
        return self.form == "marks"

    def labels(self: Any) -> Labels:
        return Labels(self.component_names or tuple(f"x{index}" for index in range(self.size)), self.value_names)

    def parts(self: Any) -> tuple[Part, ...]:
        return (Part("", self.form, self.size, self.values),)

    def decoded(self, solutions: Any) -> Any:
        """Solutions are stored narrow, and a user's arithmetic on them would overflow."""
        kind = PART_FORMS[self.form]
        return solutions.astype(np.int64 if kind is int and isinstance(solutions, np.ndarray) else kind)

    def encoded(self, given: Any) -> Any:
        return given

    def valid(self, values: np.ndarray) -> np.ndarray:
        return values


def mutated_by_varying(encoding: Encoding, solutions: Array, chance: Array | float, each: bool, bits: Array) -> Array:
    """`Encoding.mutate`, made of `vary` with random kinds."""

    def changed(now: Array, component: Array, words: Array) -> Array:
        kind = draws.below(draws.stream(words, 0), len(encoding.kinds))
        varied = encoding.vary(now, component, kind, draws.stream(words, 1))
        return where_members(draws.uniform(draws.stream(words, 2)) < chance, varied, now)

    if not each:
        return changed(solutions, draws.below(draws.stream(bits, 3), encoding.size), bits)
    return lax.fori_loop(
        0,
        encoding.size,
        lambda at, now: changed(now, jnp.full(len(now), at, jnp.int32), draws.at_iteration(bits, jnp.asarray(at))),
        solutions,
    )
