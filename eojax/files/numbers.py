"""A file of numbers separated by white space, each of which can be traced back to its place."""

import re
from itertools import islice

import numpy as np

from ..errors import InputError
from .text import Source

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_LEADING_NUMBERS = re.compile(rf"\s*+(?:(?>{_NUMBER})(?:\s++|\Z))*+", re.ASCII)
_WORD = re.compile(r"\S+", re.ASCII)
_COMMENT = re.compile(r"#[^\n]*")
# Look-alikes that arrive by copy and paste. Each maps to one character, so that columns stay put.
_PLAIN = str.maketrans({"\u2212": "-"} | dict.fromkeys("\xa0\u2002\u2003\u2009\u202f\u3000\ufeff", " "))


def blanked(text: str) -> str:
    """As many spaces, with the line ends kept, so that what follows stays in its place."""
    return re.sub(r"[^\n]", " ", text)


def plain_text(text: str) -> str:
    """The text with its look-alike characters replaced and its `#` comments blanked."""
    text = text if text.isascii() else text.translate(_PLAIN)
    return _COMMENT.sub(lambda comment: " " * len(comment[0]), text)


def parse_number(source: Source, word: str, offset: int) -> float:
    """The word that stands at `offset`, as a number."""
    if not re.fullmatch(_NUMBER, word):
        raise source.error(_not_a_number(word) if word else "a number is missing here", offset)
    return float(word)


class Numbers:
    """All the numbers of a source, in `values`; or of its `text` from `offset` on, with other parts `blanked`."""

    def __init__(self, source: Source, text: str | None = None, offset: int = 0) -> None:
        self.source, self._offset = source, offset
        self._text = plain_text(source.text if text is None else text)
        leading = _LEADING_NUMBERS.match(self._text)
        if leading and (word := _WORD.match(self._text, leading.end())):
            raise source.error(_not_a_number(word[0]), offset + word.start())
        if not self._text.strip():
            raise (
                source.error("numbers are missing here", offset)
                if offset
                else source.error("the file holds no numbers")
            )
        self.values: np.ndarray = np.fromstring(self._text, sep=" ")

    def __len__(self) -> int:
        return len(self.values)

    def first_line_count(self) -> int:
        """How many numbers stand on the first line that has any."""
        return len(self._text.lstrip()[:1000].partition("\n")[0].split())

    def line_widths(self) -> list[int]:
        """How many numbers stand on each line that has any."""
        return [*filter(None, (len(line.split()) for line in self._text.split("\n")))]

    def check_lines(self, index: int, widths: list[int], width: int, holds: str) -> None:
        """That the lines of these `widths`, from the number `index` on, each have `width` numbers."""
        for line, own in enumerate(widths):
            if own != width:
                cause = f"this line has {own:,} number{'s' * (own > 1)}, but needs {width:,}: {holds}"
                raise self.error(cause, index + line * width)

    def breaks(self) -> np.ndarray:
        """For each number, how it is set apart from the one before: 0 by spaces, 1 by a line end, 2 by more."""
        return np.array([min(gap.count("\n"), 2) for gap in _WORD.split(self._text)[:-1]])

    def error(self, cause: str, index: int) -> InputError:
        """An error at the number `index`, or at the last one if the file is shorter."""
        word = next(islice(_WORD.finditer(self._text), min(index, len(self) - 1), None))
        return self.source.error(cause, self._offset + word.start())

    def count(self, index: int, meaning: str) -> int:
        """The number at `index`, which must be a positive whole one."""
        if index >= len(self):
            raise self.error(f"the file ends here, before the {meaning}", index)
        value = self.values[index]
        if not 1 <= value < 2**53 or value != int(value):
            raise self.error(f"the {meaning} must be a whole number of at least 1, not {value:.15g}", index)
        return int(value)


def _not_a_number(word: str) -> str:
    shown = repr(word if len(word) <= 30 else word[:30] + "...")
    if word.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return f"{shown} is not a finite number"
    if re.fullmatch(r"[-+0-9.,;]+", word) and re.search("[,;]", word):
        return f"{shown} is not a number: separate numbers by spaces or tabs, and write decimals with a point"
    return f"{shown} is not a number"
