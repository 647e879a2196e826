"""Tables out, as CSV or a workbook. Text stays text in both."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...errors import InputError

Rows = Iterable[Sequence[Any]]  # of text, numbers and None; the first is the header
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_TEXT = 32_767  # Excel's limit for a cell


def as_text(name: str) -> str:
    """A user's text, with an apostrophe first if a spreadsheet would run it as a formula."""
    risky = name.startswith(("\t", "\r", "\n")) or name.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + name if risky else name


def _plain(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return int(value) if value.is_integer() and abs(value) <= 2**53 else float(value)


def csv_bytes(rows: Rows) -> bytes:
    text = io.StringIO()
    # Text is always quoted, so that a spreadsheet which splits at semicolons cannot find a formula inside it.
    table = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    table.writerows([as_text(cell) if isinstance(cell, str) else _plain(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")  # Excel needs the mark to read UTF-8


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(name="Calibri", size=11, bold=True)

    def stored(sheet: Any, value: Any, heading: bool) -> Any:
        if not isinstance(value := _plain(value), str):
            return value
        value = _UNSTORABLE.sub("\ufffd", value)[:_LONGEST_TEXT]
        if not heading and value[:1].isalpha():
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.quotePrefix = "s", not value[:1].isalpha()  # the second keeps it text when it is edited
        if heading:
            cell.font = bold
        return cell

    for title, given in sheets.items():
        sheet, rows = book.create_sheet(title), list(given)
        sheet.freeze_panes = "A2"
        for column in range(min(len(rows[0]), 200)):
            longest = max(len(str(_plain(row[column]))) for row in rows[:200] if column < len(row))
            sheet.column_dimensions[get_column_letter(column + 1)].width = min(max(longest + 2, 9), 70)
        for number, row in enumerate(rows):
            sheet.append([stored(sheet, value, number == 0) for value in row])
    book.save(file := io.BytesIO())
    return file.getvalue()


def data_frame(rows: list[list[Any]]) -> Any:
    """The first row is the header."""
    try:
        import pandas
    except ImportError:
        raise InputError("a data frame needs pandas: install it, or eojax's extra `frames`") from None
    return pandas.DataFrame(rows[1:], columns=rows[0])
