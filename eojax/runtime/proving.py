"""A prover's part in a run: when it takes its turns, and what every process knows of them."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..problem import signs
from ..proof.prover import Abandoned, Crew, Prover
from ..spread import front_rows, spread
from .cluster.team import Team
from .plan import Plan
from .progress import Progress

_MEMBERS_PER_LANE, _LANES = 16, (8, 256)  # four lanes to a core at the default population; least and most


class Standing(NamedTuple):
    next_turn: int | None  # the exchange after which it is due
    finished: bool
    solutions: np.ndarray  # (P, n)
    share_done: float = 0.0
    left: str = ""


class Proving:
    """Turns fall at the starts of periods, so the iteration count says which were taken. Process 0 takes them."""

    def __init__(self, plan: Plan, prover: Prover, interrupted: Callable[[], bool]) -> None:
        self._plan, self._prover, self.interrupted = plan, prover, interrupted
        self._lanes = int(np.clip(plan.algorithm.population_size() // _MEMBERS_PER_LANE, *_LANES))
        first = prover.rest()
        self.standing = Standing(int(first is None or first > 0) if plan.exact else first, False, prover.solutions)
        self._method, self.compiled, self._begun = type(prover).__name__, False, False

    def compile(self) -> None:
        if not self.compiled:
            self._prover.compile()
            self.compiled = True

    @property
    def proven(self) -> bool:
        return self.standing.finished and self._prover.obstacle is None

    def due(self, exchanges: int) -> bool:
        turn, finished, *_ = self.standing
        return not finished and turn is not None and exchanges >= turn

    def take_turn(self, team: Team, exchanges: int, front: np.ndarray, ending: Callable[[], bool]) -> bool:
        """Says whether the turn was completed. If not, nothing has changed."""

        def take(_: list[None]) -> Standing | None:
            self.compile()
            try:
                with ThreadPoolExecutor(len(self._plan.workers), "eojax-proof") as pool:
                    self._prover.take_turn(front, Crew(self._lanes, pool, ending))
            except Abandoned:
                return None
            rest = 1 if self._plan.exact else self._prover.rest()
            return self._standing(None if rest is None else exchanges + max(rest, 1))

        if (standing := team.combine(None, take)) is not None:
            self.standing, self._begun = Standing(*standing), True
        return standing is not None

    def _standing(self, next_turn: int | None) -> Standing:
        prover = self._prover
        return Standing(next_turn, bool(prover.finished), prover.solutions, float(prover.share_done), prover.left)

    def proven_front(self) -> np.ndarray | None:
        """Its (P, n) solutions, if it has any. With `exact`, only the user's own archive size thins them."""
        plan, front = self._plan, self.standing.solutions
        if not self.proven or not len(front):
            return None
        points = plan.problem.measure(front)[0] * signs(plan.problem.objectives)
        rows, most = front_rows(points), None if plan.exact and plan.keeps_starts else plan.capacity
        return front[rows[spread(points[rows], most or len(rows))]]

    def shown_in(self, now: Progress) -> Progress:
        *_, share_done, left = self.standing
        return replace(now, share_done=max(now.share_done, share_done), left=left) if self._plan.exact else now

    def bound(self, team: Team, known: np.ndarray | None) -> np.ndarray | None:
        return team.combine(None, lambda _: self._prover.bound(known) if self._begun else known)

    def snapshot(self) -> dict[str, Any] | None:
        if not self._begun:
            return None
        return {"method": self._method, "next_turn": self.standing.next_turn, "state": self._prover.snapshot()}

    def restore(self, saved: dict[str, Any] | None) -> None:
        """A run that had no prover, or another, may go on with this one."""
        if saved is not None and saved["method"] == self._method:
            self.compile()
            self._prover.restore(saved["state"])
            self.standing, self._begun = self._standing(0 if self._plan.exact else saved["next_turn"]), True
