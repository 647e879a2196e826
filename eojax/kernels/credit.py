"""Finding out which of several ways to search pays: each is drawn in proportion to its recent gain per use."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from . import draws
from .arrays import TINY

_EVEN_SHARE = 0.2  # of all draws, so that a way which has stopped paying can come back
_PRIOR_SHARE = 0.1  # of the mean credit is added to each way, so that one lucky use does not decide
_LEAST_USES = 1e-3  # so that before any use all rates are equal, and not zero over zero


class Credit(NamedTuple):
    gain: Array  # (..., ways) float32, fading
    uses: Array  # (..., ways) float32, fading alike


def blank(*shape: int) -> Credit:
    return Credit(jnp.zeros(shape, jnp.float32), jnp.zeros(shape, jnp.float32))


def rates(credit: Credit) -> Array:
    """(..., ways) gains per use. A way that has had few uses is taken to be about average."""
    mean_gain, mean_uses = (part.mean(axis=-1, keepdims=True) for part in credit)
    return (credit.gain + _PRIOR_SHARE * mean_gain + TINY) / (credit.uses + _PRIOR_SHARE * mean_uses + _LEAST_USES)


def chances(credit: Credit) -> Array:
    """(..., ways) that sum to 1."""
    rate = rates(credit)
    return _EVEN_SHARE / rate.shape[-1] + (1 - _EVEN_SHARE) * rate / rate.sum(axis=-1, keepdims=True)


def draw(credit: Credit, bits: Array) -> Array:
    """(..., ways) credit and (..., count) words -> (..., count) ways."""
    chance, left, way = chances(credit), draws.uniform(bits), jnp.zeros(bits.shape, jnp.int32)
    for index in range(chance.shape[-1] - 1):
        left -= chance[..., index : index + 1]
        way += left > 0
    return way


def learned(credit: Credit, news: Credit, kept: Array | float) -> Credit:
    """The credit with the share `kept` of its past, and the news."""
    return Credit(credit.gain * kept + news.gain, credit.uses * kept + news.uses)


def totals(ways: int, used: Array, gains: Array) -> Credit:
    """(P,) ways used and their (P,) gains -> the (ways,) news."""
    marks = (used[:, None] == jnp.arange(ways)[None]).astype(jnp.float32)
    return Credit((marks * gains[:, None]).sum(axis=0), marks.sum(axis=0))
