"""Prices of the agents' capacities along a ladder of load caps. NumPy or JAX."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.algorithms.guided.caps import Ladder
from eojax.algorithms.guided.namespaces import namespace
from eojax.algorithms.guided.prices import climb

from .tables import Tables

BARRED = 1e25  # the float32 cost of a forbidden pair; sums of a few stay finite
_PAIR_BUDGET = 1.6e8  # pairs priced in all, so that large instances also start promptly
_RUNGS = (4, 32)  # least and most: enough to follow the prices along the caps, while each needs tables of its own
_STEPS = (60, 150)  # of the ascent: rough prices still steer, and twice the most gave bounds within 0.03% on average
_LEAST_TYPICAL_COST = 1e-6  # keeps the softmin's scale above zero when every job is free
_LEAST_EXPONENT = -60  # a weight below this is nothing, and would soon be a slow subnormal number
_ROUNDING_MARGIN = 1e-5  # float32 must not rule out a cap that can be met


def effort(pairs: int) -> tuple[int, int]:
    """The number of rungs, and of ascent steps, for an instance of this size. Rungs are given up first."""
    rungs = int(np.clip(_PAIR_BUDGET / (_STEPS[1] * pairs), *_RUNGS))
    return rungs, int(np.clip(_PAIR_BUDGET / (rungs * pairs), *_STEPS))


def priced_costs(cost: Array, resource: Array, prices: Array) -> Array:
    """(m, n) costs and resources, (G, m) prices -> (G, m, n) costs with the resources paid for."""
    return cost[None] + prices[:, :, None] * resource[None]


def _soft_loads(cost: Array, resource: Array, prices: Array, smoothing: Array, jobs: Any) -> tuple[Array, Array]:
    """The (G, m) loads when each job is shared by a softmin of its priced costs, and the (G,) least totals."""
    if namespace(cost) is np:
        return _soft_loads_in_place(cost, resource, prices, smoothing, jobs)
    priced = priced_costs(cost, resource, prices)
    least = priced.min(axis=1, keepdims=True)
    weight = jnp.exp(jnp.maximum((least - priced) / (smoothing * _typical_cost(least, jobs)), _LEAST_EXPONENT))
    share = weight * (1 / weight.sum(axis=1, keepdims=True))
    return (share * resource[None]).sum(axis=2), least.sum(axis=(1, 2))


def _soft_loads_in_place(cost: Any, resource: Any, prices: Any, smoothing: Any, jobs: Any) -> tuple[Any, Any]:
    """The same in one (m, G, n) NumPy array. A new one for each operation would take five times as long."""
    table = np.stack([np.ones_like(prices.T), prices.T], axis=2) @ np.stack([cost, resource], axis=1)
    least = table.min(axis=0)
    table -= least
    table *= -1 / (smoothing * _typical_cost(least, jobs))
    np.exp(table.clip(_LEAST_EXPONENT, 0, out=table), out=table)
    table *= 1 / table.sum(axis=0)
    return (table @ resource[:, :, None])[:, :, 0].T, least.sum(axis=1)


def _typical_cost(least: Array, jobs: Any) -> Array:
    """(..., n) -> (..., 1). A geometric mean, so that a few very dear jobs do not blur the choices of the others."""
    xp = namespace(least)
    return xp.expm1(xp.log1p(least).sum(axis=-1, keepdims=True) / jobs) + _LEAST_TYPICAL_COST


def least_load(prices: Any, capacity: Any, total: Any) -> Any:
    """The least cap under which (m,) capacities at (m,) prices are worth `total`.

    Counting any set of agents at their capacity and the rest at the cap overstates that worth, so each
    such set gives a valid bound; the best is among the sets of smallest agents.
    """
    xp, order = namespace(prices), capacity.argsort(stable=True)
    prices, capacity = prices[order], capacity[order]
    paid = xp.concatenate([0 * prices[:1], (prices * capacity)[:-1].cumsum()])
    return ((total - paid) / prices[::-1].cumsum()[::-1]).max()


def price_ladder(tables: Tables, cost: Array, resource: Array, jobs: Any) -> tuple[Ladder, Array, Array]:
    """The ladder, its (G, m) prices, and the (m,) prices that prove its lowest cap.

    `cost` and `resource` are the (m, n) tables as float32, with BARRED costs for forbidden pairs. The float32
    count of `jobs` leaves out any padding.
    """
    xp, (rungs, steps) = namespace(cost), effort(cost.size)
    capacity = tables.capacity.astype(np.float32)
    lowest, load_prices = _lowest_load(capacity, xp.where(tables.allowed, 0, cost), resource, jobs, steps)
    caps = _rung_caps(xp.minimum(lowest, capacity.max()), _highest_useful_cap(tables, cost), rungs)
    limits = xp.minimum(capacity[None], xp.where(_is_last(rungs), np.inf, caps.astype(np.float32))[:, None])

    def violation(prices: Array, smoothing: Array) -> Array:
        return _soft_loads(cost, resource, prices, smoothing, jobs)[0] - limits

    start = typical_size(xp.where(tables.allowed, cost, 0)) / typical_size(resource)
    prices = climb(violation, xp.full(limits.shape, start), steps)
    bounds = priced_costs(cost, resource, prices).min(axis=1).sum(axis=1) - (prices * limits).sum(axis=1)
    slopes = xp.where(limits < capacity[None], prices, 0).sum(axis=1)
    return Ladder(caps, bounds, slopes, tables.capacity.max()), prices, load_prices


def _lowest_load(capacity: Array, barred: Array, resource: Array, jobs: Any, steps: int) -> tuple[Array, Array]:
    """A bound on the largest load, whatever the costs, and its (m,) prices. `barred` is 0 for each allowed pair."""
    xp = namespace(barred)

    def violation(prices: Array, smoothing: Array) -> Array:
        prices = prices / prices.mean()
        loads, total = _soft_loads(barred, resource, prices, smoothing, jobs)
        return loads - xp.minimum(capacity, least_load(prices[0], capacity, total[0]))[None]

    prices = climb(violation, xp.ones((1, len(capacity)), np.float32), steps)
    prices = prices / prices.mean()
    total = priced_costs(barred, resource, prices).min(axis=1).sum()
    return xp.maximum(least_load(prices[0], capacity, total), (barred + resource).min(axis=0).max()), prices[0]


def _rung_caps(lowest: Array, highest: Array, rungs: int) -> Array:
    """(G,) whole caps between the two. Prices change fastest at the tight end, so rungs crowd there."""
    xp = namespace(highest)
    lowest = xp.minimum(xp.ceil(lowest * (1 - _ROUNDING_MARGIN)).astype(highest.dtype), highest)
    heights = np.linspace(0, 1, rungs, dtype=np.float32) ** 2 * (highest - lowest).astype(np.float32)
    return xp.where(_is_last(rungs), highest, xp.minimum(lowest + xp.round(heights).astype(lowest.dtype), highest))


def _is_last(rungs: int) -> np.ndarray:
    return np.arange(rungs) == rungs - 1


def typical_size(values: Array) -> Array:
    """The geometric mean of the positive entries, which a few huge ones barely move; 1 if there are none."""
    xp, positive = namespace(values), values > 0
    count = xp.maximum(positive.sum(dtype=np.float32), 1)
    return xp.exp(xp.log(xp.where(positive, values, 1)).sum() / count)


def _highest_useful_cap(tables: Tables, cost: Array) -> Array:
    """About the largest load on the front: an agent's cheapest jobs, and any that agents over capacity shed."""
    xp, cheapest = namespace(cost), cost.argmin(axis=0)
    own = cheapest[None] == xp.arange(len(cost))[:, None]
    loads = xp.where(own, tables.resource, 0).sum(axis=1, dtype=tables.resource.dtype)
    may_take = (own | (loads > tables.capacity)[cheapest][None]) & tables.allowed
    return xp.minimum(xp.where(may_take, tables.resource, 0).sum(axis=1, dtype=loads.dtype), tables.capacity).max()
