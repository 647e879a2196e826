"""A choice among n items with a planner's own rules, as plain data."""

from typing import NamedTuple

import numpy as np

from eojax.problem import Objective


class Limit(NamedTuple):
    """A range for a sum over the items that are taken. For a category, the amounts of other items are 0."""

    name: str
    amounts: np.ndarray  # (n,), of either sign
    least: float  # -inf for none
    most: float  # inf for none


class Selection(NamedTuple):
    """Items are numbered from 0, and every amount is finite."""

    items: tuple[str, ...]
    columns: dict[str, np.ndarray]  # (n,) each: the amounts that a plan shows, the objectives' among them
    objectives: tuple[Objective, ...]  # each named like its column
    limits: tuple[Limit, ...]  # with distinct names; perhaps none
    mandatory: tuple[int, ...] = ()
    barred: tuple[int, ...] = ()
    requires: tuple[tuple[int, int], ...] = ()  # the first is taken only with the second
    exclusive: tuple[tuple[int, ...], ...] = ()  # groups, from each of which at most one is taken
