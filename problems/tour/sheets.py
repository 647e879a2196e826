"""A tour as tables: the list `places`, and its costs as coordinates, grids or From/To lists."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from eojax.details import Map
from eojax.errors import InputError, unknown
from eojax.files.family import Sheets
from eojax.files.sheets.book import Book, word
from eojax.files.sheets.export import Rows
from eojax.files.sheets.grid import Grid, both_ways, is_meant_as_square, read_square, square_rows
from eojax.files.sheets.table import Table, has_columns, read_table, tracing
from eojax.files.text import ReadingWarning
from eojax.settings import Settings, read_names, setting
from eojax.units import LARGEST_NUMBER
from eojax.validation import check_entries

from .distances import flattened, great_circle, straight_line
from .model import Tour, check_size

_LISTS = ("places", "cities", "stops")
_NAME = "place|name|stop|city|town|site|location|customer|address|id"
_PLANE, _GLOBE = ("x|easting", "y|northing"), ("latitude|lat", "longitude|lon|lng|long")
_ENDS = ("from|origin|source|start|from id", "to|destination|target|end|to id")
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
    return next(
        (axes for axes in (_GLOBE, _PLANE) if any(has_columns(book[title], [_NAME, axis]) for axis in axes)), ()
    )


def _has_coordinates(book: Book, title: str) -> bool:
    """A grid of places called x and y has those down its side too."""
    sheet, axes = book[title], _axes(book, title)
    named = any(word(row.text(0)) == axes[0].split("|")[0] for row in sheet.rows[1:]) if axes else True
    return not named


def _located(book: Book, title: str, name: str) -> _Cost:
    axes = _axes(book, title)
    table = read_table(book, title, [_NAME, *axes])
    places, columns = table.names(table.columns["place"], "place"), [table.columns[axis.split("|")[0]] for axis in axes]
    points = np.column_stack([table.numbers(column) for column in columns])
    far = np.abs(points) > ([90, 360] if axes == _GLOBE else LARGEST_NUMBER / 10)
    for row, axis in () if book.doubts else np.argwhere(far):  # a decimal mark in doubt brings a second reading
        raise table.error(f"{points[row, axis]:.15g} is out of range for this coordinate", row, columns[axis])

    def grid() -> Grid:
        values = great_circle(points) if axes == _GLOBE else straight_line(points)
        return Grid(table, places, values, np.indices(values.shape)[0], [])

    return _Cost(name, title, grid, flattened(points) if axes == _GLOBE else points)


def _square(book: Book, title: str) -> Grid:
    if (grid := read_square(book, title, "place")) is None:
        raise book[title].error("it must name each place across the top and down the side, or have columns from and to")
    return grid._replace(values=both_ways(grid, "cost"))


def _listed(table: Table, column: int, places: Sequence[str]) -> Grid:
    ends = (table.among(table.columns[end], "place", places) for end in ("from", "to"))
    values, rows = np.full((len(places),) * 2, np.nan), np.zeros((len(places),) * 2, int)
    for row, (one, other, value) in enumerate(zip(*ends, table.amounts([column])[:, 0], strict=True)):
        if np.isnan(values[one, other]):
            values[one, other], rows[one, other] = value, row
        elif abs(value - values[one, other]) > 0:
            cause = f"the leg from {places[one]!r} to {places[other]!r} has another value in row"
            raise table.error(f"{cause} {table.rows[rows[one, other]].number}", row, column)
    for one, other in np.argwhere(np.isnan(values) & np.isnan(values.T) & ~np.eye(len(places), dtype=bool)):
        between = f"between {places[one]!r} and {places[other]!r}"
        raise table.sheet.error(f"no row gives the {table.header.text(column)} {between}, in either direction")
    grid = Grid(table, [*places], values, np.where(np.isnan(values), rows.T, rows), [])
    return grid._replace(values=both_ways(grid, "cost"))


def _costs(book: Book, titles: list[str], places: Sequence[str]) -> Iterator[_Cost]:
    for title in titles:
        if has_columns(book[title], _ENDS):
            table = read_table(book, title, _ENDS)
            if not (columns := table.amount_columns()):
                raise table.sheet.error("beside from and to it needs a column of numbers for each cost", table.header)
            for column in columns:
                yield _Cost(table.header.text(column), title, partial(_listed, table, column, places))
        elif _has_coordinates(book, title):
            yield _located(book, title, title)
        elif is_meant_as_square(book, title, len(places), "place"):
            yield _Cost(title, title, partial(_square, book, title))


def _list_title(book: Book) -> str:
    return next(filter(None, map(book.title_of, (*_LISTS, "legs"))))


def _places(book: Book, title: str) -> list[str]:
    if not has_columns(book[title], _ENDS):
        table = read_table(book, title, [_NAME], _axes(book, title))
        table.warn_of_unused(table.amount_columns(), "a tour has only costs between places")
        return table.names(table.columns["place"], "place")
    table = read_table(book, title, _ENDS)
    if not table.rows:
        raise table.sheet.error("there is no leg under the header", table.header)
    legs = zip(*(table.texts(table.columns[end], "place") for end in ("from", "to")), strict=True)
    return list(dict.fromkeys(place for leg in legs for place in leg))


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
    title = _list_title(book)
    places, listed = _places(book, title), has_columns(book[title], _ENDS)
    with tracing({"": (Table(book, book[title], 0), None)}):
        check_size(len(places), 1)
    own = [_located(book, title, _DISTANCE)] if not listed and _axes(book, title) else []
    others = [other for other in book.titles_but_notes() if other != title or listed]
    if not (costs := _chosen(book, [*_costs(book, others, places)], own, options.objectives)):
        kinds = "columns x and y, or latitude and longitude; or beside it a grid, or a list with columns from and to"
        raise book[title].error(f"a tour needs costs: give it {kinds}")
    matrices, maps = [], [Map("", cost.points) for cost in own if cost.points is not None]
    for cost in costs:
        given = cost.grid()
        grid = given.in_order(places, "place", title)
        order = [*map({name: at for at, name in enumerate(given.names)}.__getitem__, places)]
        matrices.append(grid.values[:, order])
        np.fill_diagonal(matrices[-1], 0)
        with tracing({cost.name: (grid.table, grid.rows[:, order])}):
            check_entries(cost.name, matrices[-1], lambda one, other: f"{places[one]} to {places[other]}")
        maps += [Map(cost.name, cost.points[order])] if cost.points is not None and cost.sheet != title else []
    with tracing({"": (grid.table, None)}):
        problem = Tour(matrices, places=places, objectives=[cost.name for cost in costs])
    problem.maps = tuple(maps)
    return problem


def claims(book: Book) -> bool:
    """A layout has `distances` too. But its other grids name facilities and not the places, or are called flows."""
    if "distances" not in book or any("flow" in word(title) for title in book.readers):
        return False
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=ReadingWarning):
        places = {*map(word, _places(book, _list_title(book)))}
        titles = [title for title in book.titles_but_notes() if not has_columns(book[title], _ENDS)]
        grids = (read_square(book, title, "place") for title in titles if not _has_coordinates(book, title))
        return all(2 * len(places & {*map(word, grid.names)}) > len(grid.names) for grid in grids if grid is not None)
    return False


def write(problem: Tour) -> dict[str, Rows]:
    """Each cost is a grid, since the tables' own distances between coordinates are not rounded."""
    costs = zip(problem.objectives, problem.costs, strict=True)
    grids = {objective.name: square_rows("place", problem.places, values) for objective, values in costs}
    return {"places": [("place",), *((place,) for place in problem.places)], **grids}


SHEETS = Sheets((*((title,) for title in _LISTS), ("legs",)), read, write, Options(), claims)
