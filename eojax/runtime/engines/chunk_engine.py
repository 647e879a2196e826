"""The engine for independent members, or a population in one tile: each tile runs many steps in one call."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import numpy as np

from ...algorithms.base import Algorithm, State
from ...problem import Points
from ..archive import pruned, worth_keeping
from . import programs
from .engine import Engine, Work, joined


class _Call(NamedTuple):
    taken: int  # steps before it
    work: Any
    log: programs.Log | None


class ChunkEngine(Engine):
    def _lower_steps(self, home: int, state: State) -> None:
        self.in_blocks = programs.runs_in_blocks(self.algorithm, self.problem)
        if self.in_blocks:
            done = self._lower(programs.block, home, state)
            self._lower(programs.single_step, home, state)
        else:
            done = self._lower(programs.chunk, home, state, np.int32(0))
        self._exchanges = type(self.algorithm).exchange is not Algorithm.exchange
        if self._exchanges:  # a program of its own, so that it is traced while the steps compile
            self._lower(programs.exchanged, home, state)
        self.filters = done.log is not None

    def _exchange_first(self) -> None:
        self._each_tile(lambda tile: self._exchange(tile, 0))

    def _exchange(self, tile: int, iteration: int) -> None:
        if self._exchanges:
            self._members[tile] = self._call(programs.exchanged, tile, self._state(tile, iteration))

    def advance(self, iteration: int, steps: int, exchange: bool) -> Work:
        logged: list[tuple[np.ndarray, Points]] = []
        calls = self._blocks if self.in_blocks else self._chunks

        def run(tile: int) -> np.ndarray:
            if exchange:
                self._exchange(tile, iteration)
            work = np.zeros((self.tiling.size, 3), np.int64)
            for taken, counts, log in calls(tile, iteration, steps):
                if log is not None and int(log.length):
                    logged.append(self._read_log(log, tile, taken))
                work += np.asarray(counts).T
            return work

        work = Work(*self._whole(self._each_tile(run)).sum(axis=0).tolist())
        self._iteration = iteration + steps
        if logged:
            when, points = joined(logged)
            self._found.append(Points(*(array[np.argsort(when)] for array in points)))
        return work

    def _chunks(self, tile: int, iteration: int, steps: int) -> Iterator[_Call]:
        """One call takes all the steps, unless its log fills."""
        taken = 0
        while True:
            state = self._state(tile, iteration + taken)
            done = self._call(programs.chunk, tile, state, np.int32(steps - taken))
            self._go_on_from(tile, done)
            yield _Call(taken, done.work, done.log)
            if (taken := taken + int(done.steps)) == steps:
                return

    def _blocks(self, tile: int, iteration: int, steps: int) -> Iterator[_Call]:
        """Whole blocks and then single steps. The host waits only at the end; or for each block's log, which is big."""
        queued: list[_Call] = []
        taken = 0
        while taken < steps:
            if self.filters and queued and taken % programs.BLOCK_STEPS == 0:
                yield from jax.device_get(queued)
                queued = []
            whole = steps - taken >= programs.BLOCK_STEPS
            program = programs.block if whole else programs.single_step
            done = self._call(program, tile, self._state(tile, iteration + taken))
            self._go_on_from(tile, done)
            queued.append(_Call(taken, done.work, done.log))
            taken += programs.BLOCK_STEPS if whole else 1
        yield from jax.device_get(queued)

    def _go_on_from(self, tile: int, done: programs.Chunk) -> None:
        self._members[tile] = done.members
        if done.shared is not None:
            self._shared = [done.shared]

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
        return super().collect() if self.filters else self._harvest(self._iteration)

    def pending(self) -> list[np.ndarray]:
        return super().pending() if self.filters else [pruned(self._harvest(self._iteration)).solutions]
