"""The guide of `guided-eo` for any number of objectives: members with weighted aims, on any `Neighbourhood`."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...kernels import draws
from ...kernels.arrays import columns, put_own, rough_min, take, take_own, where_members
from ...problem import Front, Points
from . import aims
from .aims import Aims, Rivals
from .protocols import Neighbourhood, Scan

RANDOM_EVERY = 24  # one step in this many offers a single random option, since best changes alone can circle for ever
_FRESH_SHARE = 0.1  # of episodes start away from the archive, so that the search does not stay in one basin
_MOST_EXPLORED = 32  # components scanned at an exchange, which then costs a small share of a period
_LEAST_EXPLORED = 4  # enough to judge the size of a small loss
_SURVEY_WORK = 2**17  # look-ups for each member: a survey cannot be cut short, so it must take well under a second
_HEAT = (0.1, 1.2)  # no one temperature suits every problem, so members draw theirs from this range
_RISE_FACTOR = 6  # one penalty stands for all constraints here, so it must keep up with whichever is broken
_PENALTY_RANGE = (1e-3, 1e12)  # a penalty changes by factors, so it must reach neither zero nor infinity
_BARRED = 1e30  # the loss of an option that is not on offer: above any real one, and finite in float32
_LEAST_TELLING_LOSS = 1e-6  # a smaller one is a tie, and says nothing of the scale
_MOST_TELLING_LOSS = 100  # a larger one is from a cost that forbids, as a score's whole range is about 1
_ESCAPE = 0.01  # the gain in leaving a solution whose scores are not finite


class Members(NamedTuple):
    current: Any
    aims: Aims
    rivals: Rivals
    penalty: Array  # (P,) energy per unit of violation
    heat: Array  # (P,) the member's own factor on the temperature
    loss_scale: Array  # (P,) a typical small loss, times the heat
    rest: Array  # (P, c) float32 steps since each component was examined


class Change(NamedTuple):
    component: Array  # (P,)
    option: Any  # (P,) arrays: one of a scan's options
    non_finite: Array  # (P,) how many of that scan's were NaN or infinite


class WeightedGuide(NamedTuple):
    neighbourhood: Neighbourhood
    heat_factor: Any = np.float32(1)  # a factor on every member's heat

    @property
    def components(self) -> int:
        return self.neighbourhood.components

    @property
    def live(self) -> Array | None:
        return getattr(self.neighbourhood, "live", None)

    @property
    def neighbours(self) -> int:
        """Host. Options that are padding do not count."""
        return int(getattr(self.neighbourhood, "live_width", self.neighbourhood.width))

    @property
    def explored(self) -> int:
        affordable = max(_SURVEY_WORK // max(getattr(self.neighbourhood, "scan_work", 1), 1), _LEAST_EXPLORED)
        return min(self.components, _MOST_EXPLORED, affordable)

    def launch(self, front: Front, bits: Array) -> Members:
        neighbourhood = self.neighbourhood
        aim, row = aims.draw_aims(front, neighbourhood.units, draws.stream(bits, 0))
        fresh = (front.size == 0) | (draws.uniform(draws.stream(bits, 1)) < _FRESH_SHARE)
        solutions = where_members(
            fresh, neighbourhood.start(aim.weights, draws.stream(bits, 2)), take(front.solutions, row)
        )
        current = neighbourhood.begin(solutions, aim.weights, draws.stream(bits, 3))
        corner = jnp.nan_to_num(neighbourhood.points(current).scores, posinf=0)
        aim = where_members(fresh, Aims(aim.weights, corner, jnp.zeros_like(aim.steepness)), aim)
        one = jnp.ones_like(aim.steepness)
        unknown = Rivals(jnp.zeros((*aim.weights.shape, aims.RIVALS), jnp.float32), one)
        heat = draws.log_uniform(draws.stream(bits, 4), *_HEAT) * self.heat_factor
        loss_scale, rest = 0 * one, jnp.ones((len(one), self.components), jnp.float32)
        return Members(current, aim, unknown, penalty=one, heat=heat, loss_scale=loss_scale, rest=rest)

    def explore(self, members: Members, front: Front, bits: Array) -> tuple[Members, Points]:
        """Pareto local search: each member's most novel neighbour. New members also learn the size of a small loss."""
        members = members._replace(rivals=aims.find_rivals(members.aims, front))
        novelty, changes, losses = self._survey(members, bits)
        dullness, turn = rough_min(-novelty)
        change = jax.tree.map(lambda table: take_own(table, turn), changes)
        staying = self.novelty(members, front, self.points(members).scores)
        found = self.points(self.apply(members, change, -dullness > staying))

        typical = _typical_loss(losses)
        loss_scale = jnp.where(members.loss_scale > 0, members.loss_scale, typical * members.heat)
        return members._replace(loss_scale=loss_scale), found

    def _survey(self, members: Members, bits: Array) -> tuple[Array, Change, Array]:
        """Scan a run of E components. For each: the (P, E) most novelty, the change that has it, and the least loss."""
        count = self.components if self.live is None else self.live
        first = draws.below(bits, count)

        def look(turn: Array) -> tuple[Array, Change, Array]:
            component = (first + turn) % count
            scan = self.neighbourhood.scan(members.current, component, draws.at_iteration(bits, turn))
            above = aims.offsets(members.aims, scan.scores)
            novelty = aims.novelty(members.aims, members.rivals, self.neighbourhood.units, above)
            dullness, best = rough_min(jnp.where(scan.violation > 0, 0, -novelty))
            return -dullness, _chosen(scan, component, best), self._losses(members, scan).min(axis=1)

        return jax.tree.map(
            lambda table: table.swapaxes(0, 1), lax.map(look, jnp.arange(self.explored, dtype=jnp.int32))
        )

    def _losses(self, members: Members, scan: Scan) -> Array:
        """(P, c) the rise in energy and penalised violation with each option."""
        neighbourhood, aim = self.neighbourhood, members.aims
        now = aims.energy(aim, aims.offsets(aim, neighbourhood.points(members.current).scores[:, :, None]))
        charge = members.penalty[:, None] * (scan.violation - neighbourhood.violation(members.current)[:, None])
        losses = aims.energy(aim, aims.offsets(aim, scan.scores)) - now + charge
        if jnp.issubdtype(scan.scores.dtype, jnp.floating):
            finite = jnp.isfinite(scan.scores).all(axis=1)
            escape = finite * np.float32(-_ESCAPE) + jnp.nan_to_num(charge, posinf=0, neginf=0)
            losses = jnp.where(jnp.isfinite(now), jnp.where(finite, losses, _BARRED), escape)
        return jnp.where(losses < _BARRED, losses, _BARRED)

    def regret(self, members: Members, bits: Array) -> Array:
        """Weighted by rest, so that a component whose regret cannot be mended does not take every turn."""
        return self.neighbourhood.regret(members.current, members.aims.weights) * members.rest

    def propose(self, members: Members, component: Array, bits: Array) -> tuple[Change, Array]:
        """The best option, or now and then a random one, since best changes alone can circle for ever.

        Each loss is blurred by up to a typical small one, so that ties and near ties all get their turn.
        """
        scan = self.neighbourhood.scan(members.current, component, draws.stream(bits, 0))
        width = self.neighbourhood.width
        only = draws.below(bits, RANDOM_EVERY * width)[:, None]
        offered = (only >= width) | (columns(*scan.violation.shape) == only)
        blur = members.loss_scale[:, None] * draws.uniform(draws.fan_out(draws.stream(bits, 1), width))
        blurred, best = rough_min(jnp.where(offered, self._losses(members, scan) + blur, _BARRED))
        loss = blurred - take_own(blur, best)
        return _chosen(scan, component, best), jnp.where(loss < _BARRED / 2, loss / members.loss_scale, jnp.inf)

    def non_finite(self, change: Change) -> Array:
        return change.non_finite

    def apply(self, members: Members, change: Change, accept: Array) -> Members:
        rest = put_own(members.rest + 1, change.component, jnp.zeros_like(members.heat))
        return members._replace(current=self.neighbourhood.apply(members.current, *change[:2], accept), rest=rest)

    def adapt(self, members: Members, rise: Array | float, fall: Array | float) -> Members:
        infeasible = self.neighbourhood.violation(members.current) > 0
        factor = jnp.where(infeasible, 1 + _RISE_FACTOR * rise, 1 - fall).astype(jnp.float32)
        return members._replace(penalty=jnp.clip(members.penalty * factor, *_PENALTY_RANGE))

    def points(self, members: Members) -> Points:
        return self.neighbourhood.points(members.current)

    def solutions(self, members: Members, brief: Array) -> Array:
        return self.neighbourhood.solutions(members.current, brief)

    def novelty(self, members: Members, front: Front, scores: Array) -> Array:
        above = aims.offsets(members.aims, scores[:, :, None])
        return aims.novelty(members.aims, members.rivals, self.neighbourhood.units, above)[:, 0]


def _typical_loss(losses: Array) -> Array:
    """(P, c) losses -> the (P,) geometric mean size of those that are neither ties nor prohibitive."""
    telling = (jnp.abs(losses) > _LEAST_TELLING_LOSS) & (jnp.abs(losses) < _MOST_TELLING_LOSS)
    logs = jnp.where(telling, jnp.log(jnp.abs(losses)), 0).sum(axis=1)
    return jnp.exp(logs / jnp.maximum(telling.sum(axis=1, dtype=jnp.float32), 1))


def _chosen(scan: Scan, component: Array, position: Array) -> Change:
    return Change(
        component,
        position if scan.options is None else jax.tree.map(lambda table: take_own(table, position), scan.options),
        (~jnp.isfinite(scan.scores).all(axis=1)).sum(axis=1, dtype=jnp.uint32),
    )
