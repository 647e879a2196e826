"""What a run tells of itself while it goes, and the history that it keeps."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..problem import Objective
from .archive import Archive
from .limits import Counters

_HISTORY_ENTRIES = 256  # enough for a smooth plot, however long the run


@dataclass(frozen=True)
class Progress:
    """A run as it stands, given to the `callback` of `solve` after each chunk.

    Attributes:
        seconds: the search time so far.
        iterations: steps of the whole population so far.
        evaluations: new solutions made so far.
        neighbours: solutions examined so far.
        share_done: how much of the nearest limit is used, from 0 to 1; or with `exact`, how much is proven, if more.
        unchanged: the `seconds`, `iterations`, `evaluations` and `neighbours` since the front last changed.
        left: with `exact`, what is still to be proven, in a few words.
    """

    seconds: float
    iterations: int
    evaluations: int
    neighbours: int
    share_done: float
    unchanged: Counters
    _front: np.ndarray = field(repr=False)  # as the search holds it
    _complete: Callable[[np.ndarray], np.ndarray] = field(repr=False)
    _measure: Callable[[np.ndarray], np.ndarray] = field(repr=False)
    _objectives: tuple[Objective, ...] = field(repr=False)
    left: str = ""

    @cached_property
    def solutions(self) -> np.ndarray:
        """(points, n), the front so far."""
        solutions = self._complete(self._front)
        solutions.flags.writeable = False
        return solutions

    @cached_property
    def objectives(self) -> np.ndarray:
        """(points, k), in the user's senses and units, row for row with `solutions`."""
        return self._measure(self._front)


class History:
    """The counters, the front's size and its extremes, at evenly spaced exchanges. The spacing doubles as it fills."""

    def __init__(self, entries: Iterable[Any] = (), spacing: int = 1) -> None:
        # Each entry has the solutions that are best in each objective: measuring them now might compile.
        self.entries = [(Counters(*done), points, np.array(extremes)) for done, points, extremes in entries]
        self.spacing = spacing

    def note(self, exchanges: int, done: Counters, archive: Archive) -> None:
        if exchanges % self.spacing == 0:
            extremes = archive.solutions[archive.scores.argmin(axis=0) if len(archive) else []]
            self.entries.append((done, len(archive), extremes))
        if len(self.entries) > _HISTORY_ENTRIES:
            self.entries, self.spacing = self.entries[::2], self.spacing * 2

    def ending_with(
        self, done: Counters, points: int, extremes: np.ndarray, measure: Callable[[np.ndarray], np.ndarray]
    ) -> list[dict[str, Any]]:
        """The entries of a result. `extremes` is (k, n), or (0, n) with no front."""
        entries = [
            *(entry for entry in self.entries if entry[0].iterations < done.iterations),
            (done, points, extremes),
        ]
        values = measure(np.concatenate([entry[2] for entry in entries]))
        best = iter(values.reshape(-1, values.shape[1], values.shape[1]).diagonal(axis1=1, axis2=2).tolist())
        return [
            {"seconds": round(then.seconds, 4), "iterations": then.iterations, "evaluations": then.evaluations}
            | {"points": count, "best": _finite_or_none(next(best)) if count else None}
            for then, count, _ in entries
        ]


def _finite_or_none(values: list[float]) -> list[float] | None:
    return values if np.isfinite(values).all() else None
