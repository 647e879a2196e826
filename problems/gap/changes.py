"""The best change to one job, for each member of `guided-eo`: a move, a swap or a chain.

A move gives the job to another agent. In a swap, a partner comes from that agent in return. In a chain the job makes
its best move, and a partner from some third agent takes its place. A loss is the rise in cost plus penalised violation.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from eojax.algorithms.guided.weighted_guide import RANDOM_EVERY
from eojax.kernels import draws
from eojax.kernels.arrays import columns, rough_min, take_own

from .ladder import BARRED


class Change(NamedTuple):
    """`job` goes from `home` to `agent`, and `partner` from `away` to `home`.

    In a plain move the job is its own partner, and `away` is `home`.
    """

    job: Array  # (P,), like the rest
    home: Array
    agent: Array
    partner: Array
    away: Array


class Terms(NamedTuple):
    """What some agents mean for the job."""

    penalty: Array
    violation: Array  # now; negative where there is room
    cost: Array  # of the job on that agent
    use: Array  # likewise, its resource

    @staticmethod
    def of(table: Array) -> "Terms":
        """From a (..., 4) table, in which they are stored together so that one gather reads them all."""
        return Terms(*jnp.moveaxis(table, -1, 0))


class Partners(NamedTuple):
    """(P, K) jobs that might take the job's place at its home."""

    job: Array
    away: Array  # their agents now
    cost_here: Array  # at the job's home
    use_here: Array
    cost_away: Array
    use_away: Array


class Move(NamedTuple):
    target: Array  # (P,) the agent
    arriving: Array  # (P,) the loss at that agent
    loss: Array  # (P,) with the penalty that is left at home
    at_random: Array  # (P,) whether it is the only change on offer


class Pair(NamedTuple):
    slot: Array  # (P,) the partner's place among the K
    swaps: Array  # (P,) or else it is a chain
    loss: Array  # (P,)


def best_change(job: Array, home: Array, terms: Array, partners: Partners, bits: Array) -> tuple[Change, Array]:
    """(P,) jobs, their (P,) agents and the (P, m, 4) table of `Terms` -> the best change, and its (P,) loss.

    The loss is infinite where no change is possible.
    """
    at_home = Terms.of(take_own(terms, home))
    move = _best_move(home, Terms.of(terms), at_home, bits)
    pair = _best_pair(home, partners, Terms.of(take_own(terms, partners.away)), at_home, move)

    paired = pair.loss < move.loss
    away = jnp.where(paired, take_own(partners.away, pair.slot), home)
    partner = jnp.where(paired, take_own(partners.job, pair.slot), job)
    change = Change(job, home, jnp.where(paired & pair.swaps, away, move.target), partner, away)
    # Every change takes the job from its home, so the losses above leave that part out.
    leaving = -at_home.cost - at_home.penalty * jnp.maximum(at_home.violation, 0)
    least = jnp.minimum(pair.loss, move.loss)
    return change, jnp.where(least < BARRED / 2, leaving + least, jnp.inf)


def _best_move(home: Array, agents: Terms, at_home: Terms, bits: Array) -> Move:
    """The best of the (P, m) agents to move to; or now and then, a random one."""
    count = agents.cost.shape[1]
    added = jnp.maximum(agents.violation + agents.use, 0) - jnp.maximum(agents.violation, 0)
    only = draws.below(bits, RANDOM_EVERY * count)[:, None]
    at_random, agent = only < count, columns(len(home), count)
    barred = (agent == home[:, None]) | (at_random & (agent != only))
    arriving, target = rough_min(jnp.where(barred, BARRED, agents.cost + agents.penalty * added))
    left_at_home = at_home.penalty * jnp.maximum(at_home.violation - at_home.use, 0)
    return Move(target, arriving, arriving + left_at_home, at_random[:, 0])


def _best_pair(home: Array, partners: Partners, away: Terms, at_home: Terms, move: Move) -> Pair:
    """The best swap or chain with one of the (P, K) partners, whose agents' terms are `away`."""
    refilled = at_home.penalty[:, None] * jnp.maximum((at_home.violation - at_home.use)[:, None] + partners.use_here, 0)
    pulled = partners.cost_here - partners.cost_away + refilled - away.penalty * jnp.maximum(away.violation, 0)
    swap = away.cost + away.penalty * jnp.maximum(away.violation - partners.use_away + away.use, 0)
    chain = move.arriving[:, None] + away.penalty * jnp.maximum(away.violation - partners.use_away, 0)
    chain = jnp.where(partners.away == move.target[:, None], BARRED, chain)
    losses = jnp.where(partners.away == home[:, None], BARRED, pulled + jnp.minimum(swap, chain))
    # One reduction finds both the partner and the kind: the tag's last bit says whether it is a swap.
    loss, tag = rough_min(losses, 2 * columns(*losses.shape) + (swap <= chain), 2 * losses.shape[1])
    return Pair(tag >> 1, tag & 1 == 1, jnp.where(move.at_random, BARRED, loss))
