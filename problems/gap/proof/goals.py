"""An instance in the numbers that the tree search works in, and the compiled search."""

from typing import Any

import numpy as np

from ..tables import Tables
from .floors import NOTHING
from .knapsacks import BLOCK, work_of_items
from .node import Goal
from .padded_search import search_padded
from .tree import Profile, Tree, planted

_HEADROOM = 32  # the highest price over the highest cost: under a tight cap, a job is worth far more than it costs
_LEAST_SCALE = 64  # ticks to a unit of cost, below which 32 bits give prices that are too coarse
_NOTCHES = 32  # in a typical cost, at most
_MOST_WIDTH, _MOST_TABLE = 2048, 2**23  # entries in a table's row, and in all its rows
_LEAST_COARSE_WIDTH, _WIDTH_PER_JOB = 256, 32  # of a coarse row; each job in a knapsack may hide up to one entry
_MOST_ASCENT = 2**27  # work at one node, during which Ctrl-C has to wait: under a second
_FEE_RANGE, _FEE_HALVINGS = (1e-15, 10.0), 14  # for all of a capacity, over the highest price; found to 0.3%
_RESOURCE_LEVELS = 64  # to which resources are rounded down, where they stand in for the costs


def _width(tables: Tables) -> int:
    """Entries in a row of a knapsack's table. It is a power of two, so that similar instances share a program."""
    capacity, (agents, jobs) = int(tables.capacity.max()), tables.cost.shape
    wanted = capacity + 1 if capacity < _MOST_WIDTH else max(_WIDTH_PER_JOB * jobs // agents, _LEAST_COARSE_WIDTH)
    return max(2 ** (min(wanted, _MOST_WIDTH, _MOST_TABLE // jobs) - 1).bit_length(), 2 * BLOCK)


def step_work(tables: Tables) -> int:
    """Of a step of ascent at a root, where about two agents want each job."""
    return tables.cost.size + work_of_items(2 * tables.cost.shape[1], _width(tables))


class Goals:
    """Under any cap there are two goals: the cheapest solution, and any solution at all.

    The second takes the resources as its costs. No solution uses more than the limits add up to, so that sum is a
    target, and a bound above it proves that there is none.
    """

    def __init__(self, tables: Tables) -> None:
        self.cost, self.resource, self.capacity = (np.asarray(table, np.int64) for table in tables[:3])
        self.agents, self.jobs = self.cost.shape
        self._fits = self.resource <= self.capacity[:, None]
        narrow = 2**30 // self.jobs >= max(int(self.cost.max()), _RESOURCE_LEVELS) * _HEADROOM * _LEAST_SCALE
        self._dtype = np.int32 if narrow else np.int64
        self._most_price = 2**30 // self.jobs if narrow else min(2**60 // self.cost.size, 2**53)
        self._level = int(self.resource.max(where=self._fits, initial=0)) // _RESOURCE_LEVELS + 1
        self._goals = self._goal(self.cost, False), self._goal(self.resource // self._level * self._fits, True)
        self.notch, self._step_work = int(self._goals[0].notch), step_work(tables)
        gains = np.zeros((self.agents, _width(tables)), self._dtype)
        self._blank = Profile(np.int64(0), gains, self.capacity, self.capacity)

    def _goal(self, cost: np.ndarray, any_will_do: bool) -> Goal:
        scale = max(self._most_price // (_HEADROOM * max(int(cost.max()), 1)), 1)
        ticks = np.minimum(cost * scale, self._most_price).astype(self._dtype)
        # From each job's second cheapest pair, so that prohibitive costs have no say.
        seconds = np.sort(np.where(self._fits, cost, cost.max()), axis=0)[min(1, self.agents - 1)]
        notch = np.int64(max(np.median(seconds) * self.agents / 2 // _NOTCHES, 1))
        most_price = np.float64(self._most_price)
        return Goal(
            cost, self.resource, self.capacity, ticks, np.int64(scale), most_price, notch, np.bool_(any_will_do)
        )

    def under(self, cap: int, any_will_do: bool) -> Goal:
        return self._goals[any_will_do]._replace(limits=np.minimum(self.capacity, cap))

    def affordable(self, steps: int) -> int:
        return min(steps, _MOST_ASCENT // self._step_work)

    def first_prices(self, goal: Goal) -> np.ndarray:
        """(n,) what each job costs once capacity has one price, at which the jobs would just fit in all."""
        shares, ticks = self.resource / np.maximum(goal.limits, 1)[:, None], goal.ticks.astype(float)
        ticks, jobs = np.where(self.resource <= goal.limits[:, None], ticks, np.inf), np.arange(self.jobs)
        low, high = _FEE_RANGE
        for _ in range(_FEE_HALVINGS):
            priced = ticks + np.sqrt(low * high) * goal.most_price * shares
            crowded = shares[priced.argmin(axis=0), jobs].sum() > self.agents
            low, high = (np.sqrt(low * high), high) if crowded else (low, np.sqrt(low * high))
        lowest = np.sort(priced if not goal.any_will_do else ticks, axis=0)[:2]
        return np.minimum(np.where(lowest[-1] < np.inf, lowest.mean(axis=0), lowest[0]), goal.most_price)

    def most_use(self, goal: Goal) -> int:
        """The target of a goal for which any solution will do."""
        return min(sum(goal.limits.tolist()) // self._level, int(goal.cost.max(axis=0).sum()))

    def scores(self, solutions: np.ndarray) -> np.ndarray:
        """(P, n) solutions -> (P, 2) costs and largest loads; the cost is NOTHING if a capacity is passed."""
        pairs, loads = (solutions, np.arange(self.jobs)), np.zeros((len(solutions), self.agents), np.int64)
        np.add.at(loads, (np.arange(len(solutions))[:, None], solutions), self.resource[pairs])
        cost = np.where((loads <= self.capacity).all(axis=1), self.cost[pairs].sum(axis=1), NOTHING)
        return np.stack([cost, loads.max(axis=1)], axis=1)

    def compile(self) -> None:
        self.searched(self._goals[0], planted(self.agents, np.zeros(self.jobs), 0, 0), 0)

    def searched(self, goal: Goal, tree: Tree, allowance: int) -> tuple[Tree, Profile, Any]:
        return search_padded(goal, tree, self._blank, allowance)

    def floors_from(self, goal: Goal, profile: Profile, caps: np.ndarray) -> np.ndarray:
        """The floors under (C,) caps, none above the goal's, that the profile of its root proves."""
        rooms = np.maximum(profile.rooms - goal.limits + np.minimum(self.capacity, caps[:, None]), 0)
        gains = profile.gains[np.arange(self.agents), rooms // profile.grains].sum(axis=1, dtype=np.int64)
        return -((gains - profile.base) // goal.scale)
