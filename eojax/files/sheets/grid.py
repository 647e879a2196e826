"""A sheet of numbers with a name on each row and column."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError, unknown
from .amounts import possible_values
from .book import NOTES, Book, Row, Sheet, nearest, singular, word
from .export import Rows
from .table import MOST_TITLE_ROWS, TOTALS, Table

_ASIDES = TOTALS | {"", "id", "no", "nr", "number", "index", "unnamed0", "min", "max", "mean", "average", "count"}


class Grid(NamedTuple):
    table: Table
    names: list[str]  # of the rows
    values: np.ndarray  # (rows, columns), with NaN for an empty cell
    rows: np.ndarray  # (rows, columns): each value's place in the table
    strangers: list[str]  # the other headers that have numbers under them

    def in_order(self, names: Sequence[str], noun: str, source: str) -> "Grid":
        """With its rows as in `names`, which `source` gave. It must have just those."""
        places, known = {name: at for at, name in enumerate(self.names)}, set(names)
        for at, name in enumerate(self.names):
            if name not in known:
                raise self.table.error(f"checked against {source!r}, {unknown(noun, name, names)}", self.rows[at, 0])
        for name in (name for name in names if name not in places):
            raise self.table.sheet.error(f"the {noun} {name!r} of {source!r} is missing here")
        order = [places[name] for name in names]
        return self._replace(names=[*names], values=self.values[order], rows=self.rows[order])


def _texts(row: Row) -> list[str]:
    return [row.text(column) for column in range(len(row.cells))]


def _width(rows: list[Row]) -> int:
    return max((len(row.cells) for row in rows), default=0)


def _down(rows: list[Row], column: int) -> set[str]:
    return {word(row.text(column)) or row.text(column) for row in rows} - {""}


def _shared(row: Row, known: set[str]) -> int:
    return len(known & {word(text) or text for text in _texts(row)})


def _find_columns(table: Table, names: Sequence[str], noun: str, skipped: int | None = None) -> list[int]:
    """Each name's column, spelt as it is or else in another case."""
    texts, known, columns = _texts(table.header), set(names), []
    exact, loose = dict[str, list[int]](), dict[str, list[int]]()
    for at, text in enumerate(texts):
        if at != skipped:
            exact.setdefault(text, []).append(at)
            loose.setdefault(text.casefold(), []).extend([at] * (text not in known))
    for name in names:
        if len(found := exact.get(name) or loose.get(name.casefold(), [])) > 1:
            raise table.sheet.error(f"the {noun} {name!r} has {len(found)} columns", table.header)
        if not found:
            near = nearest(name, (text for text in texts if text and text not in known))
            hint = f"; is {near!r} meant for it?" if near else ""
            raise table.sheet.error(f"the {noun} {name!r} has no column{hint}", table.header)
        columns += found
    return columns


def _strangers(table: Table, used: set[int]) -> list[str]:
    others = [(at, text) for at, text in enumerate(_texts(table.header)) if at not in used]
    return [text for at, text in others if singular(text) not in _ASIDES and table.is_numeric(at)]


def read_grid(book: Book, name: str, row_noun: str, column_noun: str, columns: Sequence[str]) -> Grid:
    """A grid whose columns have known names. One that has them down its side instead is turned."""
    sheet, known = book[name], {word(column) or column for column in columns}
    counts = [_shared(row, known) for row in sheet.rows[:MOST_TITLE_ROWS]]
    if not counts:
        raise sheet.error(f"it is empty, but needs a row for each {row_noun} and a column for each {column_noun}")
    for side in range(min(_width(sheet.rows), 3)) if max(counts) < len(known) else ():
        if known <= _down(sheet.rows, side):
            return _turned(book, sheet, side, row_noun, column_noun, columns)
    header = max(range(len(counts)), key=lambda at: (counts[at], min(len({*sheet.rows[at].cells} - {""}), 2)))
    table = Table(book, sheet, header)
    places = _find_columns(table, columns, column_noun)
    free = [at for at in range(_width(table.rows)) if at not in places and _down(table.rows, at)]
    titled = [at for at in free if singular(table.header.text(at)) == row_noun]
    # With no title to go by: the nearest column before the numbers that could name the rows.
    naming = [at for at in free if len({row.text(at) for row in table.rows} - {""}) == len(table.rows)]
    worded = [at for at in naming if at < min(places) and not table.is_numeric(at)]
    if not table.rows:
        raise sheet.error(f"there is no {row_noun} under the header", table.header)
    if not free:
        raise sheet.error(f"no column names the {row_noun} of each row", table.header)
    side = (titled or worded or [at for at in free if at < min(places)] or naming or free)[0]
    names, values = table.names(side, row_noun), table.amounts(places)
    return Grid(table, names, values, np.indices(values.shape)[0], _strangers(table, {side, *places}))


def _turned(book: Book, sheet: Sheet, side: int, row_noun: str, column_noun: str, columns: Sequence[str]) -> Grid:
    first = next(at for at, row in enumerate(sheet.rows) if word(row.text(side)) in map(word, columns))
    if first == 0:
        raise sheet.error(f"a header with the name of each {row_noun} is missing above this row", sheet.rows[0])
    table = Table(book, sheet, first - 1)
    texts, after = _texts(table.header), range(side + 1, len(table.header.cells))
    names = [texts[at] for at in after if singular(texts[at]) not in _ASIDES and not _is_prose(table, at)]
    values = table.amounts(_find_columns(table, names, row_noun, side))
    grid = Grid(table, table.names(side, column_noun), values, np.indices(values.shape)[0], [])
    grid = grid.in_order(columns, column_noun, f"{column_noun}s")
    return Grid(table, names, grid.values.T, grid.rows.T, [])


def _is_prose(table: Table, column: int) -> bool:
    return bool(_down(table.rows, column)) and not table.is_numeric(column)


def read_square(book: Book, name: str, noun: str) -> Grid | None:
    """A grid with the same names across and down; None if the sheet has nothing like that."""
    sheet, best, header, side = book[name], 0, 0, 0
    for at, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        for column in range(min(_width(sheet.rows), 4)):
            across = Row(0, [cell for place, cell in enumerate(row.cells) if place != column])
            if (count := _shared(across, _down(sheet.rows[at + 1 :], column))) > best:
                best, header, side = count, at, column
    if 2 * best < min(len(sheet.rows) - header - 1, _width(sheet.rows) - 1) or not best:
        return None
    table = Table(book, sheet, header)
    if table.rows and singular(last := table.rows[-1].text(side)) in TOTALS and last not in _texts(table.header):
        table.rows.pop()
    names = table.names(side, noun)
    places = _find_columns(table, names, noun, side)
    for stranger in _strangers(table, {side, *places}):
        if min(places) < _texts(table.header).index(stranger) < max(places):
            raise sheet.error(f"the {noun} {stranger!r} has a column but no row", table.header)
    values = table.amounts(places)
    return Grid(table, names, values, np.indices(values.shape)[0], [])


def _has_block_of_numbers(sheet: Sheet, size: int) -> bool:
    return sum(sum(bool(possible_values(cell)) for cell in row.cells) >= size for row in sheet.rows) >= size


def is_meant_as_square(book: Book, name: str, size: int, noun: str) -> bool:
    """Whether a sheet looks meant as a grid of that size, so that a fault in it is an error. Notes are passed over."""
    try:
        sheet = book[name]
    except InputError:
        if name.casefold().startswith(NOTES):
            return False
        raise
    if len(sheet.rows) == 1 and len(sheet.rows[0].cells) > size > 1:  # a header with nothing under it
        return True
    return _has_block_of_numbers(sheet, size) or (len(sheet.rows) > 2 and read_square(book, name, noun) is not None)


def both_ways(grid: Grid, noun: str) -> np.ndarray:
    """A square grid's values. An empty cell is 0 on the diagonal, and elsewhere the same as the way back."""
    values = np.where(np.isnan(grid.values), grid.values.T, grid.values)
    values[np.eye(len(values), dtype=bool) & np.isnan(values)] = 0
    for one, other in np.argwhere(np.isnan(values)):
        raise grid.table.error(f"the {noun} between {grid.names[one]!r} and {grid.names[other]!r} is missing", one)
    return values


def square_rows(corner: str, names: Sequence[str], values: np.ndarray) -> Rows:
    return [(corner, *names), *zip(names, *values.T, strict=True)]
