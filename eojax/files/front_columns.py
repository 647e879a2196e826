"""Which columns of a front's table are its objectives, and which tell its runs apart."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import unknown
from ..validation import MAX_OBJECTIVES
from .front_rows import MISSING, warn
from .sheets.amounts import is_amount
from .sheets.book import Row, Sheet, word
from .sheets.headers import matches
from .sheets.unit_words import split_unit

_RUN_HEADERS = ("run", "runid", "runno", "seed", "set", "replicate", "repetition")
_METHOD_HEADERS = ("algorithm", "method", "solver")
_OTHER_HEADERS = ("point", "picked", "index", "trial", "unnamed0", "id", "no", "nr", "solution", "plan", "name", "#")
_NAMELESS = re.compile(r"(f|z|y|v|o|obj|objective|value)?\d+")  # so its place is all that tells a column


class Labels(NamedTuple):
    methods: list[int]
    runs: list[int]
    others: list[int]


def label_columns(header: Row | None, wanted: Sequence[str]) -> Labels:
    titles = enumerate(header.texts() if header else ())
    heads = {at: word(title) or title for at, title in titles if word(title) not in map(word, wanted)}
    kinds = (_METHOD_HEADERS, _RUN_HEADERS, _OTHER_HEADERS)
    labels = Labels(*([at for at, head in heads.items() if head in kind] for kind in kinds))
    # A data frame's index has no name. It comes first in a file, and last in the frame itself, whose header is row 0.
    places = [0, len(header.cells) - 1] if header and not header.number else [0]
    labels.others.extend(at for at in places if heads.get(at) == "")
    return labels


def objective_columns(
    sheet: Sheet, header: Row | None, rows: list[Row], labels: Labels, wanted: Sequence[str]
) -> list[int]:
    """By name if the header has them all, and otherwise in order."""
    used = sorted({at for row in [*filter(None, [header]), *rows] for at in row.filled()})
    plain = [at for at in used if not any(at in kind for kind in labels)]
    if header is not None:
        _check_nameless(sheet, header, rows, nameless := [at for at in plain if header.at(at) == ""])
        plain = [at for at in plain if at not in nameless]
        found = [_named(sheet, header, name) for name in wanted]
        if found and all(found):
            return [each[0] for each in found]
        for at in [at for at in plain if [at] not in found and _holds_remarks(rows, at)]:
            warn(sheet.error("it holds only words, and is left unused", column=header.text(at)))
            plain.remove(at)
    if header is not None and wanted:
        # With one of them out of place, taking the columns in order would exchange two objectives.
        if len(plain) != len(wanted) or any(each not in ([], [at]) for each, at in zip(found, plain, strict=True)):
            raise sheet.error(str(unknown("objective", wanted[found.index([])], map(header.text, plain))), header)
        pairs = [(header.text(at), name) for each, at, name in zip(found, plain, wanted, strict=True) if not each]
        if guesses := [f"{title!r} as {name!r}" for title, name in pairs if not _NAMELESS.fullmatch(word(title))]:
            warn(sheet.error(f"the columns are taken in order: {', '.join(guesses)}", header))
    if len(plain) > MAX_OBJECTIVES:
        advice = "give it a header, and name the objectives with --objective NAME=SENSE"
        raise sheet.error(f"{len(plain):,} columns are too many to be the objectives: {advice}")
    if rows and not plain:
        raise sheet.error("no column is an objective: name them with --objective NAME=SENSE", header)
    return plain


def _check_nameless(sheet: Sheet, header: Row, rows: list[Row], columns: list[int]) -> None:
    """A number with no title above it is a lost objective, or a sign that its row has slipped."""
    for row in rows if columns else ():
        for at in columns:
            if is_amount(row.at(at)):
                hint = "; put a value that holds a comma in quotation marks" * (sheet.separator == ",")
                cause = f"{row.text(at)!r:.40} stands in column {at + 1}, which has no name in row {header.number}"
                raise sheet.error(cause + hint, row)


def _holds_remarks(rows: list[Row], column: int) -> bool:
    """Words alone. A column of numbers that are all spoilt or missing is an error instead."""
    cells = [cell for row in rows if (cell := row.at(column)) != ""]
    words = (isinstance(cell, str) and word(cell).isalpha() and not MISSING.fullmatch(cell) for cell in cells)
    return bool(cells) and all(words) and not any(map(is_amount, cells))


def _named(sheet: Sheet, header: Row, name: str) -> list[int]:
    """The column of that name, if there is one."""
    found = matches(header, [name]) or matches(header, [split_unit(name)[0]])
    units = {split_unit(title)[1] for title in (name, *map(header.text, found[:1]))} - {""}
    if len(units) > 1:
        raise sheet.error(f"{header.text(found[0])!r} is in another unit than the objective {name!r}", header)
    if len(found) > 1:
        warn(sheet.error(f"{len(found)} columns could be {name!r}, and the first is taken", header))
    return found[:1]
