"""A depth-first search for the cheapest assignment within some limits, which can stop and go on at any node.

A node is a set of barred pairs; a job with one pair left is decided. Its first child gives a job to an agent, and the
second bars that pair. Floats only steer the search: every decision to prune is made in whole numbers.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.kernels.loops import NATIVE, get, natively, put

from .ascent import Ascent, ascend, whole_prices
from .knapsacks import TAKER, Losses, blank_pairs, blank_scratch, losses
from .node import OPEN, Goal, Node, node_of

PRICE_LEVELS = 48  # depths whose prices are kept for the second child; deeper nodes share the last
_WORK_PER_PAIR = 12  # at each node, besides its ascent
_NODE_STEPS = 25  # of ascent: with fewer the trees grow, and more seldom prune
_SHARE_FOR_NEW_PRICES = 0.3  # of the undecided jobs: a node whose bound decides more is priced again, not split
# The job to split on is a dear one that the knapsacks dispute; and among such, one with few easy options.
_URGENCY = 8


class Tree(NamedTuple):
    barred: Any  # (m, n) int32 the depth at which each pair was barred, or OPEN
    depth: Any  # () int32; -1 when the search is over
    path: Any  # (n + 1,) int32 the pair that was given at each depth, as agent * n + job
    prices: Any  # (PRICE_LEVELS, n) float64, in ticks
    steps: Any  # () int32 of the next node's ascent
    target: Any  # () int64: only solutions that cost no more are sought
    floor: Any  # () int64 ticks: none of those costs less
    best: Any  # (n,) int32 the cheapest solution found; -1 until there is one


class Profile(NamedTuple):
    """The bound of the last node that was not pruned, as it depends on the rooms."""

    base: Any  # () int64 ticks, from which the gains are taken
    gains: Any  # (m, width)
    rooms: Any  # (m,) int64
    grains: Any  # (m,) int64 units of resource in one entry of the gains


def planted(agents: int, prices: np.ndarray, target: int, steps: int) -> Tree:
    """Host. A search that has yet to begin, from (n,) prices."""
    jobs = len(prices)
    return Tree(
        *(np.full((agents, jobs), OPEN, np.int32), np.int32(0), np.zeros(jobs + 1, np.int32)),
        *(np.tile(prices, (PRICE_LEVELS, 1)), np.int32(steps), np.int64(target), np.int64(0)),
        best=np.full(jobs, -1, np.int32),
    )


def forked(tree: Tree) -> tuple[Tree, Tree]:
    """Host. What is left of a tree that is below its root, as two: the root's first child, and its second."""
    barred = np.where(tree.barred == OPEN, OPEN, np.maximum(tree.barred - 1, 0))
    prices = np.concatenate([tree.prices[1:], tree.prices[-1:]])
    first = tree._replace(barred=barred, depth=tree.depth - 1, path=np.roll(tree.path, -1), prices=prices)
    barred = np.where(tree.barred > 0, OPEN, tree.barred)
    barred.flat[tree.path[0]] = 0
    return first, tree._replace(barred=barred, depth=np.int32(0))


def _offered(goal: Goal, tree: Tree, solution: Array) -> Tree:
    """The knapsacks may have counted in coarse grains, so the solution is checked in full."""
    held = solution[None] == jnp.arange(len(goal.limits), dtype=np.int32)[:, None]
    cost = jnp.where(held, goal.cost, 0).sum()
    good = (jnp.where(held, goal.resource, 0).sum(axis=1) <= goal.limits).all() & (cost <= tree.target)
    target = jnp.where(goal.any_will_do, -1, cost - 1)
    return tree._replace(best=jnp.where(good, solution, tree.best), target=jnp.where(good, target, tree.target))


def _backtracked(tree: Tree) -> Tree:
    depth = tree.depth - 1
    pairs = jnp.arange(tree.barred.size, dtype=np.int32).reshape(tree.barred.shape)
    barred = jnp.where(tree.barred > depth, OPEN, tree.barred)
    return tree._replace(barred=jnp.where(pairs == get(tree.path, depth), depth, barred), depth=depth)


def _least(keys: Array) -> Array:
    return NATIVE.best(0, len(keys), lambda at: (get(keys, at), at), (jnp.float32(np.inf), jnp.int32(0)))[1]


def _pair_to_try(kept: Array, share: Array, ascent: Ascent) -> tuple[Array, Array]:
    """An agent and a job, from the (m, n) pairs that are left and the share of the slack that each would use."""
    ease = jnp.where(kept, 1 - share, 0).sum(axis=0)
    prices, disputed = ascent.prices.astype(np.float32), ascent.tallies // TAKER != 1
    keys = ease - _URGENCY * (disputed + prices / (1 + prices.mean()))
    job = _least(jnp.where(kept.sum(axis=0, dtype=np.int32) > 1, keys, np.inf))
    return _least(lax.dynamic_index_in_dim(jnp.where(kept, share, np.inf), job, 1, keepdims=False)), job


def _branched(goal: Goal, tree: Tree, node: Node, ascent: Ascent, lost: Losses) -> Tree:
    """Bar each pair that would lift the bound past the target, and then go down to the first child."""
    count, jobs = tree.barred.shape
    given, denied = (jnp.where(node.allowed, part.reshape(count, jobs), 0) for part in (lost.given, lost.denied))
    rise, slack = given - denied + denied.sum(axis=0, dtype=np.int64)[None], tree.target * goal.scale - ascent.bound
    kept = node.allowed & (rise <= slack)
    barred = jnp.where((tree.barred == OPEN) & node.undecided[None] & ~kept, tree.depth, tree.barred)
    options = kept.sum(axis=0, dtype=np.int32)
    decided = (node.undecided & (options <= 1)).sum(dtype=np.int32)
    deeper = decided <= _SHARE_FOR_NEW_PRICES * node.undecided.sum(dtype=np.int32)
    agent, job = _pair_to_try(kept, rise.astype(np.float32) / (slack.astype(np.float32) + 1), ascent)
    others = (jnp.arange(jobs, dtype=np.int32) == job)[None] & (jnp.arange(count, dtype=np.int32) != agent)[:, None]
    barred, depth = jnp.where(deeper & others & (barred == OPEN), tree.depth + 1, barred), tree.depth + deeper
    prices = put(put(tree.prices, tree.depth, ascent.prices), depth, ascent.prices)
    return tree._replace(barred=barred, depth=depth, path=put(tree.path, tree.depth, agent * jobs + job), prices=prices)


def search(goal: Goal, tree: Tree, profile: Profile, allowance: Array) -> tuple[Tree, Profile, Array]:
    """Go on until the search is over, or has done that much work; and give the work. The profile sets the width."""
    (count, jobs), width, dtype = tree.barred.shape, profile.gains.shape[1], goal.ticks.dtype

    def visit(now: tuple) -> tuple:
        tree, profile, work, pairs, scratch = now
        node = node_of(goal, tree.barred, pairs, width)
        ascent, climbed, scratch = ascend(goal, node, get(tree.prices, tree.depth), tree.target, tree.steps, scratch)
        solution = jnp.where(node.undecided, ascent.tallies.astype(np.int32), node.agents)
        tree = NATIVE.when(ascent.settled, lambda tree: _offered(goal, tree, solution), tree)
        floor = jnp.where(tree.depth == 0, jnp.maximum(tree.floor, ascent.bound), tree.floor)
        tree = tree._replace(floor=floor, steps=jnp.int32(_NODE_STEPS))
        alive = node.possible & (ascent.bound <= tree.target * goal.scale) & node.undecided.any()

        def branch(now: tuple) -> tuple:
            prices = whole_prices(goal, node, ascent.prices)
            lost, scratch = losses(node.knapsacks, prices, now[2])
            profile = Profile(node.spent + prices.sum(dtype=np.int64), lost.gains, node.rooms, node.grains)
            return _branched(goal, now[0], node, ascent, lost), profile, scratch

        tree, profile, scratch = NATIVE.when(alive, branch, (tree, profile, scratch))
        tree = NATIVE.when(~alive, _backtracked, tree)
        return tree, profile, work + climbed + _WORK_PER_PAIR * count * jobs, node.knapsacks.pairs, scratch

    def going(now: tuple) -> Array:
        return (now[0].depth >= 0) & (now[0].target >= 0) & (now[2] < allowance)

    def run() -> tuple[Tree, Profile, Array]:
        blanks = blank_pairs(count * jobs, dtype), blank_scratch(jobs, width, dtype)
        return lax.while_loop(going, visit, (tree, profile, jnp.int64(0), *blanks))[:3]

    return natively(run)()
