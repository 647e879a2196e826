"""Bringing the content of an earlier format of checkpoint up to the present one."""

import re
from typing import Any

import numpy as np

_RENAMED_IN_2 = {"walker": "guided", "walk": "current", "warmth": "heat_factor"}
# Only eojax's own fields: a user's tally or guide may have the same names further along a path.
_OWN_FIELDS_IN_1 = re.compile(r"\.walker(\.walk\b)?|\.walk\b|\.guide\.warmth$")


def _renamed(leaves: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    def new(name: str) -> str:
        own = match[0] if (match := _OWN_FIELDS_IN_1.match(name)) else ""
        return ".".join(_RENAMED_IN_2.get(field, field) for field in own.split(".")) + name[len(own) :]

    return {new(name): leaf for name, leaf in leaves.items()}


def _harvest_in_1(members: dict[str, np.ndarray], size: int) -> list[np.ndarray]:
    """The (P, n) best solutions that the members of `guided-eo` had yet to hand to the archive."""
    if (best := members.get(".best.solutions")) is None:
        return []
    if (core := members.get(".walker.walk.core")) is not None:  # on a knapsack they are only the core's items
        whole = members[".walker.walk.start"].copy()
        np.put_along_axis(whole, core, best, axis=1)
        return [whole]
    return [best] if best.shape[1] == size else []


def _from_1(state: dict[str, Any]) -> dict[str, Any]:
    """Format 2 renames some fields of the members, lists the solutions that only they held, and notes JAX's mode."""
    state = state | {"x64": None}
    if (engine := state.get("engine")) is None:  # a black box's run
        return state | {"device": _renamed(state["device"])}
    pending = [solutions for solutions, *_ in engine["found"]]
    if state["unharvested"]:
        pending += _harvest_in_1(engine["members"], state["archive"]["solutions"].shape[1])
    engine = engine | {"members": _renamed(engine["members"]), "shared": [*map(_renamed, engine["shared"])]}
    return state | {"engine": engine, "pending": pending, "restarted_at": 0}


_STEPS = {1: _from_1}  # each takes a run's state from that format to the next
FORMAT = len(_STEPS) + 1


def migrated(content: dict[str, Any], saved_format: int) -> dict[str, Any]:
    state = content["state"]
    for step in range(saved_format, FORMAT):
        state = _STEPS[step](state)
    return content | {"state": state}
