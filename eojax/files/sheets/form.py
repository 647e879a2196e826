"""How a built-in family's tables plug in."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...problem import Problem
from ...settings import Settings
from .book import Book
from .export import Rows


class Sheets(NamedTuple):
    """A family's form as tables."""

    layouts: tuple[tuple[str, ...], ...]  # the names of the sheets that it is known by, in each of its forms
    read: Callable[[Book, Any], Problem]  # takes `options`, with the user's changes
    write: Callable[[Any], Mapping[str, Rows]]
    options: Settings
    # For sheets of other names: 0 if they are nothing like its own, 1 if they might be, and more the surer that is.
    likeness: Callable[[Book], int]
    # With this, it gives way to any other family that has a sheet in the book, unless it says that the book is its own.
    claims: Callable[[Book], bool] | None = None
    with_rules: Callable[[Any, np.random.Generator], Mapping[str, Rows]] | None = None  # as `write`, adding some
