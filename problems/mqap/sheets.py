"""A layout as tables: `distances`, and the flows that are its objectives, each as a grid or a From/To list."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eojax.errors import located
from eojax.files.sheets.book import Book, Sheet, word
from eojax.files.sheets.closing import settle
from eojax.files.sheets.columns import amount_columns
from eojax.files.sheets.export import Rows
from eojax.files.sheets.form import Sheets
from eojax.files.sheets.grid import (
    ENDS,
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
from eojax.files.sheets.headers import has_columns, is_spelt
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.table import Table
from eojax.files.sheets.unit_words import shown, unit_in
from eojax.settings import Settings, read_names, setting

from .model import MQAP, check_size

_DISTANCES = "~distance|~walking|metres|meters|travel times"


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    flows: tuple[str, ...] | None = setting(None, "the sheets to minimise", kind=tuple, reader=read_names)


def _is_between(book: Book, sheet: Sheet) -> bool:
    return is_list(book, sheet) or bool(square_names(sheet))


def _distances_title(book: Book) -> str | None:
    named = (sheet for sheet in book.readable() if is_spelt(sheet.name, _DISTANCES) and _is_between(book, sheet))
    return book.title_of("distances") or book.one_of("distances", [sheet.name for sheet in named])


def likeness(book: Book) -> int:
    """A tour's tables look the same, but all of them name the places."""
    if (title := _distances_title(book)) is None:
        return 0
    others = [sheet for sheet in book.readable() if sheet.name != title and _is_between(book, sheet)]
    own = {word(text) for row in book[title].rows for text in row.texts()}
    return 3 * any("flow" in word(sheet.name) or word(sheet.rows[-1].text(0)) not in own for sheet in others)


def _columns(table: Table) -> list[int]:
    columns = amount_columns(table)
    for column in [at for at in columns if is_spelt(table.title(at), "year|total")] if len(columns) > 1 else ():
        if not table.told("keep", column):
            table.leave(column, "its name is that of a year or a total")
            columns.remove(column)
    if not columns:
        raise table.error_in("beside from and to it needs a column of numbers", table.header)
    return columns


def _not_too_many(book: Book, names: list[str]) -> list[str]:
    """A short list can name so many that their grid would fill the memory."""
    with located(book.name):
        check_size(len(names), 1)
    return names


def _distances(book: Book, title: str) -> tuple[Grid, str]:
    """With their unit."""
    if not is_list(book, book[title]):
        return both_ways(read_square(book, title, "location"), "distance"), unit_in(title)
    table = read_list(book, title)
    if (column := table.find("distance|~distance")) is None:
        column, *others = _columns(table)
        if others:
            advice = f"say which, as in {flag('column', f'distance={table.title(column)}')}"
            table.fault(f"more than one column could be the distance: {advice}")
    grid = list_as_grid(table, column, _not_too_many(book, listed_names(table, "location")), "location")
    return both_ways(grid, "distance"), table.unit(column)


def _titles(book: Book, own: str, size: int, wanted: tuple[str, ...] | None) -> list[str]:
    """Of the sheets with flows. Beside grids, a list that names none of their facilities is of something else."""
    sheets = [sheet for sheet in book.readable() if sheet.name != own]
    lists = [sheet for sheet in sheets if is_list(book, sheet)]
    if wanted is not None:
        holders = (
            [name] if name in book else [s.name for s in lists if has_columns(s, [*ENDS, name])] or [name]
            for name in wanted
        )
        return [*dict.fromkeys(title for titles in holders for title in titles)]
    grids = [
        title
        for title in book.titles()
        if title != own and book[title] not in lists and is_meant_as_square(book[title], size)
    ]
    known = set().union(*(square_names(book[title]) for title in grids))
    listed = [s.name for s in lists if not known or any(word(text) in known for row in s.rows for text in row.texts())]
    return [title for title in book.titles() if title in grids or title in listed]


def _flows(book: Book, titles: list[str], wanted: tuple[str, ...] | None) -> Iterator[tuple[str, Grid]]:
    """Each by its objective's name, with the facilities in one order. A list with several columns gives several."""
    grids = {title: read_square(book, title, "facility") for title in titles if not is_list(book, book[title])}
    lists = {title: read_list(book, title) for title in titles if title not in grids}
    listed = [name for table in lists.values() for name in listed_names(table, "facility")]
    source, facilities = next(((title, grid.names) for title, grid in grids.items()), ("", [*dict.fromkeys(listed)]))
    for title in titles:
        if title in grids:
            yield book[title].name, grids[title].squared(facilities, "facility", source)
            continue
        for column in (columns := _columns(table := lists[title])):
            name = table.sheet.name if len(columns) == 1 else table.title(column)
            if wanted is None or title in wanted or is_spelt(table.title(column), "|".join(wanted)):
                yield name, list_as_grid(table, column, _not_too_many(book, facilities), "facility")


def read(book: Book, options: Options) -> MQAP:
    if (own := _distances_title(book)) is None:
        raise book.lacks("distances")
    distances, unit = _distances(book, own)
    titles = _titles(book, own, size := len(distances.names), options.flows)
    if not titles:
        cause = "beside 'distances' it needs a grid or a From/To list for each flow between the facilities"
        raise book.error(f"{cause}; or for a tour, the list 'places' or --format tour")
    flows = [*_flows(book, titles, options.flows)]
    facilities, names = flows[0][1].names, [name for name, _ in flows]
    if len({*map(word, names)}) < len(names):
        names = [f"{grid.table.sheet.name} {name}" for name, grid in flows]
    if len(facilities) != size:
        cause = f"it has {len(facilities)} facilities, but {own!r} has {size} locations"
        flows[0][1].table.fault(
            cause + "; to leave a location empty, add a facility with no flow" * (len(facilities) < size)
        )
    for name in names:
        book.ledger.titles[name] = f"{name} times distance" + f" ({shown(unit)})" * bool(unit), ""
    for grid in (distances, *(grid for _, grid in flows)):
        grid.check_range(signed=True)
    settle(book, "a layout", {"facilities": size, "locations": size})
    with located(book.name):
        values = [np.nan_to_num(grid.values) for _, grid in flows]
        return MQAP(distances.values, values, facilities=facilities, locations=distances.names, objectives=names)


def write(problem: MQAP) -> dict[str, Rows]:
    flows = zip(problem.objectives, problem.flows, strict=True)
    sheets = {objective.name: square_rows("facility", problem.facilities, flow) for objective, flow in flows}
    return {"distances": square_rows("location", problem.locations, problem.distance), **sheets}


SHEETS = Sheets((("distances",),), read, write, Options(), likeness)
