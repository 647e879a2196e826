"""TSPLIB files (Reinelt 1991), with one for each objective."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eojax.details import Map
from eojax.errors import unknown
from eojax.files.numbers import Numbers
from eojax.files.text import Source
from eojax.units import LARGEST_NUMBER
from eojax.validation import BadValue, check_entries

from .distances import TSPLIB_TYPES, decimal_degrees, flattened
from .model import Tour
from .tsplib_parts import Part, read_parts

SUFFIXES = (".tsp", ".atsp")
_HEAD = 20_000  # characters that are searched for the signs of the format
_SIGNS = re.compile(
    r"^[^\S\n]*(?:EDGE_WEIGHT_TYPE[^\S\n]*[:=]|(?:NODE_COORD|EDGE_WEIGHT)_SECTION\s*:?\s*$)", re.I | re.M
)
_OPENING = re.compile(r"(?:\s|#[^\n]*+)*+(?:NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_\w+)\b", re.IGNORECASE)
_TRIANGLES = [
    f"{side}{diagonal}_{by}" for by in ("ROW", "COL") for side in ("UPPER", "LOWER") for diagonal in ("", "_DIAG")
]
_LAYOUTS = ("FULL_MATRIX", *_TRIANGLES)


class _Matrix(NamedTuple):
    costs: np.ndarray  # (n, n)
    points: np.ndarray | None  # (n, 2) to draw
    first: int  # the number of the first city


def recognises(source: Source) -> bool:
    """By content; or by name, so that a file whose start is damaged gets this format's error."""
    by_content = _OPENING.match(source.text) and _SIGNS.search(source.text, 0, _HEAD)
    return bool(by_content) or source.name.lower().removesuffix(".gz").endswith(SUFFIXES)


def read(sources: Sequence[Source]) -> Tour:
    parts = [part for source in sources for part in read_parts(source)]
    size = _size(parts[0])
    for count, part in enumerate(parts, 1):
        if (own := _size(part)) != size:
            other = "the first matrix" if part.source is sources[0] else sources[0].name
            raise part.error(f"it has {own:,} cities, but {other} has {size:,}", "DIMENSION")
        part.check_size(size, count)
    matrices, titles = [_matrix(part, size) for part in parts], _titles(parts)
    cities = [str(matrices[0].first + city) for city in range(size)]
    problem = Tour([matrix.costs for matrix in matrices], places=cities, objectives=titles)
    maps = zip(titles, matrices, strict=True)
    problem.maps = tuple(Map(title, matrix.points) for title, matrix in maps if matrix.points is not None)
    return problem


def _titles(parts: list[Part]) -> list[str]:
    """An objective has its file's name; or if the file holds several, its own."""
    held, titles = Counter(id(part.source) for part in parts), []
    for part in parts:
        file = Path(re.sub(r"(?i)\.gz$", "", part.source.name)).stem
        titles.append(file if held[id(part.source)] == 1 else part.entries.get("NAME", [""])[0] or "cost")
    return titles if len(set(titles)) == len(titles) else [f"{title}_{at}" for at, title in enumerate(titles, 1)]


def _size(part: Part) -> int:
    if (kind := part.word("TYPE", "TSP")) not in ("TSP", "ATSP"):
        raise part.error(f"the TYPE must be TSP or ATSP, not {kind!r:.40}", "TYPE")
    if not re.fullmatch(r"0*[1-9][0-9]{0,14}", given := part.word("DIMENSION")):
        raise part.error(f"the DIMENSION must be a whole number of at least 1, not {given!r:.40}", "DIMENSION")
    return int(given)


def _matrix(part: Part, size: int) -> _Matrix:
    kind, points, first = part.word("EDGE_WEIGHT_TYPE"), None, 1
    if kind == "EXPLICIT":
        costs = _listed(part, size)
    elif kind not in TSPLIB_TYPES:
        raise part.error(str(unknown("EDGE_WEIGHT_TYPE", kind, ("EXPLICIT", *TSPLIB_TYPES))), "EDGE_WEIGHT_TYPE")
    elif "EDGE_WEIGHT_SECTION" in part.entries:
        raise part.error(f"listed costs need the EDGE_WEIGHT_TYPE EXPLICIT, not {kind}", "EDGE_WEIGHT_TYPE")
    else:
        axes, distances = TSPLIB_TYPES[kind]
        points, first = _cities(part.numbers("NODE_COORD_SECTION", "EDGE_WEIGHT_TYPE"), size, axes)
        costs, points = distances(points), flattened(decimal_degrees(points)) if kind == "GEO" else points[:, :2]
    for section in ("DISPLAY_DATA_SECTION", *["NODE_COORD_SECTION"] * (points is None)):
        if section in part.entries:
            numbers = part.numbers(section, section)
            points, first = _cities(numbers, size, 3 if numbers.line_widths[0] == 4 else 2)
            return _Matrix(costs, points[:, :2], first)
    return _Matrix(costs, points, first)


def _cities(numbers: Numbers, size: int, axes: int) -> tuple[np.ndarray, int]:
    """(n, axes) coordinates in the order of the cities' numbers, and the first of those: 1, or in some files 0."""
    width = axes + 1
    numbers.check_lines(0, numbers.line_widths, width, f"a city's number and its {axes} coordinates")
    rows = numbers.values.reshape(-1, width)
    first, seen = int(0 not in rows[:, 0]), set[float]()
    for row, city in enumerate(rows[:, 0].tolist()):
        if not (city.is_integer() and first <= city < first + size):
            cause = f"the DIMENSION gives cities {first} to {first + size - 1:,}, so there is no city {city:.15g}"
            raise numbers.error(cause, row * width)
        if city in seen:
            raise numbers.error(f"city {city:.0f} is listed a second time", row * width)
        seen.add(city)
    for city in sorted({*range(first, first + size)} - seen):
        cause = f"city {city} is missing: the DIMENSION is {size:,}, but {len(rows):,} are listed"
        raise numbers.error(cause, int((rows[:, 0] < city).sum()) * width)
    for huge in np.flatnonzero(np.abs(rows) > LARGEST_NUMBER / (2 * width)):
        raise numbers.error(f"the coordinate {rows.flat[huge]:.15g} is too large", int(huge))
    return rows[rows[:, 0].argsort(), 1:], first


def _listed(part: Part, size: int) -> np.ndarray:
    if (layout := part.word("EDGE_WEIGHT_FORMAT")) not in _LAYOUTS:
        raise part.error(str(unknown("EDGE_WEIGHT_FORMAT", layout, _LAYOUTS)), "EDGE_WEIGHT_FORMAT")
    given = np.ones((size, size), bool)
    if layout != "FULL_MATRIX":
        given = np.tri(size, k=-("DIAG" not in layout), dtype=bool)
        given = given.T if layout.startswith("UPPER") == layout.endswith("ROW") else given
    costs, needed = np.zeros((size, size)), int(given.sum())
    if not needed:
        return costs
    numbers, shape = part.numbers("EDGE_WEIGHT_SECTION", "EDGE_WEIGHT_TYPE"), f"{size:,} cities as {layout}"
    if len(numbers) < needed:
        cause = f"the matrix ends here: {shape} need {needed:,} numbers, but there are {len(numbers):,}"
        raise numbers.error(cause, len(numbers))
    if len(numbers) > needed:
        raise numbers.error(f"the matrix should end before this: {shape} need {needed:,} numbers", needed)
    costs[given] = numbers.values
    for city in np.flatnonzero(costs.diagonal() != costs[0, 0]) if "DIAG" in layout else ():
        cause = f"as {layout}, this is city {city + 1}'s cost to itself, yet city 1's differs: is the format right?"
        raise numbers.error(cause, int(given.ravel()[: city * (size + 1)].sum()))
    np.fill_diagonal(costs, 0)
    try:
        check_entries("cost", costs, lambda one, other: f"city {one + 1} to city {other + 1}")
    except BadValue as error:
        raise numbers.error(str(error), int(given.ravel()[: error.flat_index].sum())) from None
    return costs if layout == "FULL_MATRIX" else costs + costs.T


def as_text(name: str, table: np.ndarray, listed: bool) -> str:
    """Whole-number (n, n) costs that are `listed`, or else (n, 2) points, as a file."""
    keys = {"NAME": name, "TYPE": "ATSP" if listed and (table != table.T).any() else "TSP", "DIMENSION": len(table)}
    keys |= (
        {"EDGE_WEIGHT_TYPE": "EXPLICIT", "EDGE_WEIGHT_FORMAT": _LAYOUTS[0]}
        if listed
        else {"EDGE_WEIGHT_TYPE": "EUC_2D"}
    )
    rows = table if listed else np.column_stack([np.arange(len(table)) + 1, table])
    lines = [
        *(f"{key} : {value}" for key, value in keys.items()),
        "EDGE_WEIGHT_SECTION" if listed else "NODE_COORD_SECTION",
    ]
    return "\n".join([*lines, *(" ".join(map(str, row)) for row in rows.tolist()), "EOF\n"])
