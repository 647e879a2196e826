"""A table's columns as names, flags and numbers. A bad cell is a fault, and a stand-in takes its place."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from ...errors import InputError, unknown
from ...units import LARGEST_NUMBER
from .amounts import is_amount, read_amounts, unit_of
from .book import Cell
from .ledger import flag
from .near_names import near_pairs
from .table import ABSENT, Table
from .unit_words import SHARE, factor, same_kind, shown
from .vocabulary import NO, RULED_OUT, YES, is_label, is_remark, leaning

NOBODY = -1  # stands in for an unknown name
_MOST_HINTS = 50  # for unknown names in one column: each takes a search through all the known ones
_LARGEST_SHARE = 5  # a plain number beyond this, beside percentages, is likely to be a percentage itself


def names(table: Table, column: int, noun: str) -> list[str]:
    """One or more, all different."""
    if not table.rows:
        raise table.error_in(f"there is no {noun} under the header", table.header)
    texts, first = table.texts(column, noun), dict[str, int]()
    for at, name in enumerate(texts):
        if name and first.setdefault(name, at) != at:
            earlier = "another column" if table.origins else f"row {table.rows[first[name]].number}"
            table.fault(f"the {noun} {name!r} is already in {earlier}", at)
    _note_near_names(table, texts, noun)
    table.book.ledger.words.setdefault(noun, table.title(column) if _is_noun(table.title(column)) else noun)
    return texts


def distinct_names(table: Table, texts: Iterable[str], noun: str) -> list[str]:
    """Each once, whatever its case, as it first appears."""
    first: dict[str, str] = {}
    for text in filter(None, texts):
        first.setdefault(text.casefold(), text)
    _note_near_names(table, found := [*first.values()], noun)
    return found


def _note_near_names(table: Table, texts: Sequence[str], noun: str) -> None:
    for one, other in near_pairs(texts):
        if not table.book.told("keep", table.sheet.name, texts[one], texts[other]):
            table.book.ledger.assume(f"{table.place()}: {texts[other]!r} is another {noun} than {texts[one]!r}")


def _is_noun(title: str) -> bool:
    return not (is_label(title) or leaning(title)) and not re.search(r"(?i)name|title|description|[\\/]", title)


class Register:
    """Finds names in a list, as they are spelt or else in another case, and reports those that it lacks."""

    def __init__(self, noun: str, known: Sequence[str], aliases: Mapping[str, int] | None = None) -> None:
        self.noun, self.known, self._hints = noun, known, 0
        self._places = {**(aliases or {}), **{name: place for place, name in enumerate(known)}}
        uses = Counter(name.casefold() for name in known)
        self._loose = {name.casefold(): place for place, name in enumerate(known) if uses[name.casefold()] == 1}

    def get(self, name: str) -> int | None:
        return self._places.get(name, self._loose.get(name.casefold()))

    def places(self, names: Iterable[str]) -> list[int]:
        """With `NOBODY`, and no fault, for each that it lacks."""
        return [NOBODY if (place := self.get(name)) is None else place for name in names]

    def place(self, name: str, table: Table, at: int, column: int | None) -> int:
        if (place := self.get(name)) is not None:
            return place
        if name:
            self._hints += 1
            hinted = self._hints <= _MOST_HINTS
            table.fault(
                str(unknown(self.noun, name, self.known)) if hinted else f"unknown {self.noun} {name!r}", at, column
            )
        return NOBODY

    def column(self, table: Table, column: int) -> list[int]:
        """The place of each row's name."""
        return [self.place(name, table, at, column) for at, name in enumerate(table.texts(column, self.noun))]

    def listed(self, text: str, table: Table, at: int, column: int) -> list[int]:
        """The places of the names that a cell lists. A name may itself hold a comma."""
        parts = (
            []
            if text.lower() in RULED_OUT - {"x"} and self.get(text) is None
            else self._split(text, ("[;|]", ",", " "))
        )
        return [place for name in parts if (place := self.place(name, table, at, column)) != NOBODY]

    def lists(self, table: Table, column: int | None) -> list[tuple[int, int]]:
        """Each row with each place that its cell lists."""
        texts = [] if column is None else table.texts(column)
        return [(at, place) for at, text in enumerate(texts) for place in self.listed(text, table, at, column or 0)]

    def _split(self, text: str, separators: tuple[str, ...]) -> list[str]:
        if self.get(text) is not None or not separators:
            return [text]
        pieces = filter(None, map(str.strip, re.split(separators[0], text)))
        parts = [part for piece in pieces for part in self._split(piece, separators[1:])]
        return parts if len(separators) > 1 or all(self.get(part) is not None for part in parts) else [text]


def register_of(table: Table, noun: str, known: Sequence[str]) -> Register:
    """For the names of the table's own rows. Other tables may give a row's ID instead."""
    ids = [at for at in table.free() if table.title(at) and is_label(table.title(at))]
    ids = [at for at in ids if len(table.held(at)) == len(table.rows)]
    return Register(noun, known, {row.text(at): place for at in ids[:1] for place, row in enumerate(table.rows)})


def flags(table: Table, column: int | None, empty: bool = False) -> np.ndarray:
    """(rows,) bool."""
    texts = [""] * len(table.rows) if column is None else [text.casefold() for text in table.texts(column)]
    for at, text in enumerate(texts):
        if text and text not in YES | NO:
            table.fault(f"write yes or no, not {table.rows[at].text(column or 0)!r:.40}", at, column)
    return np.array([text in YES if text else empty for text in texts], bool)


def amount_columns(table: Table, strict: bool = False) -> list[int]:
    """The free columns that are meant for numbers; or if `strict`, where any cell begins like one, as a time does.

    Those that only number the rows are left unused.
    """
    found = []
    for column in table.free():
        title = table.title(column)
        if (table.is_numeric(column) or (strict and table.has_digits(column))) and not is_remark(title):
            if not is_label(title) or (title and table.told("keep", column)):
                found.append(column)
            elif title or table.book.noun != "frame":  # a frame's index has no name
                table.leave(column, "it only numbers the rows" if title else "it has no name")
    return found


def _for_row(table: Table, at: int, advice: str) -> str:
    """A row with no numbers at all, such as a heading, is better left out than its columns."""
    row = table.rows[at]
    if any(map(is_amount, row.cells)) or not row.filled():
        return advice
    return f"; if the row is no data, give {flag('ignore', row.text(row.filled()[0]))}"


def raw_amounts(table: Table, cells: Sequence[Cell], columns: Sequence[int], advice: str = "") -> np.ndarray:
    """(rows, columns) from the cells in that order, with NaN for an empty one. Their units are not heeded."""

    def error(cause: str, cell: int) -> InputError:
        return table.error(
            cause + _for_row(table, cell // len(columns), advice) * ("not a number" in cause),
            cell // len(columns),
            columns[cell % len(columns)],
        )

    table.done.update(columns)
    values = read_amounts(table.book, table.sheet, cells, error, table.book.ledger.fault)
    return values.reshape(len(table.rows), len(columns))


def amounts(table: Table, columns: Sequence[int], advice: str = "", blanks: frozenset[str] = frozenset()) -> np.ndarray:
    """(rows, columns) in one unit, with NaN for a cell that is empty or one of the `blanks`."""
    cells = [row.at(column) for row in table.rows for column in columns]
    if blanks:
        cells = ["" if isinstance(cell, str) and cell.lower() in blanks else cell for cell in cells]
    values, units = raw_amounts(table, cells, columns, advice), [*map(unit_of, cells)]
    if any(units):
        _unify(table, columns, values, np.reshape(units, values.shape))
    return values


def _unify(table: Table, columns: Sequence[int], values: np.ndarray, units: np.ndarray) -> None:
    """Converts the (rows, columns) values to the header's unit, or else to the commonest in the cells."""
    usual = str(Counter(units[units != ""].tolist()).most_common(1)[0][0])
    stated = table.unit(columns[0]) if len(columns) == 1 else ""
    # Under "k€" or "%", a sign in the cells only repeats the header's.
    repeated = stated and same_kind(stated, usual) and (usual == SHARE or " " in stated)
    wanted = usual if repeated or not stated else stated
    for unit in sorted({*units.ravel().tolist()} - {"", wanted}):
        row, column = np.argwhere(units == unit)[0]
        values[units == unit] = converted(values[units == unit], unit, wanted, table, row, columns[column])
    for row, column in np.argwhere((units == "") & (np.abs(values) > _LARGEST_SHARE) & (usual == SHARE))[:1]:
        if np.isfinite(values[row, column]) and not table.told("keep", columns[column]):
            advice = f"add the sign, or give {flag('keep', table.title(columns[column]))}"
            table.fault(f"{values[row, column]:g} has no % sign, where others have: {advice}", row, columns[column])
    table.units |= dict.fromkeys(columns, stated if repeated and usual != SHARE else wanted)


def converted(values: np.ndarray, unit: str, wanted: str, table: Table, at: int | None, column: int) -> np.ndarray:
    """Values from that place, in the unit of what they are set against."""
    book = table.book
    if not unit or not wanted or unit == wanted:
        return values
    names = [shown(each) or "shares of 1" for each in (unit, wanted)]
    if (known := factor(unit, wanted, book.reading.convert or {})) is None:
        ends = sorted((shown(each) or "FTE" for each in (unit, wanted)), key=lambda each: each in ("h", "min"))
        advice = flag("convert", "{}=NUMBER {}".format(*ends))
        table.fault(f"this is in {names[0]}, but is set against {names[1]}: use one unit, or give {advice}", at, column)
        return values
    rate, key = known
    book.ledger.heeded.add(("convert", key or ""))
    if rate == 1:
        return values
    place = table.place(None if at is None else table.rows[at], column)
    book.ledger.assume(f"{place}: converted from {names[0]} to {names[1]}, times {float(rate):.6g}")
    exact = [float(Fraction(repr(value)) * rate) if np.isfinite(value) else value for value in values.ravel().tolist()]
    return np.reshape(exact, values.shape)


def check_shares(limits: np.ndarray, uses: np.ndarray, units: tuple[str, str], table: Table, column: int) -> None:
    """A fault if one of the two is in percentages, and the other in plain numbers that may be meant as such."""
    if sorted(units) == ["", SHARE]:
        plain = (uses if units[0] else limits)[np.isfinite(uses if units[0] else limits)]
        if plain.size and plain.max() > _LARGEST_SHARE and not table.told("keep", column):
            keep = f", or give {flag('keep', table.title(column))} if that is right" * bool(table.title(column))
            cause = f"a percentage counts as a share of 1, but is set against plain numbers such as {plain.max():g}"
            table.fault(f"{cause}: write both alike{keep}", None, column)


def out_of_range(values: np.ndarray, signed: bool = False, limit: bool = False) -> dict[str, np.ndarray]:
    """Masks by cause: of the values that are negative, unless `signed`, or huge, unless they are a `limit`."""
    huge = (np.abs(values) > LARGEST_NUMBER) & (not limit)
    return {"cannot be negative": (values < 0) & (not signed), f"must be finite, and at most {LARGEST_NUMBER:g}": huge}


def check_range(
    table: Table, columns: Sequence[int], values: np.ndarray, signed: bool = False, limit: bool = False
) -> None:
    """Faults for those of the (rows, columns) values that are `out_of_range`."""
    for cause, wrong in out_of_range(values, signed, limit).items():
        for row, column in np.argwhere(wrong):
            table.fault(f"it is {values[row, column]:.15g}, but {cause}", row, columns[column])
        values[wrong] = 1


def numbers(
    table: Table,
    column: int,
    advice: str = "",
    *,
    empty: float | None = None,
    signed: bool = False,
    limit: bool = False,
) -> np.ndarray:
    """(rows,). A cell may be empty only if there is a value for that. `advice` is for a cell that has no number."""
    if column == ABSENT:
        return np.ones(len(table.rows))
    values = amounts(table, [column], advice)
    check_range(table, [column], values, signed, limit)
    for at in np.flatnonzero(np.isnan(values)).tolist() if empty is None else ():
        table.fault("the number is missing" + _for_row(table, at, advice), at, column)
    return np.where(np.isnan(values), 1 if empty is None else empty, values)[:, 0]
