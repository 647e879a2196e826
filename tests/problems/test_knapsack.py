import numpy as np
import pytest
from support import SEARCH_ALONE, every_solution, exact_front, found_front, knapsack_arrays, minimised, tiers

import eojax
from eojax import InputError
from eojax.problems import Knapsack

KINDS = {
    "plain": Knapsack,
    "decimals": lambda p, w, c: Knapsack(p / 100, w / 10, c / 10),
    "negative profits": lambda p, w, c: Knapsack(p - 20, w, c),
    "items too heavy": lambda p, w, c: Knapsack(p, np.where(p % 5 == 0, 10**6, w), c),
    "a capacity of zero": lambda p, w, c: Knapsack(p, w * (w % 3 > 0), [0, c[1]]),
    "nothing fits": lambda p, w, c: Knapsack(p, w, c * 0),
    "everything fits": lambda p, w, c: Knapsack(p, w, [np.inf, 2 * c[1]]),
    "six identical items": lambda p, w, c: Knapsack(p[:, [0] * 6 + [6, 7, 8]], w[:, [0] * 6 + [6, 7, 8]], c),
    "no profit": lambda p, w, c: Knapsack(p * 0, w, c),
    "a few huge profits": lambda p, w, c: Knapsack(np.where(w % 4 == 0, 10**7, p), w, c),
    "sums past 2^31": lambda p, w, c: Knapsack(p * 2**31 + w, w * 2**31 + p, c * 2**31),
}


def assert_solved_and_bounded(problem, seed=0):
    result, exact = eojax.solve(problem, SEARCH_ALONE, iterations=3000, seed=seed), exact_front(problem)
    assert found_front(problem, result) == exact
    assert all((minimised(problem, result.bound) <= point).all(axis=1).any() for point in exact)
    return result


@pytest.mark.parametrize("kind", tiers(KINDS, slow=["sums past 2^31"]))
def test_tiny_fronts_are_exact_and_the_bound_holds(kind):
    for seed in range(3):
        assert_solved_and_bounded(KINDS[kind](*knapsack_arrays(seed)), seed)


@pytest.mark.parametrize("objectives", tiers([1, 3, 8], slow=[1, 8]))
def test_any_number_of_objectives_is_solved_saved_and_drawn(objectives, tmp_path):
    result = assert_solved_and_bounded(Knapsack(*knapsack_arrays(0, objectives)))
    result.save(tmp_path / "front.json")
    assert eojax.Result.load(tmp_path / "front.json").summary() == result.summary()
    assert objectives > 1 or "hypervolume" not in result.summary()


def test_measure_is_the_plain_sums():
    profit, weight, capacity = knapsack_arrays(0)
    problem = Knapsack(profit, weight, capacity + 0.25)
    solutions = every_solution(problem)
    objectives, violation = problem.measure(solutions)
    np.testing.assert_array_equal(objectives, solutions @ profit.T)
    np.testing.assert_allclose(violation, np.maximum(solutions @ weight.T - capacity - 0.25, 0).sum(axis=1))


def test_decimals_fill_a_capacity_exactly():
    problem = Knapsack([0.1, 0.2, 5], [0.1, 0.2, 1], 0.3, constraints=["volume"])
    objectives, violation = problem.measure(np.array([[1, 1, 0]]))
    assert (objectives.tolist(), violation.tolist()) == ([[0.3]], [0])
    assert problem.describe_violations(np.array([0, 0, 1])) == ["volume holds 1, over its capacity of 0.3"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, np.nan], [1, 2], 3), "the profit of item 2 in profit_1 is nan"),
        (([1, 2], [1, -2], 3), "the weight of item 2 in constraint 1 is -2: it cannot be negative"),
        (([1, 2], [1, 2], -3), "the capacity of constraint 1 is -3"),
        (([1, 2], [1, 2, 3], 3), r"weight has shape \(1, 3\) and profit \(1, 2\)"),
        (([1, 2], [1, 2], [3, 4]), "transposed"),
        ((np.ones((9, 2)), [1, 2], 3), "from 1 to 8 objectives, not 9"),
        (([], [], 3), "at least one of each"),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Knapsack(*arguments)


@pytest.mark.slow
def test_more_items_than_a_core_holds():
    """Against dynamic programming over the weight and the first profit."""
    problem = eojax.generate("knapsack", items=45, constraints=1)
    (first, second), weight = problem.profit.astype(int), problem.weight[0].astype(int)
    most = np.full((int(problem.capacity[0]) + 1, first.sum() + 1), -np.inf)
    most[:, 0] = 0
    for across, up, heavy in zip(first, second, weight, strict=True):
        most[heavy:, across:] = np.maximum(most[heavy:, across:], most[:-heavy, :-across] + up)
    exact = [[across, up] for across, up in enumerate(most[-1]) if up > most[-1, across + 1 :].max(initial=-np.inf)]
    assert eojax.solve(problem, SEARCH_ALONE, iterations=20_000).objectives.tolist() == exact
