"""A family that takes its objectives' names takes their senses too."""

import numpy as np
import pytest
from support import every_solution, exact_front, found_front, knapsack_arrays, minimised, mqap_arrays

import eojax
from eojax.compilation import evaluate_on_host
from eojax.problems import MQAP, Knapsack

SENSES = {"value": "max", "cost": "Minimise"}
FAMILIES = [(Knapsack, knapsack_arrays(0)), (MQAP, mqap_arrays(0))]


@pytest.mark.parametrize(("family", "arrays"), FAMILIES)
@pytest.mark.parametrize("given", [SENSES, [*SENSES.items()]])
def test_values_stay_the_users_and_scores_follow_the_senses(family, arrays, given):
    problem, usual = family(*arrays, objectives=given), family(*arrays)
    assert problem.objectives == (("value", "max"), ("cost", "min"))
    objectives = problem.measure(solutions := every_solution(problem))[0]
    assert (objectives == usual.measure(solutions)[0]).all()
    np.testing.assert_allclose(
        evaluate_on_host(problem, solutions)[0] * problem.score_sizes, minimised(problem, objectives)
    )
    with pytest.raises(eojax.InputError, match="unknown sense 'low'"):
        family(*arrays, objectives={"value": "max", "cost": "low"})


@pytest.mark.slow
@pytest.mark.parametrize(("family", "arrays"), FAMILIES)
def test_the_search_and_its_bound_follow_them(family, arrays):
    problem = family(*arrays, objectives=SENSES)
    result = eojax.solve(problem, eojax.GuidedEO(prove=False), iterations=6000)
    assert found_front(problem, result) == (front := exact_front(problem))
    assert result.bound is None or all((minimised(problem, result.bound) <= point).all(1).any() for point in front)


@pytest.mark.slow
def test_so_does_the_knapsacks_own_proof():
    profit, weight, capacity = knapsack_arrays(1, items=36)
    turned = eojax.solve(Knapsack(profit * [[1], [-1]], weight, capacity), exact=True)
    result = eojax.solve(Knapsack(profit, weight, capacity, objectives=SENSES), exact=True)
    assert result.exact and result.objectives.tolist() == (turned.objectives * [1, -1]).tolist()
