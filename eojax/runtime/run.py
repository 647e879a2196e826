"""What the host keeps of any run, and the result that it makes of it."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import jax
import numpy as np

from ..problem import Points, signs
from ..results.record import LeastViolating, Status
from ..results.result import Result
from ..spread import front_rows
from ..version import __version__
from .archive import Archive
from .cluster.team import Team
from .limits import Counters
from .plan import Plan
from .progress import History, Progress


class Run(ABC):
    """Call `begin`, `restore` or `restart` first. The clock starts when it is made; `began` is when compiling did."""

    def __init__(self, plan: Plan, began: float, team: Team) -> None:
        self.team = team
        self._began = time.perf_counter()
        self._compile_seconds = self._began - began
        self.plan, self.problem, self.algorithm, self.limits = plan, plan.problem, plan.algorithm, plan.limits
        self.done = self.judged = self.changed = Counters()  # now, and when the front was last updated, and changed
        self.history, self.non_finite = History(), 0
        self.bound: np.ndarray | None = None

    def open_archive(self, first: Points) -> None:
        self.archive = Archive(first, self.plan.capacity)
        self.history.note(0, self.done._replace(seconds=self.seconds()), self.archive)

    def snapshot(self) -> dict[str, Any]:
        """All that `restore` needs to go on as if the run had never stopped."""
        return {
            **{"done": self.done, "judged": self.judged, "changed": self.changed, "non_finite": self.non_finite},
            "x64": jax.enable_x64.value,
            "archive": self.archive.snapshot(),
            "history": [self.history.entries, self.history.spacing],
        }

    def gather(self, states: list[dict[str, Any]]) -> dict[str, Any]:
        """The snapshots of all the processes as one."""
        return states[0]

    def deal(self, state: dict[str, Any]) -> list[dict[str, Any]]:
        """What `gather` gave, as a snapshot for each process."""
        return [state]

    @abstractmethod
    def restore(self, state: dict[str, Any]) -> None:
        """Go on from a snapshot. Raises `Misfit` if the algorithm's state has another form now."""

    @abstractmethod
    def restart(self, state: dict[str, Any]) -> None:
        """Go on from a snapshot's front, counters and history, with new members that start from that front."""

    def restore_host(self, state: dict[str, Any]) -> None:
        """The part of a snapshot that no algorithm's state has a say in."""
        self.done, self.judged, self.changed = (Counters(*state[name]) for name in ("done", "judged", "changed"))
        self.archive, self.history = Archive.restored(state["archive"], self.plan.capacity), History(*state["history"])
        self.non_finite, self._began = state["non_finite"], time.perf_counter() - self.done.seconds

    @abstractmethod
    def begin(self) -> None:
        """Make the first state."""

    @abstractmethod
    def advance(self) -> None:
        """Run one chunk."""

    @abstractmethod
    def reason_to_stop(self) -> str | None: ...

    @abstractmethod
    def measure(self, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `Problem.measure`, for solutions that the run has met."""

    def broken_by(self, solution: np.ndarray) -> list[str]:
        """A sentence for each constraint that the (n,) least violating solution breaks."""
        return self.problem.describe_violations(solution)

    def memory(self) -> Any:
        return None

    def front_solutions(self) -> np.ndarray:
        """(P, n) the archive's; or with nothing feasible, the least violating one."""
        self.archive.merge()
        return self.archive.held()

    def kept_starts(self) -> np.ndarray:
        return self.plan.starts if self.plan.keeps_starts else self.plan.starts[:0]

    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Stops the clock."""
        began = time.perf_counter()
        yield
        taken = time.perf_counter() - began
        self._began, self._compile_seconds = self._began + taken, self._compile_seconds + taken

    def front_rows(self, objectives: np.ndarray) -> np.ndarray:
        """The rows of the non-dominated (P, k) objectives, rising in the first."""
        factors = signs(self.problem.objectives)
        return front_rows(objectives * factors)[:: int(factors[0])]

    def progress(self) -> Progress:
        unchanged = Counters._make(now - then for now, then in zip(self.judged, self.changed, strict=True))
        share, objectives = self.limits.share_done(self.done), self.problem.objectives
        front, completed = self.archive.solutions, self.problem.completed
        return Progress(*self.done, share, unchanged, front, completed, lambda rows: self.measure(rows)[0], objectives)

    def result(self, reason: str) -> Result:
        """The archive, recomputed in 64 bits and filtered again."""
        problem, solutions = self.problem, self.front_solutions()
        if len(starts := self.kept_starts()):  # thinning or rounding may have lost one
            solutions = np.concatenate([solutions, starts.astype(solutions.dtype)])
        objectives, violation = self.measure(solutions)
        finite = np.isfinite(objectives).all(axis=1) & (violation < np.inf)
        rows = np.flatnonzero(finite & (violation <= 0))
        rows = rows[self.front_rows(objectives[rows])]
        nearest = None
        if finite.any() and not len(rows):
            row = np.where(finite, violation, np.inf).argmin()
            solution = problem.completed(solutions[row][None])[0]
            broken = tuple(self.broken_by(solution))
            nearest = LeastViolating(solution, objectives[row], float(violation[row]), broken)
        labels, front = problem.labels(), problem.completed(solutions[rows])
        extremes = solutions[rows[(objectives[rows] * signs(problem.objectives)).argmin(axis=0)] if len(rows) else []]
        return Result(
            objectives=objectives[rows],
            solutions=front,
            objective_names=tuple(objective.name for objective in problem.objectives),
            senses=tuple(objective.sense for objective in problem.objectives),
            status=Status(reason, feasible=len(rows) > 0, finite=bool(finite.any()) or not self.non_finite),
            **self.done._asdict(),
            non_finite=self.non_finite,
            compile_seconds=self._compile_seconds,
            bound=self.bound,
            exact_asked=self.plan.exact,
            least_violating=nearest,
            memory=self.memory(),
            component_names=labels.components,
            value_names=labels.values,
            details=problem.details(front if nearest is None else nearest.solution[None]),
            instance={"name": problem.name, "family": problem.family, "fingerprint": problem.fingerprint()}
            | (problem.origin or {})
            | ({"black_box": True} if problem.black_box else {}),
            account=problem.account,
            start=self.plan.start_file or ("" if len(self.plan.starts) else None),
            algorithm=self.algorithm.name,
            settings=self.algorithm.settings(),
            seed=self.plan.seed,
            archive_size=self.archive.capacity,
            devices=self.plan.devices,
            processes=self.plan.processes,
            versions={"eojax": __version__, "jax": jax.__version__},
            history=self.history.ending_with(self.done, len(rows), extremes, lambda rows: self.measure(rows)[0]),
        )
