"""Rules for ending a run, which combine with | and &."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError, unknown
from ..problem import Problem, signs
from ..settings import Rule
from .limits import Counters, Limits
from .progress import Progress


@dataclass(frozen=True)
class Stop:
    """A rule for `solve(stop=...)`, judged after each chunk. `a | b` holds when either does, `a & b` when both do.

    Examples:
        >>> stop = eojax.Stop.reaching(cost=5200) | eojax.Stop.after(seconds=30)
        >>> eojax.solve(eojax.load("gap-demo"), stop=stop).status.reason
        'target'
    """

    _reason: Callable[[Progress], str | None]  # the status's reason, if the rule holds
    _limits: Limits = field(
        default_factory=Limits
    )  # at which it is sure to hold, so that the run keeps to them exactly
    _names: tuple[str, ...] = ()  # of the objectives that it speaks of

    @staticmethod
    def after(*, seconds: float | None = None, iterations: int | None = None, evaluations: int | None = None) -> "Stop":
        """Once any of these amounts of work is done."""
        limits = _some_limits("after", seconds, iterations, evaluations)
        return Stop(lambda now: limits.reached(Counters(now.seconds, now.iterations, now.evaluations), 1), limits)

    @staticmethod
    def stalled(
        *, seconds: float | None = None, iterations: int | None = None, evaluations: int | None = None
    ) -> "Stop":
        """Once the front has not changed for any of these amounts of work."""
        limits = _some_limits("stalled", seconds, iterations, evaluations)
        return Stop(lambda now: limits.reached(now.unchanged, 1) and "stalled")

    @staticmethod
    def reaching(targets: Mapping[str, float] | None = None, /, **named: float) -> "Stop":
        """Once one point is at least this good in each objective named."""
        given = {**(targets or {}), **named}
        values = np.array([Rule("", float).check(f"the target for {name}", value) for name, value in given.items()])
        if not given:
            raise InputError("Stop.reaching needs a target, as in Stop.reaching(cost=90)")

        def reason(now: Progress) -> str | None:
            columns = [[objective.name for objective in now._objectives].index(name) for name in given]
            met = (now.objectives[:, columns] - values) * signs(now._objectives)[columns] <= 0
            return "target" if met.all(axis=1).any() else None

        return Stop(reason, _names=tuple(given))

    @staticmethod
    def when(condition: Callable[[Progress], object]) -> "Stop":
        """Once a function of the `Progress` is true."""
        if not callable(condition):
            raise InputError(f"Stop.when needs a function of the progress, not {condition!r:.60}")
        return Stop(lambda now: "callback" if condition(now) else None)

    def __or__(self, other: "Stop") -> "Stop":
        if not isinstance(other, Stop):
            return NotImplemented
        limits = self._limits.within(other._limits)
        return Stop(lambda now: self._reason(now) or other._reason(now), limits, self._names + other._names)

    def __and__(self, other: "Stop") -> "Stop":
        if not isinstance(other, Stop):
            return NotImplemented
        return Stop(lambda now: other._reason(now) and self._reason(now), _names=self._names + other._names)

    def __bool__(self) -> bool:
        raise InputError("combine stop rules with | and &, not with 'or' and 'and'")

    def _check(self, problem: Problem) -> None:
        known = [objective.name for objective in problem.objectives]
        for name in self._names:
            if name not in known:
                raise unknown("objective", name, known)


def _some_limits(rule: str, seconds: float | None, iterations: int | None, evaluations: int | None) -> Limits:
    limits = Limits(seconds=seconds, iterations=iterations, evaluations=evaluations)
    if limits.automatic:
        raise InputError(f"Stop.{rule} needs seconds, iterations or evaluations")
    return limits
