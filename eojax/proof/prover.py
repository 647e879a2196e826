"""What every way of proving a front provides. docs/methods/exact-fronts.md gives the methods."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, wait
from typing import Any, NamedTuple

import numpy as np


class Abandoned(Exception):
    """The run is ending, so a turn is given up."""


class Crew(NamedTuple):
    """The cores that a prover may use in a turn."""

    lanes: int  # tasks worth making at once. It follows from the population, so the cores cannot change the answer
    pool: Executor
    ending: Callable[[], bool]  # whether time is up, or Ctrl-C was pressed

    def check(self) -> None:
        """A long task calls this now and then."""
        if self.ending():
            raise Abandoned

    def map(self, task: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """The task's answer for each item, in order. None is still running when this returns or raises."""

        def checked(item: Any) -> Any:
            self.check()
            return task(item)

        futures = [self.pool.submit(checked, item) for item in items]
        wait(futures)
        return [future.result() for future in futures]


class Prover(ABC):
    """Takes turns with the search, finds the points that it missed, and proves that there are no others.

    A turn does a counted amount of work, of about a tenth of a second, so that a run can be repeated.

    Attributes:
        obstacle: why it can never call the front exact, with a remedy; or None. It may still tighten the bound.
        solutions: (P, n) its own front of feasible solutions, which is never thinned.
    """

    obstacle: str | None = None
    solutions: np.ndarray

    def compile(self) -> None:  # noqa: B027
        """Do what must come before the run's clock starts. The constructor is to be quick."""

    @abstractmethod
    def take_turn(self, found: np.ndarray, crew: Crew) -> None:
        """Take in the search's (P, n) front, which may be empty, and work on.

        If it raises `Abandoned`, the prover is as it was before.
        """

    @abstractmethod
    def rest(self) -> int | None:
        """The exchanges before the next turn, in a run that was not asked to be exact; None if no turn would pay.

        It is 1 to take a turn at every exchange. Before the first turn it may be 0.
        """

    @property
    @abstractmethod
    def finished(self) -> bool:
        """Whether nothing is left to do. With no `obstacle`, `solutions` is then the exact front."""

    @property
    @abstractmethod
    def share_done(self) -> float:
        """About how much of the proof is made, from 0 to 1."""

    @property
    @abstractmethod
    def left(self) -> str:
        """What is left, in a few words for the progress bar."""

    @abstractmethod
    def bound(self, known: np.ndarray | None) -> np.ndarray | None:
        """As `Problem.bound`, and at least as tight as the one `known`. Points that it holds may dominate each other.

        A point is proven when none of the bound dominates it, and the front is exact when it equals the bound. So
        where a point of `solutions` is in the bound, it must be there just as `Problem.measure` gives it.
        """

    @abstractmethod
    def snapshot(self) -> dict[str, Any]:
        """All that `restore` needs to go on exactly as this would: arrays, lists, mappings and plain values."""

    @abstractmethod
    def restore(self, saved: dict[str, Any]) -> None:
        """Go on from a snapshot. Its arrays are read-only, and its tuples have become lists."""
