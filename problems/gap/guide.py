"""The assignment problem's part of `guided-eo`: members that minimise cost plus penalised violation under a load cap.

On a CPU each gather is a kernel of its own, whose launch costs as much as its work. So values that are
read together are stored together, and lookups in one table are stacked into one.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.algorithms.guided import caps
from eojax.algorithms.guided.namespaces import least_places, mapped, namespace
from eojax.kernels import draws
from eojax.kernels.arrays import columns, put_own, rough_min, take, take_cell, take_own
from eojax.problem import Front, Points

from .changes import Change, Partners, best_change
from .ladder import BARRED, effort, price_ladder, priced_costs, typical_size
from .tables import Tables

_PARTNERS = 32  # tried for a swap or a chain, so that a step's work does not grow with the jobs
_NEAR = 2  # in typical jobs' resources: an archived point whose load is this close to the cap is a better start
_LOSS_SHARE = 0.5  # of a typical loss in a first penalty, so that it is above zero where the prices are not
_HUGE = 4  # in typical losses per job: a larger gap to the bound comes from a few huge costs
_STAKE_PENALTY = 4  # in stakes per typical job over the limit, so that paying a huge cost beats a violation
_STAKE_HEAT = 0.25  # in stakes: the most that the boldest member adds to its loss scale
_BOLDNESS_POWER = 8  # keeps that addition small for all but a few, since heat spoils the ordinary costs
_PENALTY_RANGE = (1e-16, 1e16)  # a penalty changes by factors, so it must reach neither zero nor infinity
_NARROW_QUARTERS = 3  # of the gaps set the scale; the widest quarter holds the jobs with only one sensible agent
_LEAST_SCALE = 0.005  # of a typical priced cost, since identical agents leave no gap at all
_NOT_DRAWN = 2  # above any uniform draw


class Members(NamedTuple):
    solution: Array  # (P, n)
    regret: Array  # (P, n) priced cost of the job's agent, above that of its best
    cost: Array  # (P,)
    loads: Array  # (P, m)
    limits: Array  # (P, m) the lesser of capacity and cap
    penalty: Array  # (P, m) per unit of violation
    rung: Array  # (P,)
    loss_scale: Array  # (P,)

    @property
    def violation(self) -> Array:
        """(P, m) float32 load above the limit; negative where there is room."""
        return (self.loads - self.limits).astype(jnp.float32)


class GAPGuide(NamedTuple):
    tables: Tables
    pairs: Array  # (n, m, 2) float32 cost and resource; the cost is BARRED where forbidden
    exact: Array  # (n, m, 2) the same in whole units
    ladder: caps.Ladder
    prices: Array  # (G, m)
    load_prices: Array  # (m,)
    dearest: Array  # () the largest allowed cost
    regrets: Array  # (G, n, m)
    starts: Array  # (G, n) the best agent of each job at those prices
    partners: Array  # (G, m, K) the jobs for which the agent is the closest call
    partner_pairs: Array  # (G, m, 2, K) their costs and resources on it
    scales: Array  # (G, 2) a typical gap between a job's two best agents, and a typical resource
    live: Any = None  # () how many of the jobs are real, if the tables are padded

    @property
    def neighbours(self) -> int:
        return len(self.load_prices) - 1 + 2 * self.partners.shape[2]

    @property
    def components(self) -> int:
        return len(self.pairs)

    @property
    def explored(self) -> int:
        return 0

    def explore(self, members: Members, front: Front, bits: Array) -> tuple[Members, Points]:
        return members, self.points(members)

    def launch(self, front: Front, bits: Array) -> Members:
        cap, gap = caps.draw_caps(front, self.ladder, draws.stream(bits, 0))
        rung = caps.nearest_rung(self.ladder, cap)
        prices, (loss_scale, job_size) = take(self.prices, rung), take(self.scales, rung).T
        solution = self._first_solutions(front, cap, rung, job_size, draws.stream(bits, 1))
        regret = self._regrets(rung, columns(*solution.shape), solution)
        limits = jnp.minimum(self.tables.capacity[None], cap[:, None])
        # An agent whose own price is low must still be kept within its limit, so all get the mean price on top.
        penalty = prices + (prices.mean(axis=1) + _LOSS_SHARE * loss_scale / job_size)[:, None]
        stake, boldness = self._stakes(gap, loss_scale, draws.stream(bits, 2))
        penalty += (_STAKE_PENALTY * stake / job_size)[:, None]
        loss_scale += stake * boldness**_BOLDNESS_POWER * _STAKE_HEAT
        return Members(solution, regret, *self.tables.totals(solution), limits, penalty, rung, loss_scale)

    def _first_solutions(self, front: Front, cap: Array, rung: Array, job_size: Array, bits: Array) -> Array:
        """(P, n) the archived solution at or beside each cap; or if none is near, each job's best agent at its rung."""
        shift = jnp.round(2 * draws.uniform(bits) - 1).astype(jnp.int32)
        row = jnp.clip(caps.cheapest_within(front, cap) + shift, 0, jnp.maximum(front.size - 1, 0))
        distance = jnp.abs(take(front.scores[:, 1], row) - cap).astype(jnp.float32)
        near = (front.size > 0) & ((distance <= _NEAR * job_size) | (cap == self.ladder.loosest))
        priced_start = take(self.starts, rung).astype(front.solutions.dtype)
        return jnp.where(near[:, None], take(front.solutions, row), priced_start)

    def _stakes(self, gap: Array, loss_scale: Array, bits: Array) -> tuple[Array, Array]:
        """The (P,) huge cost that each member plays for, if any; and its (P,) boldness, from -1 to 1.

        Where a few huge costs decide the matter, ordinary penalties could not grow enough in one episode. So the
        bolder half of the members scale theirs to that cost.
        """
        stake, boldness = jnp.minimum(gap, self.dearest), 2 * draws.uniform(bits) - 1
        jobs = self.components if self.live is None else self.live.astype(jnp.float32)
        return jnp.where((boldness > 0) & (stake > _HUGE * jobs * loss_scale), stake, 0), boldness

    def _regrets(self, rung: Array, jobs: Array, agents: Array) -> Array:
        """(P,) rungs, (P, c) jobs and (P, c) agents -> (P, c) regrets."""
        _, job_count, agent_count = self.regrets.shape
        return take_cell(self.regrets.reshape(-1, agent_count), rung[:, None] * job_count + jobs, agents)

    def regret(self, members: Members, bits: Array) -> Array:
        """The jobs of one agent that is over its limit, drawn at random, also bear its penalty."""
        order = draws.uniform(draws.fan_out(bits, members.loads.shape[1]))
        first, agent = rough_min(jnp.where(members.violation > 0, order, _NOT_DRAWN))
        blame = jnp.where(first < _NOT_DRAWN, take_own(members.penalty, agent), 0)
        blamed = members.solution == agent.astype(members.solution.dtype)[:, None]
        return members.regret + jnp.where(blamed, blame[:, None], 0)

    def propose(self, members: Members, component: Array, bits: Array) -> tuple[Change, Array]:
        job, home = component, take_own(members.solution, component).astype(jnp.int32)
        job_pairs = take(self.pairs, job)
        terms = jnp.stack([members.penalty, members.violation, job_pairs[..., 0], job_pairs[..., 1]], axis=-1)
        change, loss = best_change(job, home, terms, self._partners(members, home), bits)
        return change, loss / members.loss_scale

    def _partners(self, members: Members, home: Array) -> Partners:
        """The jobs for which each (P,) vacated agent is the closest call, at the member's prices."""
        job = take_cell(self.partners, members.rung, home)
        cost_here, use_here = jnp.moveaxis(take_cell(self.partner_pairs, members.rung, home), 1, 0)
        away = take_own(members.solution, job).astype(jnp.int32)
        cost_away, use_away = jnp.moveaxis(take_cell(self.pairs, job, away), -1, 0)
        return Partners(job, away, cost_here, use_here, cost_away, use_away)

    def non_finite(self, change: Change) -> Array:
        return jnp.zeros(len(change[0]), jnp.uint32)

    def apply(self, members: Members, change: Change, accept: Array) -> Members:
        job, home = change.job, change.home
        # A refused change becomes a move to where the job already is.
        steps = jnp.stack([change.partner, job, home, change.agent, change.away, home], axis=1)
        steps = jnp.where(accept[:, None], steps, jnp.stack([job, job, home, home, home, home], axis=1))
        jobs, agents = steps[:, :2], steps[:, 2:]  # agents: the two new ones, then the two old
        pairs = take_cell(self.exact, jnp.tile(jobs, (1, 2)), agents)
        regrets = self._regrets(members.rung, jobs, agents[:, :2])
        solution, regret, cost, loads = members[:4]
        for slot in range(2):
            solution = put_own(solution, jobs[:, slot], agents[:, slot])
            regret = put_own(regret, jobs[:, slot], regrets[:, slot])
        for slot, sign in enumerate((1, 1, -1, -1)):
            cost += sign * pairs[:, slot, 0]
            loads += jnp.where(columns(*loads.shape) == agents[:, slot, None], sign * pairs[:, slot, 1:], 0)
        return members._replace(solution=solution, regret=regret, cost=cost, loads=loads)

    def adapt(self, members: Members, rise: Array | float, fall: Array | float) -> Members:
        over = members.loads > members.limits
        factor = jnp.where(over.any(axis=1, keepdims=True), jnp.where(over, 1 + rise, 1), 1 - fall)
        penalty = members.penalty * factor.astype(jnp.float32)
        return members._replace(penalty=jnp.clip(penalty, *_PENALTY_RANGE))

    def points(self, members: Members) -> Points:
        return Points(members.solution, *self.tables.outcome(members.cost, members.loads))

    def solutions(self, members: Members, brief: Array) -> Array:
        return brief

    def novelty(self, members: Members, front: Front, scores: Array) -> Array:
        return caps.novelty(front, scores)


def build_guide(tables: Tables, live: Any = None) -> GAPGuide:
    """Price the instance, and list for each rung what its members need. NumPy or JAX."""
    xp, (agents, jobs) = namespace(tables.cost), tables.cost.shape
    cost = xp.where(tables.allowed, tables.cost.astype(np.float32), BARRED)
    resource = xp.where(tables.allowed, tables.resource, 0).astype(np.float32)
    pairs = xp.stack([cost.T, resource.T], axis=-1)
    ladder, prices, load_prices = price_ladder(tables, cost, resource, xp.float32(jobs if live is None else live))

    def survey(rung_prices: Array) -> tuple[Array, ...]:
        priced = priced_costs(cost, resource, rung_prices[None])[0]
        least, best = priced.min(axis=0), priced.argmin(axis=0).astype(np.int32)
        regret = xp.maximum(priced - least[None], 0)
        is_best = xp.arange(agents, dtype=np.int32)[:, None] == best[None]
        gap = xp.where(is_best, BARRED, regret).min(axis=0)
        partners = least_places(xp.where(is_best, gap[None], regret), min(_PARTNERS, jobs))
        partner_pairs = pairs[partners, xp.arange(agents)[:, None]].transpose(0, 2, 1)
        scale = xp.maximum(_typical_gap(gap), _LEAST_SCALE * typical_size(least))
        job_size = typical_size(xp.where(is_best, resource, 0))
        return regret.T, best, partners, partner_pairs, xp.stack([scale, job_size])

    exact = xp.stack([tables.cost.T, tables.resource.T], axis=-1)
    dearest = tables.cost.max().astype(np.float32)
    return GAPGuide._make([tables, pairs, exact, ladder, prices, load_prices, dearest, *mapped(survey, prices), live])


def blank_guide(tables: Tables, live: Any) -> GAPGuide:
    """Traced. Zeros in the shapes that `build_guide` gives, which would take far longer to trace."""
    (agents, jobs), whole, real = tables.cost.shape, tables.cost.dtype, np.float32
    rungs, partners, zeros = effort(tables.cost.size)[0], min(_PARTNERS, jobs), jnp.zeros
    return GAPGuide(
        tables,
        pairs=zeros((jobs, agents, 2), real),
        exact=zeros((jobs, agents, 2), whole),
        ladder=caps.Ladder(zeros(rungs, whole), zeros(rungs, real), zeros(rungs, real), zeros((), whole)),
        prices=zeros((rungs, agents), real),
        load_prices=zeros(agents, real),
        dearest=zeros((), real),
        regrets=zeros((rungs, jobs, agents), real),
        starts=zeros((rungs, jobs), np.int32),
        partners=zeros((rungs, agents, partners), np.int32),
        partner_pairs=zeros((rungs, agents, 2, partners), real),
        scales=zeros((rungs, 2), real),
        live=live,
    )


def _typical_gap(gap: Array) -> Array:
    """(n,) gaps between each job's two best agents -> the mean of the narrower ones."""
    xp, open_jobs = namespace(gap), (gap < BARRED / 2).sum(dtype=np.int32)
    narrow = xp.arange(len(gap), dtype=np.int32) < (_NARROW_QUARTERS * open_jobs + 3) // 4
    return xp.where(narrow, xp.sort(gap), 0).sum() / xp.maximum(narrow.sum(dtype=np.float32), 1)
