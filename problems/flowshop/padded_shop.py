"""A flow shop as `guided-eo` searches it, with nothing in its shapes that tells it from others of nearly its size."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.algorithms.guided.pace import Pace
from eojax.encodings.permutation import Permutation
from eojax.problem import Problem

from . import scores
from .scores import Objectives, Tables
from .search.shop_guide import ShopGuide, shop_pace

_LEAST_ROOM = 16  # all smaller shops have the same pace


class PaddedShop(Problem):
    """Jobs that take no time are added, up to the next power of two. That costs little, as no scan reaches them."""

    array_fields = ("tables", "size")
    constrained = False
    needs_x64 = True

    def __init__(self, tables: Tables, objectives: Objectives) -> None:
        size = len(tables.due)
        room = max(2 ** size.bit_length(), _LEAST_ROOM)
        self.encoding, self.objectives, self.size = Permutation(room), objectives, np.int32(size)
        self.tables = Tables(*(np.pad(table, [(0, room - size), (0, 0)][: table.ndim]) for table in tables))

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        return scores.of_order(self.tables, self.objectives, solution, self.size), jnp.zeros((), jnp.float32)

    @property
    def pace(self) -> Pace:
        return shop_pace(self.encoding.size - 1)  # that of every shop in the class

    def guide(self) -> np.ndarray:
        return np.ones(len(self.objectives))

    def prices(self) -> np.ndarray:
        return scores.units(Tables(*(table[: self.size] for table in self.tables)), self.objectives)

    def loop_guide(self, prices: Array) -> ShopGuide:
        return ShopGuide(self.tables, self.objectives, prices, self.size)
