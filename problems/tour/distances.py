"""Distances between all pairs of (n, d) points: as TSPLIB defines them (Reinelt 1991), and unrounded for tables."""

from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np

_TSPLIB_PI, _TSPLIB_EARTH_KM = 3.141592, 6378.388  # its known optima depend on just these digits
_EARTH_KM = 6371.0088  # the mean radius


def _apart(points: np.ndarray) -> Iterator[np.ndarray]:
    return (np.abs(axis[:, None] - axis[None]) for axis in points.T)


def _squared(points: np.ndarray) -> np.ndarray:
    return reduce(np.add, map(np.square, _apart(points)))


def _nearest_whole(values: np.ndarray) -> np.ndarray:
    return np.floor(values + 0.5)


def straight_line(points: np.ndarray) -> np.ndarray:
    return np.sqrt(_squared(points))


def _angles(radians: np.ndarray) -> np.ndarray:
    """(n, 2) latitudes and longitudes -> (n, n) angles at the centre, by the haversine formula."""
    north, east = (np.square(np.sin(apart / 2)) for apart in _apart(radians))
    cosine = np.cos(radians[:, 0])
    return 2 * np.arcsin(np.sqrt(np.clip(north + np.outer(cosine, cosine) * east, 0, 1)))


def great_circle(degrees: np.ndarray) -> np.ndarray:
    """In km, from latitudes and longitudes."""
    return _EARTH_KM * _angles(np.radians(degrees))


def decimal_degrees(points: np.ndarray) -> np.ndarray:
    """From TSPLIB's form, in which the minutes follow the point."""
    return np.trunc(points) + (points - np.trunc(points)) * 5 / 3


def flattened(degrees: np.ndarray) -> np.ndarray:
    """(n, 2) latitudes and longitudes -> points across and up, true to scale in the middle and cut where none is."""
    north, east = degrees[:, 0], degrees[:, 1] % 360
    ordered = np.sort(east)
    western = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
    return np.column_stack([(east - western) % 360 * np.cos(np.radians(north.mean())), north])


def _geographical(points: np.ndarray) -> np.ndarray:
    return np.floor(_TSPLIB_EARTH_KM * _angles(decimal_degrees(points) * _TSPLIB_PI / 180) + 1)


_NORMS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "EUC": lambda points: _nearest_whole(straight_line(points)),
    "MAN": lambda points: _nearest_whole(reduce(np.add, _apart(points))),
    "MAX": lambda points: _nearest_whole(reduce(np.maximum, _apart(points))),
}
# For each edge-weight type, how many coordinates a city has, and the (n, n) distances from them.
TSPLIB_TYPES: dict[str, tuple[int, Callable[[np.ndarray], np.ndarray]]] = {
    **{f"{name}_{axes}D": (axes, norm) for name, norm in _NORMS.items() for axes in (2, 3)},
    "CEIL_2D": (2, lambda points: np.ceil(straight_line(points))),
    "ATT": (2, lambda points: np.ceil(np.sqrt(_squared(points) / 10))),
    "GEO": (2, _geographical),
}
