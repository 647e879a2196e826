"""One task of a turn: closing some neighbouring regions, each by the cheapest means that will do."""

import numpy as np

from ..prover import Crew
from .boxes import Boxes, under
from .branching import LISTING_WORK, Outcome, branch
from .effort import Effort
from .listing import forecast, listed
from .mixed_integer import branch_and_cut, is_modest
from .pricing import Priced, priced, rooms
from .relaxed import Relaxed, pivot_work
from .whole_model import Finds, Part

OWN_TRIES = 2  # at a region, before HiGHS's branch and cut has a go. Its start alone can take seconds
_FIRST_WORK = 25_000  # for the first try at a region, and for a lane of such tries
_PIVOTS_PER_ROW = 4  # a first try is allowed these at least, since a lane starts its linear program afresh
_GROWTH = 4  # of the work from one try to the next, so that the failed ones cost a third of the last
_FIRST_NODES = 500
_MOST_SHARED_WORK = 200_000  # of a listing for several regions


def allowance(part: Part, failures: int) -> float:
    """The work for a region that has resisted so many times."""
    return max(_FIRST_WORK, _PIVOTS_PER_ROW * part.matrix.shape[0] * pivot_work(part)) * float(_GROWTH) ** failures


class Lane:
    def __init__(self, part: Part, boxes: Boxes, crew: Crew) -> None:
        self.part, self.boxes, self.crew = part, boxes, crew
        self.effort, self.finds = Effort(crew.check), part.model.nothing()
        self.closed = 0

    def work(self, share: float) -> "Lane":
        """Go on until that share of the hardest region's allowance is spent."""
        boxes, effort, most_failures = self.boxes, self.effort, int(self.boxes.failures.max())
        relaxed, finds = Relaxed(self.part, effort), [self.finds]
        while len(boxes) and boxes.failures.min() <= most_failures:
            at, before = int(boxes.failures.argmin()), len(boxes)
            corner = boxes.corners[at]
            outcome = self._attempt(relaxed, corner, int(boxes.failures[at]))
            boxes.failures[at] += 1  # it counts only if the box is neither settled nor cut
            boxes.settle(outcome.settled)
            self.closed += before - len(boxes)
            finds.append(outcome.finds)
            for scores in outcome.finds.scores:
                boxes.cut(scores - 1)
                effort.check()
            if effort.spent + boxes.work >= share * allowance(self.part, most_failures):
                break
        self.finds = Finds.joined(*finds).front()
        return self

    def _attempt(self, relaxed: Relaxed, corner: np.ndarray, failures: int) -> Outcome:
        part, effort, low = self.part, self.effort, np.zeros(len(self.part.span), np.int64)
        effort.allow(allowance(part, failures))
        own = priced(part, relaxed.advice(low, part.span, corner).prices, low, part.span, corner)
        others = rooms(part, own, corner, self.boxes.corners)
        if own.room < 0:
            return Outcome(self.finds, self.boxes.corners[others < 0])
        if (outcome := self._list_together(own, others)) is not None:
            return outcome
        narrow = part.within(*own.narrowed(low, part.span))
        if failures >= OWN_TRIES and is_modest(narrow):
            nodes = _FIRST_NODES * _GROWTH ** (failures - OWN_TRIES)
            outcome = branch_and_cut(narrow, corner, own.prices[-len(corner) :], nodes, effort, self.crew)
            if len(outcome.settled) or under(outcome.finds.scores, corner).any():
                return outcome
            effort.allow(allowance(part, failures))
        return branch(narrow, corner, effort)

    def _list_together(self, own: Priced, others: np.ndarray) -> Outcome | None:
        """One listing serves every region with no more room. Take the one that costs least for each, if it is cheap."""
        part, order = self.part, others.argsort(kind="stable")
        sizes = np.maximum(others[order], own.room)
        work = forecast(part, own, part.span, sizes)
        each = np.where(work <= _MOST_SHARED_WORK, work / np.arange(1, len(work) + 1), np.inf)
        if each.min() > LISTING_WORK:
            return None
        room = float(sizes[each.argmin()])
        corners, low = self.boxes.corners[others <= room], np.zeros(len(part.span), np.int64)
        finds = listed(part, own._replace(room=room), low, part.span, corners.max(axis=0), self.effort)
        return None if finds is None else Outcome(finds, corners)
