"""The knapsack's part of `guided-eo`. A member changes only its core: the few items that its prices leave in doubt.

So a step costs the same however many items there are.
"""

from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from eojax.algorithms.guided.protocols import Scan
from eojax.kernels import draws
from eojax.kernels.arrays import columns, rough_min, take, take_own
from eojax.problem import Points

from .directions import price, spread_directions
from .tables import Tables

_CORE = 32  # items: a step pairs one of them with each of the others, so this sets its cost
_MOST_UNROLLED = 32  # constraints: a sum that is written out runs faster, but each term takes time to compile
_DOUBT = (0.5, 2.0)  # a random factor on each item's margin, so that cores differ
_TIE_BREAK = 1e-4  # identical items would tie, and the first of them would always make the core
_NEVER_FITS = -1e20  # the margin of an item that is too heavy on its own, which keeps it out of any core
# A violation's rate is this much of its own price, of the mean price and of a typical profit. It must be above the
# price, or a violation would pay, and above zero where the price is not.
_OWN_PRICE, _MEAN_PRICE, _LEAST_RATE = 1.5, 0.5, 0.01
_MISPLACED_REGRET = 1e6  # above that of any item which follows its margin,
_LEAST_MARGIN = 1e-5  # since theirs is at most one over this


class Current(NamedTuple):
    taken: Array  # (P, c) of the core's items
    totals: Array  # (P, k + m)
    start: Array  # (P, n) the solution at the launch
    core: Array  # (P, c) item numbers
    items: Array  # (P, k + m, c) their scores and weights
    margins: Array  # (P, c) their worth, less the price of their weights
    rates: Array  # (P, m) energy per typical weight over capacity


class Cores(NamedTuple):
    """An option flips the component and that other item of the core; or if it is the component, that alone."""

    tables: Tables
    directions: Array  # (G, k)
    prices: Array  # (G, m)
    starts: Array  # (G, n)

    @property
    def units(self) -> Array:
        return self.tables.units[: self.tables.objectives]

    @property
    def components(self) -> int:
        return min(_CORE, len(self.tables.fits))

    @property
    def width(self) -> int:
        return self.components

    def _nearest(self, weights: Array) -> Array:
        return rough_min(jnp.square((weights * self.units[None])[:, None] - self.directions[None]).sum(axis=2))[1]

    def start(self, weights: Array, bits: Array) -> Array:
        return take(self.starts, self._nearest(weights))

    def begin(self, solutions: Array, weights: Array, bits: Array) -> Current:
        profit, weight, _ = self.tables.scaled()
        prices = take(self.prices, self._nearest(weights))
        margins = jnp.where(
            self.tables.fits[None], (weights * self.units[None]) @ profit - prices @ weight, _NEVER_FITS
        )
        doubt = draws.log_uniform(draws.fan_out(bits, solutions.shape[1]), *_DOUBT)
        misplaced = jnp.where(solutions > 0, -margins, margins) * doubt + _TIE_BREAK * doubt
        core = lax.top_k(misplaced, self.components)[1]
        items = take(self.tables.items.T, core).transpose(0, 2, 1)
        rates = _OWN_PRICE * prices + _MEAN_PRICE * prices.mean(axis=1, keepdims=True) + _LEAST_RATE
        totals = jax.vmap(self.tables.totals)(solutions)
        return Current(take_own(solutions, core), totals, solutions, core, items, take_own(margins, core), rates)

    def regret(self, current: Current, weights: Array) -> Array:
        """Items set against their margin come first, and the surest last."""
        against = jnp.where(current.taken > 0, -current.margins, current.margins)
        return jnp.where(against > 0, _MISPLACED_REGRET * (1 + against), 1 / (_LEAST_MARGIN - against))

    def _scaled_violation(self, current: Current, totals: Array) -> Array:
        """(P, k + m, c) totals -> (P, c)."""
        over = jax.vmap(self.tables.violations)(totals)
        if over.shape[1] > _MOST_UNROLLED:
            return (current.rates[:, :, None] * over).sum(axis=1)
        return reduce(jnp.add, (current.rates[:, row, None] * over[:, row] for row in range(over.shape[1])))

    def _flips(self, current: Current) -> Array:
        """(P, k + m, c) what flipping each item adds to the totals."""
        return jnp.where(current.taken[:, None] > 0, -current.items, current.items)

    def scan(self, current: Current, component: Array, bits: Array) -> Scan:
        flips, alone = self._flips(current), columns(*current.core.shape) == component[:, None]
        flipped = current.totals + jnp.where(alone[:, None], flips, 0).sum(axis=2, dtype=flips.dtype)
        totals = flipped[:, :, None] + jnp.where(alone[:, None], 0, flips)
        return Scan(totals[:, : self.tables.objectives], self._scaled_violation(current, totals))

    def apply(self, current: Current, component: Array, option: Array, accept: Array) -> Current:
        position = columns(*current.core.shape)
        flipped = accept[:, None] & ((position == component[:, None]) | (position == option[:, None]))
        change = jnp.where(flipped[:, None], self._flips(current), 0).sum(axis=2, dtype=current.totals.dtype)
        return current._replace(taken=current.taken ^ flipped, totals=current.totals + change)

    def points(self, current: Current) -> Points:
        return Points(current.taken, *jax.vmap(self.tables.outcome)(current.totals))

    def violation(self, current: Current) -> Array:
        return self._scaled_violation(current, current.totals[:, :, None])[:, 0]

    def solutions(self, current: Current, brief: Array) -> Array:
        return jax.vmap(lambda start, core, taken: start.at[core].set(taken))(current.start, current.core, brief)


def build_cores(tables: Tables) -> Cores:
    directions = spread_directions(tables.objectives, len(tables.fits), len(tables.capacity))
    return Cores(tables, jnp.asarray(directions), *price(tables, directions))
