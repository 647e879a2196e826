"""A solution as the whole variables of a linear model: its *features*."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...encoding import Encoding
from ...encodings.assignment import Assignment
from ...encodings.parts import Parts
from ...encodings.subset import Subset

_MOST_LISTED = 256  # values in a range; with more, options lose the order that the search of amounts relies on


class Segment(NamedTuple):
    """The features of one part of a solution.

    They are its components' own values; or with `options`, a 0 or 1 for each value of each component; or for a subset
    of indices, a 0 or 1 for each item.
    """

    encoding: Any
    first_component: int
    first_feature: int
    options: int  # for each component, or 0

    @property
    def by_item(self) -> bool:
        return isinstance(self.encoding, Subset) and self.encoding.indexed

    @property
    def length(self) -> int:
        return self.encoding.items if self.by_item else self.encoding.size * max(self.options, 1)

    @property
    def components(self) -> slice:
        return slice(self.first_component, self.first_component + self.encoding.size)

    @property
    def features(self) -> slice:
        return slice(self.first_feature, self.first_feature + self.length)

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The (size,) int64 ranges of its components."""
        low, high, _ = self.encoding.ranges()
        return low.astype(np.int64), high.astype(np.int64)

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The (length,) int64 ranges of its features."""
        low, high = self.ends()
        if not (self.by_item or self.options):
            return low, high
        exists = np.ones(self.length) if self.by_item else np.arange(self.options)[None] <= (high - low)[:, None]
        return np.zeros(self.length, np.int64), exists.ravel().astype(np.int64)

    def rules(self) -> Iterator[tuple[np.ndarray, int, int]]:
        """What makes features a solution: some of them, and the least and most that they may sum to."""
        every = np.arange(self.length) + self.first_feature
        if isinstance(self.encoding, Subset):
            yield every, self.encoding.at_least, self.encoding.at_most
        elif self.options:
            grid = every.reshape(-1, self.options)
            yield from ((line, 1, 1) for line in (*grid, *(grid.T if self.encoding.moves_are_swaps else ())))

    def values(self, solutions: Any) -> Any:
        """(P, n) whole solutions, in NumPy or JAX -> the (P, length) int64 features."""
        own = solutions[:, self.components].astype(np.int64)
        if self.by_item:
            return (own[:, :, None] == np.arange(self.length)[None, None]).any(axis=1).astype(np.int64)
        if not self.options:
            return own
        marks = (own - self.ends()[0][None])[:, :, None] == np.arange(self.options)[None, None]
        return marks.reshape(len(own), -1).astype(np.int64)

    def solution(self, features: Array) -> Array:
        """Traced. All the features -> the part's (size,) components: valid, even if the features break its rules."""
        own = features[self.features]
        if isinstance(self.encoding, Subset):
            return self.encoding.favoured(own[None].astype(jnp.float32), own.sum()[None])[0]
        if not self.options:
            return own
        chosen = own.reshape(-1, self.options).argmax(axis=1)
        return jnp.argsort(jnp.argsort(chosen)) if self.encoding.moves_are_swaps else chosen + self.ends()[0]

    def cheapest(self, costs: np.ndarray) -> np.ndarray:
        """A cost for each of all the features -> the part's (size,) components, with no regard for other rules."""
        own, (low, high) = costs[self.features], self.ends()
        if self.by_item:
            return np.sort(np.argsort(own, kind="stable")[: self.encoding.size])
        if not self.options:
            return np.where(own < 0, high, low)
        return low + np.where(self.bounds()[1], own, np.inf).reshape(-1, self.options).argmin(axis=1)


def segments_of(encoding: Encoding, listed: bool) -> tuple[Segment, ...]:
    """`listed` gives options to whole numbers with ranges too, so that each value can have an effect of its own."""
    places: Any = encoding.places() if isinstance(encoding, Parts) else [("", encoding, slice(0, encoding.size))]
    segments: list[Segment] = []
    for _, part, place in places:
        low, high, _ = part.ranges()
        widest = int((high - low).max()) + 1
        has_options = part.moves_are_swaps or (
            widest > 2 and ((listed and widest <= _MOST_LISTED) or isinstance(part, Assignment))
        )
        first = segments[-1].features.stop if segments else 0
        segments.append(Segment(part, place.start, first, widest * (has_options and not isinstance(part, Subset))))
    return tuple(segments)
