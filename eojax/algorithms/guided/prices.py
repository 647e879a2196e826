"""Lagrangian prices of capacity constraints, by ascent on a smoothed dual, for many targets at once."""

from collections.abc import Callable

import numpy as np
from jax import Array

from ...kernels.arrays import TINY
from .namespaces import folded, namespace

# Given (G, c) prices and a relative smoothing, the (G, c) amounts by which the limits are passed.
Violation = Callable[[Array, Array], Array]

_RATE = (0.25, 0.002)  # first and last step in log price: long to find the scale, then short to settle
_SMOOTHING = (0.2, 0.003)  # first and last: smooth enough to climb, then close to the true dual
_DECAYS = (0.8, 0.9)  # of Adam's two moments: short memories, as the climb is short and its slopes keep changing
_REACH = 16.0  # in log price; prices of a target that cannot be met would rise for ever


def climb(violation: Violation, start: Array, steps: int) -> Array:
    """(G, c) positive starting prices -> (G, c) prices near the top of each of G duals. NumPy or JAX.

    Adam works on log prices, so the data's units do not matter. Each target also has a common level for
    its prices: the dual is nearly flat in that direction, where separate prices would only creep.
    """
    xp = namespace(start)

    def prices_of(logs: Array) -> Array:
        return start * xp.exp(xp.clip(logs[:, 1:] + logs[:, :1], -_REACH, _REACH))

    def ascend(carry: tuple, now: Array) -> tuple:
        (logs, mean, square), (rate, smoothing, mean_share, square_share) = carry, now
        prices = prices_of(logs)
        slope = violation(prices, smoothing)
        common = (slope * prices).sum(axis=1, keepdims=True) / prices.sum(axis=1, keepdims=True)
        slope = xp.concatenate([common, slope], axis=1)
        mean, square = mean + mean_share * (slope - mean), square + square_share * (slope**2 - square)
        return logs + rate * mean / (xp.sqrt(square) + TINY), mean, square

    # One array for both kinds of log, and a schedule from the host: each kernel saved is compile time saved.
    zeros = xp.zeros((len(start), 1 + start.shape[1]), start.dtype)
    falling = [np.geomspace(*ends, steps) for ends in (_RATE, _SMOOTHING)]
    # The newest slope's share in each moment. It starts at 1, which is Adam's correction for starting from zero.
    shares = [(1 - decay) / (1 - decay ** np.arange(1, steps + 1)) for decay in _DECAYS]
    return prices_of(folded(ascend, (zeros,) * 3, np.stack(falling + shares, axis=1, dtype=np.float32))[0])
