"""A tour or a flow shop's schedule, as a table and in words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..details import Route, Shop
from ..schedules import finish_times
from .summary import number, without_rounding_error


def leg_costs(route: Route, tour: np.ndarray) -> np.ndarray:
    """(n, columns) of the leg that leaves each stop, with NaN where the route lacks it."""
    legs = tour * len(tour) + np.roll(tour, -1)
    rows = np.minimum(np.searchsorted(route.legs, legs), len(route.legs) - 1)
    return np.where((route.legs[rows] == legs)[:, None], route.costs[rows], np.nan)


def route_rows(route: Route, tour: np.ndarray, places: Sequence[str]) -> list[list[Any]]:
    """A header, and a row for each leg."""
    legs = zip(tour, np.roll(tour, -1), leg_costs(route, tour).tolist(), strict=True)
    rows = ([stop, places[one], places[other], *costs] for stop, (one, other, costs) in enumerate(legs, 1))
    return [["stop", "place", "next place", *route.columns], *rows]


def route_lines(tour: np.ndarray, places: Sequence[str]) -> list[str]:
    return [" -> ".join(places[place] for place in (*tour, tour[0]))]


def _spans(shop: Shop, order: np.ndarray) -> list[list[list[float]]]:
    """For each position and machine, when the job starts and when it finishes."""
    finish = finish_times(shop.times[order])
    spans, size = np.stack([finish - shop.times[order], finish], axis=2).tolist(), finish.max()
    return [[[without_rounding_error(time, size) for time in span] for span in job] for job in spans]


def schedule_rows(shop: Shop, order: np.ndarray, jobs: Sequence[str]) -> list[list[Any]]:
    """A header, and a row for each job. A job with no due date has NaN."""
    rows = [["position", "job", "start", "finish", *["due", "late by"] * (shop.due is not None)]]
    for position, (job, spans) in enumerate(zip(order, _spans(shop, order), strict=True), 1):
        row: list[Any] = [position, jobs[job], spans[0][0], finish := spans[-1][1]]
        if shop.due is not None:
            due = float(shop.due[job])
            row += [due if due < np.inf else np.nan, without_rounding_error(max(finish - due, 0.0), finish)]
        rows.append(row)
    return rows


def operation_rows(shop: Shop, order: np.ndarray, jobs: Sequence[str]) -> list[list[Any]]:
    """A header, and a row for each job on each machine."""
    rows: list[list[Any]] = [["job", "machine", "start", "finish"]]
    for job, spans in zip(order, _spans(shop, order), strict=True):
        rows += [[jobs[job], machine, *span] for machine, span in zip(shop.machines, spans, strict=True)]
    return rows


def schedule_lines(shop: Shop, order: np.ndarray, jobs: Sequence[str]) -> list[str]:
    lines = []
    for _, job, start, finish, *dated in schedule_rows(shop, order, jobs)[1:]:
        late = f", {number(dated[1])} late" if dated and dated[1] else ""
        lines.append(f"{job}: from {number(start)} to {number(finish)}{late}")
    return lines
