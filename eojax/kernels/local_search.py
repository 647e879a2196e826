"""Non-dominated local search: the best dominating move, then the best dominating swap, until neither exists."""

from functools import reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..problem import Problem
from . import mixtures
from .batches import in_batches, neighbour_bytes, rows_at_once
from .moves import Current

_SWAP_BLOCKS = 4  # more would skip more of the repeated pairs, but each is a kernel to compile
_MOST_ROUNDS_PER_COMPONENT = 100  # never reached with exact scores; rounding could make a search circle
_LEAST_BLOCKED = 64  # components: with fewer, the repeated pairs cost less than the extra kernels


class _Judge(NamedTuple):
    weights: Array
    mixing: Array | None


class _Search(NamedTuple):
    solution: Array
    tally: Any
    improving: Array
    rounds: Array


def neighbours_per_round(problem: Problem) -> int:
    size = problem.encoding.size
    moves = 0 if problem.encoding.moves_are_swaps else size * (problem.encoding.values - 1)
    return moves + size * (size - 1) // 2


def row_bytes(problem: Problem) -> tuple[int, int]:
    """The widest array in a scan of one component's moves, and in one of its swaps."""
    encoding = problem.encoding
    moves = 0 if encoding.moves_are_swaps else encoding.values * neighbour_bytes(problem, "move_outcomes")
    return moves, encoding.size * neighbour_bytes(problem, "swap_outcomes")


def _gains(now: Array, outcomes: tuple[Array, Array], judge: _Judge) -> Array:
    """(k,) scores and neighbours' (k, ...) scores and (...) violations -> (...) int32 in the order of their gains.

    It is positive for just the feasible neighbours that dominate.
    """
    scores, violation = outcomes
    falls = [now[index] - scores[index] for index in range(len(now))]
    parts = falls if judge.mixing is None else list(mixtures.mixed(judge.mixing, jnp.stack(falls)))
    gain = sum(part.astype(jnp.float32) * judge.weights[index] for index, part in enumerate(parts))
    admissible = reduce(jnp.logical_and, (part >= 0 for part in parts), violation <= 0)
    return jnp.where(admissible, lax.bitcast_convert_type(gain, jnp.int32), 0)


def _best(gains: Array) -> tuple[Array, Array]:
    """The first position of the highest of (n,) gains, and whether it is positive.

    One reduction gives both: with two, XLA would compute the gains once for each.
    """

    def higher(first: tuple[Array, Array], second: tuple[Array, Array]) -> tuple[Array, Array]:
        wins = (first[0] > second[0]) | ((first[0] == second[0]) & (first[1] < second[1]))
        return lax.select(wins, first[0], second[0]), lax.select(wins, first[1], second[1])

    positions = jnp.arange(len(gains), dtype=jnp.int32)
    top, position = lax.reduce((gains, positions), (np.int32(0), np.int32(0)), higher, (0,))
    return position, top > 0


def _best_move(
    problem: Problem, solution: Array, tally: Any, judge: _Judge, most_rows: int
) -> tuple[Array, Any, Array]:
    every, now = np.arange(len(solution), dtype=np.int32), problem.outcome(tally)[0]
    gains = in_batches(
        lambda rows: _gains(now, problem.move_outcomes(solution, tally, rows), judge).T, most_rows, every
    ).T
    # A plain maximum is vectorised where a search for a position is not, so the position is found in two stages.
    value, found = _best(gains.max(axis=1))
    component, _ = _best(gains[value])
    value = jnp.where(found, value, solution[component])
    tally = problem.tally_after_move(solution, tally, component, value)
    return problem.encoding.move(solution, component, value), tally, found


def _best_swap(
    problem: Problem, solution: Array, tally: Any, judge: _Judge, most_rows: int
) -> tuple[Array, Any, Array]:
    every, now = np.arange(len(solution), dtype=np.int32), problem.outcome(tally)[0]

    def gains(first: Any, second: Any) -> Array:
        return _gains(now, problem.swap_outcomes(solution, tally, first, second), judge)

    def highest(block: np.ndarray) -> Array:
        """Swaps are symmetric, so a block of rows needs only the columns from its own start."""
        return in_batches(lambda rows: gains(rows, every[block[0] :]).max(axis=1), most_rows, block)

    blocks = np.array_split(every, _SWAP_BLOCKS if len(every) >= _LEAST_BLOCKED else 1)
    first, found = _best(jnp.concatenate([*map(highest, blocks)]))
    second = jnp.where(found, _best(gains(first[None], every)[0])[0], first)
    return (*problem.after_swap(solution, tally, first, second), found)


def descend(
    problem: Problem, current: Current, active: Array, weights: Array, lockstep: bool, mixing: Array | None = None
) -> tuple[Current, Array]:
    """Take the (P,) `active`, feasible members to local optima. Also gives the (P,) rounds that it took.

    Among dominating neighbours the best has the largest sum of gains times the (k,) `weights`. In `lockstep`
    a batch takes as many rounds as its slowest member, which suits a GPU; otherwise they go in turn, and none waits.
    With a `mixing`, the mixtures stand in for the scores.
    """
    most_rounds, judge = _MOST_ROUNDS_PER_COMPONENT * problem.encoding.size, _Judge(weights, mixing)
    move_bytes, swap_bytes = row_bytes(problem)

    def one_round(search: _Search) -> _Search:
        solution, tally, moved = search.solution, search.tally, jnp.array(False)
        if not problem.encoding.moves_are_swaps:
            solution, tally, moved = _best_move(problem, solution, tally, judge, rows_at_once(move_bytes))
        solution, tally, swapped = _best_swap(problem, solution, tally, judge, rows_at_once(swap_bytes))
        return _Search(solution, tally, moved | swapped, search.rounds + 1)

    def search_one(start: _Search) -> _Search:
        return lax.while_loop(lambda search: search.improving & (search.rounds < most_rounds), one_round, start)

    feasible = jax.vmap(problem.outcome)(current.tally)[1] <= 0
    starts = _Search(current.solution, current.tally, active & feasible, jnp.zeros(len(active), jnp.uint32))
    together = rows_at_once(problem.encoding.size * max(move_bytes, swap_bytes))
    ends = in_batches(jax.vmap(search_one), together, starts) if lockstep else lax.map(search_one, starts)
    return Current(ends.solution, ends.tally), ends.rounds
