"""A search whose solutions the caller evaluates."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..algorithms.base import Algorithm
from ..custom.arguments import Objectives, checked_encoding, checked_objectives, checked_tolerance
from ..custom.black_box import BlackBox, Values
from ..custom.return_values import read_output
from ..encoding import Encoding
from ..encodings.parts import Parts
from ..errors import InputError
from ..results.result import Result
from .black_box_run import Rounds
from .checkpoint import Checkpoint
from .cluster.team import Team
from .limits import Limits
from .plan import make_plan
from .starts import Start, checked_solutions


class AskTell:
    """A search whose solutions you evaluate yourself: `ask` for some, evaluate them anywhere, and `tell` their values.

    `encoding`, `objectives` and `tolerance` are as for `define`, and the other arguments as for `solve`. With a
    `checkpoint`, the search is saved at every `tell`, and resumes from that file if it exists.

    Examples:
        >>> search = eojax.AskTell(eojax.Binary(12), {"cost": "min", "gain": "max"}, evaluations=20)
        >>> while not search.done:
        ...     solutions = search.ask()
        ...     search.tell(solutions, [[row.sum(), row[::2].sum()] for row in solutions])
        >>> search.result().evaluations
        20
    """

    def __init__(
        self,
        encoding: Encoding,
        objectives: Objectives,
        algorithm: Algorithm | str | None = None,
        *,
        evaluations: int | None = None,
        seed: int = 0,
        start: Start = None,
        archive_size: int | None = None,
        tolerance: float | None = None,
        checkpoint: str | PathLike[str] | None = None,
    ) -> None:
        described, self._tolerance = (
            (checked_encoding(encoding), checked_objectives(objectives)),
            checked_tolerance(tolerance),
        )
        problem = BlackBox(*described, constrained=True, tolerance=self._tolerance)
        limits = Limits(evaluations=evaluations, open_ended=True)
        plan = make_plan(problem, algorithm, limits, seed, start, archive_size, 1, Team())
        self._saver = None if checkpoint is None else Checkpoint(checkpoint, None, Team())
        self._run = Rounds(plan if self._saver is None else self._saver.matched(plan))
        if self._saver is None or not self._saver.resume(self._run):
            self._run.begin()

    def ask(self) -> Any:
        """(m, n) solutions that have never been told. It gives the same ones until they are; and none when `done`.

        With `Parts` it gives a list, with a mapping for each solution.
        """
        rows, encoding = self._waiting(), self._run.problem.encoding
        if isinstance(encoding, Parts):
            return [*map(encoding.decoded, rows)]
        return encoding.decoded(rows)

    def _waiting(self) -> np.ndarray:
        while not self._run.reason_to_stop():
            if len(waiting := self._run.waiting()):
                return waiting
            self._run.advance()
        return self._run.plan.starts[:0].copy()

    def tell(self, solutions: Any, objectives: ArrayLike, violation: Any = None) -> None:
        """Give the (m, k) objectives and (m,) violations of (m, n) solutions, or those of one.

        They may be any part of what was asked, in any order, or solutions of your own. Tell NaN for one that failed.
        A solution that was asked must come back unrounded. The violations may be a mapping of named constraints, each
        with a row for each solution.
        """
        problem = self._run.problem
        rows = checked_solutions(problem, solutions, "solution")
        if not len(rows):
            return
        given = np.asarray(problem.encoding.encoded(solutions), object)
        batch = () if given.ndim == 1 and not isinstance(given[0], Mapping) else (len(rows),)
        objectives = [*objectives] if isinstance(objectives, tuple) else objectives  # a row for each solution
        try:
            told = objectives if violation is None else (objectives, violation)
            values, constraints = read_output(told, problem.objectives, violation is not None, np, batch)
        except InputError as error:
            raise InputError(
                str(error).replace("the function must return", "tell needs").replace("its ", "the ")
            ) from None
        if len(self._run.unknown(rows)) < len(rows):
            raise InputError("a solution cannot be told twice; none of these was taken")
        self._run.record(rows, Values.of(values, constraints, self._tolerance))
        if self._saver is not None:
            self._saver.save(self._run)

    @property
    def done(self) -> bool:
        """Whether the evaluations are used up, or every solution has been told."""
        return not len(self._waiting())

    def result(self) -> Result:
        """The front so far. The search can go on afterwards."""
        return self._run.result(self._run.reason_to_stop() or "unfinished")
