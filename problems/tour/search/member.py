"""What one member of the search holds."""

from typing import Any, NamedTuple

from eojax.algorithms.guided.finds import Finds

from .lists import Lists
from .moves import Position

ASLEEP = -1  # in `Agenda.below`


class Episode(NamedTuple):
    """What stays the same from one launch to the next."""

    weights: Any  # (k,) energy per count of each score
    lists: Lists
    used: Lists  # just the neighbours that good tours have
    reverses: Any  # () whether a stretch costs about the same the other way
    temperature: Any  # () in energy
    margin: Any  # () the most energy that a move may lose, when it explores
    turning_age: Any  # () steps after which it stops lowering the energy, and explores
    rows: Any  # (R,) of the front, to explore in turn


class Agenda(NamedTuple):
    """A stack of the places whose legs have changed since they were last examined."""

    below: Any  # (N,) the next place on the stack; n under the last, and `ASLEEP` for a place that is not on it
    top: Any  # ()


class Walk(NamedTuple):
    """What a step changes. The *anchor* is the last local optimum that the member accepted."""

    position: Position
    anchor: Position
    agenda: Agenda
    explored: Any  # (slots,) the energy that each find had when it was explored
    rows_done: Any  # () of `Episode.rows`
    age: Any  # () steps into the episode
    finds: Finds


class Member(NamedTuple):
    episode: Episode
    walk: Walk
