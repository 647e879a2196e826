"""A problem from a JAX function. It reads the function and its data anew for every run."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..encoding import Encoding
from ..errors import InputError
from ..problem import Objective, Problem
from ..traces import traced_digest
from .constraints import COARSE_TOLERANCE, Block
from .data import arrays_of, in_64_bits, mapped, with_arrays
from .frozen import Frozen, Trace, outcome_of
from .function_problem import FunctionProblem
from .kinks import Steps
from .repair import can_project
from .return_values import read_output
from .trace_faults import rounded_value, untraceable


class Reading(NamedTuple):
    """A way to trace the function."""

    x64: bool
    counts: bool  # whether the data's Python integers are arguments, or else fixed in the code


class Given(NamedTuple):
    function: Callable
    reading: Reading


class Traced(FunctionProblem):
    """Runs in 64 bits, so that the search and the result agree; unless the function can be traced only in 32.

    Attributes:
        rounded_value: a number that it reads in 32 bits and that may have lost digits, if there is one.
    """

    static_fields = ("function", "prefers_x64", "tolerance")

    def __init__(
        self,
        encoding: Encoding,
        objectives: tuple[Objective, ...],
        constrained: bool,
        function: Callable,
        data: Any = None,
        tolerance: float | None = None,
        probe: bool = True,
    ) -> None:
        self.encoding, self.objectives, self.constrained = encoding, objectives, constrained
        self.data, self.tolerance, self.probe, self.needs_x64 = data, tolerance, probe, data is not None
        self._given = Given(_unjitted(function), Reading(x64=True, counts=True))
        frozen = self._first_trace()
        self.prefers_x64, counts = self._given.reading
        self.rounded_value = rounded_value([*arrays_of(data), *frozen.arrays], frozen.trace.jaxpr)
        if tolerance is None and self.rounded_value is not None and self.rounded_value.dtype.kind == "f":
            self.tolerance = COARSE_TOLERANCE
        # For callers' own compiled code, which holds the data that the function saw: so each is a new object.
        if data is None:
            self.function = lambda solution: function(solution)
        else:
            self.function = lambda solution: function(solution, mapped(data, _on_device, counts=counts))

    def _first_trace(self) -> Frozen:
        """Settles the reading: the first that works."""
        second = Reading(jax.enable_x64.value, True) if self.data is None else Reading(True, False)
        failures = []
        for reading in (self._given.reading, second):
            self._given = self._given._replace(reading=reading)
            try:
                frozen = self._frozen()
                with jax.enable_x64(reading.x64):
                    batch = np.zeros((2, self.encoding.size), self.encoding.dtype)
                    jax.eval_shape(jax.vmap(frozen.evaluate), batch)
                return frozen
            except Exception as error:
                failures.append(error)
        failure = failures[self.data is not None]
        raise failure if isinstance(failure, InputError) else untraceable(failure)

    def _frozen(self) -> Frozen:
        (function, (x64, counts)), blocks = self._given, list[Block]()

        def outputs(arrays: list[Array], solution: Array) -> tuple[Array, Array, Array]:
            more = () if self.data is None else (with_arrays(self.data, arrays, counts),)
            output = function(self.encoding.decoded(solution), *more)
            values, rows = read_output(output, self.objectives, self.constrained, jnp)
            blocks.extend(rows.blocks)
            return values, rows.amounts, rows.limits

        arrays = [*map(in_64_bits, arrays_of(self.data, counts))]
        with jax.enable_x64(x64):
            solution = np.zeros(self.encoding.size, self.encoding.dtype)
            closed = jax.make_jaxpr(outputs)(arrays, solution)
            captured = [each if isinstance(each, jax.Array) else np.array(each) for each in closed.consts]
            jaxpr = jax.make_jaxpr(lambda held, *rest: jax.core.eval_jaxpr(closed.jaxpr, held, *rest))(
                captured, *arrays, solution
            ).jaxpr
        frozen = Frozen()
        for name in ("encoding", "objectives", "constrained", "needs_x64", "tolerance", "name", "origin"):
            setattr(frozen, name, getattr(self, name))
        frozen.arrays, frozen.prefers_x64 = (*captured, *arrays), x64
        frozen.trace = Trace(jaxpr, traced_digest(jaxpr) or object(), tuple(blocks))
        return frozen

    def _now(self) -> Frozen:
        try:
            return self._frozen()
        except InputError:
            raise
        except Exception as error:
            raise untraceable(error) from error

    def for_run(self, guided: bool = False) -> Problem:
        frozen = self._now()
        frozen.data_digest, frozen.repairs = self.fingerprint(), can_project(frozen)
        frozen.has_infinities = Steps(frozen.trace.jaxpr).has_infinities(frozen.arrays)
        if guided and self.probe:
            from .additive.modelled import modelled  # SciPy is slow to import

            return modelled(frozen) or frozen
        return frozen

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        output = self.function(self.encoding.decoded(solution))
        values, rows = read_output(output, self.objectives, self.constrained, jnp)
        return outcome_of(solution, values, rows, self.objectives, self.tolerance)

    def measure(self, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._now().measure(solutions)

    def describe_violations(self, solution: np.ndarray) -> list[str]:
        return self._now().describe_violations(solution)


def _on_device(array: np.ndarray) -> Array:
    return jnp.asarray(in_64_bits(array))


def _unjitted(function: Any) -> Callable:
    """A jitted function would keep the data that it first saw."""
    is_jitted = isinstance(function, jax.stages.Wrapped) and not inspect.isfunction(function)
    return function.__wrapped__ if is_jitted and hasattr(function, "__wrapped__") else function
