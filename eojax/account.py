"""What was read from a planner's tables, and what was not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_MOST_PRINTED = 12  # lines under each heading, so that a solve's account fits on a screen
_PLAIN_TITLES = {"max_load": "largest load", "misuse": "misused area", "penalty": "penalty of broken wishes"}


class TitledObjective(NamedTuple):
    """`name` is what programs and flags call it. `title` is in the user's words, and ends with any unit."""

    name: str
    sense: str
    title: str
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.sense}imise {self.title}" + f", called {self.name}" * (self.name != self.title)


@dataclass(frozen=True, kw_only=True)
class Account:
    """How tables became a problem. It prints as `eojax inspect` does.

    Attributes:
        source: the workbook, folder or file.
        kind: the kind of problem, such as "an assignment".
        counts: how many there are of each thing, such as {"jobs": 80, "agents": 8}.
        objectives: the `name`, `sense`, `title` and `unit` of each.
        rules: a sentence for each limit or rule, or for each kind of them.
        readings: each sheet or column that was taken for something of another name, and each default that was used.
        unused: each sheet, column and row that plays no part, with the reason.
        words: the tables' own word for each of eojax's, such as {"agent": "Employee", "cost": "Cost (€)"}.

    Examples:
        >>> problem = eojax.generate("gap", agents=3, jobs=12, out="plan.xlsx")
        >>> eojax.load("plan.xlsx").account.counts["jobs"]
        12
    """

    source: str
    kind: str
    counts: dict[str, int]
    objectives: tuple[TitledObjective, ...]
    rules: tuple[str, ...] = ()
    readings: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    words: dict[str, str] = field(default_factory=dict)

    def heading(self) -> str:
        """One line on the kind of problem and its size."""
        sizes = [f"{count:,} {noun if count != 1 else _singular(noun)}" for noun, count in self.counts.items()]
        return f"{self.source}: {self.kind}" + f" with {listed(sizes)}" * bool(sizes)

    def sections(self) -> dict[str, tuple[str, ...]]:
        """The lines under each heading. Only "left unused" is there when it has none."""
        parts = {"objectives": (*map(str, self.objectives),), "limits and rules": self.rules, "read as": self.readings}
        return {name: lines for name, lines in parts.items() if lines} | {"left unused": self.unused}

    def text(self, most: int | None = None) -> str:
        """The account in words, with at most `most` limits and rules. No other list is ever cut."""
        lines = [self.heading()]
        for name, entries in self.sections().items():
            shown = entries[:most] if name == "limits and rules" else entries
            lines += [f"  {name}:" + " nothing" * (not entries), *(f"    {entry}" for entry in shown)]
            lines += [f"    and {len(entries) - len(shown):,} more: see `eojax inspect`"] * (shown != entries)
        return "\n".join(lines)

    def brief(self) -> str:
        """The form that a solve begins with."""
        return self.text(_MOST_PRINTED)

    def __str__(self) -> str:
        return self.text()


def account_fields(account: Account) -> dict[str, Any]:
    """As plain JSON values."""
    lists = {name: list(value) for name, value in vars(account).items() if isinstance(value, tuple)}
    return vars(account) | lists | {"objectives": [objective._asdict() for objective in account.objectives]}


def as_account(fields: Mapping[str, Any]) -> Account:
    objectives = ([str(each[name]) for name in TitledObjective._fields] for each in fields["objectives"])
    return Account(
        source=str(fields["source"]),
        kind=str(fields["kind"]),
        counts={str(noun): int(count) for noun, count in fields["counts"].items()},
        objectives=tuple(map(TitledObjective._make, objectives)),
        rules=tuple(map(str, fields["rules"])),
        readings=tuple(map(str, fields["readings"])),
        unused=tuple(map(str, fields["unused"])),
        words={str(ours): str(theirs) for ours, theirs in fields["words"].items()},
    )


def plain_title(name: str, family: str) -> str:
    """A built-in objective's name in plain words. A name that the user gave stays as it is."""
    if family in ("gap", "space"):
        return _PLAIN_TITLES.get(name, name)
    return name.replace("_", " ") if family == "flowshop" else name


def listed(texts: list[str]) -> str:
    """As in: a, b and c."""
    return " and ".join([", ".join(texts[:-1]), texts[-1]]) if len(texts) > 1 else "".join(texts)


def _singular(noun: str) -> str:
    return noun.removesuffix("ies") + "y" if noun.endswith("ies") else noun.removesuffix("s")
