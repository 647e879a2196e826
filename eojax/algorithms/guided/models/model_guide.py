"""A linear model's `LoopGuide`."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from ....kernels.arrays import take
from ....kernels.loops import Loops
from ....problem import Front
from ..protocols import Tuning
from .choosing import scope_of
from .episodes import launch
from .member import Episode, Member, Walk
from .row_prices import Prices
from .step import step
from .tables import Tables


class ModelGuide(NamedTuple):
    tables: Tables
    prices: Prices
    values_of: Callable[[Array], Array]
    directions: Any = None  # () how many of the prices' are their own, if the rest only pad them

    def launch(self, loops: Loops, front: Front, tuning: Tuning, bits: Array) -> Member:
        directions = len(self.prices.floors) if self.directions is None else self.directions
        return launch(loops, self.tables, self.prices, directions, self.values_of, front, tuning, bits)

    def stepper(self, loops: Loops, episode: Episode, front: Front, widths: Array) -> Callable[[Walk, Array], Walk]:
        return partial(step, scope_of(loops, self.tables, episode), front, widths)

    def present(self, walk: Walk) -> Array:
        return walk.position.values

    def solution(self, values: Array) -> Array:
        tables = self.tables
        return jnp.where(tables.column == tables.blank_column, tables.fixed, take(values, tables.column))
