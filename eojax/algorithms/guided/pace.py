"""How much of the population and of the archive a search on loops works with, and for how long at a time."""

from typing import NamedTuple

import numpy as np

_PERIODS = (2**10, 2**16)  # steps between exchanges, least and most; many short episodes beat a few long ones
_ENTRIES_PER_STEP = 8  # a launch passes over every entry, and the period is long enough to dwarf that
_MEMBERS_PER_CORE = (4, 32)  # least and most; with many, the cores' shares of a chunk take nearly the same time
_ENTRIES_PER_CORE = 2**20  # over its members, which bounds the memory and the time between exchanges


class Pace(NamedTuple):
    period: int  # steps between exchanges
    members: int  # on each core, by default
    front_rows: int | None = None  # of the archive that members see, if the usual sample is too few
    periods: int = 1  # in a mean episode, once the run is long enough


def period_of(steps: int) -> int:
    """The next power of two, within the limits of a period."""
    return int(np.clip(2 ** steps.bit_length(), *_PERIODS))


def pace_for(entries: int) -> Pace:
    """For a search whose launch passes over that many numbers."""
    members = int(np.clip(_ENTRIES_PER_CORE // entries, *_MEMBERS_PER_CORE))
    return Pace(period_of(entries // _ENTRIES_PER_STEP), members)
