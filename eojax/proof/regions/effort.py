"""Counting work, so that a turn does the same on any machine. A unit takes about a microsecond."""

from collections.abc import Callable


class Effort:
    """The work that one task has done, and the most that it may do."""

    def __init__(self, check: Callable[[], None]) -> None:
        self.check, self.spent, self.limit = check, 0.0, 0.0

    def allow(self, work: float) -> None:
        self.limit = self.spent + work

    def spend(self, work: float) -> None:
        """Raises `Abandoned` if the run is ending."""
        self.spent += work
        self.check()

    @property
    def left(self) -> float:
        return self.limit - self.spent
