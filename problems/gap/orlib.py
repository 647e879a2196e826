"""OR-Library assignment files: `m n`, costs and resources agent by agent, then capacities.

A file of several instances starts with their count. Numbers may wrap anywhere.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eojax.errors import InputError
from eojax.files.numbers import Numbers
from eojax.files.text import Source
from eojax.settings import Settings, setting
from eojax.validation import BadValue

from . import inputs
from .model import GAP

_LISTED = 30  # instances named in a message


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    index: int | None = setting(None, "which instance of a file with several, from 1", kind=int, low=1)
    maximise: bool = setting(False, "the first matrix holds profits")


class _Block(NamedTuple):
    """Where one instance stands among the file's numbers."""

    start: int
    agents: int
    jobs: int

    def offsets(self) -> dict[str, int]:
        pairs, first = self.agents * self.jobs, self.start + 2
        return {"cost": first, "resource": first + pairs, "capacity": first + 2 * pairs}

    @property
    def end(self) -> int:
        return self.offsets()["capacity"] + self.agents

    def __str__(self) -> str:
        return f"{self.agents:,} agents x {self.jobs:,} jobs"


def recognises(source: Source) -> bool:
    return re.match(r"(?:\s|#[^\n]*+)*+[-+.0-9]", source.text) is not None


def read(source: Source, options: Options) -> GAP:
    numbers = Numbers(source)
    blocks = _blocks(numbers)
    if (options.index is None and len(blocks) > 1) or (options.index or 1) > len(blocks):
        listing = [f"\n  {number}: {block}" for number, block in enumerate(blocks[:_LISTED], 1)]
        held = f"{len(blocks)} instances" if len(blocks) > 1 else "1 instance"
        missing = "" if options.index is None else f"there is no instance {options.index}: "
        advice = f"{missing}the file holds {held}; pick one with --index N (index=N in Python)"
        raise source.error(advice + "".join(listing) + "\n  ..." * (len(blocks) > _LISTED))
    block = blocks[(options.index or 1) - 1]
    offsets = block.offsets()
    cost, resource = numbers.values[offsets["cost"] : offsets["capacity"]].reshape(2, block.agents, block.jobs)
    try:
        problem = GAP(cost, resource, numbers.values[offsets["capacity"] : block.end], maximise=options.maximise)
    except BadValue as error:
        raise numbers.error(str(error), offsets[error.array] + error.flat_index) from None
    if len(blocks) > 1:
        problem.name = f"{Path(source.name).name}, instance {options.index}"
    return problem


def _blocks(numbers: Numbers) -> list[_Block]:
    """The layout that the first line suggests, or else the other one if it accounts for every number."""
    counted = numbers.first_line_count() == 1
    try:
        return _layout(numbers, counted)
    except InputError as error:
        # Under a clear `m n` line, numbers that happen to fit the other layout are a damaged file.
        if numbers.first_line_count() == 2:
            raise
        try:
            return _layout(numbers, not counted)
        except InputError:
            raise error from None


def _layout(numbers: Numbers, counted: bool) -> list[_Block]:
    count = numbers.count(0, "number of instances") if counted else 1
    blocks, start = [], int(counted)
    for number in range(1, count + 1):
        which = f" of instance {number} of {count}" if counted else ""
        agents = numbers.count(start, f"number of agents{which}")
        block = _Block(start, agents, numbers.count(start + 1, f"number of jobs{which}"))
        if block.end > len(numbers):
            part = [name for name, offset in block.offsets().items() if offset <= len(numbers)][-1]
            raise numbers.error(
                f"the file ends here, in the {part} values{which}: {block} need {block.end - start - 2:,} "
                f"numbers after the header, but there are {len(numbers) - start - 2:,}",
                len(numbers),
            )
        try:
            inputs.size(block.agents, block.jobs)
        except InputError as error:
            raise numbers.error(str(error), start) from None
        blocks.append(block)
        start = block.end
    if start < len(numbers):
        extra = f"the file should end before this, as the header gives {blocks[-1]}"
        raise numbers.error(f"{extra}, but it holds {len(numbers) - start:,} more", start)
    return blocks


def as_text(cost: np.ndarray, resource: np.ndarray, capacity: np.ndarray) -> str:
    """Whole-number (m, n) costs and resources and (m,) capacities as a one-instance file."""
    rows = [cost.shape, *cost.tolist(), *resource.tolist(), capacity.tolist()]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
