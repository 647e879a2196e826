"""A traced function as a flat list of steps, and running it with its kinks cut out.

A *kink* is a step such as a maximum, an absolute value or a comparison. One that mixes several components is all that
keeps most planning functions from being additive. Each number that such a step gives is an *atom*.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

LARGEST = ("max", "reduce_max", "or", "reduce_or", "abs")
LEAST = ("min", "reduce_min", "and", "reduce_and", "mul")
COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
HUGE = 2.0**50  # stands for an infinite or missing number, whose differences would tell nothing
BARRING = HUGE / 2**16  # an effect this large came from such a number, even if the function has scaled it down
_CALLS = {"jit": "jaxpr", "pjit": "jaxpr", "closed_call": "call_jaxpr", "custom_jvp_call": "call_jaxpr"}


class Step(NamedTuple):
    equation: Any
    inputs: tuple[int, ...]  # slots
    outputs: tuple[int, ...]

    @property
    def name(self) -> str:
        return self.equation.primitive.name

    @property
    def output(self) -> Any:
        """The shape and type of a kink's."""
        return self.equation.outvars[0].aval

    @property
    def atoms(self) -> int:
        return math.prod(self.output.shape)

    @property
    def arity(self) -> int:
        """How many arguments each atom has."""
        reduced = self.name.startswith("reduce_")
        return math.prod(self.equation.invars[0].aval.shape) // self.atoms if reduced else len(self.inputs)

    def arguments(self, given: Sequence[Array]) -> Array:
        """(atoms, arity) floats."""
        if self.name.startswith("reduce_"):
            axes = self.equation.params["axes"]
            table = jnp.moveaxis(given[0], axes, range(-len(axes), 0))
        else:
            table = jnp.stack([jnp.broadcast_to(each, self.output.shape) for each in given], axis=-1)
        return table.reshape(self.atoms, -1).astype(float)


Visit = Callable[[Step, list[Array], Array], Array]  # a kink, its inputs and output -> the output


class Steps:
    """The steps that the outputs need. The inputs fill the first slots, with the solution last.

    Attributes:
        kinks: the places of the steps that may be kinks.
        precision: the rounding error of the coarsest float that depends on the solution.
    """

    def __init__(self, jaxpr: Any) -> None:
        self._slots, self.constants, self.steps = len(jaxpr.invars), dict[int, Any](), list[Step]()
        self._outputs = self._inline(jaxpr, [], range(self._slots))
        needed, kept = set(self._outputs), []
        for step in reversed(self.steps):
            if needed & {*step.outputs}:
                needed |= {*step.inputs}
                kept.append(step)
        self.steps, self.kinks, self.precision = kept[::-1], list[int](), float(np.finfo(float).eps)
        varying = {len(jaxpr.invars) - 1}
        for place, step in enumerate(self.steps):
            if count := sum(slot in varying for slot in step.inputs):
                varying |= {*step.outputs}
                for each in (
                    out.aval.dtype for out in step.equation.outvars if jnp.issubdtype(out.aval.dtype, np.floating)
                ):
                    self.precision = max(self.precision, float(jnp.finfo(each).eps))
                if _is_kink(step, count):
                    self.kinks.append(place)

    def _new_slot(self, constant: Any = None) -> int:
        self._slots += 1
        if constant is not None:
            self.constants[self._slots - 1] = constant
        return self._slots - 1

    def _inline(self, jaxpr: Any, constants: Sequence[Any], inputs: Sequence[int]) -> list[int]:
        slots = dict(zip((*jaxpr.constvars, *jaxpr.invars), (*map(self._new_slot, constants), *inputs), strict=True))

        def slot(variable: Any) -> int:
            is_literal = hasattr(variable, "val")
            return self._new_slot(np.asarray(variable.val, variable.aval.dtype)) if is_literal else slots[variable]

        for equation in jaxpr.eqns:
            given = [*map(slot, equation.invars)]
            if (name := equation.primitive.name) in _CALLS:
                inner = equation.params[_CALLS[name]]
                outputs = self._inline(inner.jaxpr, inner.consts, given)
            else:
                outputs = [self._new_slot() for _ in equation.outvars]
                self.steps.append(Step(equation, tuple(given), tuple(outputs)))
            slots |= zip(equation.outvars, outputs, strict=True)
        return [*map(slot, jaxpr.outvars)]

    def has_infinities(self, arrays: Sequence[Any]) -> bool:
        """Host. Whether these inputs or its constants hold a number that is not finite."""
        every = (*arrays, *self.constants.values())
        return any(jnp.issubdtype(each.dtype, np.floating) and not np.isfinite(each).all() for each in every)

    def run(self, inputs: Sequence[Array], kinks: Sequence[int] = (), visit: Visit | None = None) -> list[Array]:
        """Traced. The outputs, with `HUGE` for what is not finite, and with `visit` deciding those `kinks`' outputs."""
        slots = {at: _finite(value) for at, value in (*enumerate(inputs), *self.constants.items())}
        for place, step in enumerate(self.steps):
            primitive, given = step.equation.primitive, [slots[slot] for slot in step.inputs]
            outputs = primitive.bind(*given, **step.equation.params)
            outputs = visit(step, given, outputs) if visit and place in kinks else outputs
            slots |= zip(step.outputs, outputs if primitive.multiple_results else [outputs], strict=True)
        return [slots[slot] for slot in self._outputs]


def _is_kink(step: Step, varying_inputs: int) -> bool:
    if step.name not in (*LARGEST, *LEAST, *COMPARISONS) or not step.atoms or not step.arity:
        return False
    if step.name.removeprefix("reduce_") in ("and", "or"):
        return step.output.dtype == bool
    return step.name != "mul" or varying_inputs == 2


def _finite(value: Any) -> Array:
    value = jnp.asarray(value)
    is_float = jnp.issubdtype(value.dtype, np.floating)
    return jnp.nan_to_num(value, nan=HUGE, posinf=HUGE, neginf=-HUGE) if is_float else value
