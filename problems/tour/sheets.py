"""A tour as tables: the list `places`, and its costs as coordinates, grids or From/To lists."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from eojax.details import Map
from eojax.errors import InputError, located, unknown
from eojax.files.sheets.book import Book, word
from eojax.files.sheets.closing import settle
from eojax.files.sheets.columns import amount_columns, names, numbers
from eojax.files.sheets.export import Rows
from eojax.files.sheets.form import Sheets
from eojax.files.sheets.grid import (
    Grid,
    both_ways,
    is_list,
    is_meant_as_square,
    list_as_grid,
    listed_names,
    read_list,
    read_square,
    square_names,
    square_rows,
)
from eojax.files.sheets.headers import has_columns
from eojax.files.sheets.opening import read_table
from eojax.files.sheets.table import Table
from eojax.settings import Settings, read_names, setting
from eojax.units import LARGEST_NUMBER

from .distances import flattened, great_circle, straight_line
from .model import Tour, check_size

_LISTS = ("places", "cities", "stops")
_NAME = "place|name|stop|city|town|site|location|customer|address|id"
_PLANE, _GLOBE = ("x|easting", "y|northing"), ("latitude|lat", "longitude|lon|lng|long")
_DISTANCE = "distance"  # the objective that the list's own coordinates give
_MEASURED = re.compile(r"distance|^(km|kilomet(re|er)s|miles)$")  # an objective that takes its place


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    objectives: tuple[str, ...] | None = setting(None, "the costs to minimise", kind=tuple, reader=read_names)


class _Cost(NamedTuple):
    """One that could be an objective. It is read only if it is wanted."""

    name: str
    sheet: str
    grid: Callable[[], Grid]
    points: np.ndarray | None = None  # (n, 2) to draw, in the order of the grid's names


def _axes(book: Book, title: str) -> tuple[str, ...]:
    """Those that the header has. With one of a pair, the other is then missed aloud."""
    for axes in (_GLOBE, _PLANE):
        if has_columns(book[title], axes) or any(has_columns(book[title], [_NAME, axis]) for axis in axes):
            return axes
    return ()


def _has_coordinates(book: Book, title: str) -> bool:
    """A grid of places called x and y has those down its side too."""
    sheet, axes = book[title], _axes(book, title)
    named = any(word(row.text(0)) == axes[0].split("|")[0] for row in sheet.rows[1:]) if axes else True
    return not named


def _located(table: Table, name: str) -> _Cost:
    axes = ("latitude", "longitude") if "latitude" in table.columns else ("x", "y")
    places, columns = names(table, table.columns["place"], "place"), [table.columns[axis] for axis in axes]
    points, round_earth = np.column_stack([numbers(table, column, signed=True) for column in columns]), axes[0] != "x"
    for row, axis in np.argwhere(np.abs(points) > ([90, 360] if round_earth else LARGEST_NUMBER / 10)):
        table.fault(f"{points[row, axis]:.15g} is out of range for this coordinate", row, columns[axis])
    if round_earth:
        table.book.ledger.titles[name] = f"{name} (km)", "km"

    def grid() -> Grid:
        values = great_circle(points) if round_earth else straight_line(points)
        return Grid(table, places, values, np.indices(values.shape)[0])

    return _Cost(name, table.sheet.name, grid, flattened(points) if round_earth else points)


def _read_places(book: Book, title: str) -> Table:
    return read_table(book, title, [_NAME, *_axes(book, title)], named=True)


def _square(book: Book, title: str) -> Grid:
    return both_ways(read_square(book, title, "place"), "cost")


def _listed(table: Table, column: int, places: Sequence[str]) -> Grid:
    return both_ways(list_as_grid(table, column, places, "place"), table.title(column))


def _costs(book: Book, titles: list[str], places: Sequence[str], own: Table | None) -> Iterator[_Cost]:
    """`own` is the list that the places came from."""
    for title in titles:
        if is_list(book, book[title]):
            table = own if own is not None and own.sheet.name == title else read_list(book, title)
            if not (columns := amount_columns(table, strict=True)):
                raise table.error_in("beside from and to it needs a column of numbers for each cost", table.header)
            for column in columns:
                yield _Cost(table.title(column), title, partial(_listed, table, column, places))
        elif _has_coordinates(book, title):
            yield _located(_read_places(book, title), title)
        elif is_meant_as_square(book[title], len(places)):
            yield _Cost(title, title, partial(_square, book, title))


def _list_title(book: Book) -> str | None:
    """The sheet that names the places: by its own name, or else the first that looks as if it could."""
    if title := next(filter(None, map(book.title_of, (*_LISTS, "legs"))), None):
        return title
    sheets = book.readable()
    located = [sheet for sheet in sheets if _has_coordinates(book, sheet.name)]
    return next(
        (sheet.name for sheet in located or sheets if located or is_list(book, sheet) or square_names(sheet)), None
    )


def likeness(book: Book) -> int:
    return 2 * (_list_title(book) is not None)


def _places(book: Book, title: str) -> tuple[list[str], Table | None]:
    """With their table, unless that is a grid."""
    if is_list(book, book[title]):
        return listed_names(table := read_list(book, title), "place"), table
    if title not in map(book.title_of, _LISTS) and not _has_coordinates(book, title):
        return read_square(book.trial(), title, "place").names, None
    return names(table := _read_places(book, title), table.columns["place"], "place"), table


def _chosen(book: Book, costs: list[_Cost], own: list[_Cost], wanted: Sequence[str] | None) -> list[_Cost]:
    """`own` has the cost from the list's coordinates, if it has any."""
    shared = {cost.name for cost in costs if sum(word(other.name) == word(cost.name) for other in costs) > 1}
    costs = [cost._replace(name=f"{cost.sheet} {cost.name}") if cost.name in shared else cost for cost in costs]
    if wanted is None:
        return costs if any(_MEASURED.search(word(cost.name)) for cost in costs) else own + costs
    known = {word(cost.name): cost for cost in own + costs}
    for name in (name for name in wanted if word(name) not in known):
        raise book.error(str(unknown("objective", name, [cost.name for cost in known.values()])))
    return [known[word(name)] for name in wanted]


def read(book: Book, options: Options) -> Tour:
    if (title := _list_title(book)) is None:
        raise book.lacks("places")
    places, table = _places(book, title)
    with located(book.name):
        check_size(len(places), 1)
    only_names = table is not None and "place" in table.columns
    own = [_located(table, _DISTANCE)] if table is not None and only_names and _axes(book, title) else []
    others = [other for other in book.titles() if other != title or not only_names]
    if not (costs := _chosen(book, [*_costs(book, others, places, table)], own, options.objectives)):
        kinds = "columns x and y, or latitude and longitude; or beside it a grid, or a list with columns from and to"
        raise book[title].error(f"a tour needs costs: give it {kinds}")
    matrices, maps = [], [Map("", cost.points) for cost in own if cost.points is not None]
    for cost in costs:
        given = cost.grid()
        grid = given.squared(places, "place", title)
        if grid.values.diagonal().any():
            book.ledger.leave(f"{grid.table.place()}: the numbers from each place to itself")
        np.fill_diagonal(grid.values, 0)
        grid.check_range()
        matrices.append(grid.values)
        if cost.points is not None and cost.sheet != title and not book.ledger.faults:
            maps.append(Map(cost.name, cost.points[[*map(given.names.index, places)]]))
    settle(book, "a tour", {"places": len(places)})
    with located(book.name):
        problem = Tour(matrices, places=places, objectives=[cost.name for cost in costs])
    problem.maps = tuple(maps)
    return problem


def claims(book: Book) -> bool:
    """A layout has `distances` too. But its other grids name facilities and not the places, or are called flows."""
    if "distances" not in book or any("flow" in word(title) for title in book.readers):
        return False
    with suppress(InputError):
        places = {*map(word, _places(book, _list_title(book) or "")[0])}
        sheets = [
            sheet for sheet in book.readable() if not is_list(book, sheet) and not _has_coordinates(book, sheet.name)
        ]
        return all(2 * len(places & own) > len(own) for own in map(square_names, sheets) if own)
    return False


def write(problem: Tour) -> dict[str, Rows]:
    """Each cost is a grid, since the tables' own distances between coordinates are not rounded."""
    costs = zip(problem.objectives, problem.costs, strict=True)
    grids = {objective.name: square_rows("place", problem.places, values) for objective, values in costs}
    return {"places": [("place",), *((place,) for place in problem.places)], **grids}


SHEETS = Sheets((*((title,) for title in _LISTS), ("legs",)), read, write, Options(), likeness, claims)
