"""Items that are mandatory, barred, dependent or exclusive: from their own columns, and from a sheet `rules`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from eojax.files.sheets.closing import some
from eojax.files.sheets.columns import flags
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.rule_rows import stated_rules
from eojax.files.sheets.vocabulary import is_remark

from .items import Items

_MANDATORY = "mandatory|must|must have|must do|required|compulsory|committed|essential|obligatory|statutory|~mandatory"
_BARRED = "barred|excluded|exclude|forbidden|not allowed|never"
_REQUIRES = "requires|depends on|dependency|prerequisite|needs|only with|only if|dependent on|~requires|~depends"
_EXCLUDES = "excludes|conflicts with|not with|incompatible with|alternative to|instead of|~excludes|exclusive with"
_GROUP = "exclusive group|one of|alternative group|exclusion group|mutually exclusive|exclusive|either or"
KINDS = {
    "mandatory": "must|required|include|always|compulsory",
    "barred": "never|excluded|forbidden",
    "requires": "depends on|needs|only with|only if|dependent|dependency|depends",
    "exclusive": "excludes|not with|conflicts with|mutually exclusive|at most one|not both|apart|conflicts|exclusions",
    "together": "both or neither|all or none",
}


@dataclass
class ItemRules:
    mandatory: list[int] = field(default_factory=list)
    barred: list[int] = field(default_factory=list)
    requires: list[tuple[int, int]] = field(default_factory=list)
    exclusive: list[tuple[int, ...]] = field(default_factory=list)

    def sentences(self, names: list[str]) -> Iterator[str]:
        for wording, items in (("must be taken", self.mandatory), ("may not be taken", self.barred)):
            yield from [f"{wording}: {some(names[item] for item in items)}"] * bool(items)
        yield from (f"{names[one]} requires {names[other]}" for one, other in self.requires)
        yield from (f"at most one of {some(names[item] for item in group)}" for group in self.exclusive)


def read_rules(items: Items) -> ItemRules:
    table, register, rules = items.table, items.register, ItemRules()

    def is_marks(column: int) -> bool:
        return table.is_flags(column) or not table.is_numeric(column)

    def lists_items(column: int) -> bool:
        """A column of numbers may list items by their IDs, if it is not full of amounts."""
        cells = [row.text(column) for row in table.rows]
        named = any(
            register.get(name.strip()) is not None for text in cells for name in (text, *re.split("[;,|]", text))
        )
        return not table.held(column) or (named and not (all(cells) and table.is_numeric(column)))

    rules.requires += register.lists(table, table.find(_REQUIRES, lists_items))
    rules.requires += [pair[::-1] for pair in register.lists(table, table.find("enables|required by", lists_items))]
    rules.barred += np.flatnonzero(~flags(table, table.find("eligible|allowed", table.is_flags), True)).tolist()
    rules.mandatory += np.flatnonzero(~flags(table, table.find("optional", table.is_flags), True)).tolist()
    rules.exclusive += register.lists(table, table.find(_EXCLUDES, lists_items))
    rules.mandatory += np.flatnonzero(flags(table, table.find(_MANDATORY, is_marks))).tolist()
    rules.barred += np.flatnonzero(flags(table, table.find(_BARRED, table.is_flags))).tolist()
    if (column := table.find(_GROUP)) is not None:
        groups = items.groups(table.title(column)) or []
        rules.exclusive += [
            tuple(np.flatnonzero(members).tolist()) for name, members in groups if not name.endswith((" -", " no"))
        ]
    for column in (at for at in table.free() if not is_remark(table.title(at)) and not table.is_numeric(at)):
        others = [
            register.get(row.text(column)) not in (None, at) for at, row in enumerate(table.rows) if row.text(column)
        ]
        if all(others):
            title = table.title(column)
            parts = ", ".join(flag("column", f"{part}={title}") for part in ("requires", "excludes"))
            advice = f"give {parts} or {flag('ignore', title)}"
            table.fault(f"it names other items, and so may state a rule: {advice}", None, column)
    for rule in stated_rules(table.book, KINDS):
        first = rule.subjects("first", register)
        second = rule.subjects(
            "second", register, rule.kind == "requires" or (len(first) == 1 and rule.kind in ("exclusive", "together"))
        )
        if rule.kind in ("mandatory", "barred"):
            getattr(rules, rule.kind).extend(first + second)
        elif rule.kind == "exclusive":
            rules.exclusive.append(tuple(first + second))
        else:
            needing, needed = (first, second) if rule.kind == "requires" else (first + second,) * 2
            rules.requires += [(one, other) for one in needing for other in needed if one != other]
    groups_ = dict.fromkeys(tuple(sorted({*group})) for group in rules.exclusive)
    rules.exclusive = [group for group in groups_ if len(group) > 1]
    return rules
