"""The layout of a TSPLIB file: `KEY : value` lines, and sections of numbers. Several may follow each other."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from eojax.errors import InputError
from eojax.files.numbers import Numbers
from eojax.files.text import Source

from .model import check_size

SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")
_KEYS = ("NAME", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_KEY_LINE = re.compile(r"^[^\S\n]*([A-Za-z]\w*)[^\S\n]*([:=]?)[^\S\n]*([^\n]*)", re.MULTILINE)
_FILLED = re.compile(r"^[^\S\n]*([^\s#])", re.MULTILINE)


class Entry(NamedTuple):
    value: str  # of a key; or a section's text
    offset: int


@dataclass
class Part:
    """One cost matrix's keys and sections."""

    source: Source
    offset: int
    entries: dict[str, Entry] = field(default_factory=dict)

    def word(self, key: str, default: str | None = None) -> str:
        """The first word of the key's value, in capitals."""
        words = self.entries[key].value.upper().split() if key in self.entries else []
        if not words and default is None:
            raise self.error(f"the {key} is missing", key)
        return words[0] if words else default or ""

    def numbers(self, section: str, needed_by: str) -> Numbers:
        if section not in self.entries:
            raise self.error(f"the {section} is missing", needed_by)
        text, offset = self.entries[section]
        if not _FILLED.search(text):
            raise self.error(f"the {section} is empty", section)
        return Numbers(self.source, text, offset)

    def check_size(self, cities: int, matrices: int) -> None:
        try:
            check_size(cities, matrices)
        except InputError as error:
            raise self.error(str(error), "DIMENSION") from None

    def error(self, cause: str, key: str) -> InputError:
        """At that key's value; or without one, at the part's start."""
        return self.source.error(cause, self.entries[key].offset if key in self.entries else self.offset)


def read_parts(source: Source) -> list[Part]:
    parts: list[Part] = []
    section, since, ended = None, 0, True  # the open section, and where the text after the last key begins

    def close(until: int) -> None:
        if section is not None:
            parts[-1].entries[section] = Entry(source.text[since:until], since)
        elif stray := _FILLED.search(source.text[since:until]):
            raise source.error(f"this line stands outside any section, such as {SECTIONS[0]}", since + stray.start(1))

    for line in _KEY_LINE.finditer(source.text):
        key = line[1].upper()
        opens = key.endswith("_SECTION")
        if not (opens or line[2] or key in (*_KEYS, "COMMENT", "EOF")):
            continue  # in a section it is a bad number, and otherwise a stray line
        close(line.start())
        if opens and key not in SECTIONS:
            raise source.error(f"a {key} is not read, and the tour would ignore what it says", line.start(1))
        has_data = bool(parts) and any(name in parts[-1].entries for name in SECTIONS)
        if (opens or key in _KEYS) and (ended or (has_data and key in _KEYS and key in parts[-1].entries)):
            parts.append(Part(source, line.start(1)))
            ended = False
        if opens or key in _KEYS:
            if key in parts[-1].entries:
                raise source.error(f"the {key} is given twice", line.start(1))
            parts[-1].entries[key] = Entry(line[3].strip(), line.start(3))
        if key == "DIMENSION" and re.fullmatch(r"[0-9]{1,15}", given := line[3].strip()):
            parts[-1].check_size(int(given), len(parts))  # before the rest of a huge file is searched
        section, since, ended = (
            (key if opens else None),
            (line.start(3) if opens else line.end()),
            ended or key == "EOF",
        )
    close(len(source.text))
    if not parts:
        raise source.error("the DIMENSION is missing", 0)
    return parts
