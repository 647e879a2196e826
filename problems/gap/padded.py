"""An assignment as `guided-eo` searches it: padded to its size class, and priced on the host unless it is large."""

from typing import Any

import numpy as np
from jax import Array

from eojax.encodings.assignment import Assignment
from eojax.padding import size_class, widened_to
from eojax.problem import Objective, Problem

from .guide import GAPGuide, blank_guide, build_guide
from .tables import Tables

_MOST_PRICED_ON_HOST = 10_000  # pairs: NumPy is slower than compiled code, which past this repays its compiling


class PaddedGAP(Problem):
    """The jobs past the `live` ones cost and use nothing. Only the first agent may take them, so they never move."""

    family = "gap"
    array_fields = ("tables", "live")
    objectives = (Objective("cost", "min"), Objective("max_load", "min"))

    def __init__(self, plain: Any) -> None:
        tables, (agents, jobs) = plain.tables, plain.tables.cost.shape
        self.encoding, self.needs_x64, self._plain = Assignment(size_class(jobs), agents), plain.needs_x64, plain
        cost, resource, allowed = (
            widened_to(self.encoding.size, table) for table in (tables.cost, tables.resource, tables.allowed)
        )
        allowed[0, jobs:] = True
        self.tables = Tables(cost, resource, tables.capacity, allowed, tables.remainder)
        # A size with a class to itself has no padding to tell of.
        is_own_class = size_class(jobs - 1) < jobs == self.encoding.size
        self.live = None if is_own_class else np.int32(jobs)

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        scores, violation = self.tables.outcome(*self.tables.totals(solution[None]))
        return scores[0], violation[0]

    def guide(self) -> GAPGuide:
        return (blank_guide if self._is_priced_on_host() else build_guide)(self.tables, self.live)

    def _is_priced_on_host(self) -> bool:
        return self.tables.cost.size <= _MOST_PRICED_ON_HOST

    def completed_guide(self, guide: GAPGuide) -> GAPGuide:
        if not self._is_priced_on_host():
            return guide
        with np.errstate(all="ignore"):  # as on the device, a barred cost may overflow
            return build_guide(self.tables, self.live)

    def bound(self, guide: GAPGuide) -> np.ndarray:
        return self._plain.bound(guide)
