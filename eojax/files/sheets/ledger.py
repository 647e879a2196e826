"""What the user has said about reading some tables, and what the reading has met."""

import codecs
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from ...errors import InputError
from ...settings import Settings, read_names, setting

MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_MOST_FAULTS = 200  # in one message: past that, one cause is behind most of them


def _read_encoding(name: str, given: Any) -> str:
    try:
        b"a".decode(str(given), "ignore")
    except (LookupError, ValueError):
        raise InputError(f"unknown {name} {given!r}: give one such as cp1250 or mac-roman") from None
    return codecs.lookup(str(given)).name


def _read_pairs(name: str, given: Any) -> dict[str, str]:
    """A mapping, or texts of the form ONE=OTHER."""
    pairs = given.items() if isinstance(given, Mapping) else (text.split("=", 1) for text in read_names(name, given))
    found: dict[str, str] = {}
    for pair in pairs:
        if len(texts := [str(each).strip() for each in pair]) != 2 or not all(texts):
            raise InputError(f"each of {name} is written ONE=OTHER, not {'='.join(texts)!r:.60}")
        if found.setdefault(*texts) != texts[1]:
            raise InputError(f"{name} gives {texts[0]!r} twice")
    return found


def _read_any_names(name: str, given: Any) -> tuple[str, ...]:
    return () if isinstance(given, list | tuple) and not given else read_names(name, given)


@dataclass(frozen=True, kw_only=True)
class Reading(Settings):
    """The options of `load` that apply to the tables of every family."""

    decimal: str | None = setting(None, "the decimal mark", kind=str, choices=tuple(MARKS))
    encoding: str | None = setting(None, "of CSV files that are not Unicode", kind=str, reader=_read_encoding)
    sheets: dict[str, str] | None = setting(None, "the sheet that plays each part", kind=dict, reader=_read_pairs)
    columns: dict[str, str] | None = setting(None, "the column that plays each part", kind=dict, reader=_read_pairs)
    ignore: tuple[str, ...] | None = setting(None, "what to leave out", kind=tuple, reader=_read_any_names)
    keep: tuple[str, ...] | None = setting(None, "what to read as it stands", kind=tuple, reader=_read_any_names)
    convert: dict[str, str] | None = setting(None, "what one of each unit is worth", kind=dict, reader=_read_pairs)


def flag(name: str, value: str) -> str:
    """As it is typed in a shell."""
    return f"--{name} {shlex.quote(value)}"


def keep_or_ignore(name: str) -> str:
    return f"give {flag('ignore', name)} to leave it out, or {flag('keep', name)} to read it as it stands"


class Note(NamedTuple):
    text: str
    notable: bool  # whether it deserves a warning


class Closable(Protocol):
    def close(self) -> None:
        """Enter whatever was not read in the ledger."""


@dataclass
class Ledger:
    """The makings of an account, and the faults that stand in its way."""

    faults: list[str] = field(default_factory=list)
    kind: str = ""
    counts: dict[str, int] = field(default_factory=dict)
    titles: dict[str, tuple[str, str]] = field(default_factory=dict)  # by objective: its title and unit
    rules: list[str] = field(default_factory=list)
    readings: list[Note] = field(default_factory=list)
    unused: list[Note] = field(default_factory=list)
    words: dict[str, str] = field(default_factory=dict)
    tables: list[Closable] = field(default_factory=list)
    opened: set[str] = field(default_factory=set)  # the sheets that were read, or that `unused` has already
    heeded: set[tuple[str, str]] = field(default_factory=set)  # each option and entry that named something

    def fault(self, error: InputError) -> None:
        """Reading goes on, with stand-ins, so that the user hears of every fault at once."""
        self.faults.append(str(error))

    def read_as(self, text: str) -> None:
        self.readings.append(Note(text, False))

    def assume(self, text: str) -> None:
        """A reading that the user should check."""
        self.readings.append(Note(text, True))

    def leave(self, text: str, notable: bool = True) -> None:
        self.unused.append(Note(text, notable))

    def failure(self, name: str) -> InputError:
        faults = [*dict.fromkeys(self.faults)]
        if len(faults) == 1:
            return InputError(faults[0])
        more = [f"and {len(faults) - _MOST_FAULTS:,} more"] * (len(faults) > _MOST_FAULTS)
        return InputError("\n- ".join([f"{name}: {len(faults):,} things to settle:", *faults[:_MOST_FAULTS], *more]))
