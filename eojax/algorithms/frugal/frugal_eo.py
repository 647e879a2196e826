"""The default for black boxes and real variables. docs/methods/frugal-eo.md gives the method."""

import dataclasses
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ...encoding import Encoding
from ...encodings.real import Real
from ...kernels import credit, dominance, draws, selection, survival
from ...kernels.arrays import take, where_members
from ...kernels.credit import Credit
from ...kernels.points import largest
from ...problem import Points, Problem, is_built_in
from ...settings import setting
from ..base import Algorithm, Info, State, prove_setting
from ..proposer import Proposer
from . import effects
from .niches import without_crowds

_POPULATION = 64  # for a JAX function: wide enough to vectorise
_BLACK_BOX_POPULATION = 8  # small, so that each round learns from the calls before it
_SMALL_POOL = 48  # keeps the few calls of a black box on the best solutions
_LARGE_POOL = 128  # ranks more finely, which only many evaluations along a front repay
_MEMORY = 500  # evaluations over which credit fades
_MEMORY_PER_CHOICE = 10  # evaluations more for each choice, so that all are tried a few times before it fades
_MATES_TRIED = 3  # so that a mate is good in the parent's direction, but not always the same one
_MOST_CHANGES = 3  # in one offspring: enough to leave a local optimum, and still near its parent
_MOST_EFFECTS = 2**18  # more could not be learned from the evaluations that a black box allows
_DIFFERENCE_STEP = (0.1, 1)  # shares of the difference between two mates: from fine to the whole of it
_SWAP_SHARE = 0.5  # of the offspring that were to have several changes
_NEARER_GAIN = 0.01  # the credit for less violation while nothing is feasible: about that of a small lead


class Choices(NamedTuple):
    """What is learned, as `Credit` for the whole population or as each member's (P,) pick."""

    parent: Any  # the best in a direction, or a tournament's winner
    way: Any  # the encoding's kinds, several changes, crossover and, for real variables, a difference
    screening: Any  # take the first draft, or the most promising
    component: Any  # -1 for a way that does not work on one


class Shared(NamedTuple):
    law: Array
    pool: Points  # (K, ...) best first
    credit: Choices
    effects: Array | None  # for screening


@dataclasses.dataclass(frozen=True, kw_only=True)
class FrugalEO(Proposer):
    """One evaluation per step, learning which components and changes pay. For black boxes and real variables."""

    name: ClassVar[str] = "frugal-eo"
    starts_lightly: ClassVar[bool] = True

    tau: float = setting(0.5, "the component of rank r is chosen with probability ~ r^-tau", low=0, high=100)
    pool: int | None = setting(
        None, "the best solutions so far, which new ones are made from", kind=int, low=1, high=10**4
    )
    drafts: int = setting(8, "discrete changes drawn, of which the most promising is evaluated", low=1, high=1000)
    prove: bool = prove_setting()

    def suited_to(self, problem: Problem, devices: int) -> Algorithm:
        return self.replace(population=self.population or (_BLACK_BOX_POPULATION if problem.black_box else _POPULATION))

    def population_size(self, devices: int = 1) -> int:
        return self.population or _POPULATION

    def prepare(self, problem: Problem, key: Array) -> Shared:
        encoding, ways = problem.encoding, len(problem.encoding.kinds) + 2 + problem.encoding.continuous
        screens = self.drafts > 1 and 0 < effects.choice_count(encoding) <= _MOST_EFFECTS
        pool = _SMALL_POOL if problem.black_box or len(problem.objectives) == 1 else _LARGE_POOL
        return Shared(
            selection.rank_law(self.tau, _real_size(problem)),
            survival.vacant(problem, self.pool or pool),
            Choices(*map(credit.blank, (2, ways, 2, encoding.size))),
            effects.blank(encoding, len(problem.objectives)) if screens else None,
        )

    def candidates(self, problem: Problem, state: State, bits: Array) -> tuple[Array, tuple[Choices, Array]]:
        shared, encoding, pool = state.shared, problem.encoding, state.shared.pool
        how, way, screening = (credit.draw(shared.credit[part], draws.stream(bits, part)) for part in range(3))
        directions = draws.directions(draws.stream(bits, 3), len(problem.objectives))
        rows = _parent_rows(pool, directions, how == 0, draws.stream(bits, 4))

        drafts = 1 if shared.effects is None else self.drafts
        parents = [jnp.repeat(take(pool.solutions, row), drafts, axis=0) for row in rows]
        words = draws.fan_out(draws.stream(bits, 5), drafts).ravel()
        child, component = _offspring(problem, shared, parents, jnp.repeat(way, drafts), words)
        if problem.constrained and isinstance(encoding, Real):  # a swap keeps sums and counts, which steps seldom do
            swaps = (way == len(encoding.kinds)) & (draws.uniform(draws.stream(bits, 6)) < _SWAP_SHARE)
            place = draws.below(draws.stream(bits, 7), encoding.size)
            swapped = encoding.swapped(parents[0], place, draws.stream(bits, 8))
            child = where_members(swaps & (swapped != parents[0]).any(axis=1), swapped, child)
        if shared.effects is not None:
            best = jnp.where(screening == 1, _most_promising(encoding, shared, child, directions), 0)
            child, component = (take(part, jnp.arange(len(bits)) * drafts + best) for part in (child, component))
        child = jnp.where(_held(pool) > 0, child, encoding.random(bits))
        child = jax.vmap(problem.repaired)(child)
        return child[:, None], (Choices(how, way, screening, component), rows[0])

    def settle(self, problem: Problem, shared: Shared, info: Info, iteration: Array) -> Shared:
        (picks, parent), found, pool = info.report, info.found, shared.pool
        gains = _gains(pool, found)

        def learned(old: Credit, used: Array) -> Credit:
            kept = (1 - 1 / (_MEMORY + _MEMORY_PER_CHOICE * len(old.gain))) ** len(gains)
            return credit.learned(old, credit.totals(len(old.gain), used, gains), kept)

        guess = shared.effects
        if guess is not None:
            rise = jnp.where(_held(pool) > 0, (found.scores - take(pool.scores, parent)).astype(jnp.float32), jnp.nan)
            guess = effects.corrected(problem.encoding, guess, take(pool.solutions, parent), found.solutions, rise)
        pool, found = without_crowds(problem.encoding, pool, found)
        pool = survival.survivors(pool, found, True, self.mixing(problem))[0]
        return Shared(shared.law, pool, Choices(*map(learned, shared.credit, picks)), guess)


def _most_promising(encoding: Encoding, shared: Shared, drafts: Array, directions: Array) -> Array:
    """(P x D, n) drafts -> (P,) the one of each member's D that is guessed to be best in its (P, k) direction."""
    assert shared.effects is not None
    guesses = effects.guessed(encoding, shared.effects, drafts).reshape(len(directions), -1, directions.shape[1])
    weights = directions / dominance.spans(shared.pool.scores, shared.pool.violation <= 0)[None]
    return (guesses * weights[:, None]).sum(axis=2).argmin(axis=1)


def _real_size(problem: Problem) -> Array | int:
    """A padded problem has `live`: the () int32 count of its first components, which alone are changed."""
    return getattr(problem, "live", problem.encoding.size) if is_built_in(problem) else problem.encoding.size


def _offspring(problem: Problem, shared: Shared, parents: list[Array], way: Array, bits: Array) -> tuple[Array, Array]:
    """Three (P, n) parents and (P,) ways -> (P, n) offspring, and the (P,) component that each was to change."""
    encoding, size = problem.encoding, _real_size(problem)
    (parent, mate, other), kinds, live = parents, len(encoding.kinds), size if isinstance(size, Array) else None
    by_several, by_crossover, by_difference = range(kinds, kinds + 3)  # the ways that follow the encoding's kinds
    promise = jnp.broadcast_to(selection.float_levels(credit.rates(shared.credit.component))[None], parent.shape)
    component = selection.select(shared.law, promise, selection.FLOAT_LEVELS, draws.stream(bits, 0), live)
    child = where_members(way == by_crossover, encoding.crossover(parent, mate, draws.stream(bits, 1)), parent)
    if isinstance(encoding, Real):
        length = draws.log_uniform(draws.stream(bits, 2), *_DIFFERENCE_STEP)[:, None]
        child = where_members(way == by_difference, encoding.fitted(parent + length * (mate - other)), child)
    several = 2 + draws.below(draws.stream(bits, 3), _MOST_CHANGES - 1)
    changes = jnp.where(way == by_several, several, (child == parent).all(axis=1) | (child == mate).all(axis=1))
    favoured = Credit(*(part[:kinds] for part in shared.credit.way))

    def change(turn: Array, now: Array) -> Array:
        words = draws.at_iteration(bits, turn)
        kind = jnp.where(way < kinds, way, credit.draw(favoured, draws.stream(words, 0)))
        place = jnp.where(turn == 0, component, draws.below(draws.stream(words, 1), size))
        return where_members(turn < changes, encoding.vary(now, place, kind, draws.stream(words, 2)), now)

    return lax.fori_loop(0, _MOST_CHANGES, change, child), jnp.where(way < kinds, component, -1)


def _held(pool: Points) -> Array:
    return (pool.violation < largest(pool.violation.dtype)).sum(dtype=jnp.int32)


def _scaled(pool: Points, scores: Array) -> Array:
    """(P, k) scores as float32 shares of the ranges in the pool."""
    return (scores - pool.scores[:1]).astype(jnp.float32) / dominance.spans(pool.scores, pool.violation <= 0)[None]


def _parent_rows(pool: Points, directions: Array, aimed: Array, bits: Array) -> tuple[Array, Array, Array]:
    """(P,) rows of a parent and two mates, which are good in the same (P, k) direction.

    An `aimed` parent is the best in that direction; the others win a tournament by rank and crowding.
    """
    scores, feasible = _scaled(pool, pool.scores), pool.violation <= 0
    energy = jnp.where(feasible[None], (directions[:, None] * scores[None]).sum(axis=2), jnp.inf)

    def entrants(purpose: int, count: int) -> Array:
        return draws.below(draws.fan_out(draws.stream(bits, purpose), count), jnp.maximum(_held(pool), 1))

    def mate(purpose: int) -> Array:
        rows = entrants(purpose, _MATES_TRIED)
        return jnp.take_along_axis(rows, jnp.take_along_axis(energy, rows, 1).argmin(1, keepdims=True), 1)[:, 0]

    return jnp.where(aimed, energy.argmin(axis=1), entrants(1, 2).min(axis=1)), mate(2), mate(3)


def _gains(pool: Points, found: Points) -> Array:
    """(P,) how far each point leads the pool; or while that has nothing feasible, whether it violates less."""
    feasible = pool.violation <= 0
    leads = (_scaled(pool, pool.scores)[None] - _scaled(pool, found.scores)[:, None]).max(axis=2)
    lead = jnp.clip(jnp.where(feasible[None], leads, jnp.inf).min(axis=1), 0, 1)
    nearer = (found.violation < pool.violation[0]) & (pool.violation[0] < largest(pool.violation.dtype))
    return jnp.where(
        feasible[0], jnp.where((found.violation <= 0) & (lead > 0), lead, 0), nearer * jnp.float32(_NEARER_GAIN)
    )
