"""CSV files as a book."""

import csv
import io
import re
from collections import Counter
from functools import cache, partial
from itertools import islice
from pathlib import Path

from ...errors import InputError
from ..code_pages import guess_code_page
from ..text import decoded, read_bytes
from .book import Book, Row, Sheet, tidy
from .export import as_text

EXTENSIONS = (".csv", ".tsv", ".txt")
_SEPARATORS = "\t;|,"  # the comma is last, as decimal commas can line up too
_SAMPLE_ROWS = 200  # enough to tell the separator by


def files_in(folder: Path, endings: tuple[str, ...]) -> list[Path]:
    """Those that are not hidden, in natural order: 2 comes before 10."""
    try:
        paths = [path for path in folder.iterdir() if path.name.lower().endswith(endings) and path.is_file()]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    paths = [path for path in paths if not path.name.startswith((".", "~$"))]
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name.casefold()))


def table_files(folder: Path) -> dict[str, Path]:
    """By sheet name. Google Sheets puts the book's name before the sheet's."""
    paths = files_in(folder, EXTENSIONS)
    prefixes = {path.stem.rpartition(" - ")[0] for path in paths}
    files: dict[str, Path] = {}
    for path in paths:
        name = tidy(path.stem.rpartition(" - ")[2] if len(prefixes) == 1 else path.stem)
        if files.setdefault(name, path) is not path:
            raise InputError(f"{folder}: {files[name].name} and {path.name} are the same table: keep one")
    return files


def read_folder(folder: Path, encoding: str | None) -> Book:
    if not (files := table_files(folder)):
        workbook = next(folder.glob("[!~.]*.xlsx"), None)
        raise InputError(
            f"{folder}: the folder holds no CSV files" + (f"; did you mean {workbook}?" if workbook else "")
        )
    return read_files(str(folder), files, encoding)


def read_files(name: str, files: dict[str, Path], encoding: str | None) -> Book:
    @cache
    def code_page() -> str:
        """One guess for all the files, so that a name reads the same in each."""
        return encoding or guess_code_page([_opening(path) for path in files.values()])

    def read(name: str, path: Path) -> Sheet:
        return parse_csv(name, str(path), decoded(read_bytes(path), str(path), code_page).text)

    return Book(name, {title: partial(read, title, path) for title, path in files.items()}, "table")


def _opening(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return b"".join(file.readlines(2**20))
    except OSError:
        return b""


def _separator(text: str) -> str:
    def rows_that_agree(separator: str) -> int:
        rows = csv.reader(io.StringIO(text[: csv.field_size_limit()]), delimiter=separator, skipinitialspace=True)
        widths = Counter(len(cells) for cells in islice(rows, _SAMPLE_ROWS) if len(cells) > 1)
        return sum(widths.values()) + max(widths.values(), default=0)

    return max(_SEPARATORS, key=rows_that_agree)


def _typed(cell: str) -> str:
    """Without the wrappings that keep a spreadsheet from changing text: ="007" and '=1+1."""
    cell = tidy(cell)
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell


def parse_csv(name: str, place: str, text: str) -> Sheet:
    hint = re.match(r'"?sep=(.)"?[,;\t]*\n', text)
    separator, text = (hint[1], text[hint.end() - 1 :]) if hint and hint[1] != '"' else (_separator(text), text)
    text = re.sub(rf'" +(?=[{re.escape(separator)}\n]|\Z)', '"', text)
    # Strictly, or a quote that is never closed would swallow the rows after it.
    table = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows, number = [], 0
    try:
        for number, cells in enumerate(table, 1):
            if any((row := Row(number, [*map(_typed, cells)])).cells):
                rows.append(row)
    except csv.Error as error:
        raise InputError(
            f"{place}, row {number + 1}: a quotation mark is misplaced or never closed ({error})"
        ) from None
    return Sheet(name, place, rows, separator, "," if separator == ";" else "")
