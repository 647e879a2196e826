"""How a family of problems plugs in: a `Family`, named in the entry-point group `eojax.problems`."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..problem import Problem
from ..settings import Settings
from .sheets.book import Book
from .sheets.export import Rows
from .text import Source


class InstanceGenerator(Settings, ABC):
    """Settings that describe a random instance."""

    @abstractmethod
    def text(self, random: np.random.Generator) -> str:
        """An instance in the family's file format."""


class Sheets(NamedTuple):
    """A built-in family's form as tables."""

    layouts: tuple[tuple[str, ...], ...]  # the names of the sheets that it is known by, in each of its forms
    read: Callable[[Book, Any], Problem]  # takes `options`, with the user's changes
    write: Callable[[Any], Mapping[str, Rows]]
    options: Settings
    # With this, it gives way to any other family that has a sheet in the book, unless it says that the book is its own.
    claims: Callable[[Book], bool] | None = None


class Several(NamedTuple):
    """A family's form as a file for each objective."""

    suffixes: tuple[str, ...]  # that such files are known by in a folder
    read: Callable[[Sequence[Source]], Problem]


@dataclass(frozen=True, kw_only=True)
class Family:
    """A kind of problem with its file format. Name one in the entry-point group `eojax.problems`, and eojax finds it.

    Attributes:
        name: as `eojax generate` and `eojax list` call it.
        summary: a line on what it is.
        formats: the names of its file formats, for messages.
        recognises: tells from a file's content whether it is one of this family's.
        read: makes a problem from a file and from `options`, with the user's changes.
        options: the defaults of what `eojax.load` may be told.
        generator: makes random instances.
        sheets: its form as a workbook.
        fallback: for a format of bare numbers, which is tried after those that are easier to tell.
        several: its form as a file for each objective.
    """

    name: str
    summary: str
    formats: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source, Any], Problem]
    options: Settings = field(default_factory=Settings)
    generator: InstanceGenerator | None = None
    sheets: Sheets | None = None
    fallback: bool = False
    several: Several | None = None


@cache
def families() -> dict[str, Family]:
    """The installed families, by name. A broken one is left out with a warning, and the rest still work."""
    found: dict[str, Family] = {}
    for entry in sorted(entry_points(group="eojax.problems"), key=lambda entry: not entry.value.startswith("eojax.")):
        try:
            family = entry.load()
            if not isinstance(family, Family):
                raise TypeError("it is not an eojax.Family")
            if found.setdefault(family.name, family) is not family:
                raise ValueError(f"the name {family.name!r} is taken")
        except Exception as error:
            warnings.warn(f"the family at {entry.value} is left out: {error}", stacklevel=2)
    return dict(sorted(found.items()))


def chosen_options(defaults: Settings, given: dict[str, Any], refusal: str) -> Settings:
    """The defaults with the user's changes. `refusal` is for an option of another format, whose name replaces {}."""
    known = {"decimal", "encoding"}
    for family in families().values():
        known |= {*family.options.rules(), *(family.sheets.options.rules() if family.sheets else ())}
    for name in (given.keys() - defaults.rules().keys()) & known:
        raise InputError(name.join(refusal.rsplit("{}", 1)))
    return defaults.replace(**given)
