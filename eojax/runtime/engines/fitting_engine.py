"""An engine that holds its compiled programs to the free memory, before it runs any."""

from typing import Any

from ...algorithms.base import Algorithm
from ...padding import Padded
from ..footprint import check_programs_fit
from .engine import Engine
from .tiles import Tiling


class FittingEngine(Engine):
    def __init__(self, searched: Padded, algorithm: Algorithm, seed: int, tiling: Tiling, workers: list[Any]) -> None:
        super().__init__(searched, algorithm, seed, tiling, workers)
        self._busy_workers = workers[: len(tiling.tiles)]

    def compile(self) -> None:
        super().compile()
        compiled = [program.result() for program in self._programs.values()]
        check_programs_fit(compiled, self._shapes.members, self.tiling, self._busy_workers)
