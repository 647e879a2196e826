"""Learning a black box's linear equalities from its answers, and moving new solutions onto them.

A random change to real variables almost never keeps an equality, and a black box has no derivatives to mend it with.
"""

from typing import Any

import numpy as np

from ..encoding import Encoding

_CALLS_PER_COMPONENT = 10  # that are learned from: within these, every component has changed
_MOST_COMPONENTS = 300  # each fit takes time cubic in them
_SPARE_CALLS = 4  # beyond those that any row would fit, as evidence that this one is linear
_EXACT = 1e-11  # of a row's largest miss: the most that its fit may be off
_ROUNDING = 2.0**-48  # of a row's largest term: a smaller miss is left, so that a known solution stays known
_MOST_STEPS = 8  # each but the last stops some variables at their bounds


class Equalities:
    def __init__(self, encoding: Encoding) -> None:
        self._low, self._high, whole = encoding.ranges()
        self._width = np.where(self._high > self._low, self._high - self._low, 1)
        self._movable = ~whole & (self._low < self._high)
        learns = self._movable.any() and encoding.size <= _MOST_COMPONENTS
        self._most = _CALLS_PER_COMPONENT * (encoding.size + _SPARE_CALLS) * learns
        self._solutions: list[np.ndarray] = []
        self._misses: list[np.ndarray] = []
        self._fit: np.ndarray | None = None  # (n + 1, e) from `_terms` to the misses of the linear rows

    @property
    def learning(self) -> bool:
        return len(self._misses) < self._most

    def _terms(self, solutions: np.ndarray) -> np.ndarray:
        return np.column_stack([(solutions - self._low) / self._width, np.ones(len(solutions))])

    def learn(self, solutions: np.ndarray, misses: list[np.ndarray]) -> None:
        """From (m, n) solutions, and by how much each misses each equality."""
        known = len(self._misses)
        for solution, miss in zip(solutions, misses, strict=True):
            like_the_rest = len(miss) and (not self._misses or miss.shape == self._misses[0].shape)
            if like_the_rest and np.isfinite(miss).all() and self.learning:
                self._solutions.append(np.array(solution, float))
                self._misses.append(miss)
        if len(self._misses) > known:
            terms, wanted = self._terms(np.array(self._solutions)), np.array(self._misses)
            fit, _, rank, _ = np.linalg.lstsq(terms, wanted)
            linear = np.abs(terms @ fit - wanted).max(axis=0) <= _EXACT * np.abs(wanted).max(axis=0)
            is_settled = self._movable.sum() < rank <= len(terms) - _SPARE_CALLS
            self._fit = fit[:, linear] if is_settled and linear.any() else None

    def repaired(self, solutions: np.ndarray) -> np.ndarray:
        """(..., n) solutions -> the nearest that keep the rows which have proved linear."""
        return solutions if self._fit is None else np.apply_along_axis(self._projected, -1, solutions, self._fit)

    def _projected(self, solution: np.ndarray, fit: np.ndarray) -> np.ndarray:
        free, allowed = (
            self._movable & (self._low < solution) & (solution < self._high),
            np.abs(fit).max(axis=0) * _ROUNDING,
        )
        for step in range(_MOST_STEPS):
            if (np.abs(miss := self._terms(solution[None])[0] @ fit) <= allowed).all():
                break
            free = self._movable if not free.any() or step == _MOST_STEPS // 2 else free
            moved = solution - np.linalg.lstsq(fit[:-1].T * free, miss)[0] * free * self._width
            solution = np.clip(moved, self._low, self._high)
            free = free & (solution == moved)
        return solution

    def snapshot(self) -> list[np.ndarray]:
        return [np.array(self._solutions), np.array(self._misses)]

    def restore(self, saved: Any) -> None:
        self.learn(saved[0], [*saved[1]])
