"""What a line means in each section of an MPS file."""

import math
import re
from array import array
from collections.abc import Iterator

from eojax.errors import InputError
from eojax.files.text import Source

from .draft import Draft, number

_SENSE = re.compile(r"(min|max)(?:imi[sz]e|imum)?", re.IGNORECASE)
_GIVEN = "the line's value"
# The lower and upper bound that each type sets; None leaves one as it is.
_BOUNDS: dict[str, tuple[float | str | None, float | str | None]] = {
    "LO": (_GIVEN, None),
    "LI": (_GIVEN, None),
    "UP": (None, _GIVEN),
    "UI": (None, _GIVEN),
    "FX": (_GIVEN, _GIVEN),
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0.0, 1.0),
}
_GUROBI_WORDS = 6  # N, the name, a priority, a weight and two tolerances


class Sections:
    """Each public method takes the words of one line, which starts at `offset`."""

    def __init__(self, source: Source) -> None:
        self.source, self.draft, self.offset = source, Draft(source), 0
        self.model_sense: str | None = None
        self.chosen: tuple[str, int] | None = None  # the row that OBJNAME names, and where
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.weights: dict[int, float] = {}  # of the N rows
        self.sides: dict[int, float] = {}
        self.ranges: dict[int, float] = {}
        self.entry_places = array("q")
        self._set_names: dict[str, str] = {}
        self._marked = False  # between INTORG and INTEND
        self._column_name, self._column = "", 0

    def error(self, cause: str) -> InputError:
        return self.source.error(cause, self.offset)

    def sense(self, words: list[str]) -> None:
        if not (match := _SENSE.fullmatch(" ".join(words))):
            raise self.error(f"the sense must be MIN or MAX, not {' '.join(words)!r:.40}")
        if self.model_sense not in (None, match[1].lower()):
            raise self.error("the file gives both MIN and MAX as the sense; keep one")
        self.model_sense = match[1].lower()

    def objective_name(self, words: list[str]) -> None:
        if self.chosen is not None:
            raise self.error("OBJNAME takes one name")
        self.chosen = " ".join(words), self.offset

    def row(self, words: list[str]) -> None:
        kind, words = words[0].upper(), _before_comment(words, 2)
        if kind not in ("N", "L", "G", "E") or not (len(words) == 2 or (kind, len(words)) == ("N", _GUROBI_WORDS)):
            raise self._misshapen(words, "N, L, G or E, and a row's name")
        if words[1] in self.rows:
            raise self.error(f"there is already a row called {words[1]!r}")
        self.rows[words[1]] = row = self.draft.add_sum(words[1], self.offset)
        self.kinds.append(kind)
        if kind == "N":
            attributes = [number(self.source, word, self.offset) for word in words[2:]]
            self.weights[row] = attributes[1] if attributes else 1.0

    def column(self, words: list[str]) -> None:
        if len(words) not in (3, 5) or (len(words) == 5 and words[3][0] == "$"):
            words = _before_comment(words, 3)
            if len(words) not in (3, 5):
                raise self._misshapen(words, "a column's name, then one or two rows with a value each")
        if words[1] not in self.rows and words[1].strip("'\"").upper() == "MARKER":
            return self._marker(words)
        if words[0] != self._column_name:
            self._open_column(words[0])
        draft, rows, offset = self.draft, self.rows, self.offset
        for at in (1,) if len(words) == 3 else (1, 3):
            draft.entry_sums.append(rows.get(words[at]) or self._row(words[at]))
            draft.entry_variables.append(self._column)
            draft.entry_values.append(
                draft.known_numbers.get(words[at + 1]) or draft.coefficient(words[at + 1], offset)
            )
            self.entry_places.append(offset)

    def right_hand_side(self, words: list[str]) -> None:
        for row, word in self._row_values("RHS", words):
            value = number(self.source, word, self.offset, limit=self.kinds[row] != "N")
            self._state(self.sides, row, value, "right-hand side", self.draft.sums[row])

    def range(self, words: list[str]) -> None:
        for row, word in self._row_values("RANGES", words):
            if self.kinds[row] == "N":
                raise self.error(f"{self.draft.sums[row]!r} is an objective, so it cannot have a range")
            value = number(self.source, word, self.offset, limit=True)
            self._state(self.ranges, row, value, "range", self.draft.sums[row])

    def bound(self, words: list[str]) -> None:
        draft, kind, rest = self.draft, words[0].upper(), _before_comment(words, 3)[1:]
        if kind in ("SC", "SI"):
            raise self.error(f"{kind}: semi-continuous and semi-integer variables are not supported")
        needs_value = _GIVEN in _BOUNDS.get(kind, ())
        if kind not in _BOUNDS or not 1 + needs_value <= len(rest) <= 3:
            raise self._misshapen(words, f"a type ({', '.join(_BOUNDS)}), a set's name, a column and a value")
        # The set's name may be blank, and a type that needs no value may have one all the same.
        has_value = needs_value or len(rest) == 3 or (rest[0] in draft.variables and rest[-1] not in draft.variables)
        if has_value and len(rest) == 2 and rest[0] not in draft.variables and rest[1] in draft.variables:
            raise self.error(f"the {kind} bound of {rest[1]!r} has no value")
        value = number(self.source, rest.pop(), self.offset, limit=True) if has_value else math.nan
        name = rest.pop()
        if name not in draft.variables:
            raise self.error(f"there is no column called {name!r:.60} in COLUMNS")
        self._check_set("BOUNDS", rest)
        column = draft.variables[name]
        draft.variable_places[column] = self.offset
        for stated, new, noun in zip((draft.low, draft.high), _BOUNDS[kind], ("lower", "upper"), strict=True):
            if new is not None:
                self._state(stated, column, value if isinstance(new, str) else new, f"{noun} bound", name)
        if kind in ("BV", "LI", "UI"):
            draft.whole.add(column)

    def _marker(self, words: list[str]) -> None:
        marker = words[2].strip("'\"").upper()
        if len(words) > 3 or marker not in ("INTORG", "INTEND"):
            raise self.error(f"the marker {' '.join(words[2:]):.40} is not supported, only 'INTORG' and 'INTEND'")
        if self._marked == (marker == "INTORG"):
            raise self.error(f"'INTORG' and 'INTEND' must take turns, and this {marker!r} is out of turn")
        self._marked, self._column_name = marker == "INTORG", ""

    def _open_column(self, name: str) -> None:
        if name in self.draft.variables:
            raise self.error(f"the column {name!r} starts again here; its entries must follow one another")
        self._column_name, self._column = name, self.draft.variable(name, self.offset)
        if self._marked:
            self.draft.whole.add(self._column)

    def _row(self, name: str) -> int:
        try:
            return self.rows[name]
        except KeyError:
            raise self.error(f"there is no row called {name!r:.60} in ROWS") from None

    def _row_values(self, section: str, words: list[str]) -> Iterator[tuple[int, str]]:
        words = _before_comment(words, 3)
        named = len(words) % 2
        if not 2 <= len(words) <= 5 or (not named and words[0] not in self.rows and words[-1] in self.rows):
            raise self._misshapen(words, "a set's name, then one or two rows with a value each")
        self._check_set(section, words[:named])
        return zip(map(self._row, words[named::2]), words[named + 1 :: 2], strict=True)

    def _check_set(self, section: str, names: list[str]) -> None:
        for name in names:
            if (first := self._set_names.setdefault(section, name)) != name:
                cause = f"{section} has a second set, {name!r:.40}, after {first!r:.40}"
                raise self.error(f"{cause}. Some tools read the first and some read all; keep one, or use one name")

    def _state(self, stated: dict[int, float], index: int, value: float, noun: str, name: str) -> None:
        if (first := stated.setdefault(index, value)) != value:
            raise self.error(f"the {noun} of {name!r} is given as {first:.15g}, and here as {value:.15g}; keep one")

    def _misshapen(self, words: list[str], expected: str) -> InputError:
        if len(words) == 1 and self.source.text[self.offset] > " ":
            return self.error(f"{words[0]!r:.40} is not a section of an MPS file")
        return self.error(f"expected {expected}; not {' '.join(words)!r:.80}")


def _before_comment(words: list[str], least: int) -> list[str]:
    """A word that begins with $ starts a comment, once the line has its `least` words."""
    for at in range(least, len(words)):
        if words[at][0] == "$":
            return words[:at]
    return words
