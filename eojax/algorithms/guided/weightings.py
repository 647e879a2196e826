"""The weighted sum that one member's episode lowers, drawn to suit the front so far."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...kernels import draws
from ...kernels.loops import get
from ...problem import Front

_AT_AN_END = 1e-6  # the share of the other scores, which then only break ties
_CHORD_SHARE = 0.7  # of the weightings between the ends; the rest are uniform, in case the front has a gap
_WIDEST_CHORD = 0.1  # of the front's rows on either side, so that a chord still has the local slope


class Weighting(NamedTuple):
    weights: Array  # (k,) energy per count of each score
    energies: Array  # (K,) of the front's rows; infinite past its end
    row: Array  # () the part of the front that it is aimed at


def draw_weighting(front: Front, units: Array, end_shares: np.ndarray, bits: Array) -> Weighting:
    """`units` are (k,) amounts of the scores that count about the same. (k,) `end_shares` of draws take each alone."""
    scores, count = front.scores.astype(float), len(units)
    extent = scores.max(axis=0) - scores.min(axis=0)
    spans = jnp.where((extent > 0).all(), extent, units)
    end = (draws.uniform(draws.stream(bits, 0)) >= end_shares.cumsum()).sum()
    at_end, alone = end < count, jnp.where(jnp.arange(count) == end, 1, _AT_AN_END)
    weights = jnp.where(at_end, alone, draws.directions(draws.stream(bits, 2), count)) / spans
    row, by_chord = draws.within(draws.stream(bits, 3), front.size), np.False_
    if count == 2:
        reach = draws.log_uniform(draws.stream(bits, 4), 1, 2 + _WIDEST_CHORD * front.size).astype(np.int32)
        chord = get(scores, jnp.minimum(row + reach, front.size - 1)) - get(scores, jnp.maximum(row - reach, 0))
        by_chord = ~at_end & (front.size > 1) & (draws.uniform(draws.stream(bits, 5)) < _CHORD_SHARE)
        weights = jnp.where(by_chord, jnp.abs(chord[::-1]), weights)
    weights /= (weights * units).sum()
    energies = jnp.where(jnp.arange(len(scores)) < front.size, (scores * weights[None]).sum(axis=1), np.inf)
    return Weighting(weights, energies, jnp.where(by_chord, row, energies.argmin().astype(np.int32)))
