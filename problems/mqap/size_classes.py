"""A layout as `guided-eo` searches it: padded with facilities that have no flows, and never move."""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.algorithms.guided.orders import padded_order
from eojax.algorithms.guided.weighted_guide import WeightedGuide
from eojax.encodings.permutation import Permutation
from eojax.padding import Padded, size_class
from eojax.problem import Objective, Problem

from . import deltas
from .neighbourhood import Swaps, factors_of

LEAST_PADDED = 10  # facilities: fewer are enumerated in a moment
_SAMPLE = 32  # random layouts: only the order of magnitude of each score's range matters
# Much of a short step's time is fixed, and whole vector lanes are quicker, so these are far apart.
_SMALL_CLASSES = (12, 16, 18, 24, 32, 36, 42, 48, 52, 56, 62)
_MOSTLY_SQUARE = 104  # facilities: past here, most of a step's time grows with their square


def facility_class(count: int) -> int:
    if count <= _SMALL_CLASSES[-1]:
        return next(size for size in _SMALL_CLASSES if size >= count)
    return size_class(count) if count <= _MOSTLY_SQUARE else math.isqrt(size_class(count**2))


class PaddedLayout(Problem):
    """Its objectives are only numbered, and their senses are in the flows, so that neither is compiled."""

    family = "mqap"
    array_fields = ("swaps",)
    constrained = False

    def __init__(self, swaps: Swaps) -> None:
        self.swaps, self.encoding = swaps, Permutation(swaps.components)
        self.objectives = tuple(Objective(str(number), "min") for number in range(len(swaps.units)))
        self.needs_x64 = swaps.tables.flows.dtype == np.int64

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        return deltas.scores(self.swaps.tables, solution), jnp.zeros((), jnp.float32)

    def guide(self) -> WeightedGuide:
        return WeightedGuide(self.swaps)


def padded_layout(distance: np.ndarray, flows: np.ndarray) -> Padded:
    """From (n, n) and (k, n, n) counts, as for `deltas.build_tables`."""
    count, size = len(distance), facility_class(len(distance))
    spare = (0, size - count)
    tables = deltas.build_tables(np.pad(distance, spare), np.pad(flows, ((0, 0), spare, spare)))
    units = _ranges(distance, flows)
    shares = units / (np.abs(tables.round_flows).sum(axis=(1, 2), dtype=np.float32) + 1)
    tables = tables._replace(round_flows=None, round_trips=None)
    problem = PaddedLayout(Swaps(tables, factors_of(tables), np.int32(count), units, shares))
    return padded_order(problem, Permutation(count))


def _ranges(distance: np.ndarray, flows: np.ndarray) -> np.ndarray:
    """(k,) float32, of the scores of a fixed sample of random layouts; 1 where they have none."""
    random = np.random.default_rng(0)
    layouts = (random.permutation(len(distance)) for _ in range(_SAMPLE))
    spans = np.ptp([np.einsum("kij,ij->k", flows, distance[layout][:, layout]) for layout in layouts], axis=0)
    return np.where(spans > 0, spans, 1).astype(np.float32)
