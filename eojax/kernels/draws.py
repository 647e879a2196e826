"""Counter-based random words, for hot loops where JAX's own generator would cost more than the step.

A draw is a hash of the run's key, the member, the iteration and its purpose. It needs no state, and
does not depend on how the population is split or the run is chunked.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

_GOLDEN = 0x9E3779B9  # 2**32 over the golden ratio: its multiples stay far apart
_FAN_STRIDE = 0x85EBCA6B  # another odd multiplier, so that `fan_out` and `stream` never make the same words
_FRACTION_BITS = 23  # of a float32
_LOPSIDED_SHARE = 0.2  # of directions lean to few objectives, as uniform ones seldom reach the front's ends
_LOPSIDED_POWER = 4  # makes the largest share dwarf the rest
_LEAST_WEIGHT = 1e-3  # every objective counts a little, so that a direction's best point is not dominated


def mix(words: Array) -> Array:
    """A bijection of uint32 that scatters nearby words (the constants of Wellons's lowbias32)."""
    words = (words ^ (words >> 16)) * np.uint32(0x7FEB352D)
    words = (words ^ (words >> 15)) * np.uint32(0x846CA68B)
    return words ^ (words >> 16)


def member_seeds(key: Array, ids: Array) -> Array:
    """A JAX key and (P,) member numbers -> (P,) distinct words."""
    offset, mask = jax.random.bits(key, (2,), jnp.uint32)
    return mix(mix(ids.astype(jnp.uint32) + offset) ^ mask)


def shared_seed(key: Array) -> Array:
    """A word for the draws that belong to the whole population: the seed of a member that cannot exist."""
    return member_seeds(key, jnp.array(2**32 - 1, jnp.uint32))


def at_iteration(seeds: Array, iteration: Array) -> Array:
    """Each member's word for one iteration."""
    return mix(seeds ^ mix(iteration.astype(jnp.uint32) + np.uint32(_GOLDEN)))


def stream(bits: Array, purpose: int) -> Array:
    """Fresh words from `bits`, unrelated to those for another `purpose`."""
    return mix(bits + np.uint32((purpose + 1) * _GOLDEN % 2**32))


def fan_out(bits: Array, count: int) -> Array:
    """(...) words -> (..., count) words."""
    steps = jax.lax.broadcasted_iota(jnp.uint32, (*bits.shape, count), bits.ndim)
    return mix(bits[..., None] ^ ((steps + 1) * np.uint32(_FAN_STRIDE)))


def uniform(bits: Array) -> Array:
    """float32 strictly between 0 and 1."""
    return ((bits >> (32 - _FRACTION_BITS)).astype(jnp.int32).astype(jnp.float32) + 0.5) * 2.0**-_FRACTION_BITS


def log_uniform(bits: Array, low: Array | float, high: Array | float) -> Array:
    """float32 between two positive numbers, with every ratio as likely as the next."""
    return low * (high / low) ** uniform(bits)


def below(bits: Array, count: Array | int) -> Array:
    """int32 from 0 to `count` - 1."""
    return jax.lax.rem(bits, jnp.broadcast_to(jnp.asarray(count, jnp.uint32), bits.shape)).astype(jnp.int32)


def within(bits: Array, count: Array | int) -> Array:
    """As `below`, but from the word's high bits and with no division. It needs 64-bit mode."""
    return ((bits.astype(jnp.uint64) * jnp.asarray(count).astype(jnp.uint64)) >> 32).astype(jnp.int32)


def directions(bits: Array, objectives: int) -> Array:
    """(...) words -> (..., k) positive shares that sum to 1: uniform, but for some that lean to few objectives."""
    shares = -jnp.log(uniform(fan_out(bits, objectives)))
    shares = jnp.where(uniform(mix(bits))[..., None] < _LOPSIDED_SHARE, shares**_LOPSIDED_POWER, shares)
    shares = jnp.maximum(shares / shares.sum(axis=-1, keepdims=True), _LEAST_WEIGHT)
    return shares / shares.sum(axis=-1, keepdims=True)


def one_of(marked: Array, bits: Array) -> Array:
    """(P, n) booleans and (P,) words -> the (P,) int32 place of a random marked one; 0 where none is."""
    return jnp.where(marked, fan_out(bits, marked.shape[1]) | 1, 0).argmax(axis=1).astype(jnp.int32)
