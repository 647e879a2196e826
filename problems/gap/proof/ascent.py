"""Raising a node's bound by subgradient steps: a job gets dearer if no agent takes it, and cheaper if several do."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .knapsacks import TAKER, Scratch, pack
from .node import Goal, Node

# These gave the least work on generated instances of types B and C.
_FIRST_PACE = 0.3  # of the step that would reach the target if the bound were linear
_QUICKENING, _SLOWING = 1.1, 0.75  # of the pace: when the bound rises, and when it has stood still for a while
_LEAST_PATIENCE, _PATIENCE_DIVISOR = 2, 20  # that while is this many steps, or the steps allowed over this
_MOMENTUM = 0.7  # of the last direction, which damps the zigzag
_OVERSHOOT = 0.7  # notches past the target that a step aims for, as the bound must pass it to prune
_LEAST_LENGTH = 1e-3  # of a direction, squared: steps that have cancelled must not make the next one huge


class Ascent(NamedTuple):
    """The best prices, and what the knapsacks took at them."""

    prices: Array  # (n,) float64
    bound: Array  # () int64 ticks
    tallies: Array  # (n,) int64, as `pack` gives them
    settled: Array  # () whether each undecided job was taken exactly once


class _Climb(NamedTuple):
    best: Ascent
    work: Array
    scratch: Scratch
    steps: Array
    prices: Array
    direction: Array
    pace: Array
    idle: Array  # steps since the bound rose, or the pace fell


def whole_prices(goal: Goal, node: Node, prices: Array) -> Array:
    """(n,) as the knapsacks use them. The bound holds for any whole numbers in this range."""
    return jnp.where(node.undecided & (prices > 0), jnp.minimum(prices, goal.most_price), 0).astype(goal.ticks.dtype)


def ascend(
    goal: Goal, node: Node, prices: Array, target: Array, steps: Array, scratch: Scratch
) -> tuple[Ascent, Array, Scratch]:
    """Take up to that many steps, until the bound passes the target. Also gives the work done."""
    most, patience = target * goal.scale, jnp.maximum(steps // _PATIENCE_DIVISOR, _LEAST_PATIENCE)
    overshoot = _OVERSHOOT * (goal.notch * goal.scale).astype(float)

    def step(now: _Climb) -> _Climb:
        whole = whole_prices(goal, node, now.prices)
        (gain, tallies, work), scratch = pack(node.knapsacks, whole, now.scratch)
        missing = jnp.where(node.undecided, 1 - lax.div(tallies, np.int64(TAKER)), 0)
        found = Ascent(now.prices, node.spent + whole.sum(dtype=np.int64) - gain, tallies, (missing**2).sum() == 0)
        better = (found.bound > now.best.bound) | found.settled
        best = jax.tree.map(lambda new, old: jnp.where(better, new, old), found, now.best)
        stuck = ~better & (now.idle >= patience)
        pace = now.pace * jnp.where(better, _QUICKENING, jnp.where(stuck, _SLOWING, 1))
        direction = _MOMENTUM * now.direction + (1 - _MOMENTUM) * missing
        length = jnp.maximum((direction**2).sum(), _LEAST_LENGTH)
        moved = now.prices + pace * ((most - best.bound) + overshoot) / length * direction
        idle = jnp.where(better | stuck, 0, now.idle + 1)
        moved, work = jnp.clip(moved, 0, goal.most_price), now.work + work + len(prices)
        return _Climb(best, work, scratch, now.steps + 1, moved, direction, pace, idle)

    def going(now: _Climb) -> Array:
        return node.possible & (now.steps < steps) & (now.best.bound <= most) & ~now.best.settled

    nothing = Ascent(prices, jnp.int64(-(2**62)), jnp.zeros(len(prices), np.int64), jnp.bool_(False))
    zero, pace = jnp.int32(0), jnp.float64(_FIRST_PACE)
    first = _Climb(nothing, jnp.int64(0), scratch, zero, prices, 0 * prices, pace, zero)
    return lax.while_loop(going, step, first)[:3]
