"""A selection's limits: what each is on, for which items, and in their unit."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eojax.errors import unknown
from eojax.files.sheets.amounts import unit_of
from eojax.files.sheets.book import Row
from eojax.files.sheets.closing import figure
from eojax.files.sheets.columns import check_range, check_shares, converted, raw_amounts
from eojax.files.sheets.ledger import keep_or_ignore
from eojax.files.sheets.opening import label_of
from eojax.files.sheets.table import Table
from eojax.files.sheets.unit_words import unit_in
from eojax.files.sheets.vocabulary import Side, leaning, split_limit, split_side

from ..selection import Limit
from .items import COUNT, REQUIRED, Items
from .limit_cells import LimitCell, among_items, in_option, in_sheet, split_cell

_FAR_TOO_LARGE = 50  # times all the items' amounts: a roomy limit is less, and one in units for thousands more


class Stated(NamedTuple):
    """One limit as it was given."""

    column: int  # of the items, or `COUNT`
    side: Side
    value: float
    category: str  # as in "Region North"; empty for all the items
    members: np.ndarray  # (items,) bool
    cell: LimitCell


def stated_limits(items: Items, title: str | None, given: tuple[str, ...]) -> list[Stated]:
    """From the sheet `title`, or without one from the items' own; and from the options."""
    table, book = items.table, items.table.book
    if title is None:
        cells = [*among_items(items)]
    else:
        while table.aside:
            label = label_of(row := table.aside.pop())[0]
            cause = f"{label!r} could be an item or a limit, beside those in {title!r}: {keep_or_ignore(label)}"
            book.ledger.fault(table.error_in(cause, row))
        if title.lower() != "limits":
            book.ledger.read_as(f"{book.noun} {title!r}: limits")
        cells = [*in_sheet(items, book[title])] if book[title].rows else []
    cells += [cell for text in given for cell in in_option(items, text)]
    stated = [each for cell in cells for each in _stated(items, cell)]
    for column in {limit.column for limit in stated if (items.amounts(limit.column) < 0).any()}:
        book.ledger.assume(f"{table.place(None, column)}: a negative amount makes room for others")
    return stated


def _stated(items: Items, cell: LimitCell) -> Iterator[Stated]:
    table, label, ledger = cell.table, cell.label, cell.table.book.ledger
    whole = re.fullmatch(r"(?i)(.+) (?:per|in each|for each) (.+)", label)
    if whole and items.subject(label) is None and items.sorts_by(whole[2]):
        label, cell = whole[1], cell._replace(categories=(*cell.categories, whole[2]))
    if (subject := items.subject(label)) is None:
        return ledger.fault(table.error_in(items.why_not(label), cell.row))
    own_side, number = split_cell(cell.row.at(cell.column))
    # A column may itself be called "Max load", so only the rest of the label gives a side.
    rest = label.casefold().replace(items.title(subject).casefold(), " ")
    labelled = split_side(rest)[0] if "(" not in rest else split_limit(label)[0]
    given = own_side or labelled or cell.side
    if given is None and REQUIRED.search(rest) and (subject == COUNT or not items.is_usage(subject)):
        given = "least"
    alone = Table(
        table.book,
        table.sheet,
        table.header,
        [Row(cell.row.number, [*[""] * cell.column, number or cell.row.at(cell.column)])],
    )
    value = raw_amounts(alone, alone.rows[0].cells[-1:], [cell.column])
    check_range(alone, [cell.column], value, signed=True, limit=given in (None, "most"))
    if subject != COUNT:
        wanted, named = items.unit(subject), items.called(label) is not None
        unit = unit_of(number or "") or cell.unit or (wanted if not rest.strip() and unit_in(label) else unit_in(label))
        value = converted(value, unit, wanted, alone, 0, cell.column)
        check_shares(value, items.amounts(subject), (unit, wanted), alone, cell.column)
        if given in (None, "most") and _FAR_TOO_LARGE * np.abs(items.amounts(subject)).sum() < value.item() < np.inf:
            ledger.assume(f"{table.place(cell.row)}: {label!r} is far more than the items need; is it in their unit?")
        if not named:
            ledger.read_as(f"{table.place(cell.row)}: {label!r} is a limit on {items.title(subject)!r}")
        if given is None and leaning(items.title(subject)) == "max":
            ledger.assume(f"{table.place(cell.row)}: {label!r} is at most {figure(value.item())}, and not at least")
    for name, members in _categories(items, cell.categories, alone):
        yield Stated(subject, given or "most", value.item(), name, members, cell)


def _categories(items: Items, texts: tuple[str, ...], table: Table) -> list[tuple[str, np.ndarray]]:
    """For "Region=North" or "North", those items; and for "Region" or "each Region", those of each in turn."""
    found = [("", np.ones(len(items.names), bool))]
    for text in (text for text in texts if text.rpartition("=")[2].lower() not in ("", "all", "total", "overall")):
        if (groups := items.groups(text)) is None:
            table.fault(str(unknown("category", text, items.categories())), 0)
            return []
        found = [(f"{name}, {own}".removeprefix(", "), mask & theirs) for name, mask in found for own, theirs in groups]
    return found


def merged(items: Items, stated: list[Stated]) -> list[Limit]:
    """One for each column and category, with both its sides."""
    limits, first = dict[str, Limit](), dict[tuple[str, str], LimitCell]()
    for each in stated:
        name, cell = items.title(each.column) + f", {each.category}" * bool(each.category), each.cell
        limit = limits.get(name) or Limit(name, items.amounts(each.column) * each.members, -np.inf, np.inf)
        for side in ("most", "least") if each.side == "exactly" else (each.side,):
            if (earlier := first.setdefault((name, side), cell)) is not cell:
                cause = f"{name!r} is already limited in {earlier.table.place(earlier.row)}"
                cell.table.book.ledger.fault(cell.table.error_in(cause, cell.row))
            limit = limit._replace(most=each.value) if side == "most" else limit._replace(least=each.value)
        if limit.least > limit.most and not cell.table.book.ledger.faults:  # or one of them is a stand-in
            cause = f"the least {name!r}, {figure(limit.least)}, is above its most, {figure(limit.most)}"
            cell.table.book.ledger.fault(cell.table.error_in(cause, cell.row))
        limits[name] = limit
    return [*limits.values()]


def sentence(limit: Limit) -> str:
    if limit.least == limit.most:
        return f"{limit.name}: exactly {figure(limit.most)}"
    sides = {"least": limit.least, "most": limit.most}
    stated = " and ".join(f"at {side} {figure(value)}" for side, value in sides.items() if np.isfinite(value))
    whole = limit.amounts[limit.amounts > 0].sum()
    idle = f", though all the items together have only {figure(whole)}" * bool(whole < limit.most < np.inf)
    return f"{limit.name}: {stated or 'no limit'}{idle}"
