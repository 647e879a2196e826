"""Checks on the arrays and names of an assignment instance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eojax.errors import InputError, unknown
from eojax.validation import check_entries, numbers

MAX_PAIRS = 1_000_000  # the first step waits for their prices, which then take a second or two
MAX_AGENTS = 10_000  # each member holds, and each step reads, a few numbers for every agent
MAX_JOBS = 50_000  # likewise


def size(agents: int, jobs: int) -> None:
    if agents * jobs > MAX_PAIRS:
        raise InputError(f"{agents:,} agents x {jobs:,} jobs is past the limit of {MAX_PAIRS:,} pairs")
    for count, most, kind in ((agents, MAX_AGENTS, "agents"), (jobs, MAX_JOBS, "jobs")):
        if count > most:
            raise InputError(f"{count:,} {kind} is past the limit of {most:,}")


def shaped(cost: ArrayLike, resource: ArrayLike, capacity: ArrayLike) -> tuple[np.ndarray, ...]:
    """float64 copies of the three arrays, whose shapes agree."""
    cost = numbers("cost", cost)
    if cost.ndim != 2 or cost.size == 0:
        raise InputError(f"cost must be agents x jobs, with at least one of each, but has shape {cost.shape}")
    size(*cost.shape)
    resource, capacity = numbers("resource", resource), numbers("capacity", capacity)
    if resource.shape != cost.shape:
        raise InputError(f"resource has shape {resource.shape}, but cost has shape {cost.shape} (agents x jobs)")
    if capacity.shape != cost.shape[:1]:
        hint = "; are cost and resource transposed?" if capacity.shape == cost.shape[1:] else ""
        raise InputError(f"capacity has shape {capacity.shape}, but cost has {len(cost)} agents (rows){hint}")
    return cost, resource, capacity


def forbidden_mask(forbidden: Any, jobs: tuple[str, ...], agents: tuple[str, ...]) -> np.ndarray:
    """(agents, jobs) bool, from such a mask or from (job, agent) pairs."""
    mask = np.zeros((len(agents), len(jobs)), bool)
    if forbidden is None:
        return mask
    rows = np.asarray(forbidden) if hasattr(forbidden, "shape") else list(forbidden)
    if len(rows) and np.asarray(rows[0]).dtype == bool:
        if len(rows) != len(agents) or any(np.shape(row) != (len(jobs),) for row in rows):
            raise InputError(f"the forbidden mask must have the shape of cost, {mask.shape}")
        mask[:] = rows
    else:
        job_places, agent_places = ({name: at for at, name in enumerate(known)} for known in (jobs, agents))
        for pair in rows:
            if np.shape(pair) != (2,):
                raise InputError(f"forbidden must be a boolean mask or (job, agent) pairs, but holds {pair!r}")
            mask[_place("agent", pair[1], agent_places), _place("job", pair[0], job_places)] = True
    for job in np.flatnonzero(mask.all(axis=0)):
        raise InputError(f"{jobs[job]} is forbidden for every agent")
    return mask


def _place(kind: str, item: Any, places: dict[str, int]) -> int:
    if isinstance(item, str):
        if item not in places:
            raise unknown(kind, str(item), places)
        return places[item]
    if not isinstance(item, int | np.integer) or not 0 <= item < len(places):
        raise InputError(f"a forbidden pair has {kind} {item}, but {kind}s run from 0 to {len(places) - 1}")
    return int(item)


def values(
    cost: np.ndarray, resource: np.ndarray, capacity: np.ndarray, jobs: Sequence[str], agents: Sequence[str]
) -> None:
    def pair(agent: int, job: int) -> str:
        return f"{jobs[job]} on {agents[agent]}"

    advice = " (to rule the pair out, make it forbidden)"
    check_entries("cost", cost, pair, signed=True, if_infinite=advice)
    check_entries("resource", resource, pair, if_infinite=advice)
    check_entries("capacity", capacity, agents.__getitem__, limit=True)
