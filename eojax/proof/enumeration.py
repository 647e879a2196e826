"""Proving a small problem's front by evaluating every solution on the device."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..compilation import jitted_for
from ..encodings.numbering import Numbering, combined, has_tails, solution_count
from ..kernels.dominance import no_worse
from ..problem import Problem, is_built_in, overrides, runs_in_x64, signs
from ..spread import front_rows, spread
from ..traces import traced_digest, traced_work
from .prover import Crew, Prover

_SIEVE = 32  # points of the front that the device compares each solution with; few others get past an even spread
_BLOCK_WORK, _TURN_WORK = 2**23, 2**26  # for one call, and for each lane in a turn
_MOST_IN_BLOCK, _MOST_IN_TURN = 2**14, 2**16  # solutions likewise, as all may have to be measured on the host
_HOST_FACTOR = 16  # how much slower it is to measure a solution on the host
_NEARLY_FEASIBLE = 1e-9  # a violation that another order of summing might turn to zero; the host decides


def _sift(problem: Problem, heads: Array, tails: Array, sieve: Array, sieving: Array) -> Array:
    """(H T,) which solutions of a block are feasible, and not equalled or dominated by one of the sieve's."""
    solutions = combined(heads, tails, problem.encoding.moves_are_swaps)
    scores, violation = jax.vmap(problem.evaluate)(jnp.concatenate([sieve, solutions]))
    beaten = no_worse(scores[:_SIEVE].T[:, :, None], scores[_SIEVE:].T[:, None]).any(axis=0)
    return (violation[_SIEVE:] <= _NEARLY_FEASIBLE) & ~(sieving & beaten)


class Enumeration(Prover):
    """The device sifts each block, and `measure` judges what is left; or all of it, if the scores may be coarser.

    Attributes:
        work: about how many numbers the whole proof touches.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, encoding, self._count = problem, problem.encoding, solution_count(problem.encoding)
        own_measure = overrides(problem, "measure")
        self._x64 = runs_in_x64(problem) or not own_measure
        try:
            traced = self._traced()
        except Exception:  # as in `measure`: some functions can be traced only in 32 bits
            self._x64 = runs_in_x64(problem)
            traced = self._traced()
        built_in = is_built_in(problem)
        self._sifts = not own_measure or (built_in and not problem.rounded)
        self._each = (traced_work(traced.jaxpr) + _SIEVE + encoding.size) * (1 if self._sifts else _HOST_FACTOR)
        self._each += _HOST_FACTOR * encoding.size * (not has_tails(encoding))
        self.work = self._count * self._each
        # A fingerprint tells nothing of a user's code, or of the data hidden in it.
        self._digest = "" if built_in else traced_digest(traced)
        self.solutions = np.zeros((0, encoding.size), encoding.dtype)
        self._points, self._done = np.zeros((0, len(problem.objectives))), 0

    def _traced(self) -> Any:
        with jax.enable_x64(self._x64):
            solution = np.zeros(self._problem.encoding.size, self._problem.encoding.dtype)
            return jax.make_jaxpr(jax.tree.map(jnp.asarray, self._problem).evaluate)(solution)

    def compile(self) -> None:
        with jax.enable_x64(self._x64):
            most = int(np.clip(_BLOCK_WORK // self._each, 1, _MOST_IN_BLOCK))
            self._numbering = Numbering(self._problem.encoding, most)
            self._on_device = jax.device_put((self._problem, self._numbering.tails))
        self._judged(self._sifted(self.solutions, 0)[:1])

    def _sifted(self, sieve: np.ndarray, block: int) -> np.ndarray:
        """(P, n) the solutions of the block that may belong to the front."""
        heads, (problem, tails) = self._numbering.heads(block), self._on_device
        if not self._sifts:
            return combined(heads, self._numbering.tails, self._numbering.permutes)
        filled = np.resize(sieve if len(sieve) else heads, (_SIEVE, heads.shape[1])).astype(heads.dtype)
        with jax.enable_x64(self._x64):
            wanted = jitted_for(problem, _sift, for_search=False)(problem, heads, tails, filled, np.bool_(len(sieve)))
        return self._numbering.solutions(heads, np.flatnonzero(wanted))

    def _judged(self, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The front of some solutions, and its (P, k) objectives turned so that lower is better."""
        objectives, violation = self._problem.measure(solutions)
        rows = np.flatnonzero((violation <= 0) & np.isfinite(objectives).all(axis=1))
        points = objectives * signs(self._problem.objectives)
        rows = rows[front_rows(points[rows])]
        return solutions[rows], points[rows]

    def _front_of(self, sieve: np.ndarray, crew: Crew, blocks: range) -> tuple[np.ndarray, np.ndarray]:
        left = [self.solutions[:0]]
        for block in blocks:
            crew.check()
            left.append(self._sifted(sieve, block))
        return self._judged(np.concatenate(left))

    def take_turn(self, found: np.ndarray, crew: Crew) -> None:
        known = _merged([(self.solutions, self._points), self._judged(found)])
        each = max(min(_TURN_WORK // self._each, _MOST_IN_TURN) // self._numbering.block_size, 1)
        blocks = range(self._done, min(self._done + each * crew.lanes, self._numbering.blocks))
        shares = [blocks[lane :: crew.lanes] for lane in range(min(crew.lanes, len(blocks)))]
        fronts = crew.map(partial(self._front_of, known[0][spread(known[1], _SIEVE)], crew), shares)
        (self.solutions, self._points), self._done = _merged([known, *fronts]), blocks.stop

    def rest(self) -> int:
        return int(self._done > 0 or self.work > _TURN_WORK)

    @property
    def finished(self) -> bool:
        return self.share_done == 1

    @property
    def share_done(self) -> float:
        return self._done and self._done / self._numbering.blocks

    @property
    def left(self) -> str:
        return f"solutions to try: {self._count * (1 - self.share_done):,.0f}"

    def bound(self, known: np.ndarray | None) -> np.ndarray | None:
        return self._points * signs(self._problem.objectives) + 0.0 if self.finished else known

    def _outline(self) -> list[Any]:
        return [self._digest, self._numbering.block_size, self._numbering.blocks]

    def snapshot(self) -> dict[str, Any]:
        return {"solutions": self.solutions, "done": self._done, "outline": self._outline()}

    def restore(self, saved: dict[str, Any]) -> None:
        self.solutions, self._points = self._judged(saved["solutions"])
        self._done = saved["done"] if saved["outline"] == self._outline() and self._digest is not None else 0


def _merged(fronts: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    solutions, points = map(np.concatenate, zip(*fronts, strict=True))
    rows = front_rows(points)
    return solutions[rows], points[rows]
