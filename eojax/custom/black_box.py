"""A problem that only the host can evaluate, and the calls to its function."""

import copy
import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Executor, Future, wait
from functools import partial
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..encoding import Encoding, widened
from ..errors import EvaluationError, InputError
from ..problem import Objective
from .constraints import Rows
from .function_problem import FunctionProblem
from .gpu_memory import start_sparingly
from .return_values import read_output
from .trace_faults import remedy_for_call

_POLL_SECONDS = 0.05  # between looks at the clock and Ctrl-C, while calls are under way
_TOO_LATE = "eojax: the time was up before this call began"


class Values(NamedTuple):
    """What is known of m solutions."""

    objectives: np.ndarray  # (m, k)
    violation: np.ndarray  # (m,)
    rows: list[Rows]  # of each

    @staticmethod
    def of(objectives: np.ndarray, rows: Rows, tolerance: float | None) -> "Values":
        """From what `read_output` gives, for one solution or a batch."""
        objectives, amounts, limits = map(np.atleast_2d, (objectives, rows.amounts, rows.limits))
        with np.errstate(invalid="ignore"):
            violation = Rows(rows.blocks, amounts, limits).violation(tolerance)
        return Values(objectives, violation, [Rows(rows.blocks, *sides) for sides in zip(amounts, limits, strict=True)])

    @staticmethod
    def joined(parts: Sequence["Values"], objectives: int) -> "Values":
        return Values(
            np.concatenate([np.zeros((0, objectives)), *(part.objectives for part in parts)]),
            np.concatenate([np.zeros(0), *(part.violation for part in parts)]),
            [rows for part in parts for rows in part.rows],
        )


class Answer(NamedTuple):
    """One call's solutions, and either their values or what went wrong."""

    solutions: np.ndarray  # (m, n)
    values: Values | EvaluationError

    @property
    def interrupted(self) -> bool:
        return isinstance(self.values, EvaluationError) and isinstance(self.values.__cause__, KeyboardInterrupt)


class BlackBox(FunctionProblem):
    black_box: ClassVar[bool] = True

    def __init__(
        self,
        encoding: Encoding,
        objectives: tuple[Objective, ...],
        constrained: bool,
        function: Any = None,
        batch: bool | int = False,
        executor: Executor | None = None,
        data: Any = None,
        tolerance: float | None = None,
    ) -> None:
        self.encoding, self.objectives, self.constrained = encoding, objectives, constrained
        self.function, self.batch, self.executor = function, batch, executor
        self.data, self.tolerance = data, tolerance

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        """To the device, a solution is the worst possible until the host gives its values."""
        return jnp.full(len(self.objectives), np.inf, float), jnp.full((), np.inf, float)

    def for_run(self, guided: bool = False) -> "BlackBox":
        start_sparingly()
        twin = copy.copy(self)
        twin.data_digest = self.fingerprint()
        return twin

    def measure(self, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Calls the function, so `solve` never uses it."""
        return self._values(solutions)[:2]

    def describe_violations(self, solution: np.ndarray) -> list[str]:
        """Calls the function too."""
        return self._values(np.asarray(solution)[None]).rows[0].sentences(self.tolerance) if self.constrained else []

    def _values(self, solutions: np.ndarray) -> Values:
        parts = []
        for _, values in self.answers(np.asarray(solutions), lambda: False):
            if isinstance(values, EvaluationError):
                raise values
            parts.append(values)
        return Values.joined(parts, len(self.objectives))

    def answers(self, solutions: np.ndarray, enough: Callable[[], bool], seconds: float = math.inf) -> Iterator[Answer]:
        """An answer for each call made on the (m, n) solutions, in order. None starts after a failure or `enough`.

        `enough` will hold after `seconds` at the latest.
        """
        solutions = widened(self.encoding, solutions)
        size = max(len(solutions), 1) if self.batch is True else self.batch or 1
        pieces = [solutions[first : first + size] for first in range(0, len(solutions), size)]
        if self.executor is not None:
            patience = None
            for piece, future in zip(pieces, self._run_all(self.executor, pieces, enough, seconds), strict=False):
                if not future.cancelled() and (answer := self._answer(piece, partial(future.result, patience))):
                    yield answer
                    patience = 0 if answer.interrupted else patience
            return
        for piece in pieces:
            answer = self._answer(piece, partial(self.function, *self._arguments(piece)))
            assert answer is not None
            yield answer
            if isinstance(answer.values, EvaluationError) or enough():
                return

    def _run_all(
        self, executor: Executor, pieces: list[np.ndarray], enough: Callable[[], bool], seconds: float
    ) -> list[Future]:
        futures: list[Future] = []
        # Dask cancels even a call that is under way, and does not say which are. So there, late calls skip themselves.
        is_dask = type(executor).__module__.startswith("distributed.")
        function = _unless_late(self.function, time.time() + seconds) if is_dask else self.function
        try:
            for piece in pieces:
                futures.append(executor.submit(function, *self._arguments(piece)))
        except Exception as error:  # a broken or closed executor fails like a call
            futures.append(Future())
            futures[-1].set_exception(error)
        try:
            while not enough():
                done, running = wait(futures, _POLL_SECONDS, FIRST_EXCEPTION)
                if not running or any(future.cancelled() or future.exception() for future in done):
                    break
        finally:
            for future in futures if not is_dask else ():
                future.cancel()  # those under way go on, and their answers count
        return futures

    def _arguments(self, piece: np.ndarray) -> tuple[Any, ...]:
        """The solution is a copy, as the function may change it."""
        given = self.encoding.decoded(piece if self.batch else piece[0])
        return (given,) if self.data is None else (given, self.data)

    def _answer(self, piece: np.ndarray, call: Callable[[], Any]) -> Answer | None:
        try:
            output = call()
        except BaseException as error:  # Ctrl-C or sys.exit in a call must not lose the calls before it
            return self._failure(
                piece, f"the function raised {type(error).__name__}: {error}{remedy_for_call(error)}", error
            )
        if isinstance(output, str) and output == _TOO_LATE:
            return None
        try:
            batch = (len(piece),) if self.batch else ()
            objectives, rows = read_output(output, self.objectives, self.constrained, np, batch)
        except InputError as error:
            return self._failure(piece, str(error), None)
        return Answer(piece, Values.of(objectives, rows, self.tolerance))

    def _failure(self, piece: np.ndarray, message: str, cause: BaseException | None) -> Answer:
        given = self._arguments(piece)[0]
        shown = np.array2string(piece if self.batch else piece[0], separator=", ", threshold=60, max_line_width=10**6)
        error = EvaluationError(f"{message}. It was given {shown}")
        error.solution, error.__cause__ = given, cause
        return Answer(piece, error)


def _unless_late(function: Callable, deadline: float) -> Callable:
    """A closure, so that it is sent whole, and a worker needs no eojax."""
    return lambda *arguments: function(*arguments) if time.time() < deadline else _TOO_LATE
