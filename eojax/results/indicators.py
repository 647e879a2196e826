"""Measures of a front's quality. `senses` is "min" or "max", for all the objectives or for each."""

import math
from collections.abc import Iterable, Mapping

import moocore
import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..settings import Rule
from ..validation import checked_sense, numbers

Senses = Iterable[str] | Mapping[str, str]

_MOST_IN_A_VOLUME, _MOST_COMPARED = 31, 255  # objectives: moocore's limits


def check_volume_objectives(count: int) -> None:
    if count > _MOST_IN_A_VOLUME:
        raise InputError(
            f"a hypervolume can have at most {_MOST_IN_A_VOLUME} objectives, not {count:,}. "
            "Is there a row for each point, and a column for each objective? If so, use igd_plus or additive_epsilon"
        )


def sense_signs(senses: Senses, count: int) -> np.ndarray:
    """(count,) 1 for each objective that is minimised, and -1 for each that is maximised."""
    words = (
        [senses] * count
        if isinstance(senses, str) or not isinstance(senses, Iterable)
        else [*(senses.values() if isinstance(senses, Mapping) else senses)]
    )
    if len(words) != count:
        raise InputError(f"there are {count} objectives, but {len(words)} senses")
    return np.array([1.0 if checked_sense(word) == "min" else -1.0 for word in words])


def checked_points(name: str, given: ArrayLike, count: int | None = None) -> np.ndarray:
    """(P, k) finite floats. An empty list has `count` columns."""
    values = numbers(name, given)
    if not values.size and (count or values.ndim != 2):
        values = values.reshape(0, count or 0)
    if values.ndim != 2 or count not in (None, values.shape[1]):
        raise InputError(f"{name} must be rows of {count or 'k'} objectives, but have shape {values.shape}")
    if not np.isfinite(values).all():
        raise InputError(f"point {np.isfinite(values).all(axis=1).argmin() + 1} of {name} has a NaN or infinite value")
    return values


def checked_reference(given: ArrayLike) -> np.ndarray:
    corner = numbers("the reference", given)
    if corner.ndim != 1 or not len(corner) or not np.isfinite(corner).all():
        raise InputError(f"the reference must be a finite number for each objective, not {given!r:.60}")
    return corner


def non_dominated(points: np.ndarray) -> np.ndarray:
    """The distinct best of (P, k) minimised points, rising in the first."""
    if points.shape[1] > _MOST_COMPARED:
        raise InputError(f"points can be compared in at most {_MOST_COMPARED} objectives, not {points.shape[1]:,}")
    distinct = np.unique(points, axis=0)
    return distinct[:1] if len(distinct) < 2 or points.shape[1] == 1 else distinct[moocore.is_nondominated(distinct)]


def _minimised(senses: Senses, sets: Mapping[str, ArrayLike]) -> list[np.ndarray]:
    count = max((checked_points(name, each).shape[1] for name, each in sets.items()), default=0)
    factors = sense_signs(senses, count) if count else 1
    return [checked_points(name, each, count) * factors for name, each in sets.items()]


def hypervolume(points: ArrayLike, reference: ArrayLike, senses: Senses = "min") -> float:
    """The volume that (P, k) points dominate, up to the (k,) reference. Points beyond it add nothing.

    Examples:
        >>> eojax.hypervolume([(1, 3), (2, 1)], reference=(4, 4))
        7.0
    """
    corner = checked_reference(reference)
    check_volume_objectives(len(corner))
    below = (checked_points("the points", points, len(corner)) - corner) * sense_signs(senses, len(corner))
    below = below[(below < 0).all(axis=1)]
    return float(moocore.hypervolume(below, ref=np.zeros(len(corner)))) if len(below) else 0.0


def coverage(points: ArrayLike, others: ArrayLike, senses: Senses = "min") -> float:
    """The share of the non-dominated `others` that the points equal or dominate; NaN if there are none.

    Examples:
        >>> eojax.coverage([(1, 3)], [(2, 3), (3, 1)])
        0.5
    """
    ours, theirs = map(non_dominated, _minimised(senses, {"the points": points, "the other points": others}))
    if not len(theirs):
        return math.nan
    # Of both sets' best points, those that are not among ours are just the others that we fail to cover.
    best = non_dominated(np.concatenate([ours, theirs]))
    missed = len(np.unique(np.concatenate([ours, best]), axis=0)) - len(ours)
    return 1 - missed / len(theirs)


def _against(points: ArrayLike, front: ArrayLike, senses: Senses) -> tuple[np.ndarray, np.ndarray]:
    ours, best = _minimised(senses, {"the points": points, "the reference front": front})
    if not len(best):
        raise InputError("the reference front has no points")
    return ours, best


def igd_plus(points: ArrayLike, front: ArrayLike, senses: Senses = "min") -> float:
    """The mean, over a reference front, of how far the nearest point falls short of it; infinite with no points.

    Examples:
        >>> eojax.igd_plus([(2, 3)], front=[(1, 3), (2, 1)])
        1.5
    """
    # moocore wants two objectives, and one that is always zero adds no distance.
    ours, best = (np.pad(each, ((0, 0), (0, 1))) for each in _against(points, front, senses))
    return float(moocore.igd_plus(ours, ref=best)) if len(ours) else math.inf


def additive_epsilon(points: ArrayLike, front: ArrayLike, senses: Senses = "min") -> float:
    """The least gain in every objective with which the points cover a reference front; infinite with no points.

    Examples:
        >>> eojax.additive_epsilon([(2, 3)], front=[(1, 3), (2, 1)])
        2.0
    """
    # Likewise, a copy of the first objective changes nothing.
    ours, best = (np.column_stack([each, each[:, 0]]) for each in _against(points, front, senses))
    return float(moocore.epsilon_additive(ours, ref=best)) if len(ours) else math.inf


def attainment_surface(fronts: Iterable[ArrayLike], percent: float = 50, senses: Senses = "min") -> np.ndarray:
    """(P, k) the best points that at least `percent` of the runs' fronts equal or dominate, for k of 2 or 3.

    Examples:
        >>> eojax.attainment_surface([[(1, 3)], [(2, 1)]], percent=100)
        array([[2., 3.]])
    """
    runs = _minimised(senses, {f"front {number}": front for number, front in enumerate(fronts, 1)})
    needed = max(math.ceil(Rule("", float, 0, 100).check("percent", percent) * len(runs) / 100 - 1e-9), 1)
    count, found = runs[0].shape[1] if runs else 0, [non_dominated(run) for run in runs if len(run)]
    if len(found) < needed:
        return np.zeros((0, count))
    if count not in (2, 3):
        raise InputError(f"an attainment surface needs two or three objectives, not {count}")
    sets = np.repeat(np.arange(1, len(found) + 1), [len(run) for run in found])
    surface = moocore.eaf(np.concatenate(found), sets, percentiles=[100 * (needed - 0.5) / len(found)])
    return non_dominated(surface[:, :count]) * sense_signs(senses, count)
