"""Lagrangian prices of the capacities, for a spread of directions through the objectives."""

import itertools
import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.algorithms.guided.prices import climb
from eojax.kernels.arrays import TINY

from .tables import Tables

_MOST_DIRECTIONS = (1, 96, 256)  # for one, two and more objectives
_MOST_CELLS = 2**18  # directions x items, so that a large instance still starts promptly
_CONSTRAINTS_PER_CELL = 32  # that take about as long to price as the rest of an item does
_LEAST_DIRECTIONS = 16  # however many items there are, so that the whole front has prices near it
_STEPS = 160  # of the ascent: the prices need only be close, and the run waits for them


def spread_directions(objectives: int, items: int, constraints: int = 1) -> np.ndarray:
    """(G, k) shares that sum to 1, on an even lattice that includes each objective alone."""
    cells = items * math.ceil(constraints / _CONSTRAINTS_PER_CELL)
    most = min(_MOST_DIRECTIONS[min(objectives, 3) - 1], max(_MOST_CELLS // cells, _LEAST_DIRECTIONS))
    parts = 1
    while objectives > 1 and math.comb(parts + objectives, objectives - 1) <= most:
        parts += 1
    picks = itertools.combinations_with_replacement(range(objectives), parts)
    return np.array([np.bincount(pick, minlength=objectives) for pick in picks], np.float32) / parts


def price(tables: Tables, directions: np.ndarray) -> tuple[Array, Array]:
    """(G, m) prices per typical weight, and (G, n) feasible selections of the best items at them."""
    profit, weight, capacity = tables.scaled()
    worth = jnp.where(tables.fits[None], jnp.matmul(directions, profit, precision="highest"), -1)
    weight = jnp.where(tables.fits[None], weight, 0)

    def violation(prices: Array, smoothing: Array) -> Array:
        charge = prices @ weight
        # Smoothing is relative to the item, so that a few huge ones do not blur the rest.
        taken = jax.nn.sigmoid((worth - charge) / (smoothing * (jnp.abs(worth) + charge) + TINY))
        return taken @ weight.T - capacity[None]

    prices = climb(violation, jnp.full((len(directions), len(capacity)), 1 / len(capacity), jnp.float32), _STEPS)

    def greedy(row: tuple[Array, Array]) -> Array:
        worth, prices = row
        order = jnp.argsort(-worth / (prices @ weight + TINY))
        loads = jnp.cumsum(tables.items[tables.objectives :, order], axis=1)
        taken = (loads <= tables.capacity[:, None]).all(axis=0) & (worth[order] > 0)
        return jnp.zeros(len(order), jnp.int8).at[order].set(taken.astype(jnp.int8))

    return prices, lax.map(greedy, (worth, prices))
