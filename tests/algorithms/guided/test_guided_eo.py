"""The default solver against enumeration, on ordinary and awkward data."""

import numpy as np
import pytest
from support import SEARCH_ALONE, assert_valid, enumerated_front, tiers, tiny_arrays

import eojax
from eojax.problems import GAP


def forbidding(cost, resource, capacity):
    mask = np.random.default_rng(cost[0, 0]).random(cost.shape) < 0.3
    mask[resource.argmin(axis=0), np.arange(cost.shape[1])] = False
    return GAP(cost, resource, capacity, forbidden=mask)


KINDS = {
    "plain": GAP,
    "opposed": lambda c, r, b: GAP(40 - r + c % 4, r, b),
    "profits": lambda c, r, b: GAP(c, r, b, maximise=True),
    "negative decimals": lambda c, r, b: GAP((c - 25) / 100, r / 10, b / 10),
    "forbidden pairs": forbidding,
    "equal costs": lambda c, r, b: GAP(c * 0 + 3, r, b),
    "zero resources": lambda c, r, b: GAP(c, r * 0, b * 0),
    "identical agents": lambda c, r, b: GAP(c[[0, 0, 0]], r[[0, 0, 0]], b[[0, 0, 0]]),
    "no limits": lambda c, r, b: GAP(c, r, b * np.inf),
    "uneven limits": lambda c, r, b: GAP(c, r, [0, b[1] / 2, np.inf]),
    "a few huge costs": lambda c, r, b: GAP(np.where(c % 4 == 0, 10**8, c), r, b),
    "a few huge resources": lambda c, r, b: GAP(c, np.where(c % 7 == 0, 10**7, r), b),
    "costs round 2^24": lambda c, r, b: GAP(2**24 + c % 2, r, b),
    "steps of 2^24": lambda c, r, b: GAP(2**24 * (c % 3) + r % 2, r, b),
    "costs past 2^31": lambda c, r, b: GAP(c * 2**31 + r, r, b),
    "loads past 2^31": lambda c, r, b: GAP(c, r * 2**31 + c, b * 2**31),
}


def assert_bound_holds(result, exact):
    signs = np.where(np.array(result.senses) == "min", 1, -1)
    assert all((result.bound * signs <= point * signs).all(axis=1).any() for point in exact)


@pytest.mark.parametrize("kind", tiers(KINDS, slow=["costs past 2^31", "loads past 2^31"]))
def test_tiny_fronts_are_exact_and_the_bound_holds(kind):
    for seed in range(4):
        problem = KINDS[kind](*tiny_arrays(seed))
        result, exact = eojax.solve(problem, SEARCH_ALONE, iterations=6000, seed=seed), enumerated_front(problem)
        np.testing.assert_array_equal(result.objectives, exact)
        assert_valid(problem, result)
        assert_bound_holds(result, exact)


@pytest.mark.slow
def test_numbers_with_no_short_decimal_form():
    cost, resource, capacity = tiny_arrays(0)
    problem = GAP(np.sqrt(cost + resource / 1e3), resource / np.pi + cost / 1e3, capacity / np.pi)
    result, exact = eojax.solve(problem, SEARCH_ALONE, iterations=6000), enumerated_front(problem)
    np.testing.assert_allclose(result.objectives, exact, rtol=1e-13)
    assert_bound_holds(result, exact)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cost", "resource", "capacity", "front"),
    [
        ([[1, 2, 3]], [[0.1, 0.2, 0.3]], [0.6], [[6, 0.6]]),
        ([[1], [2], [3]], [[9], [4], [5]], [9, 9, 9], [[1, 9], [2, 4]]),
        ([[-7]], [[0]], [0], [[-7, 0]]),
    ],
    ids=["one agent", "one job", "one of each"],
)
def test_the_smallest_shapes(cost, resource, capacity, front):
    assert eojax.solve(GAP(cost, resource, capacity), SEARCH_ALONE, iterations=2000).objectives.tolist() == front


@pytest.mark.parametrize("population", tiers([1, None], slow=[1]))
def test_nothing_feasible_gives_the_least_violating_solution(population, tmp_path):
    problem = GAP([[1, 2, 3], [3, 2, 1]], np.full((2, 3), 5), [4, 4])
    result = eojax.solve(problem, eojax.GuidedEO(population=population))
    assert result.objectives.shape == (0, 2) and result.solutions.shape == (0, 3)
    assert (result.status.feasible, result.status.reason, result.gap) == (False, "infeasible", None)
    assert result.least_violating.violation == 7 and len(result.least_violating.broken) == 2
    for extension in ("json", "csv", "png", "svg"):
        result.save(tmp_path / f"front.{extension}")
    assert eojax.Result.load(tmp_path / "front.json").summary() == result.summary()


@pytest.mark.parametrize("unit", [5, 0.5, 10**9])
def test_violations_keep_the_part_of_a_capacity_that_no_resource_fits_in(unit):
    problem = GAP([[1, 2, 3], [3, 2, 1]], np.full((2, 3), unit), [0.8 * unit, 1.4 * unit])
    solutions = np.indices((2, 2, 2)).reshape(3, -1).T
    on_device = [float(problem.evaluate(solution)[1]) for solution in solutions]
    np.testing.assert_allclose(on_device, problem.measure(solutions)[1] / unit, rtol=1e-6)


@pytest.mark.slow
def test_the_units_of_cost_do_not_change_the_search():
    demo = eojax.load("gap-demo")
    plain, *scaled = (
        eojax.solve(GAP(demo.cost * factor, demo.resource, demo.capacity), iterations=2000) for factor in (1, 1e6, 0.01)
    )
    assert plain.gap.hypervolume < 0.04
    for result in scaled:
        np.testing.assert_array_equal(result.solutions, plain.solutions)


@pytest.mark.slow
def test_a_public_instance(public_data):
    problem = eojax.load(public_data / "gap" / "c05100")
    result = eojax.solve(problem, SEARCH_ALONE, iterations=20_000)
    assert_valid(problem, result)
    assert result.bound[0, 0] <= 1931 <= result.objectives[0, 0] <= 1931 * 1.005  # the published optimum
