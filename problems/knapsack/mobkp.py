"""Files of mobkp-instances: `items objectives`, the capacity, and a line for each item with its weight and profits.

A count of points and the exact front may follow. They are checked for length, and never used.
"""

import re
from itertools import islice

from eojax.files.numbers import Numbers, plain_text
from eojax.files.outlines import Outline
from eojax.files.text import Source
from eojax.settings import Settings
from eojax.validation import MAX_OBJECTIVES

from .model import MAX_ITEMS, Knapsack, check_size
from .places import Places

_OPENING = re.compile(r"\s*+(\d{1,9})[^\S\n]++(\d{1,9})[^\S\n]*+\n\s*+\S++[^\S\n]*+\n", re.ASCII)
_LINE = re.compile(r"\S[^\n]*")


def recognises(source: Source) -> bool:
    """By the lines of its items, so that a file whose front is cut short cannot pass for an assignment."""
    if not (opening := _OPENING.match(text := plain_text(source.text))):
        return False
    items, objectives = map(int, opening.groups())
    lines = min(items, MAX_ITEMS + 1)  # enough to tell a file that is past the limit
    widths = [len(line[0].split()) for line in islice(_LINE.finditer(text, opening.end()), lines)]
    return objectives > 1 and len(widths) == lines and {*widths} == {objectives + 1}


def read(source: Source, options: Settings) -> Knapsack:
    places = trace(outline := Outline(Numbers.amid_remarks(source)))
    outline.numbers.warn_of_remark()
    return places.knapsack(outline)


def trace(outline: Outline) -> Places:
    numbers = outline.numbers
    items, objectives = outline.size(outline.header(2), "number of items"), numbers.count(1, "number of objectives")
    with outline.blaming(int(objectives > MAX_OBJECTIVES)):
        check_size(items, objectives, 1)
    counts = f"{items:,} items and {objectives} objectives"
    capacity, rows = outline.tables({"capacity": (1, 1), "items": (items, objectives + 1)}, counts)
    widths = numbers.line_widths[2 : 2 + items]
    if {*widths} != {objectives + 1}:  # its lines are never wrapped
        outline.disagree(outline.end)
    if numbers.line_widths[:2] == [2, 1] and 2 * widths.count(objectives + 1) >= len(widths):
        # Otherwise the front's numbers would make up for one that is missing.
        numbers.check_lines(3, widths, objectives + 1, f"a weight and {objectives} profits")
    if outline.end < len(numbers):
        points = numbers.count(outline.header(1), "number of points in the front", least=0)
        outline.tables({"front": (points, objectives)}, f"{points:,} points")
        outline.close(f"{counts}, and the front has {points:,} points")
    return Places(rows[:, 1:].T, rows[:, :1].T, capacity[0])
