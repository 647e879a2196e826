"""A run in which the device proposes and the host evaluates, a round at a time."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any, cast

import jax
import numpy as np

from ..compilation import jitted_for, make_room_for_programs
from ..custom.black_box import BlackBox, Values
from ..encoding import widened
from ..encodings.numbering import every_solution, solution_count
from ..errors import EvaluationError, InputError
from ..problem import Points, signs
from ..results.result import Result
from .cluster.team import Team
from .codec import filled, named_leaves
from .devices import on_device, seed_words
from .engines import programs
from .equalities import Equalities
from .interruption import Interruption
from .plan import Plan
from .run import Run

_IDLE_ROUNDS = 2  # with nothing new, before the host steps in
_MUTATIONS = 8  # in a row that find nothing new, before the host lists solutions in order


class Rounds(Run):
    """Remembers every solution's values. A proposal that is known costs no evaluation."""

    def __init__(self, plan: Plan) -> None:
        began, problem = time.perf_counter(), plan.problem
        if plan.limits.evaluations is not None and len(plan.starts) > plan.limits.evaluations:
            budget = f"{plan.limits.evaluations:,} evaluations"
            raise InputError(f"the start has {len(plan.starts):,} solutions, which {budget} cannot cover")
        make_room_for_programs()
        self.problem = problem
        with jax.enable_x64(True):
            self._inputs, self._dtype = on_device(plan.algorithm, problem), problem.encoding.dtype
        self._state = self._call(programs.first_state, seed_words(plan.seed))
        self._proposed, self._ticket = self._call(programs.propose, self._state)
        self._width = len(problem.objectives) + 1
        self._call(programs.receive, self._state, self._points(self._proposed, np.zeros(self._width)), self._ticket)
        self._call(programs.mutate, np.asarray(self._proposed)[:, 0], np.uint32(0))
        super().__init__(plan, began, Team())
        self._factors = np.append(signs(problem.objectives), 1)
        self.known: dict[bytes, np.ndarray] = {}  # each solution's scores, and then its violation
        self._waiting = dict(self._keyed(plan.starts))
        self._forced = deque(self._waiting.values())  # solutions that the algorithm has yet to hear of
        self._round: np.ndarray | None = None
        self._idle, self._exhausted = 0, False
        self._tolerance, self._equalities = cast(BlackBox, problem).tolerance, Equalities(problem.encoding)
        self._broken: list[str] = []  # by the least violating solution
        self._every = every_solution(problem.encoding)

    def begin(self) -> None:
        self.open_archive(self._points(np.asarray(self._proposed)[:0, 0], np.zeros(self._width)))

    def snapshot(self) -> dict[str, Any]:
        size = self.problem.encoding.size
        return super().snapshot() | {
            "device": named_leaves(self._state),
            "known": np.frombuffer(b"".join(self.known), self._dtype).reshape(-1, size),
            "values": np.reshape([*self.known.values()], (-1, self._width)),
            "waiting": np.array([*self._waiting.values()], self._dtype).reshape(-1, size),
            "forced": np.array(self._forced, self._dtype).reshape(-1, size),
            **{"round": self._round, "idle": self._idle, "exhausted": self._exhausted, "broken": self._broken},
            "equalities": self._equalities.snapshot(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        with jax.enable_x64(True):
            self._state = jax.device_put(filled(self._state, state["device"]))
        self._proposed, self._ticket = self._call(programs.propose, self._state)
        self.restore_host(state)

    def restart(self, state: dict[str, Any]) -> None:
        """The new members hear of the front as they would of starts. Its values are known, so that costs no call."""
        self.restore_host(state)
        if self._round is not None:
            self._round, self._waiting = None, {}
        self._forced.extend(row for _, row in self._keyed(self.archive.held()))

    def restore_host(self, state: dict[str, Any]) -> None:
        self.known = {key: row for (key, _), row in zip(self._keyed(state["known"]), state["values"], strict=True)}
        self._waiting = dict(self._keyed(state["waiting"]))
        self._forced = deque(row for _, row in self._keyed(state["forced"]))
        self._round, self._idle, self._exhausted = state["round"], state["idle"], state["exhausted"]
        self._broken = state.get("broken", [])
        self._equalities.restore(state.get("equalities", [[], []]))
        super().restore_host(state)

    def _call(self, function: Callable, *arguments: Any) -> Any:
        with jax.enable_x64(True):
            return jitted_for(self.problem, function)(*self._inputs, *arguments)

    def _points(self, solutions: np.ndarray, values: np.ndarray) -> Points:
        """(..., n) solutions and their (..., k + 1) values."""
        values = np.broadcast_to(values, (*solutions.shape[:-1], self._width))
        return Points(np.asarray(solutions), values[..., :-1], values[..., -1])

    def _keyed(self, solutions: np.ndarray) -> list[tuple[bytes, np.ndarray]]:
        rows = np.asarray(solutions).astype(self._dtype).reshape(-1, self.problem.encoding.size) + 0  # no -0.0
        return [(row.tobytes(), row) for row in rows]

    def _values(self, solutions: np.ndarray) -> np.ndarray:
        return np.array([self.known[key] for key, _ in self._keyed(solutions)]).reshape(
            *solutions.shape[:-1], self._width
        )

    def unknown(self, solutions: np.ndarray) -> dict[bytes, np.ndarray]:
        return {key: row for key, row in self._keyed(solutions) if key not in self.known}

    def waiting(self) -> np.ndarray:
        """The round's (m, n) solutions that lack values, as far as the budget goes. There may be none."""
        if self._round is None and not self._waiting:
            self._open_round()
        left = None if self.limits.evaluations is None else max(self.limits.evaluations - self.done.evaluations, 0)
        rows = [*self._waiting.values()][:left]
        return widened(self.problem.encoding, np.reshape(rows, (len(rows), self.problem.encoding.size)))

    def _open_round(self) -> None:
        self._round = self._equalities.repaired(np.array(self._proposed))
        forced = min(len(self._forced), len(self._round))
        for member in range(forced):
            self._round[member] = self._forced.popleft()
        self._waiting = self.unknown(self._round)
        self._idle = 0 if self._waiting or forced else self._idle + 1
        if self._idle > _IDLE_ROUNDS:
            self._idle, self._waiting = 0, self._something_new(self._round[:, 0])
            self._exhausted = not self._waiting
            for member, row in enumerate(self._waiting.values()):
                self._round[member] = row

    def _something_new(self, solutions: np.ndarray) -> dict[bytes, np.ndarray]:
        """Up to P unknown solutions, near the (P, n) given if possible; none only if all are known."""
        for turn in range(_MUTATIONS):
            solutions = self._call(
                programs.mutate, solutions, np.uint32((self.done.iterations * _MUTATIONS + turn) % 2**32)
            )
            if fresh := self.unknown(solutions):
                return fresh
        fresh = {}
        for solution in self._every:
            fresh |= self.unknown(np.array(solution))
            if len(fresh) == len(solutions):
                break
        return fresh

    def record(self, solutions: np.ndarray, told: Values) -> None:
        """Take the values of (m, n) distinct solutions that were unknown, and end the round if it is complete."""
        objectives, violation, rows = told
        values = np.column_stack([objectives, violation]) * self._factors
        finite = np.isfinite(objectives).all(axis=1) & (violation < np.inf)
        values[:, -1], values[~finite] = np.maximum(values[:, -1], 0), np.inf
        for (key, row), known in zip(self._keyed(solutions), values, strict=True):
            self.known[key] = known
            if self._waiting.pop(key, None) is None:
                self._forced.append(row)
        if self._equalities.learning:
            self._equalities.learn(solutions, [each.misses() for each in rows])
        self.non_finite += int((~finite).sum())
        complete = self._round is not None and not self._waiting
        if complete:
            self._close_round()
        iterations, evaluations = self.done.iterations + complete, self.done.evaluations + len(solutions)
        self.done = self.judged = self.done._replace(
            seconds=self.seconds(), iterations=iterations, evaluations=evaluations
        )
        if len(solutions) and self.archive.add(self._points(solutions.astype(self._dtype), values)):
            self.changed = self.done
            if (nearest := self.archive.least_violating) is not None:
                own = rows[(solutions == nearest[None]).all(axis=1).argmax()]
                self._broken = own.sentences(self._tolerance)
        if complete:
            self.history.note(iterations, self.done, self.archive)

    def _close_round(self) -> None:
        assert self._round is not None
        tried, self._round = self._points(self._round, self._values(self._round)), None
        self._state = self._call(programs.receive, self._state, tried, self._ticket)
        self._proposed, self._ticket = self._call(programs.propose, self._state)

    def advance(self) -> None:
        """Pass a round that needs no evaluation."""
        self.record(self.plan.starts[:0], Values.joined([], self._width - 1))

    def reason_to_stop(self) -> str | None:
        if self._exhausted:
            return "optimal" if len(self.archive) else "infeasible"
        if self._waiting and self._round is None:  # the starts come before any limit but the budget
            return None if len(self.waiting()) else "evaluations"
        return self.limits.reached(self.done, 1)

    def result(self, reason: str) -> Result:
        if self._exhausted or len(self.known) == solution_count(self.problem.encoding):
            values = np.array([*self.known.values()])
            feasible = values[values[:, -1] <= 0, :-1] * self._factors[:-1] + 0.0
            self.bound = feasible[self.front_rows(feasible)]
        return super().result(reason)

    def measure(self, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = self._values(solutions) * self._factors + 0.0
        return values[:, :-1], values[:, -1]

    def broken_by(self, solution: np.ndarray) -> list[str]:
        return self._broken

    def kept_starts(self) -> np.ndarray:
        starts = super().kept_starts()
        return starts[[key in self.known for key, _ in self._keyed(starts)]]


class CallingRun(Rounds):
    """Gets the values by calling the problem's function."""

    def __init__(self, plan: Plan, problem: BlackBox, interruption: Interruption) -> None:
        super().__init__(plan)
        self._black_box, self._interruption = problem, interruption

    def _enough(self) -> bool:
        late = self._round is not None and self.limits.time is not None and self.seconds() >= self.limits.time
        return late or self._interruption.requested

    def advance(self) -> None:
        waiting = self.waiting()
        left = math.inf if self._round is None or self.limits.time is None else self.limits.time - self.seconds()
        answers = list(self._black_box.answers(waiting, self._enough, left))
        if good := [(solutions, values) for solutions, values in answers if isinstance(values, Values)]:
            solutions, values = zip(*good, strict=True)
            self.record(np.concatenate(solutions), Values.joined(values, self._width - 1))
        else:
            super().advance()
        if failed := [(solutions, values) for solutions, values in answers if isinstance(values, EvaluationError)]:
            self.done = self.done._replace(evaluations=self.done.evaluations + sum(len(each[0]) for each in failed))
            self._interruption.requested |= any(answer.interrupted for answer in answers)
            if self._interruption.requested:  # Ctrl-C reaches workers and subprocesses too, and they fail
                return
            error = failed[0][1]
            error.add_note("The error's .solution is what the function was given.")
            raise error
