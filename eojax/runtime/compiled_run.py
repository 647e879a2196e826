"""A run in which the device both searches and evaluates."""

import time
from typing import Any

import numpy as np

from ..problem import Points, signs
from ..proof.choice import still_holds
from ..proof.optimality import is_exact
from ..results.result import Result
from .archive import Archive, pruned
from .cluster.team import Team
from .engines.chunk_engine import ChunkEngine
from .engines.engine import Engine, joined
from .engines.lone_engine import LoneEngine
from .engines.step_engine import StepEngine
from .engines.stream_engine import StreamEngine, can_stream
from .engines.tiles import Tiling, share, tile_size
from .limits import Counters, Limits, stalled
from .plan import Plan
from .progress import Progress
from .proving import Proving
from .run import Run

_ISLAND_STRIDE = 0x9E3779B97F4A7C15  # between the seeds of islands
Offer = tuple[Points, int]  # candidates, and how many they stand for
_UNTIMED_STEP = 1e9  # seconds, so that the first chunk is one step, and times it
_QUICKEST_STEP = 1e-9  # seconds, as a coarse clock may show none
_QUIET_EXCHANGES_WHEN_INFEASIBLE = 16  # with no nearer miss: about half a second


def engine_for(plan: Plan, team: Team) -> Engine:
    """The engine for this process's members. Those that depend on each other form an island, with its own draws."""
    algorithm, seed, population = plan.algorithm, plan.seed, plan.algorithm.population_size()
    members = share(population, team.process, team.processes)
    if algorithm.coupled:
        algorithm, seed = algorithm.island(len(members)), seed + team.process * _ISLAND_STRIDE
        members, population = range(len(members)), len(members)
    if algorithm.runs_alone(plan.searched.problem):
        return LoneEngine(plan.searched, algorithm, seed, Tiling(members, population, 1), plan.workers)
    tiling = Tiling(members, population, tile_size(plan.searched.problem, algorithm, len(members), len(plan.workers)))
    kind: type[Engine] = ChunkEngine
    if algorithm.coupled and len(tiling.tiles) > 1:
        kind = StreamEngine if can_stream(tiling, plan.workers) else StepEngine
    return kind(plan.searched, algorithm, seed, tiling, plan.workers)


def _merged_offers(offers: list[Any]) -> Offer | None:
    given = [(Points(*points), count) for points, count in filter(None, offers)]
    if len(given) < 2:
        return given[0] if given else None
    return pruned(joined(points for points, _ in given)), sum(count for _, count in given)


def _merged_reports(reports: list[list[Any]]) -> list[Any]:
    work, times, finished, offers, votes = zip(*reports, strict=True)
    summed = None if votes[0] is None else np.sum(votes, axis=0, dtype=votes[0].dtype)
    totals, longest = [*map(sum, zip(*work, strict=True))], [*map(max, zip(*times, strict=True))]
    return [totals, longest, all(finished), _merged_offers([*offers]), summed]


class CompiledRun(Run):
    """Every process of a team keeps the same archive and counters, so all take the same decisions."""

    def __init__(self, plan: Plan, engine: Engine, team: Team, proving: Proving | None = None) -> None:
        began, self._proving = time.perf_counter(), proving
        self.period = plan.algorithm.exchange_period(engine.problem)
        engine.compile()
        self._starts = engine.evaluate(plan.starts) if len(plan.starts) else None
        team.first_given(None)  # the clocks start together
        super().__init__(plan, began, team)
        self.engine = engine
        self.most_evaluations = self.algorithm.most_evaluations(engine.problem)
        self._step_seconds = _UNTIMED_STEP
        self._unshown, self._unharvested, self._finished = True, False, False
        self._common_votes: Any = 0  # the collective memory when the processes last pooled it
        self._restarted_at = 0  # the iteration that the members count theirs from

    def begin(self) -> None:
        if self._starts is not None and len(given := Archive(self._starts)):
            self.engine.show(*given.sample(self.engine.front_rows))
        first = self.engine.start(self.plan.starts)
        if self.team.processes > 1:
            first = Points(*self.team.combine((pruned(first), 0), _merged_offers)[0])
        self._prove_bound()
        self.open_archive(first if self._starts is None else joined([self._starts, first]))
        self.done = self.judged = self.changed = Counters(seconds=self.team.combine(self.seconds(), max))
        self.limits = self.limits.after_preparing(self.done.seconds)

    @property
    def _members_iteration(self) -> int:
        return self.done.iterations - self._restarted_at

    def _prove_bound(self) -> None:
        guide = self.algorithm.guide(self.engine.shared)
        if self.team.process == 0 and guide is not None and still_holds(self.problem, "bound"):
            bound = self.engine.problem.bound(guide)
            self.bound = None if bound is None else bound[self.front_rows(bound)]
        self.bound = self.team.combine(self.bound, lambda bounds: bounds[0])

    def advance(self) -> None:
        """The archive changes only at whole periods, so that timing cannot alter the search."""
        iteration = self.done.iterations
        if iteration % self.period == 0 and not self._let_prove(iteration // self.period):
            self.done = self.done._replace(seconds=self.team.combine(self.seconds(), max))
            return
        exchange = iteration > 0 and iteration % self.period == 0
        if (exchange or (iteration == 0 and self.engine.filters)) and self._unshown and len(self.archive):
            self.engine.show(*self.archive.sample(self.engine.front_rows, iteration // self.period))
            self._unshown = len(self.archive) > self.engine.front_rows and not self.engine.filters
        allowed = self._pacing_limits().next_steps(self.done, self.most_evaluations, self._step_seconds)
        # A turn counts only once a step follows it.
        steps = 1 if self._proof_ends_run() else min(allowed, self.period - iteration % self.period)
        report = self.team.combine(self._chunk(steps, exchange), _merged_reports)
        (evaluations, neighbours, non_finite, untaken), (seconds, taken), self._finished, offer, votes = report
        steps -= untaken
        exchanges, part = divmod(iteration + steps, self.period)
        # The stub of a period is mostly overhead, and would make the next chunk short too.
        if 2 * steps >= min(allowed, self.period):
            self._step_seconds = max(taken / steps, _QUICKEST_STEP)
        _, _, evaluated, examined = self.done
        self.done = Counters(seconds, iteration + steps, evaluated + evaluations, examined + neighbours)
        self.non_finite += non_finite
        if votes is not None:
            self._common_votes = self._common_votes + votes
            self.engine.shared = self.algorithm.with_votes(self.engine.shared, self._common_votes)
        if part == 0:
            if self._accept(offer):
                self.changed, self._unshown = self.done, True
            self.judged = self.done
            self.history.note(exchanges, self.done, self.archive)

    def _pacing_limits(self) -> Limits:
        """Those that set a chunk's length: all but the evaluations, if the engine watches them itself."""
        limit = self.limits.evaluations
        if limit is not None and self.engine.keeps_within(limit - self.done.evaluations):
            return self.limits.replace(evaluations=None, open_ended=True)
        return self.limits

    def _let_prove(self, exchanges: int) -> bool:
        """Give the prover its turn, if one is due. Says False if the run's end cut it short."""
        if (proving := self._proving) is None or not proving.due(exchanges):
            return True
        if not proving.compiled:  # only now, as the first steps need not wait for it, and a short run never does
            with self.compiling():
                proving.compile()
                self.engine.evaluate(self.plan.starts[:0])
                self.team.first_given(None)

        def ending() -> bool:
            return proving.interrupted() or (self.limits.time is not None and self.seconds() >= self.limits.time)

        if not proving.take_turn(self.team, exchanges, self.archive.solutions, ending):
            return False
        found = proving.standing.solutions
        if len(found) and self.archive.add(self.engine.evaluate(found), len(self.archive)):
            self.changed = self.judged = self.done
            self._unshown = True
        return True

    def _proof_ends_run(self) -> str | None:
        """With nothing feasible, the search has a little longer to find the nearest miss."""
        if self._proving is None or not self._proving.proven or not (self.plan.exact or self.limits.only_time):
            return None
        if len(self._proving.standing.solutions):
            return "optimal"
        quiet = (self.judged.iterations - self.changed.iterations) // self.period
        return "infeasible" if quiet >= _QUIET_EXCHANGES_WHEN_INFEASIBLE else None

    def _chunk(self, steps: int, exchange: bool) -> list[Any]:
        """Take the steps, and give this process's report."""
        before = time.perf_counter()
        work, self._unharvested = self.engine.advance(self._members_iteration, steps, exchange), True
        times, shared = (self.seconds(), time.perf_counter() - before), self.engine.shared
        neighbours = work.scans * self.algorithm.scan_size(self.engine.problem, shared)
        counts = work.evaluations, neighbours, work.non_finite, work.untaken
        if (self.done.iterations + steps - work.untaken) % self.period:
            return [counts, times, False, None, None]
        votes = self.algorithm.votes(shared) if self.team.processes > 1 else None
        new_votes = None if votes is None else np.asarray(votes) - self._common_votes
        return [counts, times, bool(self.algorithm.finished(shared)), self._offer(), new_votes]

    def _offer(self) -> Offer | None:
        points = self.engine.news() if self._unharvested else None
        self._unharvested = False
        if points is None:
            return None
        return self.archive.news_in(points) if self.team.processes > 1 else points, len(points.scores)

    def _accept(self, offer: Any) -> bool:
        return offer is not None and self.archive.add(Points(*offer[0]), offer[1])

    def reason_to_stop(self) -> str | None:
        exchanges, part = divmod(self.done.iterations, self.period)
        last_change = self.changed.iterations // self.period
        if proven := self._proof_ends_run():
            return proven
        if self._finished and not self.plan.exact:
            return "stalled"
        if self.limits.automatic and part == 0 and stalled(exchanges, last_change):
            return "infeasible" if self.bound is not None and not len(self.bound) else "stalled"
        watching = self.limits.automatic or self.plan.exact
        if watching and part == 0 and exchanges == last_change and self._meets_bound():
            return "optimal"
        return self.limits.reached(self.done, self.most_evaluations)

    def _meets_bound(self) -> bool:
        if self.bound is None or not 0 < len(self.bound) == len(self.archive):
            return False
        objectives = self.measure(self.archive.solutions)[0]
        return is_exact(objectives[self.front_rows(objectives)], self.bound, signs(self.problem.objectives))

    def measure(self, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.problem.measure(solutions)

    def memory(self) -> Any:
        return self.engine.algorithm.collective_memory(self.engine.shared)

    def result(self, reason: str) -> Result:
        self._accept(self.team.combine(self._offer(), _merged_offers))
        if self._proving is not None and (bound := self._proving.bound(self.team, self.bound)) is not None:
            self.bound = bound[self.front_rows(bound)]
        return super().result(reason)

    def front_solutions(self) -> np.ndarray:
        """A proven front takes the place of the archive, which may have thinned it or compared it in 32 bits."""
        proven = None if self._proving is None else self._proving.proven_front()
        return super().front_solutions() if proven is None else proven

    def progress(self) -> Progress:
        return super().progress() if self._proving is None else self._proving.shown_in(super().progress())
