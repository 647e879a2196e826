"""A problem from one function."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..errors import InputError
from ..kernels.points import worst_unless_finite
from ..problem import Encoding, Objective, Points, Problem, signs
from ..settings import Rule
from .arguments import Objectives, checked_encoding, checked_objectives
from .black_box import BlackBox
from .return_values import read_output


def define(
    evaluate: Callable[[Any], Any],
    encoding: Encoding,
    objectives: Objectives,
    *,
    constrained: bool = False,
    black_box: bool = False,
    batch: bool | int = False,
    executor: Executor | None = None,
    name: str = "",
) -> Problem:
    """A problem for `eojax.solve`, from a function of one (n,) solution.

    Args:
        evaluate: returns the k objectives, as an array, list, tuple or mapping by name. It is written with
            jax.numpy, unless it is a black box.
        encoding: `Assignment`, `Binary`, `Permutation` or `Real`.
        objectives: names and senses, as in {"cost": "min", "quality": "max"}.
        constrained: the function returns (objectives, violation), and zero or less is feasible. The violation
            may also be one number for each constraint.
        black_box: the function is any Python, and gets NumPy arrays. It never gets a solution twice in a run.
        batch: a black box takes (m, n) solutions and returns (m, k) objectives; a number is the largest m.
        executor: calls a black box side by side. It is left open.
        name: for summaries and plots.

    Examples:
        >>> def ones(bits):
        ...     return bits.sum(), bits[:2].sum()
        >>> problem = eojax.define(ones, eojax.Binary(5), {"all": "min", "first": "max"})
        >>> problem.measure(np.array([[1, 1, 0, 1, 0]]))[0]
        array([[3., 2.]])
    """
    if not callable(evaluate):
        raise InputError(f"define needs a function first, not {evaluate!r:.60}")
    described = checked_encoding(encoding), checked_objectives(objectives), bool(constrained)
    if not black_box and (batch or executor is not None):
        raise InputError("batch and executor need black_box=True: eojax batches a JAX function itself")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"the executor must be one of concurrent.futures, not {executor!r:.60}")
    batch = batch if isinstance(batch, bool) else Rule("", int, 1).check("batch", batch)
    problem = BlackBox(*described, evaluate, batch, executor) if black_box else Traced(*described, evaluate)
    problem.name = str(name)
    return problem


class Traced(Problem):
    """Runs in 64 bits, so that the search and the result agree; unless the function can be traced only in 32."""

    static_fields = ("function", "prefers_x64")

    def __init__(
        self, encoding: Encoding, objectives: tuple[Objective, ...], constrained: bool, function: Callable
    ) -> None:
        self.encoding, self.objectives, self.constrained = encoding, objectives, constrained
        # A new object, since compiled code holds the data that the function saw, and those may have changed since.
        self.function = lambda solution: function(solution)
        failure = self._failure(x64=True)
        self.prefers_x64 = failure is None
        if failure is not None and self._failure(x64=jax.enable_x64.value) is not None:
            raise failure if isinstance(failure, InputError) else untraceable(failure)

    def _failure(self, x64: bool) -> Exception | None:
        try:
            with jax.enable_x64(x64):
                jax.eval_shape(jax.vmap(self.evaluate), np.zeros((2, self.encoding.size), self.encoding.dtype))
        except Exception as error:
            return error
        return None

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        # Solutions are stored narrow, and a user's arithmetic on them would overflow.
        whole = self.encoding.ranges()[2].all()
        output = self.function(solution.astype(int) if whole else solution)
        values, violation = read_output(output, self.objectives, self.constrained, jnp)
        scores = values * signs(self.objectives).astype(values.dtype)
        return worst_unless_finite(Points(solution, scores, violation))[1:]  # or -inf would lure a local search

    def fingerprint(self) -> str:
        return ""  # the data are hidden in the function


def untraceable(error: Exception) -> InputError:
    """The error for a function that raised `error` when JAX traced it."""
    cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
    advice = "Write it with jax.numpy, with any array that a solution indexes passed through jnp.asarray"
    wrapped = InputError(
        f"JAX cannot trace the function ({cause.rstrip('.')}). {advice}; or for plain Python, give eojax.define "
        "black_box=True"
    )
    wrapped.__cause__ = error
    return wrapped
