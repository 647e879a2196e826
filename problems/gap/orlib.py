"""OR-Library assignment files: `m n`, costs and resources agent by agent, then capacities.

A file of several instances starts with their count. Numbers may wrap anywhere.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from eojax.errors import InputError
from eojax.files.instance_lists import Choice
from eojax.files.numbers import Numbers
from eojax.files.outlines import Outline
from eojax.files.text import Source
from eojax.settings import setting

from . import inputs
from .model import GAP

_Places = dict[str, np.ndarray]  # of one instance's arrays, among the file's numbers


@dataclass(frozen=True, kw_only=True)
class Options(Choice):
    maximise: bool = setting(False, "the first matrix holds profits")


def read(source: Source, options: Options) -> GAP:
    instances = trace(outline := Outline(Numbers(source)))
    chosen, name = options.among(source, [_counts(*each["cost"].shape) for each in instances])
    cost, resource, capacity = (outline.numbers.values[place] for place in instances[chosen].values())
    with outline.tracing(instances[chosen]):
        problem = GAP(cost, resource, capacity[0], maximise=options.maximise)
    problem.name = name
    return problem


def trace(outline: Outline) -> list[_Places]:
    """The layout that the first line suggests, or else the other one if it accounts for every number."""
    widths = outline.numbers.line_widths[:2]
    # Under a clear `m n` line, numbers that happen to fit the other layout are a damaged file.
    is_clear = widths[0] == 2 or widths == [1, 2]
    layouts = [widths[0] == 1] if is_clear else [widths[0] == 1, widths[0] != 1]
    for counted in layouts:
        with suppress(InputError):
            return _layout(outline, counted)
    return _layout(outline, layouts[0])


def _layout(outline: Outline, counted: bool) -> list[_Places]:
    outline.restart()
    instances = outline.instances(_instance, counted)
    outline.close(_counts(*instances[-1]["cost"].shape))
    return instances


def _instance(outline: Outline, which: str) -> _Places:
    start = outline.header(2)
    agents = outline.numbers.count(start, f"number of agents{which}")
    jobs = outline.numbers.count(start + 1, f"number of jobs{which}")
    shapes = {"cost": (agents, jobs), "resource": (agents, jobs), "capacity": (1, agents)}
    places = outline.tables({f"{name} values{which}": shape for name, shape in shapes.items()}, _counts(agents, jobs))
    with outline.blaming(start):
        inputs.size(agents, jobs)
    return dict(zip(shapes, places, strict=True))


def _counts(agents: int, jobs: int) -> str:
    return f"{agents:,} agents x {jobs:,} jobs"


def as_text(cost: np.ndarray, resource: np.ndarray, capacity: np.ndarray) -> str:
    """Whole-number (m, n) costs and resources and (m,) capacities as a one-instance file."""
    rows = [cost.shape, *cost.tolist(), *resource.tolist(), capacity.tolist()]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
