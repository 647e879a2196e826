"""Zitzler-Thiele files: a title, then for each knapsack its capacity and every item's weight and profit."""

import re
from typing import NamedTuple

import numpy as np

from eojax.errors import InputError
from eojax.files.numbers import parse_number, plain_text
from eojax.files.text import Source
from eojax.settings import Settings
from eojax.validation import BadValue

from .model import MAX_ITEMS, Knapsack, check_size

_OPENING = re.compile(r"(?:[\s=]|#[^\n]*+)*+knapsack\b", re.IGNORECASE)
_TITLE = re.compile(r"[\s=]*knapsack\s+problem\b[^\n]*", re.IGNORECASE)
_COUNTS = re.compile(r"(\d{1,15})\s*knapsacks?\W+(\d{1,15})\s*items?", re.IGNORECASE)
_FIELD = re.compile(
    r"(knapsack|item)[^\S\n]*(\d{1,15})[^\S\n]*:?|(capacity|weight|profit)[^\S\n]*:[^\S\n]*(\S*)|[^\s=][^\n]*",
    re.IGNORECASE,
)


class _Value(NamedTuple):
    number: float
    offset: int


def recognises(source: Source) -> bool:
    return _OPENING.match(source.text) is not None


def read(source: Source, options: Settings) -> Knapsack:
    text = plain_text(source.text)
    _check_size(source, text)
    title = _TITLE.match(text)
    values, sizes = _fields(source, text, title.end() if title else 0)
    end = len(text.rstrip()) - 1
    counts = title and _COUNTS.search(title[0])
    knapsacks, items = (
        map(int, counts.groups()) if counts else (len(sizes), max((size for size, _ in sizes), default=0))
    )
    claim = "the title gives" if counts else "another has"
    for number, (size, offset) in enumerate(sizes, 1):
        if size != items:
            cut = number == len(sizes) and size < items
            cause = f"knapsack {number} has {size:,} items, but {claim} {items:,}"
            raise source.error(f"the file ends here: {cause}" if cut else cause, end if cut else offset)
    if len(sizes) != knapsacks:
        raise source.error(f"the file holds {len(sizes)} knapsacks, but its title gives {knapsacks}", end)
    if not items or not knapsacks:
        raise source.error("the file holds no items", end)

    def entry(name: str, knapsack: int, item: int) -> _Value:
        if (name, knapsack, item) not in values:
            owner = f"item {item} of " * (item > 0) + f"knapsack {knapsack}"
            raise source.error(f"{owner} has no {name}", values["start", knapsack, item].offset)
        return values[name, knapsack, item]

    every = range(1, knapsacks + 1)
    entries = {
        name: [entry(name, row, item) for row in every for item in range(1, items + 1)] for name in ("profit", "weight")
    }
    entries["capacity"] = [entry("capacity", row, 0) for row in every]
    profit, weight, capacity = (np.array([value.number for value in column]) for column in entries.values())
    try:
        shape, constraints = (knapsacks, items), [f"knapsack {row}" for row in every]
        return Knapsack(profit.reshape(shape), weight.reshape(shape), capacity, constraints=constraints)
    except BadValue as error:
        raise source.error(str(error), entries[error.array][error.flat_index].offset) from None
    except InputError as error:
        raise source.error(str(error)) from None


def _check_size(source: Source, text: str) -> None:
    """By counting words, since reading the fields of a long file is slow."""
    lower = text.lower()
    if (profits := lower.count("profit")) > MAX_ITEMS:
        knapsacks = max(lower.count("capacity"), 1)
        try:
            check_size(profits // knapsacks, knapsacks, knapsacks)
        except InputError as error:
            raise source.error(str(error)) from None


def _fields(source: Source, text: str, start: int) -> tuple[dict[tuple[str, int, int], _Value], list[list[int]]]:
    """The values by name, knapsack and item, and for each knapsack its number of items and its offset."""
    values: dict[tuple[str, int, int], _Value] = {}
    sizes: list[list[int]] = []
    for field in _FIELD.finditer(text, start):
        name, offset = (field[1] or field[3] or "").lower(), field.start()
        if not name:
            expected = "'knapsack N:', 'capacity:', 'item N:', 'weight:' or 'profit:'"
            raise source.error(f"expected {expected}, not {field[0].strip()[:30]!r}", offset)
        if name == "knapsack":
            sizes.append([0, offset])
        elif not sizes or (name in ("weight", "profit") and not sizes[-1][0]):
            raise source.error(f"this {name} comes before any {'item' if sizes else 'knapsack'}", offset)
        elif name == "item":
            sizes[-1][0] += 1
        item = 0 if name == "capacity" else sizes[-1][0]
        if field[1]:
            if int(field[2]) != (item or len(sizes)):
                raise source.error(f"expected {name} {item or len(sizes)} here, not {name} {field[2]}", offset)
            values["start", len(sizes), item] = _Value(0, offset)
        elif (name, len(sizes), item) in values:
            raise source.error(f"this {name} is given twice", offset)
        else:
            values[name, len(sizes), item] = _Value(parse_number(source, field[4], field.start(4)), field.start(4))
    return values, sizes
