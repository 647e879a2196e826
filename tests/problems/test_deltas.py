"""Every family's incremental methods against full evaluations."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import KINDS, TINY, knapsack_arrays, mqap_arrays, random_words, tiers, tiny_space

import eojax
from eojax import Problem
from eojax.algorithms.guided.delta_neighbourhood import DeltaNeighbourhood
from eojax.algorithms.guided.weighted_guide import WeightedGuide
from eojax.kernels.points import empty_front
from eojax.problems import MQAP, Knapsack


def symmetric(matrices):
    return matrices + np.swapaxes(matrices, -1, -2)


PROBLEMS = {
    **{name: build for name, build in TINY.items() if name not in ("gap", "linear")},  # which have tests of their own
    "knapsack with negative profits": lambda: Knapsack(knapsack_arrays(1)[0] - 20, *knapsack_arrays(1)[1:]),
    "symmetric distances": lambda: MQAP(symmetric(mqap_arrays(1)[0]), mqap_arrays(1)[1] - 9),
    "symmetric flows": lambda: MQAP(mqap_arrays(2)[0], symmetric(mqap_arrays(2)[1])),
    "hard rules of every kind": lambda: tiny_space(1, hard=KINDS),
    "generated offices": lambda: eojax.generate("space", preset="nott1", entities=14, rooms=11),
}
every_problem = pytest.mark.parametrize("name", tiers(PROBLEMS, slow=PROBLEMS.keys() - TINY.keys()))


def assert_same(actual, expected):
    jax.tree.map(lambda one, other: np.testing.assert_allclose(one, other, rtol=1e-6), actual, expected)


@every_problem
def test_moves_and_swaps_give_what_full_evaluations_give(name):
    @jax.jit
    @jax.vmap
    def both(solution, component, other, value):
        problem = jax.tree.map(jnp.asarray, built)
        tally, every = problem.tally(solution), jnp.arange(len(solution))
        moved = problem.encoding.move(solution, component, value)
        swapped = solution.at[component].set(solution[other]).at[other].set(solution[component])

        def evaluated(solutions):
            scores, violation = jax.vmap(jax.vmap(problem.evaluate))(solutions)
            return jnp.moveaxis(scores, -1, 0), violation

        move = jax.vmap(jax.vmap(problem.encoding.move, (None, 0, None)), (None, None, 0))
        swaps = jax.vmap(lambda a: jax.vmap(lambda b: Problem.after_swap(problem, solution, tally, a, b)[0])(every))
        return [
            (problem.tally_after_move(solution, tally, component, value), problem.tally(moved)),
            (problem.after_swap(solution, tally, component, other), (swapped, problem.tally(swapped))),
            (
                problem.move_outcomes(solution, tally, every),
                evaluated(move(solution, every, jnp.arange(problem.encoding.values))),
            ),
            (problem.swap_outcomes(solution, tally, every, every), evaluated(swaps(every))),
        ]

    built, count = PROBLEMS[name](), 1025
    encoding, random = built.encoding, np.random.default_rng(0)
    picks = (random.integers(high, size=count) for high in (encoding.size, encoding.size, encoding.values))
    with jax.enable_x64(built.needs_x64):
        for actual, expected in both(encoding.random(random_words(count)), *picks):
            assert_same(actual, expected)


SCANNED = [name for name in PROBLEMS if name not in ("flowshop", "tour")]  # those two search on loops


@pytest.mark.parametrize("name", tiers(SCANNED, slow=SCANNED - TINY.keys()))
def test_a_guided_member_keeps_its_sums_and_its_scans_foretell_them(name):
    @jax.jit
    def wander(problem, bits):
        guide = problem.guide() or WeightedGuide(DeltaNeighbourhood.of(problem))
        neighbourhood, front = guide.neighbourhood, empty_front(problem)

        def step(members, bits):
            component = (bits % guide.components).astype(jnp.int32)
            scan, position = neighbourhood.scan(members.current, component, bits), (bits >> 8) % neighbourhood.width
            rows = jnp.arange(len(bits))
            option = jax.tree.map(lambda table: table[rows, position], scan.options)
            option = position.astype(jnp.int32) if option is None else option
            accept = jnp.isfinite(scan.violation[rows, position]) & (bits >> 30 > 0)
            members = members._replace(current=neighbourhood.apply(members.current, component, option, accept))
            points, violation = guide.points(members), neighbourhood.violation(members.current)
            evaluated = jax.vmap(problem.evaluate)(guide.solutions(members, points.solutions))
            foretold = scan.scores[rows, :, position], scan.violation[rows, position]
            return members, (accept, points[1:], evaluated, foretold, violation)

        return jax.lax.scan(step, guide.launch(front, bits[0]), bits)[1]

    steps = wander(PROBLEMS[name](), random_words((200, 33)))
    accept, kept, evaluated, foretold, violation = jax.tree.map(np.asarray, steps)
    assert_same(tuple(kept), evaluated)
    assert accept.mean() > 0.15 and ((violation > 0) == (kept[1] > 0)).all()
    assert_same((foretold[0][accept], foretold[1][accept]), (kept[0][accept], violation[accept]))
