"""The objectives that the user asks for, by option or in a sheet `objectives`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...errors import InputError
from ...settings import read_names
from ...validation import Sense
from .book import Book, Row, word
from .headers import has_columns
from .ledger import flag
from .opening import read_table
from .unit_words import split_unit

_OBJECTIVE, _DIRECTION = "objective|column|goal|name|criterion|measure|what", "direction|sense|aim|goal|min max|type"
_SENSES: dict[str, Sense] = {
    **dict.fromkeys(("min", "minimise", "minimize", "minimum", "low", "lower", "lowest", "least", "less"), "min"),
    **dict.fromkeys(("max", "maximise", "maximize", "maximum", "high", "higher", "highest", "most", "more"), "max"),
}


class Wish(NamedTuple):
    name: str
    sense: Sense | None
    place: str  # for messages

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def lacks_sense(self) -> InputError:
        return self.error(f"it is not clear whether more {self.name!r} is better: give {either_sense(self.name)}")


def either_sense(name: str) -> str:
    return " or ".join(flag("objective", f"{name}={sense}") for sense in ("min", "max"))


def read_objectives(name: str, given: Any) -> tuple[str, ...]:
    """Names, each perhaps with =min or =max; or a mapping from names to senses."""
    return read_names(name, [f"{key}={sense}" for key, sense in given.items()] if isinstance(given, Mapping) else given)


def _is_sentence(row: Row) -> bool:
    words = split_unit(row.text(row.filled()[0]))[0].lower().split()
    return len(words) > 2 and words[0] not in ("largest", "max")


def wishes(book: Book, given: tuple[str, ...] | None) -> list[Wish] | None:
    """None if the choice is left to the reader."""
    if given is not None:
        found = []
        for text in given:
            name, _, sense = text.rpartition("=")
            if name and word(sense) not in _SENSES:
                raise book.error(f"an objective is written NAME, NAME=min or NAME=max, not {text!r}")
            found.append(Wish(name.strip(), _SENSES[word(sense)], book.name) if name else Wish(text, None, book.name))
        return found
    title = book.find("objectives|goals|aims|criteria")
    if title is None or not has_columns(book[title], [_OBJECTIVE]):
        return None
    if all(len(row.filled()) == 1 for row in book[title].rows) and any(map(_is_sentence, book[title].rows)):
        return None
    table = read_table(book, title, [_OBJECTIVE], [_DIRECTION], part="objectives", summed=False)
    column = table.columns.get("direction")
    senses = [""] * len(table.rows) if column is None else table.texts(column)
    for at, sense in enumerate(senses):
        if sense and word(sense) not in _SENSES:
            table.fault(f"write min or max, not {sense!r:.40}", at, column)
    rows = zip(table.texts(table.columns["objective"], "objective"), senses, table.rows, strict=True)
    return [
        Wish(name, _SENSES.get(word(sense)), f"{table.sheet.place}, row {row.number}")
        for name, sense, row in rows
        if name
    ] or None
