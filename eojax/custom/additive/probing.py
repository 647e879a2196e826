"""Measuring what each feature and atom adds to a function's outputs, and testing that this is the whole story."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csr_array, vstack

from ...compilation import jitted_for
from ...problem import signs
from ...traces import traced_work
from ..constraints import Rows
from ..frozen import Frozen
from ..kinks import BARRING, Step, Steps
from .features import Segment

_BATCH = 128  # solutions in one call
_MOST_WORK = 2e9  # numbers touched in probing every feature once: about two seconds
_MOST_FEATURES, _MOST_ENTRIES = 100_000, 2_000_000  # a larger model takes many seconds to price
_MOST_ATOMS = 30_000  # each is put into rows by itself, which takes a tenth of a millisecond
_TEST_WORK, _MOST_TEST_BATCHES = 3e7, 32  # a rule on two rare values shows only in many random solutions
_ROUNDINGS = 16  # that a difference of two sums may have gathered
_DROWNING = 2.0**20  # beside effects this large, small ones may be lost in the rounding


class NoModel(Exception):
    """The function is not additive, or its model would be too large or of a form that is not handled."""


@jax.tree_util.register_static
@dataclass(frozen=True)
class Cuts:
    """The places of the kinks that are cut out."""

    places: tuple[int, ...]


class Effects(NamedTuple):
    """W outputs as linear forms in the features and then the atoms.

    They are the k scores, the m rows' excess, and the arguments of each atom.
    """

    matrix: csr_array  # (W, features + atoms)
    constants: np.ndarray  # (W,)
    noise: np.ndarray  # (W,) how far rounding may have moved each of a form's numbers
    barred: np.ndarray  # (features,) those that make some output infinite


def _are_local(problem: Frozen, first: Array, second: Array, mixed: Array) -> Array:
    """(kinks,) whether each atom's arguments, in every mixture of two solutions, are those in one of the two."""
    steps = Steps(problem.trace.jaxpr)

    def arguments(solution: Array) -> list[Array]:
        seen: list[Array] = []

        def visit(step: Step, given: list[Array], own: Array) -> Array:
            seen.append(step.arguments(given))
            return own

        steps.run((*problem.arrays, solution), steps.kinks, visit)
        return seen

    tables = jax.vmap(arguments)(jnp.concatenate([first, second, mixed]))
    thirds = (jnp.split(table, 3) for table in tables)
    return jnp.stack([((both == one).all(axis=2) | (both == other).all(axis=2)).all() for one, other, both in thirds])


def cut_outputs(problem: Frozen, cuts: Cuts, solution: Array, atoms: Array | None = None) -> tuple[Array, Array]:
    """Traced. The (W,) outputs for an (n,) solution and given atoms, and the atoms. A NaN atom takes its true value."""
    arguments, values = [], [jnp.zeros(0)]

    def visit(step: Step, given: list[Array], own: Array) -> Array:
        first = sum(map(len, values))
        if atoms is not None:
            wanted = atoms[first : first + step.atoms].reshape(own.shape)
            own = jnp.where(jnp.isnan(wanted), own, wanted.astype(own.dtype))
        arguments.append(step.arguments(given).ravel())
        values.append(own.ravel().astype(float))
        return own

    objectives, *sides = Steps(problem.trace.jaxpr).run((*problem.arrays, solution), cuts.places, visit)
    excess = Rows(problem.trace.blocks, *sides).excess()
    return jnp.concatenate([objectives * signs(problem.objectives), excess, *arguments]), jnp.concatenate(values)


def _cut_batch(problem: Frozen, cuts: Cuts, solutions: Array, atoms: Array) -> tuple[Array, Array]:
    return jax.vmap(lambda *each: cut_outputs(problem, cuts, *each))(solutions, atoms)


def _random_batch(problem: Frozen, bits: Array) -> Array:
    return problem.encoding.random(bits)


class Prober:
    """Use it in 64-bit mode. Its draws are fixed, so the same function always gives the same model.

    With `cuts_all`, even a kink on one component is cut out, as one coefficient cannot stand for it in a long range.
    """

    def __init__(self, problem: Frozen, segments: tuple[Segment, ...], cuts_all: bool) -> None:
        self.problem, self.segments, self.steps = problem, segments, Steps(problem.trace.jaxpr)
        self.features, self._draws = segments[-1].features.stop, np.random.default_rng(0)
        self._work = traced_work(problem.trace.jaxpr) + problem.encoding.size
        if self.features > _MOST_FEATURES or self.features * self._work > _MOST_WORK:
            raise NoModel
        self._on_device = jax.device_put(problem)
        self._test_batches = int(np.clip(_TEST_WORK / (_BATCH * (self._work + self.features)), 1, _MOST_TEST_BATCHES))
        self.cuts = Cuts(tuple(self.steps.kinks) if cuts_all else self._mixing_kinks())
        self.kinks = [self.steps.steps[place] for place in self.cuts.places]
        self.atoms = sum(step.atoms for step in self.kinks)
        if self.atoms > _MOST_ATOMS or (self.features + self.atoms) * self._work > _MOST_WORK:
            raise NoModel

    def _call(self, function: Any, *arguments: Any) -> Any:
        program = jitted_for(self.problem, function, for_search=False)
        return jax.tree.map(np.asarray, program(self._on_device, *arguments))

    def _random(self) -> np.ndarray:
        """A (batch, n) of solutions."""
        return self._call(_random_batch, self._draws.integers(2**32, size=_BATCH, dtype=np.uint32))

    def _mixing_kinks(self) -> tuple[int, ...]:
        local = np.ones(len(self.steps.kinks), bool)
        for _ in range(self._test_batches * len(local[:1])):
            first, second = self._random(), self._random()
            local &= self._call(_are_local, first, second, np.where(self._coins(first), first, second))
        return tuple(place for place, is_local in zip(self.steps.kinks, local, strict=True) if not is_local)

    def _coins(self, like: np.ndarray) -> np.ndarray:
        return self._draws.random(like.shape) < 0.5

    def _random_atoms(self) -> np.ndarray:
        tops = [2 if step.output.dtype == bool or step.name == "mul" else 8 for step in self.kinks]
        highs = np.repeat(tops, [step.atoms for step in self.kinks]).astype(int)
        return self._draws.integers(highs, size=(_BATCH, self.atoms)).astype(float)

    def _outputs(self, solutions: np.ndarray, atoms: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """`cut_outputs` for (P, n) solutions."""
        given = solutions.astype(self.problem.encoding.dtype), np.broadcast_to(atoms, (len(solutions), self.atoms))
        batches = [
            self._call(
                _cut_batch, self.cuts, *(np.resize(each[at : at + _BATCH], (_BATCH, each.shape[1])) for each in given)
            )
            for at in range(0, len(solutions), _BATCH)
        ]
        outputs, values = (np.concatenate(part)[: len(solutions)] for part in zip(*batches, strict=True))
        return outputs, values

    def _check_mixtures(self) -> None:
        """A quick test: trading components between two solutions must leave the sum of their outputs the same."""
        pairs = [(self._random(), self._random()), (self._random_atoms(), self._random_atoms())]
        coins = [self._coins(first) for first, _ in pairs]
        for segment in self.segments:  # a mixture could hold an index twice
            coins[0][:, segment.components] &= not segment.by_item
        cases = [(a, b, np.where(coin, a, b), np.where(coin, b, a)) for (a, b), coin in zip(pairs, coins, strict=True)]
        four = np.stack([self._outputs(*case)[0] for case in zip(*cases, strict=True)])
        allowed = _ROUNDINGS**2 * self.steps.precision * np.abs(four).max(axis=(0, 1))
        if not (
            np.abs(four[0] + four[1] - four[2] - four[3]) <= np.maximum(allowed, allowed.max() / _ROUNDINGS**2)
        ).all():
            raise NoModel

    def effects(self) -> Effects:
        self._check_mixtures()
        effects, worst = self._measured(self._random()[0].astype(np.int64))
        if worst.max() > _DROWNING:
            effects, worst = self._measured(self._cheapest(worst))
        self._check_predictions(effects)
        return effects

    def _cheapest(self, costs: np.ndarray) -> np.ndarray:
        return np.concatenate([segment.cheapest(costs) for segment in self.segments])

    def _values(self, solutions: np.ndarray, atoms: np.ndarray) -> np.ndarray:
        """(P, features + atoms)."""
        return np.hstack([*(segment.values(solutions) for segment in self.segments), atoms])

    def _measured(self, base: np.ndarray) -> tuple[Effects, np.ndarray]:
        """From single changes to an (n,) solution. Also the (features,) most that each adds to any output."""
        level, blocks, worst, entries = self._outputs(base[None], 0.0)[0][0], [], [], 0
        for block, most in (each for segment in self.segments for each in self._differences(segment, base, level)):
            blocks.append(csr_array(block))
            worst.append(most)
            if (entries := entries + blocks[-1].nnz) > _MOST_ENTRIES:
                raise NoModel
        for first in range(0, self.atoms, _BATCH):
            raised = np.eye(min(_BATCH, self.atoms - first), self.atoms, first)
            blocks.append(csr_array(self._outputs(np.tile(base, (len(raised), 1)), raised)[0] - level))
        matrix, at_base = vstack(blocks).T.tocsr(), self._values(base[None], np.zeros((1, self.atoms)))[0]
        constants, most = level - matrix @ at_base, np.concatenate(worst)
        if not np.isfinite(constants).all() or not np.isfinite(matrix.data).all():
            raise NoModel
        size = np.abs(level) + np.abs(constants) + abs(matrix) @ np.abs(at_base)
        return Effects(
            matrix, constants, size * self.steps.precision, (most > BARRING) & self.problem.has_infinities
        ), most

    def _differences(
        self, segment: Segment, base: np.ndarray, level: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Blocks of (features, W) effects, and the most that each of those features adds."""
        own, (low, high) = base[segment.components], segment.ends()

        def changed(components: np.ndarray, values: np.ndarray) -> np.ndarray:
            solutions = np.tile(base, (len(components), 1))
            solutions[np.arange(len(components)), components + segment.first_component] = values
            return self._outputs(solutions, 0.0)[0] - level

        if segment.by_item:  # an outsider takes the first place; for an item that is in, one outsider takes its place
            components, values = np.zeros(segment.length, int), np.arange(segment.length)
            outsider = np.append(np.setdiff1d(values, own), own[0])[0]
            components[own], values[own] = np.arange(len(own)), outsider
            block = changed(components, values)
            block[own] = block[outsider] - block[own]
            yield self._levelled(block[None])
            return
        each = max(8 * _BATCH // max(segment.options, 1), 1)
        for components in np.split(np.arange(len(own)), range(each, len(own), each)):
            if segment.options:
                values = np.minimum(low[components, None] + np.arange(segment.options), high[components, None])
                block = changed(np.repeat(components, segment.options), values.ravel())
                yield self._levelled(block.reshape(*values.shape, -1))
            else:
                step = np.where(high - own > own - low, high - own, low - own)[components]  # long, to beat rounding
                block = changed(components, own[components] + step) / np.where(step, step, 1)[:, None]
                yield block, np.maximum(block.max(axis=1), 0)

    def _levelled(self, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(groups, options, W) effects, of which only the differences within a group matter.

        A score's least becomes 0. In any other output the usual one does, so that the model is sparse.
        """
        least, scores = block.min(axis=1, keepdims=True), len(self.problem.objectives)
        most, shift = (block - least).max(axis=2).ravel(), np.zeros_like(least)
        groups, outputs = np.nonzero(np.count_nonzero(block, axis=1) * 2 >= block.shape[1])
        usual = np.sort(block[groups, :, outputs], axis=1)[:, (block.shape[1] - 1) // 2]
        shift[groups, 0, outputs] = np.where(np.abs(usual) < BARRING, usual, 0)
        shift[:, :, :scores] = least[:, :, :scores]
        return (block - shift).reshape(-1, block.shape[2]), most

    def _check_predictions(self, effects: Effects) -> None:
        """On random solutions, and on those that the scores favour, since that is where the search will go."""
        count = len(self.problem.objectives)
        costs = effects.matrix[:count, : self.features].toarray()
        costs /= np.maximum(np.abs(costs).mean(axis=1, keepdims=True), np.finfo(float).tiny)
        favoured = np.array([self._cheapest(mix @ costs) for mix in self._draws.dirichlet([0.5] * count, _BATCH)])
        trials: list[tuple[np.ndarray, Any]] = [(favoured, np.nan), (self._random(), self._random_atoms())]
        sizes = abs(effects.matrix)
        for solutions, given in (*trials, *((self._random(), np.nan) for _ in range(self._test_batches))):
            outputs, atoms = self._outputs(solutions, given)
            values = self._values(solutions, atoms).T
            error = np.abs((effects.matrix @ values).T + effects.constants - outputs)
            terms = (sizes.sign() @ np.minimum(np.abs(values), 1)).T + np.diff(sizes.indptr) + 1
            allowed = _ROUNDINGS * (terms * effects.noise + self.steps.precision * (sizes @ np.abs(values)).T)
            if not (error <= allowed).all():
                raise NoModel
        if self.problem.has_infinities:
            self._check_stand_ins(effects, favoured)

    def _check_stand_ins(self, effects: Effects, favoured: np.ndarray) -> None:
        """A function may give infinite or missing numbers a meaning of its own, which `HUGE` does not have."""
        solutions, count = np.concatenate([favoured, self._random()]), len(self.problem.objectives)
        ours, (theirs, violation) = self._outputs(solutions, np.nan)[0], self.problem.measure(solutions)
        finite = np.isfinite(theirs).all(axis=1) & np.isfinite(violation)
        rows = ours[finite, : count + self.problem.trace.jaxpr.outvars[1].aval.size]
        agree = np.allclose(rows[:, :count], theirs[finite] * signs(self.problem.objectives), rtol=1e-5)
        if not agree or (rows > BARRING).any() or (ours[:, :count] < -BARRING).any():
            raise NoModel
