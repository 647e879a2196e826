"""Which sheets hold a selection's items and its limits."""

from eojax.files.sheets.book import Book, Row, Sheet, singular
from eojax.files.sheets.headers import MOST_TITLE_ROWS, header_place, holds_numbers, matches
from eojax.files.sheets.opening import label_of
from eojax.files.sheets.vocabulary import leaning, may_be_limit, split_limit

NOUNS = (
    "item|project|product|investment|initiative|proposal|feature|candidate|option|object|article|measure|scheme"
    "|asset|campaign|request|player|food|ingredient"
)
ITEM = "|".join(["item", "name", NOUNS, *(f"{noun} name" for noun in NOUNS.split("|")), "title"])
_LIMITS = "limits|budget|constraints|capacity|resources|caps|restrictions|available|parameters|settings|quotas|targets"


def is_limit_label(label: str) -> bool:
    """Whether a row of the items' table with that name gives limits. Max and Min alone may be names."""
    side, rest = split_limit(label) if may_be_limit(label) else (None, "")
    return singular(rest) == "budget" or (side is not None and not rest and len(label) > 3)


def _is_ruled(sheet: Sheet) -> bool:
    return bool(sheet.rows) and not any(map(holds_numbers, sheet.rows))


def _states_limits(row: Row) -> bool:
    return holds_numbers(row) and any(is_limit_label(text) or split_limit(text)[0] for text in label_of(row)[:1])


def limits_title(book: Book) -> str | None:
    if title := book.find(_LIMITS, lambda sheet: not _is_ruled(sheet) and len(book.readable()) > 1):
        return title
    others = [sheet for sheet in book.readable() if sheet.name != book.title_of("items")]
    if len(book.readable()) < 2:
        return None
    titled = [
        sheet
        for sheet in others
        if any(map(is_limit_label, sheet.rows[0].texts())) and len(sheet.rows[0].filled()) <= 3
    ]
    return book.one_of(
        "limits", [sheet.name for sheet in titled or others if titled or all(map(_states_limits, sheet.rows))]
    )


def items_title(book: Book, limits: str | None) -> str | None:
    if title := book.find(f"items|{NOUNS}|portfolio", lambda sheet: sheet.name != limits):
        return title
    sheets = [sheet for sheet in book.readable() if sheet.name != limits and any(map(holds_numbers, sheet.rows))]
    named = [sheet for sheet in sheets if matches(sheet.rows[header_place(sheet, [ITEM])], ITEM.split("|"))]
    return book.one_of("items", [sheet.name for sheet in named or sheets * (len(sheets) == 1 or limits is not None)])


def is_turned(header: Row, rows: list[Row]) -> bool:
    """Whether the items are across the top, with amounts such as cost and value down the side."""
    labels = [label[0] for row in rows if holds_numbers(row) and (label := label_of(row))]
    leanings = {leaning(label) for label in labels if len(label.split()) < 3}
    across = any(leaning(text) for text in header.texts()[header.filled()[0] + 1 :] if not is_limit_label(text))
    return not across and "max" in leanings and len(leanings - {None}) > 1 and len(labels) <= 2 * len(leanings)


def likeness(book: Book) -> int:
    if (title := items_title(book, limits := limits_title(book))) is None or not (sheet := book[title]).rows:
        return 0
    header = sheet.rows[header_place(sheet, [ITEM])]
    amounts = sum(bool(leaning(text)) for text in header.texts())
    if is_turned(header, sheet.rows[sheet.rows.index(header) + 1 :]):
        return 2
    named = bool(matches(header, NOUNS.split("|"))) or singular(title) in NOUNS.split("|")
    limited = limits is not None or any(map(_states_limits, sheet.rows[:MOST_TITLE_ROWS] + sheet.rows[-5:]))
    if limited and (amounts or named):
        return 2
    return int(amounts > 1 or bool(matches(header, ["item"])))
