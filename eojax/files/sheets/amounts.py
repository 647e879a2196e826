"""Numbers as people write them: with either decimal mark, thousands separators, currency signs or a percent sign."""

import math
import re
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ...errors import InputError
from .book import Book, Cell, Date, Number, Sheet, Unusable
from .unit_words import CURRENCY, SHARE, UNIT_AFTER_NUMBER, unit_named

_DRESSED = re.compile(rf"([+-]?) ?({CURRENCY})? ?([+-]?) ?(.*?) ?({CURRENCY}|%|{UNIT_AFTER_NUMBER})? ?(-?)")
# Such as €90k, ~500, 10-12 and 3 pallets: meant as an amount, though none can be read from it.
_ROUGH = re.compile(
    rf"([~<>≈≤≥]=?|ca?\.|approx\.?|about)? ?-?{CURRENCY}? ?\d[\d.,' ]*(- ?\d[\d.,]*)?"
    rf"(?i: ?(k|m|mn|bn|mio\.?)| [^\W\d]+\.?)? ?{CURRENCY}?(/\w+)? ?[%+?*]?"
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_UNLIMITED = {"inf", "+inf", "infinity", "∞", "unlimited", "no limit"}


def _digits(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{grouping} '\u2019])(?:\d{{2,3}}(?P=gap))*\d{{3}}"
    fraction = rf"[{decimal}](?P<part>\d*)"
    return re.compile(
        rf"(?=[{decimal}]?\d)(?P<whole>{grouped}|\d*)(?:{fraction})?(?:[eE](?P<power>[+-]?\d{{1,3}}))?", re.A
    )


_FORMS = {".": _digits(".", ","), ",": _digits(",", ".")}


def _undressed(text: str) -> tuple[str, str, str] | None:
    """The sign, the digits and the unit."""
    text = text.translate(_FULL_WIDTH).replace("\u2212", "-").replace("\u2013", "-").removeprefix("'")
    text = re.sub(rf"^({CURRENCY}? ?)\((.*)\)$", r"-\1\2", text)  # an accountant's negative
    if len(text) > 400 or not (dressed := _DRESSED.fullmatch(text)):
        return None
    before, currency, after, digits, unit, trailing = dressed.groups()
    return before + after + trailing, digits, unit or currency or ""


@lru_cache(maxsize=2**16)
def readings(text: str) -> dict[str, float]:
    """The value with each decimal mark under which the text is a number."""
    if text.lower() in _UNLIMITED:
        return dict.fromkeys(_FORMS, math.inf)
    sign, digits, unit = _undressed(text) or ("", "", "")
    found = {}
    for mark, form in _FORMS.items():
        if len(sign) <= 1 and (parts := form.fullmatch(digits)):
            whole, power = re.sub(r"\D", "", parts["whole"]), int(parts["power"] or 0) - 2 * (unit == "%")
            found[mark] = float(f"{sign}{whole or 0}.{parts['part'] or 0}e{power}")
    return found


def unit_of(cell: Cell) -> str:
    """That a number shows. 40% has been read as 0.4, so its unit is a share."""
    if not isinstance(cell, str):
        return cell.unit if isinstance(cell, Number) else ""
    if (cell[:1].isdigit() and cell[-1:].isdigit()) or not readings(cell):
        return ""
    unit = (_undressed(cell) or ("", "", ""))[2]
    return SHARE if unit == "%" else unit_named(unit)


@lru_cache(maxsize=2**16, typed=True)
def is_amount(cell: Cell) -> bool:
    """Whether it is meant as a number, even if it cannot be read as one."""
    if isinstance(cell, Date) or not isinstance(cell, str):
        return not isinstance(cell, Date)
    return bool(cell and (readings(cell) or (len(cell) < 40 and _ROUGH.fullmatch(cell) and cell.count(".") < 2)))


def possible_values(cell: Cell) -> list[float]:
    """Empty unless the cell is a number."""
    if isinstance(cell, Number):
        return [cell.value]
    return [] if isinstance(cell, Unusable | Date) or not cell else [*readings(cell).values()]


def _refuse(error: InputError) -> None:
    raise error


def _fault_of(cell: Cell, decimal: str | None) -> str | None:
    """Why a cell that holds something is no number."""
    if not isinstance(cell, str):
        return cell.cause if isinstance(cell, Unusable) else None
    if isinstance(cell, Date):
        return f"{cell} is a date or time, not a number; format the cell as a number, and type it again as one"
    if not (found := readings(cell)):
        return f"{cell!r:.40} is not a number" + "; write one number, in full" * is_amount(cell)
    if decimal is not None and decimal not in found:
        return f"{cell!r:.40} is not a number with the decimal mark {decimal!r}"
    return None


def read_amounts(
    book: Book,
    sheet: Sheet,
    cells: Sequence[Cell],
    error: Callable[[str, int], InputError],
    report: Callable[[InputError], None] = _refuse,
) -> np.ndarray:
    """The cells' values, with NaN for the empty. `error` places a cause at one of them.

    If `report` does not raise the error, 1 stands in for the value. A number such as 1,234 takes the decimal mark of
    these cells, or else of the sheet, or else of the other sheets.
    """
    values, marks, doubtful = np.full(len(cells), np.nan), set[str](), []
    for at, cell in enumerate(cells):
        if isinstance(cell, Number):
            values[at] = cell.value
        elif cell != "" and (cause := _fault_of(cell, book.decimal)):
            report(error(cause, at))
            values[at] = 1
        elif cell != "":
            found = readings(str(cell))
            values[at] = found[book.decimal or next(iter(found))]
            marks |= found.keys() if len(found) == 1 else set()
            doubtful += [at] * (len({*found.values()}) > 1 and book.decimal is None)
    book.marks_seen.setdefault((sheet.name, sheet.separator), set()).update(marks)
    if doubtful and not marks and book.doubts is not None:
        book.doubts += len(doubtful)
        return values
    marks = marks or book.marks_seen[sheet.name, sheet.separator]
    elsewhere = set().union(*book.marks_seen.values())
    alike = set().union(*(seen for (_, separator), seen in book.marks_seen.items() if separator == sheet.separator))
    for at in doubtful:
        found, usual = readings(str(cells[at])), _usual_mark(sheet, str(cells[at]))
        # A file with another separator came from another program, so it cannot overrule this one's usual mark.
        likely = marks or alike or elsewhere | usual
        if not likely and re.search(CURRENCY, str(cells[at])):  # money seldom has three decimals
            likely = {max(found, key=lambda mark: abs(found[mark]))}
            book.ledger.assume(f"sums of money have {next(iter({*_FORMS} - likely))!r} between their thousands")
        if len(likely) != 1:
            choice = " or ".join(f"{value:.15g}" for value in sorted(found.values()))
            advice = "give the decimal mark, with --decimal or decimal=, as 'point' or 'comma'"
            report(error(f"{cells[at]!r} could be {choice}: {advice}", at))
            break
        values[at] = found[next(iter(likely))]
    return values


def _usual_mark(sheet: Sheet, text: str) -> set[str]:
    return {"."} if sheet.separator == "," else {mark for mark in sheet.decimal_marks if mark in text}
