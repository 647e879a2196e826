"""The plain data of a result. All that describes, draws or writes a result reads this."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..account import Account, plain_title
from ..details import Details
from ..proof.optimality import Gap, is_exact, proven_gap, proven_points

REASONS = {
    "seconds": "reached the time limit",
    "iterations": "reached the iteration limit",
    "evaluations": "reached the evaluation limit",
    "optimal": "proved the front optimal",
    "infeasible": "proved that nothing is feasible",
    "stalled": "stopped improving",
    "callback": "stopped by the callback",
    "target": "reached the target",
    "interrupted": "interrupted",
    "error": "stopped by an error",
    "unfinished": "not finished",
}


@dataclass(frozen=True)
class Status:
    """Why the run stopped, and whether it found anything feasible.

    Attributes:
        reason: "seconds", "iterations", "evaluations", "optimal", "infeasible", "stalled", "target", "callback",
            "interrupted", "error" or "unfinished".
        feasible: whether the front has any point.
        finite: False if every solution met had a NaN or infinite value.
    """

    reason: str
    feasible: bool
    finite: bool = True

    def __str__(self) -> str:
        why = REASONS.get(self.reason, self.reason)
        if not self.finite:
            return f"{why}; every solution had a NaN or infinite value"
        return why if self.feasible or self.reason == "infeasible" else f"{why}; nothing feasible found"


@dataclass(frozen=True, eq=False)
class LeastViolating:
    """The nearest miss of a run that found nothing feasible.

    Attributes:
        solution: (n,) the value of each component.
        objectives: (k,) its objectives.
        violation: how badly it breaks the constraints.
        broken: a sentence for each constraint that it breaks.
    """

    solution: np.ndarray
    objectives: np.ndarray
    violation: float
    broken: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Record:
    """The data of a `Result`, whose docstring describes each field."""

    objectives: np.ndarray
    solutions: np.ndarray
    objective_names: tuple[str, ...]
    senses: tuple[str, ...]
    status: Status
    iterations: int
    evaluations: int
    seconds: float
    neighbours: int = 0
    non_finite: int = 0
    compile_seconds: float = 0.0
    bound: np.ndarray | None = None
    exact_asked: bool = False
    least_violating: LeastViolating | None = None
    memory: np.ndarray | None = None
    component_names: tuple[str, ...] = ()
    value_names: tuple[str, ...] | None = None
    details: Details = field(default_factory=Details)
    instance: dict[str, Any] = field(default_factory=dict)
    account: Account | None = None
    algorithm: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    start: str | None = None
    archive_size: int | None = None
    devices: int = 1
    processes: int = 1
    versions: dict[str, str] = field(default_factory=dict)
    history: list[dict[str, Any]] = field(default_factory=list)

    @property
    def signs(self) -> np.ndarray:
        """(k,) 1 for each objective that is minimised, and -1 for each that is maximised."""
        return np.where(np.array(self.senses) == "min", 1.0, -1.0)

    @property
    def objective_titles(self) -> tuple[str, ...]:
        """The objectives in the user's own words and units, or else in plain ones."""
        titles = {each.name: each.title for each in self.account.objectives} if self.account else {}
        family = str(self.instance.get("family"))
        return tuple(titles.get(name) or plain_title(name, family) for name in self.objective_names)

    @property
    def gap(self) -> Gap | None:
        """How far from optimal the front can be at most; None without a front or a bound."""
        return proven_gap(self.objectives, self.bound, self.signs)

    @property
    def proven(self) -> np.ndarray:
        """(points,) whether each point is proven optimal: no feasible solution dominates it."""
        return proven_points(self.objectives, self.bound, self.signs)

    @property
    def exact(self) -> bool:
        """Whether every point is proven optimal, and none is missing. With no points: whether nothing is feasible."""
        return is_exact(self.objectives, self.bound, self.signs)

    def best_solutions(self) -> np.ndarray:
        """(points, n) the front's solutions; or with nothing feasible, the least-violating one."""
        return self.solutions if self.least_violating is None else self.least_violating.solution[None]
