"""The engine for independent members, or a population in one tile: each tile runs many steps in one call."""

from typing import Any

import jax
import numpy as np

from ...algorithms.base import State
from ...problem import Points
from ..archive import pruned, worth_keeping
from . import programs
from .engine import Engine, Work, joined


class ChunkEngine(Engine):
    def _lower_steps(self, home: int, state: State) -> None:
        done, _ = self._lower(programs.chunk, home, state, np.bool_(False), np.int32(0))
        self.filters = done.log is not None
        self._harvests: list[Any] = [None] * len(self.tiling.tiles)

    def _first_harvest(self) -> Points:
        self.advance(0, 0, exchange=True)
        return self._harvest()

    def _harvest(self) -> Points:
        """As one batch, whether each member gave one point or several."""
        points = self._whole(self._harvests)
        return Points(*(part.reshape(-1, *part.shape[points.violation.ndim :]) for part in points))

    def advance(self, iteration: int, steps: int, exchange: bool) -> Work:
        logged: list[tuple[np.ndarray, Points]] = []

        def run(tile: int) -> np.ndarray:
            taken, work = 0, np.zeros((self.tiling.size, 3), np.int64)
            while True:
                state, exchanging = self._state(tile, iteration + taken), np.bool_(exchange and taken == 0)
                done, harvest = self._call(programs.chunk, tile, state, exchanging, np.int32(steps - taken))
                self._members[tile] = done.members
                if done.shared is not None:
                    self._shared = [done.shared]
                if done.log is None or steps == 0:
                    self._harvests[tile] = harvest
                elif int(done.log.length):
                    logged.append(self._read_log(done.log, tile, taken))
                work += np.asarray(done.work).T
                if (taken := taken + int(done.steps)) == steps:
                    return work

        work = Work(*self._whole(self._each_tile(run)).sum(axis=0).tolist())
        if logged:
            when, points = joined(logged)
            self._found.append(Points(*(array[np.argsort(when)] for array in points)))
        return work

    def _read_log(self, log: programs.Log, tile: int, taken: int) -> tuple[np.ndarray, Points]:
        """The points worth keeping, and the step and member of each as one number."""
        points, wanted = jax.tree.map(
            lambda table: np.asarray(table)[: int(log.length)].reshape(-1, *table.shape[2:]), (log.points, log.wanted)
        )
        rows = worth_keeping(points, wanted)
        entry, member = np.divmod(rows, self.tiling.size)
        step = np.asarray(log.step)[entry] + np.int64(taken)
        return step * self.tiling.population + self.tiling.rows(tile)[member], Points(*(part[rows] for part in points))

    def collect(self) -> Points | None:
        return super().collect() if self.filters else self._harvest()

    def pending(self) -> list[np.ndarray]:
        return super().pending() if self.filters else [pruned(self._harvest()).solutions]
