"""The `Neighbourhood` of a problem that gives no deltas: a few random changes, each evaluated in full.

A member learns which kinds of change improve it, and at which components.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ...kernels import credit, dominance, draws, scales
from ...kernels.arrays import put_own, take_own, where_members
from ...kernels.credit import Credit
from ...kernels.points import evaluated, largest
from ...problem import Points, Problem
from .protocols import Scan

_WIDTH = 8  # changes in a scan: each is a full evaluation, so there are few
_CREDIT_KEPT = 0.995  # at each step, so that credit reflects the last few hundred
_LEAST_REGRET = 0.1  # a component that has never helped must get a turn too
LEAST_VIOLATION = 1e-20  # a tiny one must not vanish when it is scaled
# A cost such as 1e9 for what is forbidden would make all the others look like ties. So a score's unit is at most this
# many small steps, where one change in `_SMALL_STEP_RANK` makes a smaller step.
_MOST_STEPS_IN_A_UNIT, _SMALL_STEP_RANK = 1e4, 8


class Current(NamedTuple):
    points: Points
    weights: Array  # (P, k)
    kinds: Credit  # (P, kinds)
    promise: Array  # (P, n) the fading share of a component's turns that improved the member


class Option(NamedTuple):
    """A change that can be made again, and its outcome."""

    kind: Array
    bits: Array
    scores: tuple[Array, ...]
    violation: Array


class SampledNeighbourhood(NamedTuple):
    problem: Problem
    units: Array  # (k,)
    violation_unit: Array  # ()

    @staticmethod
    def of(problem: Problem) -> "SampledNeighbourhood":
        solutions = scales.fixed_solutions(problem)
        count, words = len(solutions), draws.stream(jnp.arange(len(solutions), dtype=jnp.uint32), 0)
        component = draws.below(words, problem.encoding.size)
        varied = problem.encoding.vary(solutions, component, 0 * component, draws.mix(words))
        _, scores, violation = evaluated(problem, jnp.concatenate([solutions, varied]))
        finite = violation[:count] < largest(violation.dtype)
        steps = jnp.abs(scores[:count] - scores[count:]).astype(jnp.float32)
        small = jnp.sort(jnp.where(steps > 0, steps, jnp.inf), axis=0)[count // _SMALL_STEP_RANK]
        units = jnp.minimum(dominance.spans(scores[:count], finite), _MOST_STEPS_IN_A_UNIT * small)
        return SampledNeighbourhood(problem, units, dominance.spans(violation[:count, None], finite)[0])

    @property
    def components(self) -> int:
        return self.problem.encoding.size

    @property
    def width(self) -> int:
        return _WIDTH

    def start(self, weights: Array, bits: Array) -> Array:
        return self.problem.encoding.random(bits)

    def begin(self, solutions: Array, weights: Array, bits: Array) -> Current:
        return self.begun(evaluated(self.problem, solutions), weights)

    def begun(self, points: Points, weights: Array) -> Current:
        kinds = credit.blank(len(weights), len(self.problem.encoding.kinds))
        return Current(points, weights, kinds, jnp.zeros(points.solutions.shape, jnp.float32))

    def regret(self, current: Current, weights: Array) -> Array:
        return current.promise + _LEAST_REGRET

    def scan(self, current: Current, component: Array, bits: Array) -> Scan:
        kind, words = self.drawn(current, bits)
        return self.scan_of(evaluated(self.problem, self.varied(current, component, kind, words)), kind, words)

    def drawn(self, current: Current, bits: Array) -> tuple[Array, Array]:
        """The (P, width) kinds and words of a scan's changes."""
        words = draws.fan_out(bits, _WIDTH)
        return credit.draw(current.kinds, draws.mix(words)), words

    def varied(self, current: Current, component: Array, kind: Array, words: Array) -> Array:
        """The (P x width, n) solutions that those make."""
        solutions, places = (jnp.repeat(part, _WIDTH, axis=0) for part in (current.points.solutions, component))
        return self.problem.encoding.vary(solutions, places, kind.ravel(), words.ravel())

    def scan_of(self, points: Points, kind: Array, words: Array) -> Scan:
        _, scores, violation = points
        by_score, violation = tuple(part.reshape(words.shape) for part in scores.T), violation.reshape(words.shape)
        return Scan(
            jnp.stack(by_score, axis=1), self._scaled_violation(violation), Option(kind, words, by_score, violation)
        )

    def apply(self, current: Current, component: Array, option: Option, accept: Array) -> Current:
        old, varied = current.points, self.problem.encoding.vary(current.points.solutions, component, *option[:2])
        new = Points(varied, jnp.stack(option.scores, axis=1), option.violation)
        fall = ((old.scores - new.scores).astype(jnp.float32) * current.weights).sum(axis=1)
        eased = self._scaled_violation(old.violation) - self._scaled_violation(new.violation)
        improved = (accept & jnp.where(eased == 0, fall > 0, eased > 0)).astype(jnp.float32)
        paid = put_own(jnp.zeros_like(current.kinds.gain), option.kind, improved)
        kinds = credit.learned(current.kinds, Credit(paid, credit.chances(current.kinds)), _CREDIT_KEPT)
        promise = put_own(current.promise, component, (take_own(current.promise, component) + improved) / 2)
        return Current(where_members(accept, new, old), current.weights, kinds, promise)

    def points(self, current: Current) -> Points:
        return current.points

    def _scaled_violation(self, violation: Array) -> Array:
        return jnp.where(
            violation > 0, jnp.maximum(violation.astype(jnp.float32) / self.violation_unit, LEAST_VIOLATION), 0
        )

    def violation(self, current: Current) -> Array:
        return self._scaled_violation(current.points.violation)

    def solutions(self, current: Current, brief: Array) -> Array:
        return brief
