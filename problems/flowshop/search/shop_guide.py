"""A flow shop's `LoopGuide`, and how it launches a member."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.algorithms.guided.finds import no_finds
from eojax.algorithms.guided.guided_settings import GuidedSettings
from eojax.algorithms.guided.orders import shuffled
from eojax.algorithms.guided.pace import Pace, period_of
from eojax.algorithms.guided.protocols import Tuning
from eojax.algorithms.guided.weightings import draw_weighting
from eojax.kernels import draws
from eojax.kernels.arrays import TINY
from eojax.kernels.loops import Loops, get
from eojax.problem import Front

from ..scores import MAKESPAN, Objectives, Tables, of_order
from .member import REMOVALS, Episode, Member, Schedule, Walk
from .moves import Scope, no_heads
from .step import step

_STEPS_PER_JOB = 64  # between exchanges, roughly
_MEMBERS = 4  # on each core: few, so that each episode can be long
_PERIODS = 4  # in a mean episode
_SLOTS = 32  # a good order's neighbours are often new points too
_MAKESPAN_END_SHARE, _OTHER_ENDS_SHARE = 0.25, 0.1  # of episodes. The least makespan is the hardest point to find
_FRESH_SHARE = 0.35  # start from a random order, as good orders can lie far apart
_STEEP_SHARE, _STEEPNESS = 0.3, (0.5, 4)  # have a corner, to reach the front's hollows
# Rebuilding does best for the makespan, which most moves leave level. Annealing does best for the sums.
_REBUILDING_SHARES = (0.1, 0.8)  # of episodes, where the makespan counts for nothing and for all
_REBUILDING_POWER = 8  # of its share, as a little of any sum is enough to break the ties
_SWAP_SHARE = 0.3  # of the steps of annealing. A swap shifts no other job, which suits the sums
# Temperatures are in typical operations' times, at the default setting.
_ANNEALING = (0.28, 0.9)  # over the root of the jobs, as a long order melts sooner
_ACCEPTING = (0.05, 0.2)  # of a rebuilt order
_TIE_NOISE = 1e-3  # decides only between moves that are as good as each other
_NEVER = 2**31 - 1


def shop_pace(size: int) -> Pace:
    return Pace(period_of(_STEPS_PER_JOB * size), _MEMBERS, periods=_PERIODS)


class ShopGuide(NamedTuple):
    tables: Tables
    objectives: Objectives
    units: Array  # (k,) as `scores.units` gives
    size: Any  # () int32, as in `Scope`

    def launch(self, loops: Loops, front: Front, tuning: Tuning, bits: Array) -> Member:
        def happens(purpose: int, share: Array | float) -> Array:
            return draws.uniform(draws.stream(bits, purpose)) < share

        def between(purpose: int, ends: tuple[float, float]) -> Array:
            return draws.log_uniform(draws.stream(bits, purpose), *ends).astype(float)

        size, heat = self.size, tuning.temperature / GuidedSettings.temperature
        is_makespan = np.array([kind == MAKESPAN for kind, _ in self.objectives])
        end_shares = np.where(is_makespan, _MAKESPAN_END_SHARE, _OTHER_ENDS_SHARE / len(is_makespan))
        weights, _, row = draw_weighting(front, self.units, end_shares, draws.stream(bits, 0))
        fresh = (front.size == 0) | happens(1, _FRESH_SHARE)
        random = shuffled(draws.stream(bits, 2), size, len(self.tables.due))
        order = jnp.where(fresh, random, get(front.solutions, row)).astype(np.int32)
        now = Schedule(order, of_order(self.tables, self.objectives, order, size))
        makespan_share = (weights * self.units * is_makespan).sum()
        least, most = _REBUILDING_SHARES
        rebuilds = happens(3, least + (most - least) * makespan_share**_REBUILDING_POWER)
        episode = Episode(
            weights=weights,
            corner=get(front.scores, row),
            steepness=jnp.where(~fresh & happens(4, _STEEP_SHARE), between(5, _STEEPNESS), 0),
            noise=jnp.where(rebuilds, _TIE_NOISE, heat * between(6, _ANNEALING) / jnp.sqrt(size.astype(float))),
            cooling=jnp.log(jnp.maximum(tuning.cooling, TINY)) / tuning.lifetime,
            swap_share=jnp.where(rebuilds, 0, _SWAP_SHARE).astype(np.float32),
            patience=jnp.where(rebuilds, size, _NEVER).astype(np.int32),
            removals=jnp.minimum(REMOVALS[0] + draws.within(draws.stream(bits, 7), np.ptp(REMOVALS) + 1), size),
            temperature=heat * between(8, _ACCEPTING),
        )
        heads, finds = no_heads(self.tables, self.objectives), no_finds(order, now.scores, _SLOTS)
        waiting, zero = (fresh * size).astype(np.int32), jnp.int32(0)  # a random order is rebuilt whole
        return Member(episode, Walk(now, now, heads, waiting, zero, zero, finds))

    def stepper(self, loops: Loops, episode: Episode, front: Front, widths: Array) -> Callable[[Walk, Array], Walk]:
        return partial(step, Scope(loops, self.tables, self.objectives, self.size), episode, front, widths)

    def present(self, walk: Walk) -> Array:
        return walk.now.order

    def solution(self, values: Array) -> Array:
        return values
