"""A plan of a linear model: its variables, and the rows that bind."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..details import RowLimits, unpacked_places
from .summary import number

_INDEX = re.compile(r"[\d\[(].*", re.DOTALL)  # what follows `x` in x_3_7, x[north] or x(1,2)


class Binding(NamedTuple):
    """An inequality that a plan takes to its limit."""

    name: str
    value: float
    limit: float
    side: str  # "at most" or "at least"


def binding_rows(limits: RowLimits, index: int) -> tuple[Binding, ...]:
    """Those of one solution, in the model's order."""
    places = unpacked_places(limits.reached[index])
    found = zip(places.tolist(), limits.limits[places].tolist(), limits.upper[places].tolist(), strict=True)
    return tuple(
        Binding(limits.names[at], limit, limit, "at most" if upper else "at least") for at, limit, upper in found
    )


def variable_rows(names: Sequence[str], solution: np.ndarray) -> list[list[object]]:
    """Each variable's name and value, with the non-zero ones first."""
    values = solution.tolist()
    return [[names[at], values[at]] for at in np.argsort(solution == 0, kind="stable").tolist()]


def model_lines(
    names: Sequence[str], solution: np.ndarray, limits: RowLimits, binding: Sequence[Binding], most: int | None
) -> list[str]:
    """The non-zero variables and then the binding rows, with no more than `most` of each."""
    used = np.flatnonzero(solution)
    values = solution[used].tolist()
    variables = [names[at] for at in used.tolist()]
    lines = [f"non-zero variables: {len(used):,} of {len(solution):,}"]
    lines += [f"  {variables[at]} = {_amount(values[at])}" for at in _sample(variables, most)]
    lines += left_out(len(used), most)
    besides = f"; equalities, which are not listed: {limits.equalities:,}" * (limits.equalities > 0)
    lines.append(f"inequalities that bind: {len(binding):,} of {limits.inequalities:,}{besides}")
    shown = (binding[at] for at in _sample([row.name for row in binding], most))
    lines += [f"  {row.name} = {number(row.value)} ({row.side} {number(row.limit)})" for row in shown]
    return lines + left_out(len(binding), most)


def left_out(count: int, most: int | None) -> list[str]:
    if most is None or count <= most:
        return []
    return [f"  and {count - most:,} more: save the plan as .txt or .xlsx to see them all"]


def _amount(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else number(value)


def _sample(names: Sequence[str], most: int | None) -> Sequence[int]:
    """Rising places, shared between the names' stems, so that one budget is not lost among a thousand shifts."""
    if most is None or len(names) <= most:
        return range(len(names))
    seen, turns = Counter[str](), []
    for name in names:
        seen[stem := _INDEX.sub("", name)] += 1
        turns.append(seen[stem])
    return np.sort(np.argsort(turns, kind="stable")[:most]).tolist()
