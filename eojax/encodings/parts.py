"""Solutions made of several named parts, each with an encoding of its own."""

import copy
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..details import Part
from ..encoding import Encoding, Labels
from ..errors import InputError, located, unknown
from ..kernels import draws
from ..kernels.arrays import where_members
from .common import Presented, mutated_by_varying
from .subset import Subset


class Parts(Presented):
    """Several encodings as one. A function gets a mapping, with each part's solution under its name.

    A result's `solutions` hold the parts side by side, and `pick.parts` gives them by name. The indices of a `Subset`
    are not sorted here: each keeps its place, so that another part can give it an amount.

    Examples:
        >>> plan = eojax.Parts(order=eojax.Permutation(3), machine=eojax.Assignment(3, 2))
        >>> plan.decoded(np.array([2, 0, 1, 1, 1, 0]))
        {'order': array([2, 0, 1]), 'machine': array([1, 1, 0])}
    """

    moves_are_swaps: ClassVar[bool] = False
    continuous: ClassVar[bool] = True  # the parts have no common list of values

    def __init__(self, /, **encodings: Encoding) -> None:
        if not encodings:
            raise InputError("Parts needs encodings by name, as in Parts(order=Permutation(9), size=Integer(1, 5, 9))")
        for name, encoding in encodings.items():
            if not isinstance(encoding, Presented) or isinstance(encoding, Parts):
                kinds = "an Assignment, Binary, Integer, Permutation, Real or Subset"
                raise InputError(f"the part {name} must be {kinds}, not {encoding!r:.60}")
            if isinstance(encoding, Subset) and encoding.indexed:
                encodings[name] = copy.copy(encoding)
                vars(encodings[name])["ordered"] = True
        self.encodings = encodings

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Parts) and [*self.encodings.items()] == [*other.encodings.items()]

    def __hash__(self) -> int:
        return hash(tuple(self.encodings.items()))

    def __repr__(self) -> str:
        return f"Parts({', '.join(f'{name}={encoding!r}' for name, encoding in self.encodings.items())})"

    def places(self) -> Iterator[tuple[str, Encoding, slice]]:
        """Each part's name and encoding, and its components in a solution."""
        start = 0
        for name, encoding in self.encodings.items():
            yield name, encoding, slice(start, start := start + encoding.size)

    @property
    def boolean(self) -> bool:
        return False

    @property
    def kinds(self) -> tuple[str, ...]:
        """A part with fewer kinds goes round its own again."""
        every = [encoding.kinds for encoding in self.encodings.values()]
        return tuple("/".join(kinds[at % len(kinds)] for kinds in every) for at in range(max(map(len, every))))

    @property
    def size(self) -> int:
        return sum(encoding.size for encoding in self.encodings.values())

    @property
    def values(self) -> int:
        return 0

    @property
    def dtype(self) -> np.dtype:
        types = [encoding.dtype for encoding in self.encodings.values()]
        return next((dtype for dtype in types if dtype.kind == "f"), np.result_type(*types))

    def ranges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        low, high, whole = map(np.concatenate, zip(*(each.ranges() for each in self.encodings.values()), strict=True))
        return low, high, whole

    def labels(self) -> Labels:
        def own(encoding: Any) -> Any:
            return encoding.component_names or range(encoding.size)

        return Labels(tuple(f"{name}[{each}]" for name, encoding in self.encodings.items() for each in own(encoding)))

    def parts(self) -> tuple[Part, ...]:
        return tuple(
            encoding.parts()[0]._replace(name=name, value_names=encoding.labels().values)
            for name, encoding in self.encodings.items()
        )

    def decoded(self, solutions: Any) -> dict[str, Any]:
        """(..., n) solutions, as a result holds them -> each part's by name."""
        return {name: encoding.decoded(solutions[..., place]) for name, encoding, place in self.places()}

    def encoded(self, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        for name in (name for name in given if name not in self.encodings):
            raise unknown("part", name, self.encodings)
        for name in (name for name in self.encodings if name not in given):
            raise InputError(f"the part {name} is missing")
        arrays = [np.atleast_1d(np.asarray(given[name], object)) for name in self.encodings]
        for array, (name, encoding) in zip(arrays, self.encodings.items(), strict=True):
            if array.shape != (wanted := (*arrays[0].shape[:-1], encoding.size)):
                raise InputError(f"the part {name} must have shape {wanted}, not {array.shape}")
        return np.concatenate(arrays, axis=-1)

    def valid(self, values: np.ndarray) -> np.ndarray:
        pieces = []
        for name, encoding, place in self.places():
            with located(f"the part {name}"):
                pieces.append(encoding.valid(values[place]))
        return np.concatenate(pieces)

    def _joined(self, make: Callable[..., Array], bits: Array, *solutions: Array) -> Array:
        """`make(encoding, place, words, ...)` for each part, with its share of each of the (P, n) solutions."""
        pieces = [
            make(
                encoding, place, draws.stream(bits, at), *(each[:, place].astype(encoding.dtype) for each in solutions)
            )
            for at, (_, encoding, place) in enumerate(self.places())
        ]
        return jnp.concatenate([piece.astype(self.dtype) for piece in pieces], axis=1)

    def random(self, bits: Array) -> Array:
        """(P,) random words -> (P, n) solutions."""
        return self._joined(lambda encoding, _, words: encoding.random(words), bits)

    def move(self, solution: Array, component: Array, value: Array) -> Array:
        raise InputError("the components of Parts cannot be set one at a time")

    def other_value(self, value: Array, bits: Array) -> Array:
        raise InputError("the parts have no common list of values to draw from")

    def vary(self, solutions: Array, component: Array, kind: Array, bits: Array) -> Array:
        """(P, n) solutions, in each of which the part that holds the (P,) component changes in its own way."""

        def varied(encoding: Encoding, place: slice, words: Array, own: Array) -> Array:
            inner = jnp.clip(component - place.start, 0, encoding.size - 1)
            changed = encoding.vary(own, inner, kind % len(encoding.kinds), words)
            return where_members(inner == component - place.start, changed, own)

        return self._joined(varied, bits, solutions)

    def crossover(self, first: Array, second: Array, bits: Array) -> Array:
        """(P, n) parents and (P,) words -> (P, n) offspring, part by part."""
        return self._joined(
            lambda encoding, _, words, *parents: encoding.crossover(*parents, words), bits, first, second
        )

    def mutate(self, solutions: Array, chance: Array | float, each: bool, bits: Array) -> Array:
        return mutated_by_varying(self, solutions, chance, each, bits)
