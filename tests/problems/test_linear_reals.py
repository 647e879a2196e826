"""Real variables that the whole ones fix, against linear programs; and the deltas of linear models."""

import jax
import numpy as np
import pytest
from linear_models import PATTERNS, enumerated_front, every_choice, model_with_reals, plain_outcomes
from support import TINY, found_front, tiers

import eojax
from eojax.problems import Linear
from eojax.problems.linear import deltas, substitution
from eojax.validation import BadValue

INF = np.inf


def assert_matches_linear_programs(problem, solutions):
    stated, (objectives, violation), full = problem.statement, problem.measure(solutions), problem.completed(solutions)
    for ours, broken, best in zip(objectives, violation > 0, plain_outcomes(problem, solutions), strict=True):
        assert broken == (best is None) and (broken or np.allclose(ours, best, atol=1e-7))
    sums = full @ stated.matrix.toarray().T
    meets = np.hstack([sums - stated.row_low, stated.row_high - sums, full - stated.low, stated.high - full]) > -1e-9
    assert (meets.all(axis=1) == (violation == 0)).all()
    np.testing.assert_allclose(full @ stated.costs.T + stated.constants, objectives, atol=1e-9)
    assert (problem.measure(full)[0] == objectives).all()


def with_one_binary(costs, rows, low, high):
    """x0 is binary, and the others are real."""
    goals = {f"f{at}": (row, "min") for at, row in enumerate(np.atleast_2d(costs))}
    return Linear(goals, rows, ([0, *low], [1, *high]), np.arange(len(low) + 1) == 0)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_usual_patterns_are_exact(pattern):
    for seed in range(2):
        problem = model_with_reals(seed, pattern, size=3, binary=seed == 0)
        assert_matches_linear_programs(problem, every_choice(problem)[:12])
        assert not problem.score_slack.any()


def test_a_random_model_is_refused_or_solved_rightly():
    accepted = 0
    for seed in range(150):
        random = np.random.default_rng(seed)

        def numbers(*shape, random=random):
            return random.integers(-4, 5, shape) / random.choice([1, 10, 3, np.pi])

        matrix, limit, kind = numbers(3, 4) * (random.random((3, 4)) < 0.55), numbers(3), random.integers(5, size=3)
        rows = matrix, np.where(kind < 2, -INF, limit), np.where(kind == 2, INF, limit + 2 * (kind == 3))
        low = np.where(random.random(3) < 0.8, np.minimum(numbers(3), 0), -INF)
        high = np.where(random.random(3) < 0.5, np.maximum(numbers(3), 0), INF)
        try:
            problem = with_one_binary(np.abs(numbers(2, 4)) * random.choice([1, 1, 0, -1], 4), rows, low, high)
        except BadValue as refusal:
            assert refusal.array == "variable" and f"x{refusal.flat_index}" in str(refusal)
            continue
        accepted += 1
        assert_matches_linear_programs(problem, every_choice(problem))
    assert accepted > 60


@pytest.mark.parametrize(
    ("costs", "rows", "high", "message"),
    [
        ([0, 1, 2], ([1, 1, 1], 3, INF), [9, 9], "x1 and x2 trade off in the row r0"),
        ([[0, 1, 0], [0, -1, 0]], (), [9, 9], "f0 and f1 pull the real variable x1 opposite ways"),
        ([0, 1, 1], ([1, 1, -1], -1, 1), [9, 9], "x1 and x2 each depend on the other"),
        ([0, 1, -1], ([1, 1, 0], 3, INF), [9, INF], "nothing stops the real variable x2 from going up"),
    ],
)
def test_other_real_variables_are_refused_by_name(costs, rows, high, message):
    with pytest.raises(BadValue, match=message):
        with_one_binary(costs, rows, [0, 0], high)


def test_a_chain_of_balances_is_substituted_until_it_grows_too_dense(monkeypatch):
    balances = np.hstack([np.full((30, 1), -0.7), np.eye(30) - 0.5 * np.eye(30, k=-1)])
    arguments = np.ones(31), (balances, 0.1, 0.1), [0] * 30, [1.5] * 30
    assert_matches_linear_programs(problem := with_one_binary(*arguments), every_choice(problem))
    assert problem.describe_violations(np.eye(31)[0])[0] == "r4 needs x5 to be 1.55, over its upper bound of 1.5"
    monkeypatch.setattr(substitution, "_MOST_NEW_ENTRIES", -2)
    with pytest.raises(BadValue, match="an equality gives the real variable x1"):
        with_one_binary(*arguments)


def test_fixed_and_unused_real_variables_are_constants():
    problem = with_one_binary([1, 2, 0, 1], ([1, 1, 0, 1], 3, INF), [0.25, 1.5, 0], [0.25, 9, 9])
    assert problem.completed(np.array([[1, 1, 1, 1]])).tolist() == [[1, 0.25, 1.5, 1.75]]


def test_many_capacities_get_a_grid_that_keeps_the_order_and_the_limits():
    capacities = np.array([101, 103, 107, 109, 113, 127, 131, 137, 139, 149, 151, 157])
    rows = [(np.hstack([np.eye(12), -capacities[:, None]]), None, 0), ([0] * 12 + [157], None, 50)]
    problem = Linear({"use": (np.eye(13)[12], "min")}, rows, (0, [60] * 12 + [INF]), np.arange(13) < 12)
    solutions = np.vstack([np.random.default_rng(0).integers(33, size=(40, 13)), 50 * np.eye(13, dtype=int)[10:12]])
    objectives, violation = problem.measure(solutions)
    assert (objectives[:, 0] == (solutions[:, :12] / capacities).max(axis=1)).all()
    assert (violation > 0).tolist() == [False] * 40 + [True, False]
    with jax.enable_x64(True):
        values = np.asarray(jax.jit(jax.vmap(problem.values))(solutions))
    counted = problem.objectives_of(values @ problem.counted.costs.T)
    assert (counted <= objectives).all() and (counted > objectives - 1e-11).all()


@pytest.mark.parametrize("low", [0, -INF])
def test_a_big_coefficient_does_not_coarsen_a_grid(low):
    rows, bounds = ([1e9, 1 / 3, 0.333, -1], None, 1e9), ([0, 0, 0, low], [1, 1, 1, 0.3331])
    problem = Linear({"top": ([0, 0, 0, 1], "min")}, rows, bounds, [1, 1, 1, 0])
    objectives, violation = problem.measure(np.array([[1, 0, 1, 0], [1, 1, 0, 0]]))
    assert objectives[0, 0] == pytest.approx(0.333, abs=1e-6) and (violation > 0).tolist() == [False, True]


def test_a_grid_is_rounded_the_way_of_the_push_when_a_limit_is_rounded():
    problem = with_one_binary([0, 1], ([4, 4], 2 / np.pi, INF), [-INF], [INF])
    solutions = every_choice(problem)
    with jax.enable_x64(True):
        scores = np.asarray(jax.jit(jax.vmap(problem.evaluate))(solutions)[0])
    assert (problem.objectives_of(scores - problem.score_slack) <= problem.measure(solutions)[0]).all()


@pytest.mark.parametrize("name", tiers(["deviation", "spread", "whole"], slow=["spread", "whole"]))
def test_moves_and_swaps_give_what_full_evaluations_give(name, monkeypatch):
    def both(problem, solution):
        tally, every = problem.tally(solution), np.arange(len(solution))
        moves = jax.vmap(jax.vmap(problem.encoding.move, (None, 0, None)), (None, None, 0))
        swaps = jax.vmap(jax.vmap(lambda a, b: problem.after_swap(solution, tally, a, b), (None, 0)), (0, None))
        evaluate, (swapped, tallies) = jax.vmap(jax.vmap(problem.evaluate)), swaps(every, every)
        scans = problem.move_outcomes(solution, tally, every), problem.swap_outcomes(solution, tally, every, every)
        quick = [(scores.transpose(1, 2, 0), violation) for scores, violation in scans]
        full = [evaluate(moves(solution, every, np.arange(2))), evaluate(swapped)]
        return [*quick, jax.vmap(jax.vmap(problem.outcome))(tallies)], [*full, full[1]], problem.evaluate(solution)

    monkeypatch.setattr(deltas, "_BLOCK_WORK", 100)
    problem = TINY["linear"]() if name == "whole" else model_with_reals(0, name)
    solutions = np.random.default_rng(0).integers(2, size=(129, problem.encoding.size), dtype=np.int8)
    with jax.enable_x64(True):
        quick, full, (scores, violation) = jax.jit(jax.vmap(both, (None, 0)))(problem, solutions)
    jax.tree.map(lambda one, other: np.testing.assert_allclose(one, other, rtol=1e-6), quick, full)
    assert (problem.objectives_of(scores) == problem.measure(solutions)[0]).all()
    np.testing.assert_allclose(violation, problem.measure(solutions)[1], rtol=1e-6)


@pytest.mark.slow
def test_users_get_the_real_variables_filled_in_and_can_start_from_them():
    problem, seen = model_with_reals(1, "goal", binary=False), []
    eojax.check(problem)
    result = eojax.solve(
        problem, eojax.FrugalEO(prove=False), iterations=300, callback=lambda now: seen.append(now.solutions)
    )
    np.testing.assert_allclose(found_front(problem, result), enumerated_front(problem))
    for solutions in (result.solutions, seen[-1]):
        assert solutions[:, 4:].any() and (solutions == problem.completed(solutions)).all()
    assert (eojax.solve(problem, "frugal-eo", iterations=0, start=result).solutions == result.solutions).all()
