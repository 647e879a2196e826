"""A workbook as a book. Formulas are never run: their saved values are read."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..text import MAX_BYTES, read_bytes
from .book import MAX_CELLS, Book, Cell, Number, Sheet, Unusable, as_cell, merged_rows, tidy
from .other_workbooks import read_other_workbook
from .unit_words import CURRENCY, SHARE, unit_named

ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNCALCULATED = Unusable("the formula has no saved value; open the workbook in a spreadsheet, recalculate and save")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^>]*\bhidden="(?:1|true)"[^>]*)>')
_SUMMING = re.compile(r"=(?:SUM|AVERAGE|SUBTOTAL)\((?:\d+, ?)?\$?([A-Z]+)\$?(\d+):\$?\1\$?(\d+)\)", re.I)
_MOST_COLUMNS = 16_384  # Excel's


@contextmanager
def _reading(place: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not read
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere in the parsers
        raise InputError(f"{place}: this is not a readable .xlsx workbook: {error!s:.100}") from None


def read_workbook(path: Path) -> Book:
    raw = read_bytes(path)
    if raw.startswith(OLD_OFFICE):
        return read_other_workbook(str(path), raw)
    with _reading(str(path)):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        # The stated sizes can be trusted, as nothing beyond them is ever unpacked.
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{path}: the workbook unpacks past the size limit of {MAX_BYTES // 2**20} MiB")
        if {"content.xml", "xl/workbook.bin"} & {*archive.namelist()}:
            return read_other_workbook(str(path), raw)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{path}: this is a zip archive, or a workbook of another kind: save it as .xlsx")
        awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))

    @cache
    def opened(saved_values: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(raw), read_only=True, data_only=saved_values, keep_links=False)

    def read(title: str) -> Sheet:
        from openpyxl.utils import range_boundaries

        with _reading(place := f"{path}, sheet {title!r}"):
            grid, xml = opened(True)[title], archive.read(opened(True)[title]._worksheet_path)
            cells = {(cell.row, cell.column): _cell(cell) for cell in _stored_cells(grid, place)}
            if re.search(rb"[<:]f[ >/]", xml):
                stored = _stored_cells(opened(False)[title], place)
                formulas = {(cell.row, cell.column): _sums(cell) for cell in stored if cell.data_type == "f"}
                # Some libraries save 0 for every formula, and ask the spreadsheet to work them out.
                unsaved = awaits_calculation and all(cells.get(at, "") in ("", Number(0, "0")) for at in formulas)
                cells |= {at: _UNCALCULATED for at in formulas if unsaved or at not in cells}
                for at in filter(formulas.__getitem__, formulas):
                    cells[at] = cell._replace(sums=True) if isinstance(cell := cells[at], Number) else cell
            rows = merged_rows(cells, (range_boundaries(area.decode()) for area in _MERGED.findall(xml)))
            return Sheet(tidy(title), place, rows, "", "", *_hidden_lines(xml))

    with _reading(str(path)):
        sheets = opened(True).worksheets
        hidden = frozenset(tidy(each.title) for each in sheets if each.sheet_state != "visible")
        return Book(str(path), {tidy(each.title): partial(read, each.title) for each in sheets}, hidden=hidden)


def _sums(formula: Any) -> bool:
    """Whether it sums or averages other rows of its own column."""
    found = _SUMMING.fullmatch(str(formula.value))
    return found is not None and found[1].upper() == formula.column_letter and found[2] != found[3]


def _hidden_lines(xml: bytes) -> tuple[frozenset[int], frozenset[int]]:
    """The rows from 1, and the columns from 0."""
    rows, columns = set[int](), set[int]()
    for tag, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        given = {name: int(number) for name, number in re.findall(rb'\b(r|min|max)="(\d+)"', attributes)}
        if tag == b"row":
            rows.add(given.get(b"r", 0))
        else:
            columns.update(range(given.get(b"min", 1) - 1, min(given.get(b"max", 0), _MOST_COLUMNS)))
    return frozenset(rows), frozenset(columns)


def _stored_cells(grid: Any, place: str) -> Iterator[Any]:
    """Those with a value, which may be a formula's empty text."""
    grid.reset_dimensions()  # some programs save wrong ones
    count = 0
    for row in grid.iter_rows():
        if (count := count + len(row) + 1) > MAX_CELLS:
            raise InputError(f"{place}: it is past the size limit of {MAX_CELLS:,} cells")
        yield from (cell for cell in row if cell.value is not None or cell.data_type == "str")


def _cell(stored: Any) -> Cell:
    if stored.data_type == "e":
        return Unusable(f"the cell holds the error {stored.value}")
    if isinstance(stored.value, str):
        return tidy(stored.value.replace("_x000D_", ""))
    cell = as_cell(stored.value)
    if isinstance(cell, Number) and cell.text.isdecimal() and re.fullmatch("0+", stored.number_format or ""):
        return cell._replace(text=cell.text.zfill(len(stored.number_format)))  # 7, shown as 007
    if isinstance(cell, Number) and (unit := _format_unit(stored.number_format or "")):
        return cell._replace(unit=unit)
    return cell


@lru_cache(maxsize=2**8)
def _format_unit(number_format: str) -> str:
    if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
        return SHARE
    sign = re.search(CURRENCY, re.sub(r"\[\$([^\]-]*)[^\]]*\]", r" \1 ", number_format))
    return unit_named(sign[0]) if sign else ""
