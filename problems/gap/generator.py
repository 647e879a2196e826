"""Random assignment instances of the standard types: A to D (Chu and Beasley 1997), E (Yagiura et al. 2004)."""

from dataclasses import dataclass

import numpy as np

from eojax.files.family import InstanceGenerator
from eojax.settings import setting

from . import inputs
from .orlib import as_text


@dataclass(frozen=True, kw_only=True)
class Generator(InstanceGenerator):
    type: str = setting("C", "A is loose, B and C tight; in D and E cheap pairs use more", choices=tuple("ABCDE"))
    agents: int = setting(10, "number of agents", low=1)
    jobs: int = setting(100, "number of jobs", low=1)
    with_rules: bool = setting(False, "in a workbook or folder, add a planner's rules of every kind")

    def text(self, random: np.random.Generator) -> str:
        inputs.size(self.agents, self.jobs)
        shape = self.agents, self.jobs
        if self.type == "D":
            resource = random.integers(1, 100, shape, endpoint=True)
            cost = 111 - resource + random.integers(-10, 10, shape, endpoint=True)
        elif self.type == "E":
            resource = (1 - 10 * np.log(1 - random.random(shape))).astype(int)
            cost = np.maximum((1000 / resource - 10 * random.random(shape)).astype(int), 1)
        else:
            resource = random.integers(5, 25, shape, endpoint=True)
            cost = random.integers(10, 50, shape, endpoint=True)
        return as_text(cost, resource, self._capacity(cost, resource).astype(int))

    def _capacity(self, cost: np.ndarray, resource: np.ndarray) -> np.ndarray:
        if self.type in "AB":
            cheapest = cost.argmin(axis=0)
            busiest = np.bincount(cheapest, resource[cheapest, np.arange(self.jobs)]).max()
            loose = 0.6 * 15 * self.jobs / self.agents + 0.4 * busiest
            return np.full(self.agents, loose if self.type == "A" else 0.7 * loose)
        share = 0.8 * resource.sum(axis=1) / self.agents
        return np.maximum(share, resource.max(axis=1)) if self.type == "E" else share
