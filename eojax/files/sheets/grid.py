"""Numbers between named things: as a square grid, or as a list with the columns from and to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import unknown
from .amounts import possible_values
from .book import Book, Row, Sheet, nearest, word
from .columns import NOBODY, Register, amounts, distinct_names, names, out_of_range
from .headers import MOST_TITLE_ROWS, has_columns
from .ledger import flag
from .opening import drop, open_table, read_table
from .table import ABSENT, Table
from .totals import summary_word
from .vocabulary import RULED_OUT, is_label

ENDS = (
    "from|origin|source|start|from id|from location|from place|from city|from facility|from department",
    "to|destination|target|end|to id|to location|to place|to city|to facility|to department",
)


class Grid(NamedTuple):
    table: Table
    names: list[str]  # of the rows
    values: np.ndarray  # (rows, columns), with NaN for an empty cell
    rows: np.ndarray  # (rows, columns): each value's place in the table

    def in_order(self, wanted: Sequence[str], noun: str, source: str) -> "Grid":
        """With its rows as in `wanted`, which `source` gave. It must have just those."""
        places, known = {name: at for at, name in enumerate(self.names)}, set(wanted)
        for at, name in enumerate(self.names):
            if name not in known:
                self.table.fault(f"checked against {source!r}, {unknown(noun, name, wanted)}", self.rows[at, 0])
        for name in (name for name in wanted if name not in places):
            self.table.fault(f"the {noun} {name!r} of {source!r} is missing here")
        order = [places.get(name, 0) for name in wanted]
        return self._replace(names=[*wanted], values=self.values[order], rows=self.rows[order])

    def squared(self, wanted: Sequence[str], noun: str, source: str) -> "Grid":
        """Likewise, with the columns of a square grid too."""
        places, grid = {name: at for at, name in enumerate(self.names)}, self.in_order(wanted, noun, source)
        order = [places.get(name, 0) for name in wanted]
        return grid._replace(values=grid.values[:, order], rows=grid.rows[:, order])

    def check_range(self, signed: bool = False) -> None:
        """Faults for the values of a square grid that are huge, or negative unless they may be `signed`."""
        for cause, wrong in out_of_range(self.values, signed).items():
            for one, other in np.argwhere(wrong):
                way = f"from {self.names[one]!r} to {self.names[other]!r}"
                self.table.fault(
                    f"the number {way} is {self.values[one, other]:.15g}, but {cause}", self.rows[one, other]
                )


def width_of(rows: list[Row]) -> int:
    return max((len(row.cells) for row in rows), default=0)


def down(rows: list[Row], column: int) -> set[str]:
    return {word(row.text(column)) or row.text(column) for row in rows} - {""}


def shared(row: Row, known: set[str]) -> int:
    return len(known & {word(text) or text for text in row.texts()})


def find_columns(table: Table, wanted: Sequence[str], noun: str, skipped: int | None = None) -> list[int]:
    """Each name's column, spelt as it is or else in another case; or `ABSENT`, with a fault."""
    texts, known, columns = table.header.texts(), set(wanted), []
    exact, loose = dict[str, list[int]](), dict[str, list[int]]()
    for at, text in enumerate(texts):
        if at != skipped:
            exact.setdefault(text, []).append(at)
            loose.setdefault(text.casefold(), []).extend([at] * (text not in known))
    line = "row" if table.origins else "column"
    for name in wanted:
        if len(found := exact.get(name) or loose.get(name.casefold(), [])) > 1:
            table.book.ledger.fault(table.error_in(f"the {noun} {name!r} has {len(found)} {line}s", table.header))
        if not found:
            near = nearest(
                name, (text for at, text in enumerate(texts) if text and text not in known and at != skipped)
            )
            hint = f"; is {near!r} meant for it?" if near else ""
            table.book.ledger.fault(table.error_in(f"the {noun} {name!r} has no {line}{hint}", table.header))
            table.done.update(at for at, text in enumerate(texts) if text == near)
        table.done.update(found)
        columns.append(found[0] if found else ABSENT)
    return columns


def _square_corner(sheet: Sheet) -> tuple[int, int] | None:
    """The header's row and the column of the same names, if there are such."""
    best, header, side = 0, 0, 0
    for at, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        for column in range(min(width_of(sheet.rows), 4)):
            across = Row(0, [cell for place, cell in enumerate(row.cells) if place != column])
            if (count := shared(across, down(sheet.rows[at + 1 :], column))) > best:
                best, header, side = count, at, column
    too_few = 2 * best < min(len(sheet.rows) - header - 1, width_of(sheet.rows) - 1) or not best
    return None if too_few else (header, side)


def square_names(sheet: Sheet) -> set[str]:
    """The words down the side of what is plainly a square grid; none if the sheet is anything else."""
    if (corner := _square_corner(sheet)) is None:
        return set()
    header, own = sheet.rows[corner[0]], down(sheet.rows[corner[0] + 1 :], corner[1])
    is_first = all(2 * len(row.filled()) <= len(header.filled()) + 1 for row in sheet.rows[: corner[0]])
    return own if is_first and 2 * shared(header, own) > max(len(own), len(header.filled()) - 1, 2) else set()


def read_square(book: Book, title: str, noun: str) -> Grid:
    """A grid with the same names across and down. A mark such as - on its diagonal is an empty cell."""
    if (corner := _square_corner(sheet := book[title])) is None:
        raise sheet.error(f"it must name each {noun} across the top and down the side, or have columns from and to")
    table, side = open_table(book, sheet, corner[0]), corner[1]
    across = table.header.texts()

    def sums_up(row: Row) -> bool:
        label = row.text(side)
        return bool(summary_word(label)) and (label not in across or _adds_up(row, table.rows, across.index(label)))

    drop(table, lambda row: sums_up(row) and not book.told("keep", title, row.text(side)), "which sums up others")
    own = names(table, side, noun)
    places = find_columns(table, own, noun, side)
    for column in filter(table.is_numeric, table.free()):
        if (
            not summary_word(stranger := table.title(column))
            and not is_label(stranger)
            and min(places) < column < max(places)
        ):
            table.fault(f"the {noun} {stranger!r} has a column but no row", None, column)
    if ABSENT in places:
        book.check()
    for at, (row, column) in enumerate(zip(table.rows, places, strict=True)):
        if row.text(column).lower() in RULED_OUT:
            table.rows[at] = Row(row.number, [*row.cells[:column], "", *row.cells[column + 1 :]])
    values = amounts(table, places)
    return Grid(table, own, values, np.indices(values.shape)[0])


def _adds_up(row: Row, rows: list[Row], own: int) -> bool:
    """Whether a row of a square grid holds the sums of the others. Its own column is a sum too, and is passed over."""
    columns = [at for at in range(len(row.cells)) if at != own and possible_values(row.at(at))]
    sums = [sum((possible_values(other.at(at)) or [0])[0] for other in rows if other is not row) for at in columns]
    return len(rows) > 2 and np.allclose([possible_values(row.at(at))[0] for at in columns], sums, 0.01)


def is_meant_as_square(sheet: Sheet, size: int) -> bool:
    """Whether a sheet looks meant as a grid of that size, so that a fault in it is an error."""
    if len(sheet.rows) == 1 and len(sheet.rows[0].cells) > size > 1:  # a header with nothing under it
        return True
    block = sum(sum(bool(possible_values(cell)) for cell in row.cells) >= size for row in sheet.rows) >= size
    return block or (len(sheet.rows) > 2 and _square_corner(sheet) is not None)


def is_list(book: Book, sheet: Sheet) -> bool:
    return has_columns(sheet, [*map(book.spellings, ENDS)])


def read_list(book: Book, title: str) -> Table:
    table = read_table(book, title, ENDS)
    if not table.rows:
        raise table.error_in("there is nothing under the header", table.header)
    return table


def listed_names(table: Table, noun: str) -> list[str]:
    """Those at either end of a list's rows, as they first appear."""
    ends = zip(*(table.texts(table.columns[end], noun) for end in ("from", "to")), strict=True)
    return distinct_names(table, (name for pair in ends for name in pair), noun)


def list_as_grid(table: Table, column: int, known: Sequence[str], noun: str) -> Grid:
    """One column of a list. A pair may be listed again, with the same value."""
    ends = (Register(noun, known).column(table, table.columns[end]) for end in ("from", "to"))
    values, rows = np.full((len(known),) * 2, np.nan), np.zeros((len(known),) * 2, int)
    for row, (one, other, value) in enumerate(zip(*ends, amounts(table, [column])[:, 0], strict=True)):
        if NOBODY in (one, other):
            continue
        if np.isnan(values[one, other]):
            values[one, other], rows[one, other] = value, row
        elif abs(value - values[one, other]) > 0:
            cause = f"the way from {known[one]!r} to {known[other]!r} has another value in row"
            table.fault(f"{cause} {table.rows[rows[one, other]].number}", row, column)
    return Grid(table, [*known], values, rows)


def both_ways(grid: Grid, noun: str) -> Grid:
    """An empty cell of a square grid becomes 0 on the diagonal, and elsewhere the same as the way back."""
    table, upper = grid.table, np.triu_indices(len(grid.values), 1)
    halves = sorted((grid.values[upper], grid.values.T[upper]), key=np.nansum)
    if (
        len(grid.values) > 2
        and (halves[0] == 0).all()
        and (halves[1] > 0).all()
        and not table.book.told("keep", "", table.sheet.name)
    ):
        advice = f"empty those cells if it is the same both ways, or give {flag('keep', table.sheet.name)}"
        table.fault(f"one half is all zeros, so every way back would be free: {advice}")
    mirrored = np.isnan(grid.values) & ~np.isnan(grid.values.T)
    values = np.where(mirrored, grid.values.T, grid.values)
    values[np.eye(len(values), dtype=bool) & np.isnan(values)] = 0
    listed = "from" in grid.table.columns
    for one, other in np.argwhere(np.triu(np.isnan(values)))[:1000]:
        between = f"the {noun} between {grid.names[one]!r} and {grid.names[other]!r}"
        grid.table.fault(
            *((f"no row gives {between}, in either direction",) if listed else (f"{between} is missing", one))
        )
    if mirrored.any():
        grid.table.book.ledger.read_as(f"{grid.table.place()}: a missing {noun} is the same as the way back")
    return grid._replace(values=np.where(np.isnan(values), 1, values), rows=np.where(mirrored, grid.rows.T, grid.rows))


def square_rows(corner: str, labels: Sequence[str], values: np.ndarray) -> list[Sequence[object]]:
    return [(corner, *labels), *zip(labels, *values.T, strict=True)]
