"""A knapsack as `guided-eo` searches it: padded to its size class."""

from typing import Any

import numpy as np
from jax import Array

from eojax.algorithms.guided.weighted_guide import WeightedGuide
from eojax.encodings.binary import Binary
from eojax.padding import size_class, widened_to
from eojax.problem import Objective, Problem

from .core import build_cores


class PaddedKnapsack(Problem):
    """The extra items have no profit or weight. They are marked as not fitting, which keeps them out of the cores."""

    family = "knapsack"
    array_fields = ("tables",)

    def __init__(self, plain: Any) -> None:
        self.encoding, self.needs_x64, self._plain = Binary(size_class(plain.encoding.size)), plain.needs_x64, plain
        # The user's names and senses would only stop instances from sharing code.
        self.objectives = tuple(Objective(f"score{row}", "min") for row in range(len(plain.objectives)))
        items, (fits,) = (
            widened_to(self.encoding.size, rows) for rows in (plain.tables.items, plain.tables.fits[None])
        )
        self.tables = plain.tables._replace(items=items, fits=fits)

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        return self.tables.outcome(self.tables.totals(solution))

    def guide(self) -> WeightedGuide:
        return WeightedGuide(build_cores(self.tables))

    def bound(self, guide: Any) -> np.ndarray:
        cores = guide.neighbourhood
        starts = np.asarray(cores.starts)[:, : self._plain.encoding.size]
        return self._plain.bound(WeightedGuide(cores._replace(starts=starts)))
