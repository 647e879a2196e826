"""How full a plan leaves each agent, room or limit."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..details import Sums
from .summary import number, without_rounding_error


class Load(NamedTuple):
    """How full an agent, a room or a knapsack's limit is."""

    name: str
    used: float
    capacity: float

    @property
    def spare(self) -> float:
        """Negative if it is over."""
        difference = self.capacity - self.used
        return (
            difference if math.isinf(difference) else without_rounding_error(difference, max(self.capacity, self.used))
        )


class RangedLoad(Load):
    """A load under a planner's rules. It unpacks into the same three fields.

    Attributes:
        least: that must be used; minus infinity for none.
        agent: who carries it; "" for a selection's limit.
        resource: the name of what is used, or of the limit.
    """

    least: float = -math.inf
    agent: str = ""
    resource: str = ""


def ranged_loads(sums: Sums, index: int, agents: Sequence[str]) -> tuple[RangedLoad, ...]:
    """Those of one solution, agent by agent. With several resources, a name tells which is meant."""
    loads, several = [], len(set(sums.names)) > 1
    for at in sums.owners.argsort(kind="stable").tolist():
        resource, agent = sums.names[at], agents[sums.owners[at]] if sums.owners[at] >= 0 else ""
        name = f"{agent}, {resource}" if agent and several else agent or resource
        loads.append(load := RangedLoad(name, float(sums.used[index, at]), float(sums.most[at])))
        load.least, load.agent, load.resource = float(sums.least[at]), agent, resource
    return tuple(loads)


def fullness(load: Load) -> str:
    """As in: 38 of 40, 2 under."""
    least, used = load.least if isinstance(load, RangedLoad) else -math.inf, number(load.used)
    floor = (
        f"{'at least' if load.used >= least else 'short of the least of'} {number(least)}" if least > -math.inf else ""
    )
    if math.isinf(load.capacity):
        return f"{used}, {floor or 'no limit'}"
    if least == load.capacity == load.used:
        return f"exactly {used}"
    state = "full" if load.spare == 0 else f"{number(abs(load.spare))} {'under' if load.spare > 0 else 'over'}"
    return f"{used} of {number(load.capacity)}, {state}" + f", {floor}" * bool(floor)


def holder_lines(plan: dict[str, str], holders: Sequence[str], loads: Sequence[Load]) -> list[str]:
    """A line for each agent or room, with its loads and what it holds. One with neither is left out."""
    held: dict[str, list[str]] = {name: [] for name in holders}
    states: dict[str, list[str]] = {name: [] for name in holders}
    for component, holder in plan.items():
        held[holder].append(component)
    for load in loads:
        holder, what = (load.agent, f"{load.resource} ") if isinstance(load, RangedLoad) else (load.name, "")
        states.setdefault(holder, []).append(what + fullness(load))
    return [
        name + f" ({'; '.join(states[name])})" * bool(states[name]) + f": {', '.join(held[name]) or 'empty'}"
        for name in holders
        if states[name] or held[name]
    ]


def load_rows(loads: Sequence[Load], holder: str) -> list[Sequence[Any]]:
    """A header, and a row for each load. The `holder` is what an agent is called, or "" in a selection."""

    def finite(*amounts: float) -> list[float | None]:
        return [amount if math.isfinite(amount) else None for amount in amounts]

    rows: list[Sequence[Any]] = [(load.name, *finite(load.used, load.capacity, load.spare)) for load in loads]
    header = (holder or "limit", "used", "capacity", "spare")
    if ranged := [load for load in loads if isinstance(load, RangedLoad)]:
        names = ((load.agent, load.resource) if holder else (load.name,) for load in ranged)
        rows = [(*own, *row[1:], *finite(load.least)) for own, row, load in zip(names, rows, ranged, strict=True)]
        return [(header[0], *["resource"] * bool(holder), *header[1:], "least"), *rows]
    return [header, *rows]
