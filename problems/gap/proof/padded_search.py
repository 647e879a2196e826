"""The compiled search at an instance's size class. The added jobs cost and use nothing, and are decided at the root."""

from typing import Any

import jax
import numpy as np

from eojax.compilation import host_device, jitted
from eojax.padding import size_class

from .node import OPEN, Goal
from .tree import Profile, Tree, search


def _resized(array: np.ndarray, more: int) -> np.ndarray:
    """With that many zeros more along its last axis, or that many entries fewer."""
    length = array.shape[-1]
    resized = np.zeros((*array.shape[:-1], length + more), array.dtype)
    resized[..., :length] = array[..., : length + more]
    return resized


def _resized_tree(tree: Tree, more: int) -> Tree:
    jobs = len(tree.best)
    path = tree.path + tree.path // jobs * more
    barred, path, prices, best = (_resized(array, more) for array in (tree.barred, path, tree.prices, tree.best))
    barred[0, jobs:] = OPEN
    return tree._replace(barred=barred, path=path, prices=prices, best=best)


def search_padded(goal: Goal, tree: Tree, blank: Profile, allowance: int) -> tuple[Tree, Profile, Any]:
    """`search`, from and to host arrays of the true size. It runs on a CPU core: its loops go one entry at a time."""
    more = size_class(len(tree.best)) - len(tree.best)
    cost, resource, ticks = (_resized(table, more) for table in (goal.cost, goal.resource, goal.ticks))
    given = goal._replace(cost=cost, resource=resource, ticks=ticks), _resized_tree(tree, more)
    with jax.enable_x64(True), jax.default_device(host_device()):
        tree, profile, work = jax.tree.map(np.asarray, jitted(search)(*given, blank, np.int64(allowance)))
    return _resized_tree(tree, -more), profile, work
