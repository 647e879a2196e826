"""The rows that a format expects in a file of bare numbers, and how well the file's lines agree with them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from enum import IntEnum
from typing import TypeVar

import numpy as np

from ..errors import InputError
from ..validation import BadValue
from .numbers import Numbers

_Instance = TypeVar("_Instance")


class Agreement(IntEnum):
    CHANCE = -1  # no real file of the format is like this, so it does not contest another format
    NONE = 0
    HEADER = 1  # each header is a line of its own
    ROWS = 2  # and each row begins a line


class Outline:
    """A reader notes each header and table in turn, up to the number `end`."""

    def __init__(self, numbers: Numbers) -> None:
        self.numbers = numbers
        self.restart()

    def restart(self) -> None:
        self.end, self.agreement = 0, Agreement.ROWS
        self.agreed = len(self.numbers)  # how many numbers come before the first row that is out of line
        self.has_rows = False
        self.doubt = ""  # what else the file could be, though it agrees

    def header(self, width: int) -> int:
        """Notes a line of counts, and gives its place."""
        start, begins = self.end, self.numbers.begins_line
        if start < len(self.numbers) and np.flatnonzero(begins[start : start + width + 1]).tolist() != [0, width]:
            # Further down, one number too few is enough to put every header out of line.
            self.disagree(start, Agreement.NONE if self.agreement is Agreement.ROWS else self.agreement)
        self.end += width
        return start

    def rows(self, count: int, width: int) -> int:
        """Notes a table that the file may be too short for, and gives its place."""
        start, self.end = self.end, self.end + count * width
        self.has_rows = True
        aligned = self.numbers.begins_line[start : self.end + 1 : width]
        if not aligned.all():
            self.disagree(start + width * max(int(aligned.argmin()) - 1, 0))
        return start

    def size(self, place: int, meaning: str) -> int:
        """The count of items or facilities. No benchmark has just one."""
        if (size := self.numbers.count(place, meaning)) == 1:
            self.disagree(place, Agreement.CHANCE)
        return size

    def disagree(self, place: int, agreement: Agreement = Agreement.HEADER) -> None:
        self.agreed, self.agreement = min(self.agreed, place), min(self.agreement, agreement)

    def tables(self, shapes: Mapping[str, tuple[int, int]], counts: str) -> list[np.ndarray]:
        """The places of the numbers in each of these tables, whose `counts` the header gave."""
        starts = [self.rows(*shape) for shape in shapes.values()]
        if self.end > (held := len(self.numbers)):
            part = [name for name, start in zip(shapes, starts, strict=True) if start <= held or start == starts[0]][-1]
            cause = f"{counts} need {self.end - starts[0]:,} numbers after the header"
            raise self.numbers.shortage(f"in the {part}: {cause}, but there are {max(held - starts[0], 0):,}")
        return [
            start + np.arange(count * width).reshape(count, width)
            for start, (count, width) in zip(starts, shapes.values(), strict=True)
        ]

    def instances(self, trace: Callable[["Outline", str], _Instance], counted: bool | None = None) -> list[_Instance]:
        """One; or as many as a count says, which by default is a number alone on the first line.

        `trace` notes one, and takes the words that tell it from the others in a message.
        """
        if not (self.numbers.line_widths[0] == 1 if counted is None else counted):
            return [trace(self, "")]
        count = self.numbers.count(self.header(1), "number of instances")
        return [trace(self, f" of instance {number} of {count}") for number in range(1, count + 1)]

    def close(self, counts: str) -> None:
        """Checks that no number is left over."""
        if (extra := len(self.numbers) - self.end) > 0:
            cause = f"the file should end before this, as the header gives {counts}, but it holds {extra:,} more"
            raise self.numbers.error(cause, self.end)

    @contextmanager
    def blaming(self, place: int) -> Iterator[None]:
        """Places an `InputError` at this number."""
        try:
            yield
        except InputError as error:
            raise self.numbers.error(str(error), place) from None

    @contextmanager
    def tracing(self, places: Mapping[str, np.ndarray]) -> Iterator[None]:
        """Places a bad entry of a named array at its number."""
        try:
            yield
        except BadValue as error:
            raise self.numbers.error(str(error), int(places[error.array].flat[error.flat_index])) from None

    def likeness(self) -> float:
        """From 0 to 1, in equal parts: how near the count of numbers is, and how far down the lines agree."""
        held = len(self.numbers)
        if self.agreement <= Agreement.NONE or not self.has_rows:
            return 0
        return (min(held, self.end) / max(held, self.end) + min(self.agreed, self.end) / held) / 2
