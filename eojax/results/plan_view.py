"""One point of a front, as a plan in the user's names."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..details import by_name, value_names_by_component
from .criteria import choose
from .loads import Load, fullness, holder_lines, ranged_loads
from .model_plan import Binding, binding_rows, left_out, model_lines, variable_rows
from .part_plan import part_lines, parts_of
from .record import Record
from .sequence_plan import route_lines, route_rows, schedule_lines, schedule_rows
from .summary import described, without_rounding_error

NEAREST_MISS = "nothing feasible; the least-violating solution"
_MOST_PRINTED = 40  # of a model's variables, and of its rows, so that each list fits on a screen


@dataclass(frozen=True, eq=False, repr=False)
class PlanView:
    """One point of a record. It prints as a plan."""

    index: int  # its row in the result's `objectives` and `solutions`
    why: str
    _result: Record = field(repr=False)  # private to users; the writers in this folder read it

    @property
    def objectives(self) -> np.ndarray:
        """(k,), in the order of the result's `objective_names`."""
        nearest = self._result.least_violating
        return self._result.objectives[self.index] if nearest is None else nearest.objectives

    @property
    def solution(self) -> np.ndarray:
        """(n,) each component's value."""
        return self._result.best_solutions()[self.index]

    @property
    def plan(self) -> dict[str, Any]:
        """Each component's value, by name: a job's agent, or 1 for an item that is taken."""
        parts, values = self._result.details.parts, self.solution.tolist()
        if parts:  # each in its own type
            values = [value for own in parts_of(parts, self.solution).values() for value in own.tolist()]
        names = value_names_by_component(parts, self._result.value_names, len(values))
        return dict(zip(self._result.component_names, by_name(values, names), strict=True))

    @property
    def parts(self) -> dict[str, np.ndarray]:
        """The solution of a problem with `Parts`, as its function gets it. For any other problem it is empty."""
        found = parts_of(self._result.details.parts, self.solution)
        return {part.name: values for part, values in found.items() if part.name}

    def _amounts(self) -> np.ndarray:
        """(n, columns), with NaN where the result lacks them."""
        details, size = self._result.details, len(self.solution)
        if not len(details.pairs):
            return np.full((size, len(details.columns)), np.nan)
        pairs = np.arange(size) * len(self._result.value_names or "01") + self.solution.astype(np.int64)
        rows = np.minimum(np.searchsorted(details.pairs, pairs), len(details.pairs) - 1)
        return np.where((details.pairs[rows] == pairs)[:, None], details.amounts[rows], np.nan)

    @property
    def loads(self) -> tuple[Load, ...]:
        """The `name`, `used`, `capacity` and `spare` of each capacity.

        Under a planner's rules, each also has its `least`, `agent` and `resource`.
        """
        details, amounts = self._result.details, self._amounts()
        if details.sums is not None:
            return ranged_loads(details.sums, self.index, self._result.value_names or ())
        if not (count := len(details.capacities)):
            return ()
        if details.value:
            names, used = self._result.value_names or (), np.bincount(self.solution, amounts[:, -1], count)
        else:
            names, used = details.columns[-count:], amounts[:, -count:].sum(axis=0)
        sums = [without_rounding_error(total, total) if math.isfinite(total) else total for total in used.tolist()]
        return tuple(map(Load, names, sums, details.capacities.tolist()))

    @property
    def binding(self) -> tuple[Binding, ...]:
        """The `name`, `value`, `limit` and `side` of each inequality of a linear model that is at its limit.

        The side is "at most" or "at least". Equalities always bind, and are left out.
        """
        limits = self._result.details.row_limits
        return () if limits is None else binding_rows(limits, self.index)

    @property
    def broken(self) -> tuple[str, ...]:
        """The rules that it breaks."""
        details, nearest = self._result.details, self._result.least_violating
        if details.rules is not None and len(details.broken) == len(self._result.best_solutions()):
            return tuple(details.rules[at] for at in details.broken[self.index])
        return () if nearest is None else nearest.broken

    def rows(self) -> list[list[Any]]:
        """The plan as a table under a header: a row for each component, or for each item that is taken.

        A linear model's non-zero variables come first. A tour has a row for each leg, and a schedule for each job.
        """
        details, names = self._result.details, self._result.value_names or ()
        if details.route is not None:
            return route_rows(details.route, self.solution, names)
        if details.shop is not None:
            return schedule_rows(details.shop, self.solution, names)
        if details.row_limits is not None:
            return [["variable", "value"], *variable_rows(self._result.component_names, self.solution)]
        lines = zip(self.plan.items(), self._amounts().tolist(), strict=True)
        if not details.value:
            return [[details.component, *details.columns], *([name, *more] for (name, taken), more in lines if taken)]
        cells = ([name, int(value) if isinstance(value, bool) else value, *more] for (name, value), more in lines)
        return [[details.component, details.value, *details.columns], *cells]

    def heading(self) -> str:
        """One line on which point it is, and its objectives."""
        result = self._result
        place = f"point {self.index + 1:,} of {len(result.objectives):,}" + f", {self.why}" * bool(self.why)
        return f"{place if result.status.feasible else self.why}: {described(result, self.objectives)}"

    def __str__(self) -> str:
        return self.text(_MOST_PRINTED)

    def text(self, most: int | None = None) -> str:
        """The whole plan in words. Lists of variables and rows are cut to `most` lines if that is given."""
        details, loads, lines = self._result.details, self.loads, []
        if details.row_limits is not None:
            if broken := self.broken:
                lines = [f"broken rows: {len(broken):,}", *(f"  {row}" for row in broken[:most])]
                lines += left_out(len(broken), most)
            lines += model_lines(self._result.component_names, self.solution, details.row_limits, self.binding, most)
            return "\n  ".join([self.heading(), *lines])
        result = self._result
        if details.route is not None:
            lines = route_lines(self.solution, result.value_names or ())
        elif details.shop is not None:
            lines = schedule_lines(details.shop, self.solution, result.value_names or ())
        elif details.parts:
            lines = part_lines(details.parts, self.solution, result.component_names, result.value_names, most)
        elif not details.value:
            taken = [name for name, value in self.plan.items() if value]
            lines = [f"{load.name} ({fullness(load)})" for load in loads]
            lines.append(f"{len(taken):,} of {len(self.solution):,} taken: {', '.join(taken)}")
        elif loads or (details.sums is not None and result.value_names):
            lines = holder_lines(self.plan, result.value_names or (), loads)
        else:
            lines = [f"{name}: {value}" for name, value in self.plan.items()]
        if self.broken or details.rules is not None:
            cut = most if details.parts else None
            lines += [f"broken rules: {len(self.broken):,}", *(f"- {rule}" for rule in self.broken[:cut])]
            lines += left_out(len(self.broken), cut)
        return "\n  ".join([self.heading(), *lines])


def usual_plan(result: Record) -> PlanView | None:
    """The knee; or with nothing feasible, the least-violating solution, if there is one."""
    if result.status.feasible:
        return PlanView(*choose(result, None, None, None), result)
    return None if result.least_violating is None else PlanView(0, NEAREST_MISS, result)
