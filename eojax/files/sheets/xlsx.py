"""An .xlsx workbook as a book. Formulas are never run: their saved values are read."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..text import MAX_BYTES, read_bytes
from .book import MAX_CELLS, Book, Cell, Number, Row, Sheet, Unusable, as_cell, tidy

ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNCALCULATED = Unusable("the formula has no saved value; open the workbook in a spreadsheet, recalculate and save")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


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
        raise InputError(f"{path}: this is an .xls file, or has a password: save it as a plain .xlsx workbook")
    with _reading(str(path)):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        # The stated sizes can be trusted, as nothing beyond them is ever unpacked.
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{path}: the workbook unpacks past the size limit of {MAX_BYTES // 2**20} MiB")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{path}: this is a zip archive, or a workbook of another kind: save it as .xlsx")
        awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))

    @cache
    def opened(saved_values: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(raw), read_only=True, data_only=saved_values, keep_links=False)

    def read(title: str) -> Sheet:
        with _reading(place := f"{path}, sheet {title!r}"):
            grid, xml = opened(True)[title], archive.read(opened(True)[title]._worksheet_path)
            cells = {(cell.row, cell.column): _cell(cell) for cell in _stored_cells(grid, place)}
            if re.search(rb"[<:]f[ >/]", xml):
                formulas = [(c.row, c.column) for c in _stored_cells(opened(False)[title], place) if c.data_type == "f"]
                # Some libraries save 0 for every formula, and ask the spreadsheet to work them out.
                unsaved = awaits_calculation and all(cells.get(at, "") in ("", Number(0, "0")) for at in formulas)
                cells |= {at: _UNCALCULATED for at in formulas if unsaved or at not in cells}
            return Sheet(tidy(title), place, _rows(cells, _MERGED.findall(xml)))

    with _reading(str(path)):
        return Book(str(path), {tidy(each.title): partial(read, each.title) for each in opened(True).worksheets})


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
    return cell


def _rows(cells: dict[tuple[int, int], Cell], merged: list[bytes]) -> list[Row]:
    from openpyxl.utils import range_boundaries

    rows: dict[int, list[Cell]] = {}

    def put(row: int, column: int, cell: Cell) -> None:
        line = rows.setdefault(row, [])
        line += [""] * (column - len(line))
        line[column - 1] = cell

    for (row, column), cell in cells.items():
        if cell != "":
            put(row, column, cell)
    width, height = max(map(len, rows.values()), default=0), max(rows, default=0)
    for area in merged:  # a merged name holds for each of its rows, and a merged number for each of its cells
        left, top, right, bottom = range_boundaries(area.decode())
        if (cell := cells.get((top, left), "")) != "":
            for row in filter(rows.__contains__, range(top, min(bottom, height) + 1)):
                for column in range(left, min(right, width) + 1 if isinstance(cell, Number) else left + 1):
                    put(row, column, cell)
    return [Row(number, rows[number]) for number in sorted(rows)]
