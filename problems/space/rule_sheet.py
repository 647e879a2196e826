"""A building's sheet of rules."""

from collections.abc import Mapping

import numpy as np

from eojax.errors import InputError
from eojax.files.sheets import rule_rows
from eojax.files.sheets.book import Book, word
from eojax.files.sheets.columns import NOBODY, Register, numbers
from eojax.files.sheets.headers import is_spelt
from eojax.files.sheets.opening import check_present, read_table
from eojax.files.sheets.rule_rows import HARD, SOFT, doubt_leftovers
from eojax.files.sheets.table import Table
from eojax.files.sheets.vocabulary import NO, YES, tokens

from .rules import KINDS, Rule, kind_named

_HARD = "hard|strength|required|mandatory|must|compulsory|essential|strict|~hard|~mandatory|~must|~required"
_SOFT = "soft|wish|~soft|~optional|~negotiable|~flexible"
_PENALTY = "penalty|weight|weighting|importance|cost|points|~penalty|~weight"


def _hardness(table: Table) -> list[bool]:
    """From a column with a name such as "Mandatory" or "Optional", or with words such as "hard" and "soft"."""
    if (column := table.find(_HARD)) is None:
        column = table.find(_SOFT, table.is_flags)
    if column is None:
        worded = (at for at in table.free() if {*map(word, table.held(at))} <= {*HARD, *SOFT})
        if (column := next(worded, None)) is None:
            check_present(table, "hard", ())
            strengths = {*tokens("hard soft wishes preferences")} & {*tokens(table.sheet.name)}
            if table.rows and not strengths:
                table.book.ledger.assume(f"{table.place()}: it has no column 'hard', so every rule is only a wish")
            return ["hard" in strengths] * len(table.rows)
        table.take("hard", column)
    found, turned = [], is_spelt(table.title(column), _SOFT) and "hard" not in tokens(table.title(column))
    for at, text in enumerate(table.texts(column)):
        if text and text.casefold() not in YES | NO and word(text) not in (*HARD, *SOFT):
            table.fault(f"write yes or no, or hard or soft, not {text!r:.40}", at, column)
        found.append(word(text) in HARD or (word(text) not in SOFT and (text.casefold() in YES) != turned))
    return found


def read_rules(book: Book, registers: Mapping[str, Register]) -> list[Rule]:
    return [
        rule for sheet in rule_rows.rule_sheets(book, "preferences") for rule in _in_sheet(book, sheet.name, registers)
    ]


def _in_sheet(book: Book, title: str, registers: Mapping[str, Register]) -> list[Rule]:
    table = read_table(book, title, [rule_rows.KIND, rule_rows.FIRST], [rule_rows.SECOND], part="rules", summed=False)
    room = table.find("room")  # beside a column for the other person
    hard, penalties = _hardness(table), np.full(len(table.rows), np.nan)
    if (column := table.find(_PENALTY)) is not None:
        penalties = numbers(table, column, empty=np.nan)
    else:
        check_present(table, "penalty", ())
    doubt_leftovers(table, "second, hard or penalty")
    kinds = table.texts(table.columns["rule"], "rule")
    subjects = [table.texts(at) for at in (table.columns["first"], table.columns.get("second"), room) if at is not None]
    rules = []
    for at, (text, *cells) in enumerate(zip(kinds, *subjects, strict=True)):
        given = [*filter(None, cells)]
        try:
            nouns = KINDS[kind := kind_named(text)].subjects
        except InputError as error:
            table.fault(str(error), at) if text else None
            continue
        if len(given) != len(nouns):
            table.fault(f"{kind} needs {' and '.join(f'one {noun}' for noun in nouns)}", at)
            continue
        first, second, *_ = (
            *(registers[noun].place(name, table, at, None) for noun, name in zip(nouns, given, strict=False)),
            None,
        )
        if NOBODY not in (first, second):
            rules.append(Rule(kind, first, second, hard[at], None if np.isnan(penalties[at]) else penalties[at]))
    return rules
