"""The names and values in the cells of a start, as a spreadsheet may have changed them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

from ..details import Names
from ..errors import InputError, unknown
from .numbers import plain_text
from .sheets.export import as_text

NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
MOST_TITLE_ROWS = 10  # searched for the header; further down, a match would be data
_TRUTH = {"false": 0, "true": 1}


def _loose(text: str) -> str:
    """Whatever its case and spacing. A spreadsheet also turns 007 into 7."""
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removeprefix("'")
    return text.lstrip("0") or "0" if text.isdecimal() else text


def finder(names: Sequence[str]) -> Callable[[str], int | None]:
    """Finds a name's position, by its spelling or else by one that fits no other. Of equal names it finds the last."""
    exact = {name.strip(): at for at, name in enumerate(names)}
    uses = Counter(map(_loose, exact))
    near = {_loose(name): at for name, at in exact.items() if uses[_loose(name)] == 1}

    def find(text: str) -> int | None:
        spellings = (text.strip(), as_text(text).strip(), text.removeprefix("'"))
        found = next((exact[spelling] for spelling in spellings if spelling in exact), None)
        return near.get(_loose(text)) if found is None else found

    return find


def value_reader(names: Names, hint: str = "") -> Callable[[str], float]:
    """Reads a cell as one of these names; or without any, as a number."""
    find = finder(names or ())

    @cache
    def value(cell: str) -> float:
        if not cell:
            raise InputError("a value is missing")
        if names is not None:
            if (found := find(cell)) is None:
                raise unknown("value", cell, names)
            return found
        word = plain_text(cell).strip().lower()
        if word not in _TRUTH and not NUMBER.fullmatch(word):
            raise InputError(f"{cell!r:.40} is not a number{hint}")
        return _TRUTH[word] if word in _TRUTH else float(word.replace(",", "."))

    return value
