"""Prices of the agents' capacities along a ladder of load caps."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.algorithms.guided.caps import Ladder
from eojax.algorithms.guided.prices import climb

from .tables import Tables

BARRED = 1e25  # the float32 cost of a forbidden pair; sums of a few stay finite
_PAIR_BUDGET = 1.6e8  # pairs priced in all, so that large instances also start promptly
_RUNGS = (4, 32)  # least and most: enough to follow the prices along the caps, while each needs tables of its own
_STEPS = (60, 300)  # of the ascent: least and most, since rough prices still steer and the run waits for them
_USUAL_STEPS = 150  # rungs are given up before the steps fall below this
_LEAST_TYPICAL_COST = 1e-6  # keeps the softmin's scale above zero when every job is free
_LEAST_EXPONENT = -60  # a weight below this is nothing, and would soon be a slow subnormal number
_ROUNDING_MARGIN = 1e-5  # float32 must not rule out a cap that can be met


def _effort(pairs: int) -> tuple[int, int]:
    """The number of rungs, and of ascent steps, for an instance of this size."""
    rungs = int(np.clip(_PAIR_BUDGET / (_USUAL_STEPS * pairs), *_RUNGS))
    return rungs, int(np.clip(_PAIR_BUDGET / (rungs * pairs), *_STEPS))


def priced_costs(cost: Array, resource: Array, prices: Array) -> Array:
    """(m, n) costs and resources, (G, m) prices -> (G, m, n) costs with the resources paid for."""
    return cost[None] + prices[:, :, None] * resource[None]


def _soft_loads(priced: Array, resource: Array, smoothing: Array) -> tuple[Array, Array]:
    """The (G, m) loads when each job is shared by a softmin of its priced costs, and the (G,) least totals."""
    least = priced.min(axis=1, keepdims=True)
    # A geometric mean, so that a few very dear jobs do not blur the choices of all the others.
    typical = jnp.expm1(jnp.log1p(least).mean(axis=2, keepdims=True)) + _LEAST_TYPICAL_COST
    weight = jnp.exp(jnp.maximum((least - priced) / (smoothing * typical), _LEAST_EXPONENT))
    share = weight * (1 / weight.sum(axis=1, keepdims=True))
    return (share * resource[None]).sum(axis=2), least.sum(axis=(1, 2))


def least_load(prices: Any, capacity: Any, total: Any) -> Any:
    """The least cap under which (m,) capacities at (m,) prices are worth `total`. NumPy or JAX.

    Counting any set of agents at their capacity and the rest at the cap overstates that worth, so each
    such set gives a valid bound; the best is among the sets of smallest agents.
    """
    smaller = capacity[None, :] < capacity[:, None]
    paid = (smaller * (prices * capacity)[None]).sum(axis=1)
    return ((total - paid) / (~smaller * prices[None]).sum(axis=1)).max()


def price_ladder(tables: Tables, cost: Array, resource: Array) -> tuple[Ladder, Array, Array]:
    """The ladder, its (G, m) prices, and the (m,) prices that prove its lowest cap.

    `cost` and `resource` are the (m, n) tables as float32, with BARRED costs for forbidden pairs.
    """
    rungs, steps = _effort(cost.size)
    capacity = tables.capacity.astype(jnp.float32)
    lowest, load_prices = _lowest_load(capacity, jnp.where(tables.allowed, 0, cost), resource, steps)
    caps = _rung_caps(jnp.minimum(lowest, capacity.max()), _highest_useful_cap(tables, cost), rungs)
    limits = jnp.minimum(capacity[None], caps.astype(jnp.float32)[:, None]).at[-1].set(capacity)

    def violation(prices: Array, smoothing: Array) -> Array:
        return _soft_loads(priced_costs(cost, resource, prices), resource, smoothing)[0] - limits

    start = typical_size(jnp.where(tables.allowed, cost, 0)) / typical_size(resource)
    prices = climb(violation, jnp.full(limits.shape, start), steps)
    bounds = priced_costs(cost, resource, prices).min(axis=1).sum(axis=1) - (prices * limits).sum(axis=1)
    slopes = jnp.where(limits < capacity[None], prices, 0).sum(axis=1)
    return Ladder(caps, bounds, slopes, tables.capacity.max()), prices, load_prices


def _lowest_load(capacity: Array, barred: Array, resource: Array, steps: int) -> tuple[Array, Array]:
    """A bound on the largest load, whatever the costs, and its (m,) prices. `barred` is 0 for each allowed pair."""

    def violation(prices: Array, smoothing: Array) -> Array:
        prices = prices / prices.mean()
        loads, total = _soft_loads(priced_costs(barred, resource, prices), resource, smoothing)
        return loads - jnp.minimum(capacity, least_load(prices[0], capacity, total[0]))[None]

    prices = climb(violation, jnp.ones((1, len(capacity)), jnp.float32), steps)
    prices = prices / prices.mean()
    total = priced_costs(barred, resource, prices).min(axis=1).sum()
    return jnp.maximum(least_load(prices[0], capacity, total), (barred + resource).min(axis=0).max()), prices[0]


def _rung_caps(lowest: Array, highest: Array, rungs: int) -> Array:
    """(G,) whole caps between the two. Prices change fastest at the tight end, so rungs crowd there."""
    lowest = jnp.minimum(jnp.ceil(lowest * (1 - _ROUNDING_MARGIN)).astype(highest.dtype), highest)
    heights = jnp.linspace(0, 1, rungs, dtype=jnp.float32) ** 2 * (highest - lowest).astype(jnp.float32)
    return jnp.minimum(lowest + jnp.round(heights).astype(lowest.dtype), highest).at[-1].set(highest)


def typical_size(values: Array) -> Array:
    """The geometric mean of the positive entries, which a few huge ones barely move; 1 if there are none."""
    positive = values > 0
    count = jnp.maximum(positive.sum(dtype=jnp.float32), 1)
    return jnp.exp(jnp.log(jnp.where(positive, values, 1)).sum() / count)


def _highest_useful_cap(tables: Tables, cost: Array) -> Array:
    """About the largest load on the front: an agent's cheapest jobs, and any that agents over capacity shed."""
    cheapest = cost.argmin(axis=0)
    loads = tables.totals(cheapest[None])[1][0]
    own = cheapest[None] == jnp.arange(len(loads))[:, None]
    may_take = (own | (loads > tables.capacity)[cheapest][None]) & tables.allowed
    return jnp.minimum(jnp.where(may_take, tables.resource, 0).sum(axis=1, dtype=loads.dtype), tables.capacity).max()
