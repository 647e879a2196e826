"""A selection as tables to fill in."""

import numpy as np

from eojax.files.sheets.export import Rows
from eojax.validation import MAX_OBJECTIVES

from ..model import Knapsack

NOTES = [
    ("sheet", "column", "meaning", "example"),
    ("items", "item", "A row for each item, with a column for each amount.", "New roof"),
    ("items", "any text", "Add a column such as region, to set limits by category.", "North"),
    ("limits", "column", "A column of the items, or count for how many are taken.", "cost"),
    ("limits", "capacity", "The most that the items taken may sum to.", "5000"),
    ("limits", "least", "The least. For an exact amount, give it as both.", "10"),
    ("limits", "category", "Only the items of one category; or with a column's name, each in turn.", "region=North"),
    ("rules", "mandatory", "The item is taken.", "mandatory, New roof"),
    ("rules", "barred", "The item is not taken.", "barred, Fountain"),
    ("rules", "requires", "The first item is taken only with the second.", "requires, Solar panels, New roof"),
    ("rules", "exclusive", "At most one is taken. A cell may list several, with semicolons.", "exclusive, Lift, Ramp"),
    ("rules", "together", "Both are taken, or neither.", "together, Boiler, Pipes"),
    ("objectives", "objective", "A column of the items, with min or max.", "risk, min"),
    ("objectives", "", "With no rows, the objectives are the columns of numbers that have no limit.", ""),
]
_LIMITS = "column", "capacity", "least", "category"
_REGIONS = "North", "South", "West"


def _items(problem: Knapsack, **more: list) -> Rows:
    header = "item", *(objective.name for objective in problem.objectives), *problem.constraints, *more
    return [header, *zip(problem.items, *problem.profit, *problem.weight, *more.values(), strict=True)]


def write(problem: Knapsack) -> dict[str, Rows]:
    """With the sheets and columns for rules left empty."""
    return {
        "items": _items(problem),
        "limits": [_LIMITS, *((*row, None, None) for row in zip(problem.constraints, problem.capacity, strict=True))],
        "rules": [("rule", "first", "second")],
        "objectives": [("objective", "direction")],
        "notes": NOTES,
    }


def ruled_tables(problem: Knapsack, random: np.random.Generator) -> dict[str, Rows]:
    """The instance with a few rules of each kind, which some choice of items keeps."""
    names, count = problem.items, len(problem.items)
    order = random.permutation(count)
    fitting = (problem.weight[:, order].cumsum(axis=1) <= problem.capacity[:, None]).all(axis=0).sum()
    taken, left = [names[at] for at in order[:fitting]], [names[at] for at in order[fitting:]]
    regions = np.array(_REGIONS)[np.arange(count) % len(_REGIONS)]
    held = [int((regions[order[:fitting]] == region).sum()) for region in np.unique(regions)]
    limits: list[tuple] = [
        (name, capacity, None, None) for name, capacity in zip(problem.constraints, problem.capacity, strict=True)
    ]
    limits += [("count", None, min(held) // 2, "each region"), ("count", held[0], None, f"region={_REGIONS[0]}")]
    rules = [("mandatory", name, None) for name in taken[:1]]
    rules += [("requires", *pair) for pair in zip(left[:2], taken[1:], strict=False)]
    rules += [("exclusive", *pair) for pair in zip(left[2:4], taken[3:], strict=False)]
    kept = [(objective.name, "max") for objective in problem.objectives][: MAX_OBJECTIVES - 1]
    return {
        "items": _items(problem, risk=random.integers(1, 10, count).tolist(), region=regions.tolist()),
        "limits": [_LIMITS, *limits],
        "rules": [("rule", "first", "second"), *rules],
        "objectives": [("objective", "direction"), *kept, ("risk", "min")],
        "notes": NOTES,
    }
