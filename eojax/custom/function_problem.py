"""What every problem that is made from a function has in common."""

from typing import Any

import numpy as np

from ..details import Details
from ..problem import Problem
from .fingerprints import data_fingerprint


class FunctionProblem(Problem):
    data: Any = None
    data_digest: str | None = None  # fixed for a run, since a function may change its own data
    tolerance: float | None = None  # by default it follows each constraint's precision

    def fingerprint(self) -> str:
        """Empty without `data`, as the function then hides them."""
        if self.data_digest is not None:
            return self.data_digest
        if self.data is None:
            return ""
        return data_fingerprint((self.encoding, self.objectives, self.tolerance), self.data)

    def details(self, solutions: np.ndarray) -> Details:
        return Details(parts=self.encoding.parts())
