"""The work under one cap on the load: a survey of the root, and then searches up to ever higher targets.

A target just above the floor rules most pairs out at once, so a few such searches are quicker than one up to the
cheapest cost known. Each that fails raises the floor.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from .floors import NOTHING
from .goals import Goals
from .tree import Tree, forked, planted

# Steps of ascent at a root: from rough prices, from those of nearby caps, and from its own.
_COLD_STEPS, _WARM_STEPS, _OWN_STEPS = 300, 150, 60
_FIRST_STRIDE = 3  # notches from the floor to the first target
_SURVEY_GROWTH = 3  # of the work spent, after which the root is priced again: poor prices can make a cap seem hard
_GROWTH = 2  # a search that does not multiply the work spent by this was too timid, and the stride doubles


class Attempt(NamedTuple):
    any_will_do: bool  # as no solution within the cap is known
    prices: np.ndarray  # (n,) at the root
    trees: tuple[Tree, ...]  # what is left of the search up to the present target
    surveyed: bool  # whether the root's prices have been found
    stride: int = 0  # from the floor to the target
    spent: int = 0  # work in all
    spent_before: int = 0  # on the earlier targets
    spent_at_survey: int = 0

    @classmethod
    def begun(cls, goals: Goals, cap: int, ceiling: int, nearby_prices: np.ndarray | None) -> Self:
        """`ceiling` is the least cost that is known within the cap."""
        goal = goals.under(cap, blind := ceiling == NOTHING)
        if blind or nearby_prices is None:
            prices, steps = goals.first_prices(goal), _COLD_STEPS
        else:
            prices, steps = nearby_prices, _WARM_STEPS
        target = goals.most_use(goal) if blind else ceiling - 1
        return cls(blind, prices, (planted(goals.agents, prices, target, goals.affordable(steps)),), surveyed=blind)

    @classmethod
    def restored(cls, saved: list[Any]) -> Self:
        attempt = cls(*saved)
        return attempt._replace(trees=tuple(Tree(*tree) for tree in attempt.trees))

    def aimed(self, goals: Goals, floor: int, ceiling: int) -> Self:
        """With something to search, and a target below the ceiling."""
        if self.trees:
            return self.up_to(ceiling - 1, self.trees)
        if self.spent > _SURVEY_GROWTH * self.spent_at_survey:
            tree = planted(goals.agents, self.prices, ceiling - 1, goals.affordable(_COLD_STEPS))
            return self._replace(trees=(tree,), surveyed=False)
        timid = self.spent < _GROWTH * self.spent_before
        stride = self.stride * (1 + timid) or _FIRST_STRIDE * goals.notch
        target = (ceiling if floor + stride + stride // 2 >= ceiling else floor + stride) - 1
        tree = planted(goals.agents, self.prices, target, goals.affordable(_OWN_STEPS))
        return self._replace(trees=(tree,), stride=stride, spent_before=self.spent)

    def up_to(self, target: int, trees: tuple[Tree, ...]) -> Self:
        return self._replace(trees=tuple(tree._replace(target=np.minimum(tree.target, target)) for tree in trees))

    def shared_out(self) -> Self | None:
        """With one more tree, for another core; None if all are at their roots."""
        at = int(np.argmax([tree.depth for tree in self.trees]))
        if self.trees[at].depth == 0:
            return None
        return self._replace(trees=(*self.trees[:at], *forked(self.trees[at]), *self.trees[at + 1 :]))


def farthest(caps: list[int], taken: list[int], count: int) -> list[int]:
    """Up to `count` of the caps, each as far as can be from those taken before it, so that the bound rises evenly."""
    waiting, chosen = np.array(caps, np.int64), []
    distance = np.abs(waiting[:, None] - np.array(taken, np.int64)).min(axis=1, initial=NOTHING)
    for _ in range(min(count, len(caps))):
        at = distance.argmax()
        chosen.append(int(waiting[at]))
        distance = np.minimum(distance, np.abs(waiting - waiting[at]))
        distance[at] = -1
    return chosen
