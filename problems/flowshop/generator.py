"""Random flow shops, with times as Taillard (1993) draws them."""

from dataclasses import dataclass

import numpy as np

from eojax.files.family import InstanceGenerator
from eojax.settings import setting

from .model import check_size
from .taillard import as_text

_LONGEST, _HEAVIEST = 99, 10  # time and weight


@dataclass(frozen=True, kw_only=True)
class Generator(InstanceGenerator):
    jobs: int = setting(25, "number of jobs", low=1)
    machines: int = setting(6, "number of machines", low=1)
    due_dates: bool = setting(True, "whether jobs have due dates and weights")
    slack: float = setting(3.0, "the longest that a job may wait, over its own total time", low=0, high=10**6)

    def text(self, random: np.random.Generator) -> str:
        check_size(self.jobs, self.machines)
        times = random.integers(1, _LONGEST, (self.jobs, self.machines), endpoint=True)
        due = (times.sum(axis=1) * (1 + self.slack * random.random(self.jobs))).astype(int)
        weights = random.integers(1, _HEAVIEST, self.jobs, endpoint=True)
        return as_text(times, (due, weights) if self.due_dates else None)
