"""The proof of an assignment's front: a tree search under each cap that the front leaves open."""

from collections.abc import Callable
from typing import Any

import numpy as np

from eojax.proof.prover import Abandoned, Crew, Prover
from eojax.spread import front_rows

from ..tables import Tables
from .attempts import Attempt, farthest
from .floors import NOTHING, Floors, tighter
from .goals import Goals, step_work
from .tree import Profile, Tree

# Work is counted as in `work_of_items`, of which a core does about 200 million a second.
_SLICE = 2**21  # for one tree at a time, which dwarfs the cost of the call
_TURN = 2**24  # for each lane; half as much while the proof may be out of reach
_STUBBORN = 2**30  # under one cap, after which it no longer keeps others waiting
_WITHIN_REACH = 2**33  # a proof that seems to need no more has a turn at every exchange
_MOST_STEP_WORK = 2**16  # past this, a run that need not be exact is better spent on the search alone
_MOST_PAIRS = 2**20  # each tree holds a table of them, and a proof of this size would never end
_RESTS = (128, 640, 2048)  # exchanges after the first, second and later turns, while the proof is out of reach
_JOBS_PER_EXCHANGE, _LONGEST_WAIT = 12, 16  # before the first turn, so that the front has its shape
_CAPS_PER_LANE = 4  # that are searched at a time
_CAPS_PER_POINT = 2  # that may turn out to be open
_MOST_FLOORS = 2048  # that one profile gives: finer than a plot can show
_MOST_PRICES = 128  # caps whose prices are kept for their neighbours to start from


class AssignmentProver(Prover):
    """Between two neighbours on the front, a point is missing only if it is cheaper than the one with the lower load.

    So the front is exact once, under the cap just below each point's load, the floor has reached the next one's cost.

    Args:
        tables: the instance.
        at_best: (P,) counted costs and loads -> the best (P, 2) objectives that they can stand for.
        signs: (2,) that turn objectives into ones to minimise.
        obstacle: as `Prover.obstacle`.
    """

    def __init__(self, tables: Tables, at_best: Callable, signs: np.ndarray, obstacle: str | None) -> None:
        self._tables, self._at_best, self._signs, self.obstacle = tables, at_best, signs, obstacle
        if tables.cost.size > _MOST_PAIRS:
            self.obstacle = (
                f"it has {tables.cost.size:,} pairs of a job and an agent, past the limit of {_MOST_PAIRS:,}"
            )
        # A turn replaces these, and changes none in place.
        self.solutions, self._scores = np.zeros((0, tables.cost.shape[1]), np.int32), np.zeros((0, 2), np.int64)
        self._floors = Floors(np.array([-1, tables.capacity.max()], np.int64), np.array([NOTHING, 0]))
        self._attempts: dict[int, Attempt] = {}
        self._prices: dict[int, np.ndarray] = {}
        self._turns = self._work = self._closed = 0

    def compile(self) -> None:
        self._goals = Goals(self._tables)
        self._goals.compile()

    def _open_caps(self) -> dict[int, int]:
        """Each cap under which a point may be missing, falling; with its ceiling, the least cost known within it."""
        caps, costs = np.append(self._floors.caps[-1], self._scores[:, 1] - 1), np.append(self._scores[:, 0], NOTHING)
        still_open = self._floors.at(caps) < costs
        return dict(zip(caps[still_open].tolist(), costs[still_open].tolist(), strict=True))

    def _take_in(self, solutions: np.ndarray) -> None:
        scores = np.concatenate([self._scores, self._goals.scores(solutions)])
        rows = np.flatnonzero(scores[:, 0] < NOTHING)
        rows = rows[front_rows(scores[rows])]
        self.solutions, self._scores = np.concatenate([self.solutions, solutions], dtype=np.int32)[rows], scores[rows]

    def take_turn(self, found: np.ndarray, crew: Crew) -> None:
        before = dict(vars(self))
        try:
            self._take_in(found)
            surveying, self._turns = self._reaches() > 1, self._turns + 1
            until = self._work + (_TURN // 2 if surveying or self._turns == 1 else _TURN) * crew.lanes
            while self._work < until and not self.finished:
                self._plan(crew.lanes, surveying)
                self._search(crew)
        except Abandoned:
            vars(self).update(before)
            raise

    def _plan(self, lanes: int, surveying: bool) -> None:
        """Drop the attempts that are no longer needed, begin new ones, and see that each lane has a tree."""
        ceilings, floors = self._open_caps(), self._floors
        attempts = {
            cap: attempt
            for cap, attempt in self._attempts.items()
            if cap in ceilings and attempt.any_will_do == (ceilings[cap] == NOTHING)
        }
        room = lanes * (_CAPS_PER_LANE if self._closed >= lanes else 1)
        room -= sum(attempt.spent < _STUBBORN for attempt in attempts.values())
        if surveying and len(self._prices) < min(len(ceilings), _MOST_PRICES) // 2:
            attempts, room = {}, lanes  # with no end in sight, a bound over the whole front comes first
        for cap in farthest([cap for cap in ceilings if cap not in attempts], [*self._prices], room):
            attempts[cap] = Attempt.begun(self._goals, cap, ceilings[cap], self._prices_near(cap))
        attempts = {cap: each.aimed(self._goals, int(floors.at(cap)), ceilings[cap]) for cap, each in attempts.items()}
        while sum(len(attempt.trees) for attempt in attempts.values()) < lanes:
            by_trees = sorted(attempts, key=lambda cap: len(attempts[cap].trees))
            if not (more := next(({cap: new} for cap in by_trees if (new := attempts[cap].shared_out())), None)):
                break
            attempts |= more
        self._attempts = attempts

    def _prices_near(self, cap: int) -> np.ndarray | None:
        """Between those of the nearest caps on either side."""
        if not self._prices:
            return None
        low = max((other for other in self._prices if other <= cap), default=min(self._prices))
        high = min((other for other in self._prices if other >= cap), default=low)
        share = (cap - low) / (high - low) if high > low else 0.0
        return (1 - share) * self._prices[low] + share * self._prices[high]

    def _search(self, crew: Crew) -> None:
        """Give each tree a slice of work, or a survey its one node."""

        def searched(task: tuple[int, Attempt, Tree]) -> tuple[Tree, Profile, Any]:
            cap, attempt, tree = task
            return self._goals.searched(
                self._goals.under(cap, attempt.any_will_do), tree, _SLICE if attempt.surveyed else 1
            )

        tasks = [(cap, attempt, tree) for cap, attempt in self._attempts.items() for tree in attempt.trees]
        answers = crew.map(searched, tasks)
        waiting = iter(answers)
        self._attempts = {
            cap: self._after(cap, attempt, [next(waiting) for _ in attempt.trees])
            for cap, attempt in self._attempts.items()
        }
        if found := [tree.best for tree, *_ in answers if tree.best[0] >= 0]:
            self._take_in(np.array(found))
        self._closed += len(self._attempts.keys() - self._open_caps().keys())

    def _after(self, cap: int, attempt: Attempt, answers: list[tuple[Tree, Profile, Any]]) -> Attempt:
        """Note what the attempt's trees have proven."""
        trees, profiles, works = zip(*answers, strict=True)
        goal, target = self._goals.under(cap, attempt.any_will_do), min(int(tree.target) for tree in trees)
        left, work = tuple(tree for tree in trees if tree.depth >= 0), int(sum(works))
        self._work, attempt = self._work + work, attempt._replace(spent=attempt.spent + work)
        if not attempt.any_will_do:
            floor = min([target + 1, *(-(-int(tree.floor) // int(goal.scale)) for tree in left)])
            self._floors = self._floors.raised([cap], [floor])
        elif not left and all(tree.best[0] < 0 for tree in trees):
            self._floors = self._floors.raised([cap], [NOTHING])
        if attempt.surveyed:
            return attempt.up_to(target, left)
        if left:
            caps = np.unique(np.linspace(min(self._scores[-1, 1], cap), cap, _MOST_FLOORS).astype(np.int64))
            self._floors = self._floors.raised(caps, self._goals.floors_from(goal, profiles[0], caps))
        prices = trees[0].prices[0].copy()
        self._prices = dict([*self._prices.items()][-_MOST_PRICES:]) | {cap: prices}
        return attempt._replace(prices=prices, trees=(), surveyed=True, spent_at_survey=attempt.spent)

    def rest(self) -> int | None:
        if not self._turns:
            wait = min(self.solutions.shape[1] // _JOBS_PER_EXCHANGE + 1, _LONGEST_WAIT)
            return wait if step_work(self._tables) <= _MOST_STEP_WORK else None
        return 1 if self._reaches() <= 1 else _RESTS[min(self._turns, len(_RESTS)) - 1]

    def _reaches(self) -> float:
        """The work that seems to be left, over what a default run can do. An early front lacks many of its loads."""
        caps = [*self._open_caps()] or [0]
        count = min(caps[0] - caps[-1] + 1, _CAPS_PER_POINT * len(caps))
        return count * self._work / (self._closed + 1) / _WITHIN_REACH

    @property
    def finished(self) -> bool:
        return not self._open_caps()

    @property
    def share_done(self) -> float:
        return 1 - len(self._open_caps()) / (len(self._scores) + 1)

    @property
    def left(self) -> str:
        return f"loads to prove: {len(self._open_caps()):,}"

    def bound(self, known: np.ndarray | None) -> np.ndarray:
        own = self._at_best(*self._floors.corners())
        return own if known is None else tighter(own * self._signs, known * self._signs) * self._signs + 0.0

    def snapshot(self) -> dict[str, Any]:
        held = {"attempts": [*self._attempts.items()], "prices": [*self._prices.items()]}
        return held | {
            "solutions": self.solutions,
            "floors": self._floors,
            "counts": [self._turns, self._work, self._closed],
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self._take_in(saved["solutions"])
        self._attempts = {cap: Attempt.restored(attempt) for cap, attempt in saved["attempts"]}
        self._floors, self._prices = Floors(*saved["floors"]), dict(saved["prices"])
        self._turns, self._work, self._closed = saved["counts"]
