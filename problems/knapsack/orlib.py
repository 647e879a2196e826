"""The OR-Library's multidimensional knapsacks, as in mknap1 and mknapcb1 to mknapcb9.

An instance is `items constraints optimum`, the profits, the weights constraint by constraint, and the capacities.
A file of several starts with their count.
"""

from eojax.files.instance_lists import Choice
from eojax.files.numbers import Numbers
from eojax.files.outlines import Agreement, Outline
from eojax.files.text import Source

from .model import Knapsack, check_size
from .places import Places


def read(source: Source, options: Choice) -> Knapsack:
    instances = trace(outline := Outline(Numbers.amid_remarks(source)))
    chosen, name = options.among(source, [_counts(*each.weight.shape) for each in instances])
    outline.numbers.warn_of_remark()
    return instances[chosen].knapsack(outline, name)


def trace(outline: Outline) -> list[Places]:
    instances = outline.instances(_instance)
    outline.close(_counts(*instances[-1].weight.shape))
    if outline.numbers.values[1:3].tolist() == [1, 1]:  # as vOptLib's counts, these give the same knapsack
        outline.disagree(0, Agreement.CHANCE)
    return instances


def _instance(outline: Outline, which: str) -> Places:
    start = outline.header(3)
    items = outline.size(start, f"number of items{which}")
    constraints = outline.numbers.count(start + 1, f"number of constraints{which}")
    with outline.blaming(start):
        check_size(items, 1, constraints)
    shapes = {"profits": (1, items), "weights": (constraints, items), "capacities": (1, constraints)}
    named = {part + which: shape for part, shape in shapes.items()}
    profit, weight, capacity = outline.tables(named, _counts(constraints, items))
    return Places(profit, weight, capacity[0])


def _counts(constraints: int, items: int) -> str:
    return f"{items:,} items and {constraints:,} constraints"
