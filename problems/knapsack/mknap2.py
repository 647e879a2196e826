"""The OR-Library's mknap2, and the single files that it was joined from, such as WEING1.DAT.

An instance is `constraints items`, the profits, the capacities, the weights, the optimum and perhaps its name.
In mknap2 itself, a preface comes first, and a line `problem NAME` before each instance.
"""

import re

from eojax.files.instance_lists import Choice
from eojax.files.numbers import Numbers, blanked
from eojax.files.outlines import Outline
from eojax.files.text import Source

from .model import Knapsack, check_size
from .places import Places

_HEADING = re.compile(r"^[^\S\n]*+problem[^\S\n]++(\S++)[^\S\n]*+(?://.*+)?$", re.IGNORECASE | re.MULTILINE)
_COUNTS = re.compile(r"[\s+]*+\d++[^\S\n]++\d++[^\S\n]*+(?://.*+)?\n")
_RULE = re.compile(r"\+{3,}")
_LONGEST_PREFACE = 20_000  # characters: mknap2's has about eighty lines


def recognises(source: Source) -> bool:
    return any(_COUNTS.match(source.text, each.end()) for each in _HEADING.finditer(source.text[:_LONGEST_PREFACE]))


def read(source: Source, options: Choice) -> Knapsack:
    headings = [*_HEADING.finditer(source.text)]
    starts, ends = [each.end() for each in headings] or [0], [*(each.start() for each in headings[1:]), None]
    chosen, name = options.among(source, [each[1] for each in headings] or ["with no name"])
    text = _RULE.sub(lambda rule: blanked(rule[0]), source.text[starts[chosen] : ends[chosen]])
    outline = Outline(Numbers.amid_remarks(source, text, starts[chosen]))
    return trace(outline).knapsack(outline, name)


def trace(outline: Outline) -> Places:
    constraints = outline.numbers.count(outline.header(2), "number of constraints")
    items = outline.size(1, "number of items")
    with outline.blaming(1):
        check_size(items, 1, constraints)
    counts = f"{constraints:,} constraints and {items:,} items"
    shapes = {
        "profits": (1, items),
        "capacities": (1, constraints),
        "weights": (1, constraints * items),
        "optimum": (1, 1),
    }
    profit, capacity, weight, _ = outline.tables(shapes, counts)
    outline.close(counts)
    return Places(profit, weight.reshape(constraints, items), capacity[0])
