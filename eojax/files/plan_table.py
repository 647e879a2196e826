"""The table of one plan, as `pick` wrote it and a planner may have edited it: its header, its cells and its faults."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..errors import InputError, unknown
from .sheets.book import Row, Sheet
from .start_cells import MOST_TITLE_ROWS, finder

_MOST_FAULTS = 20  # are spelled out, so that they fit on a screen; finding a near match is slow, too
_MOST_MISSING = 10  # names in the one line on those that have no row


def _stem(title: str) -> str:
    """Whatever its case, punctuation, unit and plural."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", title).casefold()).replace("ies", "y").removesuffix("s")


class PlanTable:
    """Its header is the first row that has the column `key`. Faults are gathered, and `check` raises them all.

    Attributes:
        found: whether it has a header.
        rows: those under that.
    """

    def __init__(self, sheet: Sheet, key: str, words: dict[str, str]) -> None:
        self.place, self._words = sheet.place, words
        self._faults: list[tuple[float, str]] = []
        self._unsaid = 0
        tops = (at for at, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]) if self._columns(row, key))
        # A title such as "Jobs" may stand over the header.
        top = max(tops, key=lambda at: (len(sheet.rows[at].filled()) > 1, -at), default=None)
        self.found = top is not None
        self.header, self.rows = (Row(0, []), []) if top is None else (sheet.rows[top], sheet.rows[top + 1 :])

    def called(self, noun: str) -> str:
        """The planner's word for one of ours."""
        return self._words.get(noun) or noun

    def _columns(self, header: Row, noun: str) -> list[int]:
        """Our own word comes first, as the planner's may also head a column of amounts."""
        titles = header.texts()
        for same in (str, _stem):
            for word in (noun, self.called(noun)):
                if same(word) and (found := [at for at, title in enumerate(titles) if same(title) == same(word)]):
                    return found
        return []

    def column(self, noun: str, amounts: Sequence[str] = ()) -> int | None:
        """A second column of that name is a fault, unless it is one of the `amounts` that `pick` writes after it."""
        found = self._columns(self.header, noun)
        if len(found) > 1 + sum(_stem(name) == _stem(self.header.text(found[0] if found else 0)) for name in amounts):
            raise InputError(f"{self.place}, row {self.header.number}: {len(found)} columns are {noun!r}; keep one")
        return found[0] if found else None

    def needed_column(self, noun: str, amounts: Sequence[str] = ()) -> int:
        if (column := self.column(noun, amounts)) is None:
            names = " or ".join(map(repr, dict.fromkeys((noun, self.called(noun)))))
            raise InputError(
                f"{self.place}" + f", row {self.header.number}" * self.found + f": the plan needs a column {names}"
            )
        return column

    @contextmanager
    def reading(self, row: Row) -> Iterator[None]:
        """An `InputError` raised inside becomes a fault of the row."""
        try:
            yield
        except InputError as error:
            if len(self._faults) < _MOST_FAULTS:
                self._faults.append((row.number, f"{self.place}, row {row.number}: {error}"))
            else:
                self._unsaid += 1

    def lookup(self, noun: str, names: Sequence[str]) -> Callable[[str], int]:
        """From a name to its position."""
        find = finder(names)

        def position(text: str) -> int:
            if not text:
                raise InputError(f"the {noun} is missing")
            if (found := find(text)) is None:
                raise unknown(noun, text, names[: None if len(self._faults) < _MOST_FAULTS else 0])
            return found

        return position

    def lacks(self, noun: str, names: Sequence[str]) -> None:
        if names:
            shown, more = ", ".join(map(repr, names[:_MOST_MISSING])), len(names) - _MOST_MISSING
            cause = f"the {noun} {shown} has no row" if len(names) == 1 else f"these have no row: {shown}"
            self._faults.append((float("inf"), f"{self.place}: {cause}" + f" and {more:,} more" * (more > 0)))

    def check(self) -> None:
        if self._faults:
            lines = [line for _, line in sorted(self._faults, key=lambda fault: fault[0])]
            raise InputError("\n".join(lines + [f"and {self._unsaid:,} more faults"] * bool(self._unsaid)))


def cell_text(row: Row, column: int) -> str:
    """A cell that holds an error must not pass for an empty one."""
    if not (text := row.text(column)) and column < len(row.cells) and row.cells[column] != "":
        raise InputError("a cell holds an error, or a formula with no saved value")
    return text


def claim(claimed: dict[Any, Row], position: float, row: Row, name: str) -> None:
    """Note the row that names something, which only one may."""
    if (first := claimed.setdefault(position, row)) is not row:
        raise InputError(f"{name!r} is also in row {first.number}")
