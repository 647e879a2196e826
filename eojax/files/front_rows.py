"""Which rows of a front's table are its header and its points. Any other that could matter is warned of or refused."""

import math
import re
import warnings
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from .sheets.amounts import is_amount, possible_values
from .sheets.book import Row, Sheet, word
from .sheets.headers import MOST_TITLE_ROWS, is_units, matches
from .sheets.totals import summary_word
from .sheets.unit_words import unit_named
from .text import ReadingWarning

_STATISTICS = {"min", "max", "minimum", "maximum", "best", "worst", "std", "stdev", "sd", "count", "range"}
MISSING = re.compile(r"n/?a|nan|null|none|tb[cd]|\?+", re.I)
_LIKE_A_NUMBER = re.compile(r"[(\[]?[-+~<>]?\.?\d")
_LEAST_SUMMED = 3  # points: two small ones often add up to a third by chance


def warn(doubt: InputError) -> None:
    warnings.warn(str(doubt), ReadingWarning, stacklevel=2)


def holds_values(row: Row) -> bool:
    return any(possible_values(cell) or row.text(at).lower() == "nan" for at, cell in enumerate(row.cells))


def header_and_body(sheet: Sheet, wanted: Sequence[str]) -> tuple[Row | None, list[Row]]:
    """`wanted` names the objectives, if they are known."""
    start = _body_start(sheet)
    above, body = [row for row in sheet.rows[:start] if not _is_rule(row)], sheet.rows[start:]
    width = len(body[0].filled()) if body else 0
    # Spaces part a title's words too, so that it is far wider than the points.
    widest = max((len(row.cells) + 1 for row in body if sheet.separator == "\t"), default=math.inf)
    named = [row for row in above if len(row.filled()) <= widest or any(matches(row, [name]) for name in wanted)]
    header = _header(named, wanted, width)
    for row in above:
        is_title = header is not None and row.number < header.number
        if not is_title and _is_spoilt_point(row):
            text = next(filter(None, row.texts()))
            raise sheet.error(f"{text!r:.40} is not a number; if this row is no point, delete it", row)
        is_plain_title = (is_title or header is None) and len(row.filled()) == 1
        if row is not header and not is_plain_title and not _is_units(row):
            warn(sheet.error("it is neither the header nor a point, and is left unused", row))
    if header is not None and len(header.cells) == width - 1 and _is_numbered(body):
        header = Row(header.number, ["", *header.cells])  # R and pandas give their row numbers no title
    if not body and above:
        is_spoilt = any(map(_LIKE_A_NUMBER.match, above[-1].texts())) and not _counts_columns(above[-1])
        if (
            header is None
            or is_spoilt
            or len(above) > 2
            or (wanted and not any(matches(header, [name]) for name in wanted))
        ):
            known = f"; unknown objective {wanted[0]!r}" if wanted else ""
            raise sheet.error(f"no row holds a number{known}. A run that found nothing is an empty file", above[0])
        warn(sheet.error("no point follows the header, so this is a run that found nothing", header))
    return header, body


def _body_start(sheet: Sheet) -> int:
    rows = sheet.rows
    start = next((at for at, row in enumerate(rows) if holds_values(row)), len(rows))
    if not start and rows and _has_numbered_header(sheet):
        return 1
    # A title may hold a number, as in "Run 3". It is known by the header below it.
    for at in range(start, min(len(rows) - 1, MOST_TITLE_ROWS)):
        row, below = rows[at], rows[at + 1]
        if not holds_values(row):
            is_header = len(row.filled()) >= len(below.filled()) and not _is_spoilt_point(row)
            if is_header and holds_values(below) and _amounts(below) > max(map(_amounts, rows[start:at])):
                return at + 1
        elif _amounts(row) == len(row.filled()) > 1:
            break
    return start


def _amounts(row: Row) -> int:
    return sum(map(is_amount, row.cells))


def _header(above: list[Row], wanted: Sequence[str], width: int) -> Row | None:
    """The lowest row with the most of the wanted names; or else with as many names as a point has cells."""
    found = [sum(bool(matches(row, [name])) for name in wanted) for row in above]
    if any(found) and (max(found) == len(wanted) or len(wanted) > 1):
        best = [row for row, count in zip(above, found, strict=True) if count == max(found)][-1]
        if len(best.filled()) > 1 or width <= 1 or max(found) == len(wanted):
            return best
    names = [row for row in above if _counts_columns(row) or not (holds_values(row) or _is_spoilt_point(row))]
    fitting = [row for row in names if len(row.cells) > 1 or width <= 1]
    fitting = [row for row in fitting if len(row.filled()) > 1 or not row.text(0) or width <= 1]
    worded = [row for row in fitting if not _is_units(row)] or [
        row for row in fitting if re.search(r"\w", _joined(row))
    ]
    return min(reversed(worded), key=lambda row: (abs(len(row.filled()) - width), -_names(row)), default=None)


def _joined(row: Row) -> str:
    return "".join(row.texts())


def _is_rule(row: Row) -> bool:
    """Such as the line under a Markdown table's header."""
    return re.fullmatch(r"[-=:+_ ]+", _joined(row)) is not None


def _is_units(row: Row) -> bool:
    return is_units(row) or not _names(row)


def _names(row: Row) -> int:
    """How many of its cells are neither a unit nor a mere sign."""
    return sum(bool(word(text)) and not unit_named(text) for text in row.texts())


def _is_spoilt_point(row: Row) -> bool:
    texts = [row.text(at) for at in row.filled()]
    numberlike = [not text or _LIKE_A_NUMBER.match(text) or MISSING.fullmatch(text) for text in texts]
    return all(numberlike) and not _counts_columns(row) and not all(map(unit_named, texts))


def _counts_columns(row: Row) -> bool:
    texts = row.texts()[not row.text(0) :]
    return texts == [str(at) for at in range(len(texts))]


def _is_numbered(rows: list[Row]) -> bool:
    return [row.text(0) for row in rows] in ([str(at + first) for at in range(len(rows))] for first in (0, 1))


def _has_numbered_header(sheet: Sheet) -> bool:
    """Whether the first row is a data frame's 0, 1, 2. As a point, it would not be below or above another."""
    first, *rows = (row.texts() for row in sheet.rows[:200])
    if not _counts_columns(sheet.rows[0]):
        return False
    if first[0] == "":
        return True
    if len(first) < 2 or sheet.separator not in ",":
        return False
    values = [[possible_values(text)[:1] for text in row] for row in rows if len(row) == len(first)]
    sides = [{value > [at] for at, value in enumerate(row)} for row in values]
    if all(len(side) > 1 for side in sides):
        return False
    if all(len(side) == 1 for side in sides):
        return True
    raise sheet.error("this could be a header or a point: name the columns, or write 0.0 for 0", sheet.rows[0])


def without_summaries(sheet: Sheet, rows: list[Row], methods: Sequence[int], numbering: Sequence[int]) -> list[Row]:
    """Less those labelled as a total or a statistic, in their first cell or in one of the `numbering` columns.

    In the columns of `methods`, "best" is a name like any other.
    """
    counting = [at for at in numbering if 2 * sum(is_amount(row.at(at)) for row in rows) > len(rows)]
    kept, doubts = list[Row](), []
    for row in reversed(rows):
        places = [at for at in (row.filled()[0], *numbering) if at not in methods and not is_amount(row.at(at))]
        for at in filter(row.text, places):
            # Among the names of plans, Max is one more, unless it stands at the foot.
            is_statistic = word(row.text(at)) in _STATISTICS and not (kept and at in numbering)
            if at in counting or is_statistic or summary_word(row.text(at)):
                doubts.append(sheet.error(f"{row.text(at)!r:.40} seems to sum up other rows, and is left unused", row))
                break
        else:
            kept += [row] * (not _is_rule(row) or len(_joined(row)) <= 2 * len(row.filled()))  # a lone dash is a gap
    for doubt in reversed(doubts):
        warn(doubt)
    return kept[::-1]


def check_for_bare_total(sheet: Sheet, rows: list[Row], points: np.ndarray) -> None:
    """That neither the first nor the last of the (rows, k) points is the sum of the others."""
    for at in (0, -1) if len(points) > _LEAST_SUMMED and points.shape[1] > 1 else ():
        if points[at].all() and np.allclose(2 * points[at], points.sum(axis=0), 1e-9, 0):
            cause = "this is the sum of the other rows: delete it, or if it is a point, move it in among them"
            raise sheet.error(cause, rows[at])
