"""The sampled `Neighbourhood` of a problem that tells its constraints apart: each row has a penalty of its own."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ...encodings.assignment import Assignment
from ...kernels import dominance, draws, scales
from ...kernels.arrays import columns, rough_min, take_own, where_members
from ...kernels.lockstep import in_lockstep
from ...kernels.points import in_halves, worst_unless_finite
from ...problem import Points, Problem
from .influence import Influence, learned_influence
from .protocols import Scan
from .sampled_neighbourhood import LEAST_VIOLATION, Current, SampledNeighbourhood

# At each step. The member's penalty does the quick adapting: faster weights traded one broken row for another.
_RISE, _FALL = 0.003, 0.002
_MOST_WEIGHT = 1e6  # past this a row outweighs all the others already
_SCREENED, _DRAFTS = 6, 4  # of a scan's changes are each the most promising of this many; more only narrowed the search


class Weighed(NamedTuple):
    plain: Current
    violations: Array  # (P, m) float32, in each row's unit; negative for an equality that falls short
    row_weights: Array  # (P, m) factors on the member's penalty
    focus: Array  # (P,) the broken row that the next step is to ease, as a row of `Influence.reliefs`; or -1


class RowNeighbourhood(NamedTuple):
    plain: SampledNeighbourhood
    row_units: Array  # (m,)
    influence: Influence | None

    @staticmethod
    def of(problem: Problem) -> "RowNeighbourhood":
        sample: Any = jax.vmap(problem.evaluate_rows)(scales.fixed_solutions(problem))
        units = jax.vmap(_span, 1)(sample.excess)
        if (influence := learned_influence(problem, len(units))) is not None:
            units = jnp.where(influence.steps > 0, influence.steps, units)
        # Together they then range over about 1, as the energy does.
        units *= _span((jnp.where(sample.broken, jnp.abs(sample.excess), 0) / units[None]).sum(axis=1))
        return RowNeighbourhood(SampledNeighbourhood.of(problem), units, influence)

    @property
    def units(self) -> Array:
        return self.plain.units

    @property
    def components(self) -> int:
        return self.plain.components

    @property
    def width(self) -> int:
        return self.plain.width

    def _evaluated(self, solutions: Array) -> tuple[Points, Array]:
        """(P, n) solutions -> their points, and their (P, m) violations as `Weighed` holds them."""
        problem: Any = self.plain.problem

        def judged(solution: Array) -> tuple[Array, Array, Array]:
            scores, violation, excess, broken = problem.evaluate_rows(solution)
            size = jnp.clip(jnp.abs(excess).astype(jnp.float32) / self.row_units, LEAST_VIOLATION, 1 / LEAST_VIOLATION)
            return scores, violation, jnp.where(broken, jnp.where(excess < 0, -size, size), 0)

        scores, violation, violations = in_halves(judged, solutions)
        return worst_unless_finite(Points(solutions, scores, violation)), violations

    def start(self, weights: Array, bits: Array) -> Array:
        return self.plain.start(weights, bits)

    def begin(self, solutions: Array, weights: Array, bits: Array) -> Weighed:
        points, violations = self._evaluated(solutions)
        plain = self.plain.begun(points, weights)
        return Weighed(plain, violations, jnp.ones_like(violations), _focus(violations, bits))

    def regret(self, current: Weighed, weights: Array) -> Array:
        """While a row is broken, it is weighed by what each component could do for that row."""
        usual = self.plain.regret(current.plain, weights)
        if self.influence is None:
            return usual
        relief = self.influence.relief(current.plain.points.solutions, jnp.maximum(current.focus, 0))
        return where_members(current.focus < 0, usual, usual * relief)

    def _screened(self, current: Current, component: Array, kind: Array, words: Array) -> Array:
        """The (P, width) words, with some replaced by that of several drafts whose change should gain most."""
        encoding, solutions = self.plain.problem.encoding, current.points.solutions
        assert self.influence is not None and isinstance(encoding, Assignment)
        drafts = draws.fan_out(words, _DRAFTS).reshape(len(words), -1)
        place, gain = jnp.broadcast_to(component[:, None], drafts.shape), partial(self.influence.gain, current.weights)
        partner, value = encoding.drawn_change(solutions, place, jnp.repeat(kind, _DRAFTS, axis=1), drafts)
        loss = gain(place, value) + jnp.where(
            partner == place, 0, gain(partner, take_own(solutions, place)) - gain(partner, value)
        )
        best = take_own(drafts.reshape(-1, _DRAFTS), rough_min(loss.reshape(-1, _DRAFTS))[1]).reshape(words.shape)
        return jnp.where(columns(*words.shape) < _SCREENED, best, words)

    def scan(self, current: Weighed, component: Array, bits: Array) -> Scan:
        kind, words = self.plain.drawn(current.plain, bits)
        if self.influence is not None and isinstance(self.plain.problem.encoding, Assignment):
            screened = partial(self._screened, current.plain, component, kind)
            if in_lockstep():  # where a branch would wait for the host
                words = jnp.where(self.influence.gains.any(), screened(words), words)
            else:
                words = lax.cond(self.influence.gains.any(), screened, lambda same: same, words)
        points, violations = self._evaluated(self.plain.varied(current.plain, component, kind, words))
        violations = violations.reshape(*words.shape, -1)
        plain = self.plain.scan_of(points, kind, words)
        return Scan(
            plain.scores, (jnp.abs(violations) * current.row_weights[:, None]).sum(axis=2), (plain.options, violations)
        )

    def apply(self, current: Weighed, component: Array, option: Any, accept: Array) -> Weighed:
        """A broken row's weight grows, and the others fall back toward 1."""
        (plain, violations), weights = option, current.row_weights
        violations, grown = (
            where_members(accept, violations, current.violations),
            jnp.minimum(weights * (1 + _RISE), _MOST_WEIGHT),
        )
        return Weighed(
            self.plain.apply(current.plain, component, plain, accept),
            violations,
            jnp.where(violations != 0, grown, weights + _FALL * (1 - weights)),
            _focus(violations, draws.stream(plain.bits, 7)),
        )

    def points(self, current: Weighed) -> Points:
        return current.plain.points

    def violation(self, current: Weighed) -> Array:
        return (jnp.abs(current.violations) * current.row_weights).sum(axis=1)

    def solutions(self, current: Weighed, brief: Array) -> Array:
        return brief


def _span(values: Array) -> Array:
    return dominance.spans(values[:, None], jnp.isfinite(values))[0]


def _focus(violations: Array, bits: Array) -> Array:
    count = violations.shape[1]
    row = draws.one_of(violations != 0, bits)
    own = take_own(violations, row)
    return jnp.where(own == 0, -1, row + count * (own < 0)).astype(jnp.int32)
