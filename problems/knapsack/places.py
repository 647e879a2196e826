"""Where a knapsack's arrays stand in a file of bare numbers."""

from typing import NamedTuple

import numpy as np

from eojax.files.outlines import Outline

from .model import Knapsack


class Places(NamedTuple):
    profit: np.ndarray  # (k, n)
    weight: np.ndarray  # (m, n)
    capacity: np.ndarray  # (m,)

    def knapsack(self, outline: Outline, name: str = "") -> Knapsack:
        with outline.tracing(self._asdict()):
            problem = Knapsack(*(outline.numbers.values[place] for place in self))
        problem.name = name
        return problem
