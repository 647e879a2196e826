"""Finding the table in a sheet: its header, its columns, and which of its rows are data."""

from collections.abc import Callable, Sequence

from .amounts import is_amount, possible_values
from .book import Book, Row, Sheet, nearest, singular
from .headers import header_place, is_units, matches, whole_header
from .ledger import flag, keep_or_ignore
from .table import ABSENT, Table, quoted
from .totals import Verdict, summary_word, verdicts
from .unit_words import unit_named
from .vocabulary import is_label, is_remark

_PANEL_WIDTH = 3  # a label, a number and a unit
_MISSPELT = 0.8  # how like an optional column's name a header must be, to be taken for a slip and not an extra column


def open_table(book: Book, sheet: Sheet, at: int) -> Table:
    """The rows under the header at `at`, less repeats of that, notes, and whatever is to be ignored."""
    header = whole_header(sheet, at)
    table = Table(book, sheet, header.row, sheet.rows[header.end :])
    table.groups, table.above = header.groups, sheet.rows[: header.first]
    if header.end - header.first > 1:
        book.ledger.read_as(
            f"{table.place(header.row)} and the next: one header, with {', '.join(filter(None, header.row.texts()))}"
        )
    repeats = [row.cells for row in sheet.rows[header.first : header.end] if not any(map(possible_values, row.cells))]
    drop(table, lambda row: row.cells in repeats, "the header again", notable=False)
    drop(
        table, lambda row: row.text(0).startswith("# ") and not any(map(possible_values, row.cells)), "a comment", False
    )
    if table.rows and is_units(units := table.rows[0]):
        table.units = {at: unit_named(text.strip("()[]")) for at, text in enumerate(units.texts())}
        book.ledger.read_as(f"{table.place(table.rows.pop(0))}: units")
    _lift_panel(table)
    _drop_foot(table)
    if book.reading.ignore:
        _heed_ignore(table)
    _note_hidden(table)
    width = len(table.header.cells)
    for at, row in enumerate(table.rows if sheet.separator == "," else ()):
        if any(possible_values(cell) for cell in row.cells[width:]):
            cause = f"it has {len(row.cells)} cells, but the header has {width}"
            table.fault(f"{cause}; put a value that holds a comma in quotation marks", at)
    return table


def label_of(row: Row) -> list[str]:
    """The texts before its first number; or if it begins with one, its first text."""
    texts: list[str] = []
    for cell in row.cells:
        if not is_amount(cell):
            texts += [str(cell)] if cell else []
        elif texts:
            break
    return texts


def drop(table: Table, test: Callable[[Row], bool], reason: str, notable: bool = True) -> None:
    kept = []
    for row in table.rows:
        if test(row):
            table.book.ledger.leave(f"{table.place(row)}: {quoted(row)}, {reason}", notable)
        else:
            kept.append(row)
    table.rows = kept


def set_aside(table: Table, test: Callable[[str], bool]) -> None:
    """Moves rows to `aside` by their labels, unless they are to be kept."""
    labels = {row.number: label[0] for row in table.rows if (label := label_of(row)) and test(label[0])}
    moved = {number for number, label in labels.items() if not table.book.told("keep", table.sheet.name, label)}
    table.aside += [row for row in table.rows if row.number in moved]
    table.rows = [row for row in table.rows if row.number not in moved]


def _drop_foot(table: Table) -> None:
    rows, first = table.rows, len(table.rows)
    while first > 1 and len(rows[first - 1].filled()) == 1:
        first -= 1
    apart = [rows[at].number for at in range(first, len(rows)) if rows[at].number > rows[at - 1].number + 1]
    if apart and len(table.header.filled()) == 1:  # in a list of bare names, only a sentence is a note
        apart = [row.number for row in rows[first:] if row.number in apart and ":" in row.text(row.filled()[0])]
    if apart:
        table.below = [row for row in rows if row.number >= apart[0]]
        table.rows = rows[: -len(table.below)]


def _lift_panel(table: Table) -> None:
    """Labelled numbers beside the table, beyond an empty column, join the rows above it."""
    lines = [table.header, *table.rows]
    gaps = (at for at in range(table.width - 2, max(table.width - _PANEL_WIDTH - 2, 1), -1))
    gap = next((at for at in gaps if all(row.at(at) == "" for row in lines)), None)
    if gap is None or not any(table.header.cells[:gap]):
        return
    panel = [Row(row.number, row.cells[gap + 1 :]) for row in lines if any(row.cells[gap + 1 :])]
    labelled = all(row.text(0) and not is_amount(row.at(0)) for row in panel)
    counted = [row for row in panel if any(map(is_amount, row.cells))]
    if labelled and counted and (counted[0].number == table.header.number or 2 * len(counted) <= len(table.rows)):
        table.above = [*table.above, *panel]
        table.header, *rows = (Row(row.number, row.cells[:gap]) for row in lines)
        table.rows = [row for row in rows if row.filled()]


def _heed_ignore(table: Table) -> None:
    def told(row: Row) -> bool:
        return table.book.told(
            "ignore", table.sheet.name, f"row {row.number}", row.text(row.filled()[0]), *label_of(row)
        )

    drop(table, told, "ignored as asked", notable=False)
    for row in [*filter(told, table.above + table.below)]:
        (table.above if row in table.above else table.below).remove(row)
        table.book.ledger.leave(f"{table.place(row)}: {quoted(row)}, ignored as asked", notable=False)
    ignored = [column for column in range(table.width) if table.told("ignore", column)]
    for column in ignored:
        table.leave(column, "ignored as asked", notable=False)
    table.header = Row(table.header.number, ["" if at in ignored else c for at, c in enumerate(table.header.cells)])


def _note_hidden(table: Table) -> None:
    rows = [str(row.number) for row in table.rows if row.number in table.sheet.hidden_rows]
    columns = [repr(table.title(at)) for at in table.free() if at in table.sheet.hidden_columns]
    for noun, places in (("rows", rows), ("columns", columns)):
        if places:
            listed = ", ".join(places[:20]) + ", ..." * (len(places) > 20)
            table.book.ledger.assume(f"{table.place()}: hidden {noun} count like the others ({listed})")


def drop_summaries(table: Table, columns: Sequence[int] | None = None) -> None:
    """Leaves out the totals and averages of these columns, or of all. One that is in doubt is a fault."""
    names = [label_of(row) for row in table.rows]
    labels = [next(filter(summary_word, each[:2]), each[0]) if each else "" for each in names]
    if columns is None:
        columns = [at for at in range(table.width) if not is_label(title := table.title(at)) and not is_remark(title)]
    gaps = [at for at in range(1, len(labels)) if table.rows[at].number > table.rows[at - 1].number + 1]
    last_block = gaps[-1] if gaps and 2 * len(gaps) < len(labels) - 1 else None
    found = verdicts(labels, [[row.at(column) for column in columns] for row in table.rows], last_block)
    dropped = set()
    for at, verdict in sorted(found.items()):
        row, label = table.rows[at], labels[at]
        if table.book.told("keep", table.sheet.name, label, f"row {row.number}"):
            continue
        if verdict is Verdict.DATA:
            table.book.ledger.assume(f"{table.place(row)}: {label!r} is data, as its numbers are no total or average")
            continue
        dropped.add(row.number)
        if verdict is Verdict.AFTER:
            table.fault(f"{label!r} comes after the total, so it may be no data: {keep_or_ignore(label)}", at)
        elif verdict is Verdict.DOUBTFUL:
            cause = "is named like a summary of the others, but its numbers do not agree with theirs"
            cause = cause if summary_word(label) else "has just the numbers that would sum up the others"
            table.fault(f"{label!r} {cause}: {keep_or_ignore(label)}", at)
    drop(table, lambda row: row.number in dropped, "which sums up others")


def turned(table: Table, side: int, rows: Sequence[Row], columns: Sequence[int]) -> Table:
    """These columns as rows, under a header of the names in the column `side`."""
    origins = [table.header, *rows]
    lines = [Row(column, [row.at(column) for row in origins]) for column in (side, *columns)]
    table.done.update((side, *columns))
    if table.origins:  # and so turned back
        lines = [Row(table.origins[line.number].number, line.cells) for line in lines]
    other = Table(table.book, table.sheet, lines[0], lines[1:], () if table.origins else origins)
    other.done.add(0)
    return other


def read_table(
    book: Book,
    title: str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    part: str = "",
    named: bool = False,
    summed: bool = True,
) -> Table:
    """The sheet's table, with its `columns` found. Each is given as for `Table.find`.

    Args:
        part: what the sheet is to the problem, for the account.
        named: the first required column names the rows, so that any column of distinct texts may be it.
        summed: whether rows of totals may be among the data.
    """
    sheet = book[title]
    if not sheet.rows:
        raise sheet.error(f"it is empty, but needs the columns {', '.join(_parts(required))}")
    table = open_table(book, sheet, header_place(sheet, [*map(book.spellings, required)], optional))
    if part and singular(part) != singular(sheet.name):
        book.ledger.read_as(f"{table.place()}: {part}")
    if summed:
        drop_summaries(table)
    _find_all(table, [*required, *optional])
    if named and (first := _parts(required)[0]) not in table.columns:
        _name_by_looks(table, first)
    for part in (part for part in _parts([*required, *optional]) if part not in table.columns):
        check_present(table, part, _parts(required))
    return table


def _parts(columns: Sequence[str]) -> list[str]:
    return [each.partition("|")[0] for each in columns]


def _find_all(table: Table, columns: Sequence[str]) -> None:
    """A header that is one part's very name is not given to another for a word in it."""
    exact = {each: matches(table.header, [s for s in each.split("|") if s[0] != "~"]) for each in columns}
    for each in columns:
        claimed = {at for other, found in exact.items() if other != each for at in found} - {*exact[each]}
        table.find(each, lambda column, claimed=claimed: column not in claimed)  # type: ignore[misc]


def _name_by_looks(table: Table, part: str) -> None:
    free = [at for at in table.free() if len(table.held(at)) == len(table.rows)]
    worded = [at for at in free if not table.is_numeric(at) and not table.is_flags(at)]
    for column in (worded or [at for at in free if is_label(table.title(at))])[:1]:
        return table.take(part, column)
    if table.rows and table.free() and all(map(table.is_numeric, table.free())):  # so there are no names at all
        column = table.width
        table.rows = [
            Row(row.number, [*map(row.at, range(column)), f"{part} {at}"]) for at, row in enumerate(table.rows, 1)
        ]
        table.columns[part] = column
        table.done.add(column)
        table.book.ledger.read_as(f"{table.place()}: no column has names, so the rows are numbered from 1")


def check_present(table: Table, part: str, required: Sequence[str]) -> None:
    """A fault if a part with no column is required, or if a header is nearly its name."""
    others = [title for at, title in enumerate(table.header.texts()) if title and at not in table.done]
    near = nearest(part, others, 0.6 if part in required else _MISSPELT)
    if near or part in required:
        hint = f"is {near!r} meant for it?" if near else f"it needs {', '.join(required)}."
        advice = flag("column", f"{part}={near or 'HEADER'}") + f", or {flag('ignore', near or '')}" * (
            part not in required
        )
        cause = f"the header has no column {part!r}; {hint} Name the column so, or give {advice}"
        table.book.ledger.fault(table.error_in(cause, table.header))
        table.done.update(at for at, title in enumerate(table.header.texts()) if title == near)
        if part in required:
            table.columns[part] = ABSENT
