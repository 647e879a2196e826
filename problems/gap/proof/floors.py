"""What is proven so far: for each cap on the load, a cost that no solution within it goes below."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from eojax.spread import front_rows

NOTHING = 2**62  # the cost where there is no solution


class Floors(NamedTuple):
    """A floor holds under every lower cap too. The last cap is one that every feasible solution meets."""

    caps: np.ndarray  # (F,) int64, rising
    costs: np.ndarray  # (F,) int64, falling

    def at(self, caps: np.ndarray | int) -> np.ndarray:
        return self.costs[np.searchsorted(self.caps, caps)]

    def raised(self, caps: ArrayLike, costs: ArrayLike) -> Self:
        both = np.stack([np.append(self.caps, caps), np.append(self.costs, costs)], axis=1)
        return type(self)(*both[front_rows(-both)[::-1]].T)

    def corners(self) -> tuple[np.ndarray, np.ndarray]:
        """Costs and loads, such that every feasible solution is no better than one pair."""
        possible = (self.costs < NOTHING) & (self.caps >= 0)
        return self.costs[possible], np.append(0, self.caps[:-1] + 1)[possible]


def tighter(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Two (points, 2) bounds on minimised objectives -> the bound that they give together."""
    if not len(one) or not len(other):
        return one[:0]
    one, other = (bound[front_rows(bound)[::-1]] for bound in (one, other))
    loads = np.union1d(one[:, 1], other[:, 1])
    loads = loads[loads >= max(one[0, 1], other[0, 1])]
    costs = (bound[np.searchsorted(bound[:, 1], loads, side="right") - 1, 0] for bound in (one, other))
    return np.stack([np.maximum(*costs), loads], axis=1)
