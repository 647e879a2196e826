"""Random layouts, of the two kinds that Knowles and Corne (2003) describe."""

from dataclasses import dataclass

import numpy as np

from eojax.files.family import InstanceGenerator
from eojax.settings import setting
from eojax.validation import MAX_OBJECTIVES

from .knowles_corne import as_text
from .model import check_size

_MAP_SIDE = 140  # so that real-like distances are about as long as uniform ones, which run to 100
_FLOW_DECADES, _ZERO_DECADES = 6, 2  # real-like flows are log-uniform: a third round to zero, and a few are heavy


@dataclass(frozen=True, kw_only=True)
class Generator(InstanceGenerator):
    type: str = setting(
        "uniform", "real-like has sites on a map and a few heavy flows", choices=("uniform", "real-like")
    )
    facilities: int = setting(15, "number of facilities, and of locations", low=1)
    objectives: int = setting(2, "number of flows", low=1, high=MAX_OBJECTIVES)
    correlation: float = setting(0.0, "between the first flow and each other one", low=-1, high=1)
    symmetric: bool = setting(True, "whether a pair's flow and distance are the same both ways")

    def text(self, random: np.random.Generator) -> str:
        check_size(self.facilities, self.objectives)
        size = self.facilities
        levels = random.random((self.objectives, size, size))
        follows = random.random(levels.shape) < abs(self.correlation)
        levels[1:] = np.where(follows, levels[0] if self.correlation > 0 else 1 - levels[0], levels)[1:]
        if self.type == "uniform":
            distance, flows = random.integers(1, 100, (size, size), endpoint=True), 1 + (100 * levels).astype(int)
        else:
            sites = _MAP_SIDE * random.random((size, 2))
            distance = np.ceil(np.linalg.norm(sites[:, None] - sites[None], axis=2)).astype(int)
            flows = (10 ** (_FLOW_DECADES * levels - _ZERO_DECADES)).astype(int)
        matrices = np.stack([distance, *flows]) * ~np.eye(size, dtype=bool)
        if self.symmetric:
            matrices = np.triu(matrices) + np.triu(matrices).transpose(0, 2, 1)
        return as_text(matrices[0], matrices[1:])
