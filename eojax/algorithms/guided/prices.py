"""Lagrangian prices of capacity constraints, by ascent on a smoothed dual, for many targets at once."""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

from ...kernels.arrays import TINY

# Given (G, c) prices and a (G,) relative smoothing, the (G, c) amounts by which the limits are passed.
Violation = Callable[[Array, Array], Array]

_RATE = (0.25, 0.002)  # first and last step in log price: long to find the scale, then short to settle
_SMOOTHING = (0.2, 0.003)  # first and last: smooth enough to climb, then close to the true dual
_DECAYS = (0.8, 0.9)  # of Adam's two moments: short memories, as the climb is short and its slopes keep changing
_REACH = 16.0  # in log price; prices of a target that cannot be met would rise for ever


def climb(violation: Violation, start: Array, steps: int) -> Array:
    """(G, c) positive starting prices -> (G, c) prices near the top of each of G duals.

    Adam works on log prices, so the data's units do not matter. Each target also has a common level for
    its prices: the dual is nearly flat in that direction, where separate prices would only creep.
    """
    adam = optax.scale_by_adam(*_DECAYS, eps=TINY)

    def prices_of(logs: Array) -> Array:
        return start * jnp.exp(jnp.clip(logs[:, 1:] + logs[:, :1], -_REACH, _REACH))

    def ascend(carry: tuple, now: tuple) -> tuple[tuple, None]:
        (logs, moments), (rate, smoothing) = carry, now
        prices = prices_of(logs)
        slope = violation(prices, smoothing)
        common = (slope * prices).sum(axis=1, keepdims=True) / prices.sum(axis=1, keepdims=True)
        direction, moments = adam.update(jnp.concatenate([common, slope], axis=1), moments)
        return (logs + rate * direction, moments), None

    # One array for both kinds of log, and a schedule from the host: each kernel saved is compile time saved.
    logs = jnp.zeros((len(start), 1 + start.shape[1]), start.dtype)
    schedule = tuple(np.geomspace(*ends, steps, dtype=np.float32) for ends in (_RATE, _SMOOTHING))
    return prices_of(lax.scan(ascend, (logs, adam.init(logs)), schedule)[0][0])
