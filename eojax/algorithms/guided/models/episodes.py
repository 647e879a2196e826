"""Beginning an episode: a member's aim, temperament, start and core."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ....kernels import draws
from ....kernels.arrays import take
from ....kernels.loops import Loops, get, put
from ....problem import Front
from ..finds import no_finds
from ..protocols import Tuning
from .changes import broken_marks
from .member import LONGEST_LEASH, WIDEST, Episode, Member, Position, Temperament, Walk
from .row_prices import NEIGHBOURS, Prices
from .tables import Tables

# Each episode draws from these ranges, with every ratio as likely as the next. They are wide because no one value
# suits every model. The first three multiply guided-eo's settings.
_RANGES = {
    "temperature": (0.003, 0.1),  # in the episode's unit of energy
    "rise": (4, 100),
    "fall": (0.3, 10),
    "leash": (6, LONGEST_LEASH),
    "repair_width": (12, WIDEST),
    "search_width": (8, 96),
    "tenure": (1, 5),
    "penalty": (0.07, 1.5),  # for a typical entry, in that unit
    "price_share": (0.2, 4),  # of a row's price, which is added to that
    "core": (0.08, 0.7),  # the largest reduced cost in it, in that unit
    "steepness": (0.01, 2),
    "wide_core": (1, 100),  # widens it now and then; and always while nothing is feasible
}
_NOISE = 0.02  # of that unit: it breaks ties, and more only hid good changes
_HULL_SHARE = 0.3  # of aims are a direction's best point; the rest are any point, and so reach the hollows
_FRESH_SHARE = 0.04  # of episodes start from the relaxation, in case the front is stuck far from it; more at first
# Of episodes have a wide core, so that no solution is out of reach. Most do if there are switches, since the relaxation
# then sets those partly, and its reduced costs mislead.
_WIDE_CORE_SHARES = (0.7, 0.04)
_LEAST_GAP = 1e-3  # in typical small losses, for a start that meets its bound
_BLIND_GAP = 4  # likewise, while nothing is feasible


class _Aim(NamedTuple):
    direction: Array
    other: Array  # a neighbouring direction
    share: Array  # of that one

    def mixed(self, table: Array) -> Array:
        share = self.share.astype(table.dtype)
        return (1 - share) * get(table, self.direction) + share * get(table, self.other)


def _weighted(table: Array, weights: Array) -> Array:
    """(r, k) and (k,) -> (r,) sums. Term by term, as XLA is slow to reduce so short an axis."""
    return reduce(jnp.add, (table[:, at] * weights[at] for at in range(len(weights))))


def _chance(bits: Array, purpose: int, share: Array | float) -> Array:
    return draws.uniform(draws.stream(bits, purpose)) < share


def _aim(prices: Prices, directions: Array | int, front: Front, bits: Array) -> tuple[_Aim, Array, Array, Array]:
    """A direction, the row of the front to start from, the (k,) corner, and whether the aim is on the hull."""
    scores, last = front.scores.astype(float), jnp.maximum(front.size, 1) - 1
    row = draws.within(draws.stream(bits, 0), last + 1)
    corner = get(front.scores, row)
    if len(prices.spans) == 2:  # half the draws go by distance along the front, so that its gaps get their share
        along = _weighted(jnp.abs(scores - scores[:1]), 1 / prices.spans)
        farther = (along <= along[-1] * draws.uniform(draws.stream(bits, 1))).sum(dtype=np.int32) - 1
        row = jnp.where(_chance(bits, 2, 0.5), jnp.minimum(farther, last), row)
        corner = jnp.maximum(get(front.scores, row), get(front.scores, jnp.minimum(row + 1, last)))
        row = jnp.minimum(row + _chance(bits, 3, 0.5), last)
    on_hull = _chance(bits, 4, _HULL_SHARE) | (front.size == 0)
    suited = (_weighted(prices.weights, get(scores, row)) - prices.floors).argmin().astype(np.int32)
    direction = jnp.where(on_hull, draws.within(draws.stream(bits, 5), directions), suited)
    other = get(get(prices.neighbours, direction), draws.within(draws.stream(bits, 6), NEIGHBOURS))
    aim = _Aim(direction, other, draws.uniform(draws.stream(bits, 7)) / 2)
    best = _weighted(scores, aim.mixed(prices.weights)).argmin().astype(np.int32)
    return aim, jnp.where(on_hull, best, row), corner, on_hull


def _shifted(tables: Tables, prices: Prices, values: Array, bits: Array) -> tuple[Array, Array]:
    """The (N + 1,) values with some levers shifted, and which are to be held. Half the peaks are only held."""
    words = draws.fan_out(bits, len(values))
    held = draws.uniform(words) < prices.hold_chance
    strides = jnp.exp(prices.log_reach * draws.uniform(words << 16)).astype(np.int64) * (
        (prices.log_reach == 0) | ((words & 2) == 0)
    )
    down = (values == tables.high) | ((values > tables.low) & ((words & 1) == 0))
    return jnp.clip(values + held * jnp.where(down, -strides, strides) * tables.stride, tables.low, tables.high), held


def _position(loops: Loops, tables: Tables, values: Array, leaning: Array) -> Position:
    """Each choice takes the option that the (N + 1,) `leaning` favours, and the other columns their `values`."""

    def favoured(choice: Array, _: Array) -> tuple[Array, Array]:
        """Of equals the last, which is the empty option if there is one."""
        start, stop = get(tables.choice_starts, choice), get(tables.choice_starts, choice + 1)

        def option(back: Array) -> tuple[Array, Array]:
            return -get(leaning, stop - 1 - back), stop - 1 - back

        return choice, loops.best(0, stop - start, option, (jnp.asarray(np.inf, leaning.dtype), start))[1]

    def term(at: Array, _: Array) -> tuple[Array, Array]:
        column, each = get(tables.row_entries, at)
        return get(tables.entry_rows, at), each * get(values, column)

    held = loops.add_at(jnp.zeros(tables.blank_choice + 1, np.int32), 0, tables.blank_choice, favoured)
    held, columns = put(held, tables.blank_choice, tables.blank_column), jnp.arange(len(values), dtype=np.int32)
    values = jnp.where(tables.choice == tables.blank_choice, values, take(held, tables.choice) == columns)
    sums = loops.add_at(jnp.zeros_like(tables.row_low), 0, tables.row_starts[-1], term)
    broken = broken_marks((sums < tables.row_low) | (sums > tables.row_high))
    scores = (values[:, None] * tables.costs).sum(axis=0) + tables.offsets
    return Position(values.astype(tables.low.dtype), held, sums, broken, scores)


def _core(loops: Loops, tables: Tables, wanted: Array) -> tuple[Array, Array, Array, Array]:
    """The lists of an `Episode`, for the (N + 1,) wanted columns. A choice that has just one is left out."""
    before = loops.running_count(wanted)[1]
    options = put(jnp.diff(take(before, tables.choice_starts)), tables.blank_choice, 2)
    wanted = put(wanted & (take(options, tables.choice) > 1), tables.blank_column, False)
    entries, entries_before = loops.running_count(take(wanted, tables.row_entries[:, 0]))
    return *loops.running_count(wanted), entries, take(entries_before, tables.row_starts)


def launch(
    loops: Loops,
    tables: Tables,
    prices: Prices,
    directions: Array | int,
    values_of: Callable[[Array], Array],
    front: Front,
    tuning: Tuning,
    bits: Array,
) -> Member:
    """It aims along one of the first `directions`. `values_of` gives a solution's counted values."""
    lows, highs = np.array([*_RANGES.values()], np.float32).T
    numbers = draws.log_uniform(draws.fan_out(draws.stream(bits, 10), len(lows)), lows, highs).astype(float)
    drawn: dict[str, Any] = dict(zip(_RANGES, numbers, strict=True))
    aim, row, corner, on_hull = _aim(prices, directions, front, draws.stream(bits, 11))
    weights, loss, blind = aim.mixed(prices.weights), aim.mixed(prices.losses), front.size == 0
    gap = (weights * get(front.scores, row)).sum() - aim.mixed(prices.floors)
    unit = jnp.sqrt(loss * jnp.where(blind, _BLIND_GAP * loss, jnp.maximum(gap, _LEAST_GAP * loss)))

    fresh, relaxed = (
        blind | _chance(bits, 12, _FRESH_SHARE + 1 / (1 + tuning.exchanges)),
        get(prices.starts, aim.direction),
    )
    known = jnp.where(
        tables.variable < 0, 0, take(values_of(get(front.solutions, row)), jnp.maximum(tables.variable, 0))
    )
    values = jnp.where(fresh, jnp.round(relaxed).astype(np.int64) + tables.low, known)
    values, held = _shifted(tables, prices, jnp.clip(values, tables.low, tables.high), draws.stream(bits, 13))
    leaning = jnp.where(fresh, relaxed, known + 0.5 * (tables.variable < 0))
    position = loops.whole(partial(_position, loops, tables))(values, leaning)

    switches = ((prices.hold_chance > 0) & (prices.log_reach == 0)).any()
    reduced, wide = aim.mixed(prices.reduced_costs), blind | _chance(bits, 14, jnp.where(switches, *_WIDE_CORE_SHARES))
    width = drawn["core"] * jnp.where(wide, jnp.maximum(unit, loss) * drawn["wide_core"], unit)
    cheap = jnp.abs(reduced) <= width * (0.5 + draws.uniform(draws.fan_out(draws.stream(bits, 15), len(values))))
    preferred = jnp.where((reduced > 0) | (tables.choice != tables.blank_choice), tables.low, tables.high)
    core = _core(loops, tables, (cheap | (position.values != preferred)) & ~held)

    temperament = Temperament(
        temperature=tuning.temperature * drawn["temperature"] * unit,
        cooling=jnp.log(jnp.maximum(tuning.cooling, 1e-9)).astype(float) / tuning.lifetime,
        noise=_NOISE * unit,
        rise=tuning.penalty_rise * drawn["rise"],
        fall=jnp.minimum(tuning.penalty_fall * drawn["fall"], 1),
        **{name: drawn[name].astype(np.int32) for name in ("leash", "repair_width", "search_width", "tenure")},
    )
    row_prices = aim.mixed(prices.prices)
    penalties = drawn["penalty"] * (unit / tables.row_size + drawn["price_share"] * jnp.abs(row_prices))
    costs, steepness = _weighted(tables.costs, weights), jnp.where(on_hull | fresh, 0, drawn["steepness"])
    episode = Episode(temperament, weights, corner, steepness, costs, row_prices, penalties, *core)
    return Member(episode, _first_walk(tables, position))


def _first_walk(tables: Tables, position: Position) -> Walk:
    return Walk(
        position=position,
        growth=jnp.zeros(len(tables.row_low), float),
        ease=np.float64(1),
        barred_until=jnp.full(len(tables.low), -1, np.int32),
        anchor=np.float64(np.inf),
        trail_columns=jnp.zeros(LONGEST_LEASH + 1, np.int32),
        trail_amounts=jnp.zeros(LONGEST_LEASH + 1, np.int64),
        depth=np.int32(0),
        returning=np.False_,
        age=np.int32(0),
        finds=no_finds(position.values, position.scores),
    )
