"""The engine for members that depend on each other: tiles advance side by side, and settle together after each step."""

from functools import partial
from typing import Any

import jax
import numpy as np

from ...algorithms.base import State
from ...problem import Points
from ..archive import worth_keeping
from . import programs
from .engine import Engine, Work


class StepEngine(Engine):
    def _lower_steps(self, home: int, state: State) -> None:
        _, info, *_ = self._lower(programs.advance, home, state)
        if home == 0:
            self._lower_settling(state, info)

    def _lower_settling(self, state: State, info: Any) -> None:
        count = len(self.tiling.members)
        whole = jax.tree.map(lambda part: jax.ShapeDtypeStruct((count, *part.shape[1:]), part.dtype), info)
        self._lower(programs.settle, 0, state.shared, whole, state.iteration)

    def _advance_tile(self, iteration: int, tile: int) -> Any:
        self._members[tile], *outputs = self._call(programs.advance, tile, self._state(tile, iteration))
        return jax.tree.map(np.asarray, outputs)

    def _keep(self, found: Points, wanted: np.ndarray) -> None:
        if len(rows := worth_keeping(found, wanted)):
            self._found.append(Points(*(array[rows] for array in found)))

    def advance(self, iteration: int, steps: int, exchange: bool) -> Work:
        total = np.zeros(3, np.int64)
        for now in range(iteration, iteration + steps):
            info, wanted, work = self._whole(self._each_tile(partial(self._advance_tile, now)))
            settled = self._call(programs.settle, 0, self.shared, info, np.uint32(now % 2**32))
            self._shared = self._copies(settled) if len(self._devices) > 1 else [settled]
            self._keep(info.found, wanted)
            total += work.sum(axis=0, dtype=np.int64)
        jax.block_until_ready(self.shared)
        return Work(*total.tolist())
