"""What a comparison is made from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...results.record import Record


class Moment(NamedTuple):
    """A front during its run."""

    seconds: float
    evaluations: int
    points: np.ndarray  # (P, k) in the user's senses


class Entry(NamedTuple):
    """One run of one method. A plain table gives only its points."""

    method: str
    points: np.ndarray  # (P, k) in the user's senses
    file: str = ""
    seed: int | None = None
    seconds: float | None = None
    evaluations: int | None = None
    trace: Sequence[Moment] = ()
    firsts: Sequence[tuple[float, float]] = ()  # seconds, and the first objective's best then

    @staticmethod
    def of(method: str, result: Record, file: str = "", trace: Sequence[Moment] = ()) -> "Entry":
        firsts = [(then["seconds"], then["best"][0]) for then in result.history if _has_best(then)]
        work = result.seed, result.seconds, result.evaluations
        return Entry(method, result.objectives, file, *work, trace, firsts)


def _has_best(then: object) -> bool:
    if not (isinstance(then, dict) and isinstance(best := then.get("best"), list) and best):
        return False
    return all(isinstance(value, int | float) for value in (then.get("seconds"), best[0]))


@dataclass(eq=False)
class Contest:
    """The runs on one instance."""

    name: str
    objectives: dict[str, str]  # each one's sense
    reference: np.ndarray | None = None  # (k,)
    front: np.ndarray | None = None  # (P, k), if one is known
    fingerprint: str = ""
    entries: list[Entry] = field(default_factory=list)
    failures: list[dict[str, object]] = field(default_factory=list)  # instance, method, seed and error
    notes: list[str] = field(default_factory=list)
