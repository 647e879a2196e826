"""Random tours, of the kinds that the literature tests on."""

from dataclasses import dataclass

import numpy as np

from eojax.files.family import InstanceGenerator
from eojax.settings import setting
from eojax.validation import MAX_OBJECTIVES

from .model import check_size
from .tsplib import as_text

_LARGEST = 4000  # coordinate or cost: enough that few legs tie


@dataclass(frozen=True, kw_only=True)
class Generator(InstanceGenerator):
    type: str = setting(
        "euclidean",
        "a map for each objective; random costs; or those with another way back",
        choices=("euclidean", "random", "asymmetric"),
    )
    places: int = setting(40, "number of places", low=1)
    objectives: int = setting(2, "number of cost matrices", low=1, high=MAX_OBJECTIVES)

    def text(self, random: np.random.Generator) -> str:
        check_size(self.places, self.objectives)
        listed = self.type != "euclidean"
        tables = random.integers(1, _LARGEST, (self.objectives, self.places, self.places if listed else 2))
        if listed:
            back = tables.transpose(0, 2, 1) if self.type == "random" else tables
            tables = np.triu(tables, 1) + np.tril(back, -1)
        return "".join(as_text(f"cost_{number}", table, listed) for number, table in enumerate(tables, 1))
