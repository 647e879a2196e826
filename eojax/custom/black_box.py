"""A problem that only the host can evaluate, and the calls to its function."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, Executor, Future, wait
from functools import partial
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..errors import EvaluationError, InputError
from ..problem import Encoding, Objective, Problem, widened
from .return_values import read_output

_POLL_SECONDS = 0.05  # between looks at the clock and Ctrl-C, while calls are under way


class Answer(NamedTuple):
    """One call's solutions, and either their values or what went wrong."""

    solutions: np.ndarray  # (m, n)
    values: tuple[np.ndarray, np.ndarray] | EvaluationError  # (m, k) objectives and (m,) violations

    @property
    def interrupted(self) -> bool:
        return isinstance(self.values, EvaluationError) and isinstance(self.values.__cause__, KeyboardInterrupt)


class BlackBox(Problem):
    black_box: ClassVar[bool] = True

    def __init__(
        self,
        encoding: Encoding,
        objectives: tuple[Objective, ...],
        constrained: bool,
        function: Any = None,
        batch: bool | int = False,
        executor: Executor | None = None,
    ) -> None:
        self.encoding, self.objectives, self.constrained = encoding, objectives, constrained
        self.function, self.batch, self.executor = function, batch, executor

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        """To the device, a solution is the worst possible until the host gives its values."""
        return jnp.full(len(self.objectives), np.inf, float), jnp.full((), np.inf, float)

    def fingerprint(self) -> str:
        return ""  # the data are hidden in the function

    def measure(self, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Calls the function, so `solve` never uses it."""
        parts = [(np.zeros((0, len(self.objectives))), np.zeros(0))]
        for _, values in self.answers(np.asarray(solutions), lambda: False):
            if isinstance(values, EvaluationError):
                raise values
            parts.append(values)
        objectives, violation = map(np.concatenate, zip(*parts, strict=True))
        return objectives, violation

    def answers(self, solutions: np.ndarray, enough: Callable[[], bool]) -> Iterator[Answer]:
        """An answer for each call made on the (m, n) solutions, in order. None starts after a failure or `enough`."""
        solutions = widened(self.encoding, solutions)
        size = max(len(solutions), 1) if self.batch is True else self.batch or 1
        pieces = [solutions[first : first + size] for first in range(0, len(solutions), size)]
        if self.executor is not None:
            patience = None
            for piece, future in zip(pieces, self._run_all(self.executor, pieces, enough), strict=False):
                if not future.cancelled():
                    yield (answer := self._answer(piece, partial(future.result, patience)))
                    patience = 0 if answer.interrupted else patience
            return
        for piece in pieces:
            yield (answer := self._answer(piece, partial(self.function, self._argument(piece))))
            if isinstance(answer.values, EvaluationError) or enough():
                return

    def _run_all(self, executor: Executor, pieces: list[np.ndarray], enough: Callable[[], bool]) -> list[Future]:
        futures: list[Future] = []
        try:
            for piece in pieces:
                futures.append(executor.submit(self.function, self._argument(piece)))
        except Exception as error:  # a broken or closed executor fails like a call
            futures.append(Future())
            futures[-1].set_exception(error)
        try:
            while not enough():
                done, running = wait(futures, _POLL_SECONDS, FIRST_EXCEPTION)
                if not running or any(future.cancelled() or future.exception() for future in done):
                    break
        finally:
            for future in futures:
                future.cancel()  # those under way go on, and their answers count
        return futures

    def _argument(self, piece: np.ndarray) -> np.ndarray:
        """A copy, as the function may change it."""
        return (piece if self.batch else piece[0]).copy()

    def _answer(self, piece: np.ndarray, call: Callable[[], Any]) -> Answer:
        try:
            output = call()
        except BaseException as error:  # Ctrl-C or sys.exit in a call must not lose the calls before it
            return self._failure(piece, f"the function raised {type(error).__name__}: {error}", error)
        try:
            batch = (len(piece),) if self.batch else ()
            objectives, violation = read_output(output, self.objectives, self.constrained, np, batch)
        except InputError as error:
            return self._failure(piece, str(error), None)
        return Answer(piece, (objectives.reshape(len(piece), -1), violation.reshape(-1)))

    def _failure(self, piece: np.ndarray, message: str, cause: BaseException | None) -> Answer:
        given = self._argument(piece)
        shown = np.array2string(given, separator=", ", threshold=60, max_line_width=10**6)
        error = EvaluationError(f"{message}. It was given {shown}")
        error.solution, error.__cause__ = given, cause
        return Answer(piece, error)
