"""Random knapsacks in the manner of Zitzler and Thiele (1999): whole profits and weights from 10 to 100."""

from dataclasses import dataclass

import numpy as np

from eojax.files.family import InstanceGenerator
from eojax.settings import setting
from eojax.validation import MAX_OBJECTIVES

from .model import check_size
from .voptlib import as_text


@dataclass(frozen=True, kw_only=True)
class Generator(InstanceGenerator):
    items: int = setting(100, "number of items", low=1)
    objectives: int = setting(2, "kinds of profit", low=1, high=MAX_OBJECTIVES)
    constraints: int | None = setting(None, "kinds of weight; as many as objectives by default", kind=int, low=1)
    tightness: float = setting(0.5, "each capacity as a share of the total weight", low=0, high=1)
    with_rules: bool = setting(False, "in a workbook or folder, add a planner's rules of every kind")

    def text(self, random: np.random.Generator) -> str:
        constraints = self.constraints or self.objectives
        check_size(self.items, self.objectives, constraints)
        profit, weight = (random.integers(10, 101, (rows, self.items)) for rows in (self.objectives, constraints))
        return as_text(profit, weight, (self.tightness * weight.sum(axis=1)).round(2))
