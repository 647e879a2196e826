"""Choosing one point of a front."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError, unknown
from ..settings import Rule
from .record import Record
from .summary import described, number

_TIE = 1e-12  # scaled sums this close differ only by rounding


def shortfalls(result: Record) -> np.ndarray:
    """(points, k): 0 for the front's best value of each objective, and 1 for its worst."""
    points = result.objectives * result.signs
    span = np.ptp(points, axis=0)
    return (points - points.min(axis=0)) / np.where(span > 0, span, 1)


def knee(points: np.ndarray) -> int:
    """The row of (P, k) shortfalls with the least sum; or if the front does not bulge, the most even."""
    points = points - points.min(axis=0)
    points = points / np.where(points.max(axis=0) > 0, points.max(axis=0), 1)
    sums, worst = points.sum(axis=1), points.max(axis=1)
    rows = np.flatnonzero(sums <= sums.min() + _TIE)
    if worst[rows].min() == 1:
        rows = np.flatnonzero(worst <= worst.min() + _TIE)
        return int(rows[sums[rows].argmin()])
    return int(rows[worst[rows].argmin()])


def objective_column(result: Record, name: Any) -> int:
    """By an objective's name or else its title, each as it is spelled or else in any case."""
    names, titles = result.objective_names, result.objective_titles
    for spelled in (str, str.casefold):
        for known in (names, titles):
            if len(alike := [at for at, each in enumerate(known) if spelled(each) == spelled(str(name))]) == 1:
                return alike[0]
    raise unknown("objective", name, dict.fromkeys((*names, *titles)))


def _by_objective(result: Record, noun: str, given: Any, rule: Rule) -> dict[int, float]:
    if not isinstance(given, Mapping):
        if np.shape(np.asarray(given, object)) != (count := len(result.senses),):
            form = f"a mapping by name, as in {{{result.objective_names[-1]!r}: 1}}, or {count} numbers"
            raise InputError(f"the {noun}s must be {form}, not {given!r:.60}")
        given = {name: value for name, value in zip(result.objective_names, given, strict=True) if value is not None}
    values = {}
    for name, value in given.items():
        if (column := objective_column(result, name)) in values:
            raise InputError(f"the {noun} of {result.objective_names[column]} is given twice")
        values[column] = rule.check(f"the {noun} of {name}", value)
    return values


def _within(result: Record, limits: dict[int, float]) -> tuple[np.ndarray, str]:
    """The rows that keep the limits, and those in words."""
    columns, wording = [*limits], {"min": "at most", "max": "at least"}
    terms = (f"{result.objective_names[at]} {wording[result.senses[at]]} {number(limits[at])}" for at in columns)
    asked, values = " and ".join(terms), result.objectives[:, columns]
    violation = np.maximum((values - [*limits.values()]) * result.signs[columns], 0)
    if violation.any(axis=1).all():
        span = np.ptp(values, axis=0)
        miss = (violation / np.where(span > 0, span, 1)).sum(axis=1)
        row = np.lexsort((shortfalls(result).sum(axis=1), miss))[0]
        nearest = described(result, result.objectives[row])
        raise InputError(f"no point of the front has {asked}; the nearest is point {row + 1:,}, with {nearest}")
    return np.flatnonzero(~violation.any(axis=1)), asked


def choose(result: Record, weights: Any, limits: Any, best: str | None) -> tuple[int, str]:
    """The row that `Result.pick` asks for, and why it is that one."""
    if weights is not None and best is not None:
        raise InputError("give weights or the one objective to be best in, not both")
    bounds = {} if limits is None else _by_objective(result, "limit", limits, Rule("", float))
    given = {} if weights is None else _by_objective(result, "weight", weights, Rule("", float, 0))
    if weights is not None and not any(given.values()):
        raise InputError("at least one weight must be above 0")
    if not len(result.objectives):
        raise InputError("the run found nothing feasible, so there is no front to pick from; see least_violating")
    rows, asked = _within(result, bounds) if bounds else (np.arange(len(result.objectives)), "")
    points, every = shortfalls(result)[rows], range(len(result.senses))
    free = [at for at in every if at not in bounds] or [*every]
    if best is not None or (weights is None and len(free) == 1):
        column = free[0] if best is None else objective_column(result, best)
        given, why = {column: 1.0}, f"the {'lowest' if result.signs[column] > 0 else 'highest'} "
        why += result.objective_names[column]
    elif weights is not None:
        why = "the best for the weights " + ", ".join(f"{result.objective_names[at]} {given[at]:g}" for at in given)
    else:
        return int(rows[knee(points[:, free])]), "the knee" + f" of those with {asked}" * bool(asked)
    sums = points[:, [*given]] @ (np.array([*given.values()]) / max(given.values()))
    tied = np.flatnonzero(sums <= sums.min() * (1 + _TIE))
    return int(rows[tied[points[tied].sum(axis=1).argmin()]]), why + f" with {asked}" * bool(asked)
