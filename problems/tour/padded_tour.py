"""A tour as `guided-eo` searches it, with nothing in its shapes that tells it from others of nearly its size."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.algorithms.guided.pace import Pace
from eojax.encodings.permutation import Permutation
from eojax.padding import size_class
from eojax.problem import Objective, Problem

from .search.moves import Legs
from .search.nearest import FULL_LISTS, Nearest, blank_nearest, find_nearest
from .search.tour_guide import TourGuide, tour_pace

_LEAST_ROOM = 24  # a move passes over fewer stops no quicker


def room_for(size: int) -> int:
    """The places with their padding. The tiniest tours get none, as their lists of neighbours are shorter."""
    return size if size < FULL_LISTS else size_class(max(size, _LEAST_ROOM))


class PaddedTour(Problem):
    """From (n, n, k) counts. Its objectives have no names, as those are usually the names of files."""

    array_fields = ("legs",)
    static_fields = ("symmetric",)
    constrained = False
    needs_x64 = True

    def __init__(self, counts: np.ndarray, symmetric: bool) -> None:
        size, _, objectives = counts.shape
        self.encoding, self.symmetric = Permutation(room := room_for(size)), symmetric
        self.objectives = (Objective("", "min"),) * objectives
        self.legs = Legs(np.pad(counts, ((0, room - size), (0, room - size), (0, 0))), np.int32(size))

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        return self.legs.scores(solution), jnp.zeros((), jnp.float32)

    @property
    def pace(self) -> Pace:
        return tour_pace(self.encoding.size, len(self.objectives))

    def guide(self) -> Nearest:
        return blank_nearest(self.encoding.size, len(self.objectives), self.symmetric)

    def prices(self) -> Nearest:
        counts, size = self.legs
        return find_nearest(counts[:size, :size], self.symmetric, self.encoding.size)

    def loop_guide(self, prices: Nearest) -> TourGuide:
        return TourGuide(self.legs, prices, self.symmetric)
