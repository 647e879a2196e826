"""One task of a turn: closing some neighbouring regions, each by the cheapest means that will do."""

import numpy as np

from ..prover import Crew
from .boxes import Boxes, under
from .branching import LISTING_WORK, OVERRUN, Outcome, branch
from .effort import Effort
from .forecast import forecast, most_listed
from .listing import can_list, is_sparse, listed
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
_MOST_PROBED, _WORTH_A_PROBE = 3e7, 3e5  # solutions, by `most_listed`, in a probe and in the region that it is made in
_PROBED_PART = 0.03  # of the region's solutions, at most, so that a probe in vain costs little
_PROBED_SHARES = 2.0 ** -np.arange(0, 8, 0.5)  # of a region's room
FIRST_REACH = 120.0  # the variables that a listing in a sparse model is first tried with
_REACH_STEP, _REACH_CREEP = 1.15, 1.01  # its change after a listing that was quick or too long, and after none
_QUICK_SHARE = 0.4  # of the allowance
_MOST_STRETCH = 2  # of a region's room, to take in its neighbours


def allowance(part: Part, failures: int) -> float:
    """The work for a region that has resisted so many times."""
    return max(_FIRST_WORK, _PIVOTS_PER_ROW * part.matrix.shape[0] * pivot_work(part)) * float(_GROWTH) ** failures


class Lane:
    """It works on its own `boxes`, and leaves its `finds`, the count of those `closed`, and the `reach` it learnt."""

    def __init__(self, part: Part, boxes: Boxes, reach: float, crew: Crew) -> None:
        self.part, self.boxes, self.reach, self.crew = part, boxes, reach, crew
        self.effort, self.finds = Effort(crew.check), part.model.nothing()
        self.closed = 0

    def work(self) -> "Lane":
        """Go on until the hardest region's allowance is spent."""
        boxes, effort, most_failures = self.boxes, self.effort, int(self.boxes.failures.max())
        relaxed, finds = Relaxed(self.part, effort), [self.finds]
        while len(boxes) and boxes.failures.min() <= most_failures:
            # From the middle outward, so that those settled lie side by side, and the first are typical of the rest.
            easiest = np.flatnonzero(boxes.failures == boxes.failures.min())
            at, before = easiest[len(easiest) // 2], len(boxes)
            corner = boxes.corners[at]
            outcome = self._attempt(relaxed, corner, int(boxes.failures[at]))
            boxes.failures[at] += 1  # it counts only if the box is neither settled nor cut
            boxes.settle(outcome.settled)
            self.closed += before - len(boxes)
            finds.append(outcome.finds)
            for scores in outcome.finds.scores:
                boxes.cut(scores - 1)
                effort.check()
            if effort.spent + boxes.work >= allowance(self.part, most_failures):
                break
        self.finds = Finds.joined(*finds).front()
        return self

    def _attempt(self, relaxed: Relaxed, corner: np.ndarray, failures: int) -> Outcome:
        part, effort, low = self.part, self.effort, np.zeros(len(self.part.span), np.int64)
        effort.allow(work := allowance(part, failures))
        own = priced(part, relaxed.advice(low, part.span, corner).prices, low, part.span, corner)
        others = rooms(part, own, corner, self.boxes.corners)
        if own.room < 0:
            return Outcome(self.finds, self.boxes.corners[others < 0])
        if len((finds := self._probe(own, corner)).scores):
            return Outcome(finds, corner[None][:0])
        sparse = can_list(part) and is_sparse(part.dense[: -part.objectives])
        if (outcome := (self._list_on_trial if sparse else self._list_together)(own, others, work)) is not None:
            return outcome
        narrow = part.within(*own.narrowed(low, part.span))
        if failures >= OWN_TRIES and is_modest(narrow):
            nodes = _FIRST_NODES * _GROWTH ** (failures - OWN_TRIES)
            outcome = branch_and_cut(narrow, corner, own.prices[-len(corner) :], nodes, effort, self.crew)
            if len(outcome.settled) or under(outcome.finds.scores, corner).any():
                return outcome
        effort.allow(work)
        return branch(narrow, corner, effort)

    def _probe(self, own: Priced, corner: np.ndarray) -> Finds:
        """A region with much room may be far from empty. A short listing then finds its best points, which cut it."""
        part, sizes = self.part, own.room * _PROBED_SHARES
        counts = most_listed(part, own, part.span, sizes)
        short = counts <= min(_MOST_PROBED, _PROBED_PART * counts[0])
        if counts[0] < _WORTH_A_PROBE or not short.any():
            return self.finds
        least = own._replace(room=float(sizes[short.argmax()]))
        finds = listed(part, least, np.zeros_like(part.span), part.span, corner, self.effort, _FIRST_WORK) or self.finds
        return finds.at(under(finds.scores, corner))

    def _list_together(self, own: Priced, others: np.ndarray, most_work: float) -> Outcome | None:
        """One listing serves every region with no more room. Take the one that costs least for each, if it is cheap."""
        sizes = np.maximum(np.sort(others), own.room)
        work = forecast(self.part, own, self.part.span, sizes)
        each = np.where(work <= _MOST_SHARED_WORK, work / np.arange(1, len(work) + 1), np.inf)
        return None if each.min() > LISTING_WORK else self._list(own, others, sizes[each.argmin()], OVERRUN * most_work)

    def _list_on_trial(self, own: Priced, others: np.ndarray, most_work: float) -> Outcome | None:
        """Sparse rows stop so many partial solutions that no forecast holds, so learn how many variables fit."""
        losses, reach = np.sort(np.abs(own.costs)), self.reach
        beyond = losses[int(reach)] if reach < len(losses) else np.inf
        if beyond <= own.room:
            self.reach *= _REACH_CREEP
            return None
        room, before = others[(others < beyond) & (others <= _MOST_STRETCH * own.room)].max(), self.effort.spent
        outcome, variables = self._list(own, others, room, most_work), int((losses <= room).sum())
        if outcome is None:
            self.reach = variables / _REACH_STEP
        elif self.effort.spent - before < _QUICK_SHARE * most_work:
            self.reach = max(reach, variables * _REACH_STEP)
        return outcome

    def _list(self, own: Priced, others: np.ndarray, room: float, most_work: float) -> Outcome | None:
        part, corners, low = self.part, self.boxes.corners[others <= room], np.zeros_like(self.part.span)
        finds = listed(part, own._replace(room=room), low, part.span, corners.max(axis=0), self.effort, most_work)
        return None if finds is None else Outcome(finds, corners)
