"""Linear models of whole variables: how they are given, what is refused, and that their sums are exact."""

import pickle

import jax
import numpy as np
import pytest
from linear_models import every_choice, plain_outcomes, random_model
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import coo_array, csr_array, eye_array
from support import TINY

import eojax
from eojax.algorithms import ALGORITHMS
from eojax.compilation import evaluate_on_host
from eojax.problems import Linear
from eojax.studies.identity import data_digest
from eojax.validation import BadValue

INF, NAN = np.inf, np.nan
COST = {"cost": ([1, 2, 3], "min")}


def feasible(problem, *solutions):
    return (problem.measure(np.array(solutions))[1] <= 0).tolist()


def ranges(problem):
    return [*zip(problem.counted.low.tolist(), problem.counted.high.tolist(), strict=True)]


@pytest.mark.parametrize("seed", range(25))
def test_measure_and_the_counted_model_agree_with_fractions(seed):
    problem = random_model(seed, size=5, objectives=1 + seed % 3, binary=seed % 2)
    solutions, counted = every_choice(problem), problem.counted
    objectives, violation = problem.measure(solutions)
    measured = [None if broken else tuple(row) for row, broken in zip(objectives.tolist(), violation > 0, strict=True)]
    assert measured == plain_outcomes(problem, solutions) and any(measured)
    sums = (counted.matrix @ solutions.T).T
    assert (((counted.row_low <= sums) & (sums <= counted.row_high)).all(axis=1) == (violation == 0)).all()
    assert (problem.objectives_of(solutions @ counted.costs.T) == objectives).all() and not problem.score_slack.any()


def test_the_device_agrees_with_the_host_on_a_large_odd_batch():
    problem = random_model(1)
    solutions = np.resize(every_choice(problem), (32_769, 6)).astype(problem.encoding.dtype)
    with jax.enable_x64(True):
        scores, violation = jax.jit(jax.vmap(Linear.evaluate, (None, 0)))(problem, solutions)
    assert scores.dtype == np.int64 and (np.asarray(scores) == solutions @ problem.counted.costs.T).all()
    np.testing.assert_allclose(violation, problem.measure(solutions)[1], rtol=1e-6)


def test_every_way_to_give_a_model_has_one_fingerprint():
    matrix, goals = np.array([[0.3, 0, 1], [0, 2, 0]]), {"cost": ([1, 2, 3], "minimise", 0)}
    pieces = coo_array(([0.1, 1, 0.2, 2, 1e9, -1e9], ([0, 0, 0, 1, 1, 1], [0, 2, 0, 1, 1, 1])))
    same = [
        Linear(COST, LinearConstraint(matrix, -INF, [1, 2]), Bounds(0, 1)),
        Linear(goals, (csr_array(matrix), -1e30, [1, 2]), (0, [1, 1, 1]), [1, 1, 1]),
        Linear(COST, [(matrix[0], None, 1), LinearConstraint(matrix[1:], ub=2)], (0, 1)),
        Linear(COST, {"pieces": (pieces, None, [1, 2])}, (0, 1)),
    ]
    same += [Linear.of(same[0].statement), pickle.loads(pickle.dumps(same[0]))]
    assert len({data_digest("model", problem) for problem in same}) == 1
    assert same[0].fingerprint() != Linear(COST, (matrix, None, [1, 3]), (0, 1)).fingerprint()
    assert same[3].statement.rows == ("pieces[0]", "pieces[1]") and same[3].labels().components == ("x0", "x1", "x2")
    assert repr(same[0]) == "Linear(3 variables, 2 rows, 1 objective)"
    assert len(Linear(COST, (([1, 1, 1], 0, 2),) * 3).statement.rows) == 3


@pytest.mark.parametrize(
    ("arguments", "array", "index", "message"),
    [
        ((COST, ([[1, 1, 1], [1, NAN, 1]], 0, 1)), "row", 1, "x1 in the row r1 is nan: it is not a number"),
        ((COST, ([1, INF, 1], 0, 1)), "row", 0, "must be finite"),
        ((COST, ([1, 1, 1], 2, 1)), "row", 0, "the row r0 runs from 2 to 1: its limits cross"),
        ((COST, ([1, 1, 1], NAN, 1)), "row", 0, "not a number"),
        ((COST, ([1, 1, 1], 1e20, INF)), "row", 0, "no number lies there"),
        ((COST, ([1e15, 1e-4, 0], 0, 1), (0, 1)), "row", 0, "the row r0 are too large to sum exactly"),
        ((COST, ([1 / 3, -1, 0], 0, 0), (0, 1e12)), "row", 0, "too large to sum exactly"),
        ((COST, (), ([0, 2, 0], 1)), "variable", 1, "the variable x1 runs from 2 to 1: its bounds cross"),
        ((COST, (), (0, [1, 1, NAN])), "variable", 2, "not a number"),
        ((COST, (), ([0, 0, 0.2], 0.8)), "variable", 2, "x2 is whole, but no whole number"),
        ((COST, (), (0, 1), [1, 2, 1]), "variable", 1, "the integrality of x1 is 2"),
        ((COST, (), ([0, None, 0], 1)), "variable", 1, "x1 has no lower bound"),
        (({"gain": ([0, 1], "max")}, ([1, -1], None, 4)), "variable", 1, "x1 has no upper bound"),
        (({"gain": ([1], "max")}, (), (0, 1e18)), "variable", 0, "too large"),
        (({"gain": ([], "max")},), "variable", 0, "no variables"),
        ((COST | {"gain": ([1, NAN, 1], "max")},), "objective", 1, "x1 in the objective gain"),
        (({"gain": ([1], "max", INF)},), "objective", 0, "constant of the objective gain"),
        (({"gain": ([1e15, 1], "max")}, (), (0, 1e5)), "objective", 0, "too large to sum exactly"),
        (({},), "objective", 0, "not 0"),
        (({str(at): ([1], "min") for at in range(9)},), "objective", 8, "not 9"),
    ],
)
def test_a_fault_is_refused_with_its_place(arguments, array, index, message):
    with pytest.raises(BadValue, match=message) as refusal:
        Linear(*arguments)
    assert (refusal.value.array, refusal.value.flat_index) == (array, index)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3],), "objectives must map each name"),
        (({"cost": [1, 2]},), "the objective cost must be"),
        ((COST | {"gain": ([1], "max")},), "each of the 3 variables"),
        ((COST, ([1, 1], 0, 1)), "a column for each of the 3 variables"),
        ((COST, ([1, 1, 1], [0, 0], 1)), "lower limits of the constraint number 1"),
        ((COST, np.eye(3)), "must be a scipy.optimize.LinearConstraint"),
        ((COST, (), [(0, 1)] * 3), "bounds must be"),
    ],
)
def test_arrays_of_the_wrong_form_are_refused(arguments, message):
    with pytest.raises(eojax.InputError, match=message):
        Linear(*arguments)


@pytest.mark.parametrize("row", [([0, 0, 0], 1, INF), ([2, 0, 0], 1, 1), ([1, 1, 1], -INF, -1), ([1, 0, 0], 1e19, INF)])
def test_an_infeasible_model_loads(row):
    problem = Linear(COST, {"rule": row}, (0, [3, INF, INF]))
    lowest = problem.counted.low
    assert (lowest <= problem.counted.high).all() and feasible(problem, lowest) == [False]
    assert problem.describe_violations(lowest)[0].startswith("rule is 0, ")


def test_an_empty_row_no_rows_and_a_constant_objective():
    for rows in ((), ([0, 0, 0], -1, 0)):
        problem = Linear(COST | {"flat": ([0, 0, 0], "max", 2.5)}, rows, (0, 1))
        assert [part.tolist() for part in problem.measure([[1, 0, 1]])] == [[[4, 2.5]], [0]]


def test_a_fixed_variable_keeps_its_value_whatever_the_search_holds():
    problem = Linear(COST, ([1, 1, 1], 0, 2), ([1, 0, 0], [1, 0, 1]))
    assert problem.encoding == eojax.Binary(3) and problem.completed(np.array([[0, 1, 1]])).tolist() == [[1, 0, 1]]
    with jax.enable_x64(True):
        assert [part.tolist() for part in evaluate_on_host(problem, np.array([[0, 1, 1]]))] == [[[4]], [0]]


def test_decimals_and_big_coefficients_are_summed_exactly():
    tenths = Linear({"sum": ([0.1, 0.2, 0.3], "max")}, ([0.1, 0.2, 0.3], None, 0.6), (0, 1))
    assert [part.tolist() for part in tenths.measure([[1, 1, 1]])] == [[[0.6]], [0]]
    big = Linear(COST, ([1e9, 0.01, 1], None, 1000000000.01), (0, 2))
    assert feasible(big, [1, 1, 0], [1, 2, 0], [1, 0, 1], [0, 2, 2]) == [True, False, False, True]
    assert big.describe_violations([1, 2, 0]) == ["r0 is 1000000000.02, over its upper limit of 1000000000.01"]


@pytest.mark.parametrize("third", [1 / 3, 3.333333333333e-01, 0.333333333334])
def test_rounded_numbers_get_a_tolerance_that_a_big_coefficient_does_not_widen(third):
    assert feasible(Linear(COST, ([third] * 3, 1, 1), (0, 2)), [1, 1, 1], [1, 1, 0], [2, 1, 1]) == [True, False, False]
    big = Linear(COST, ([third, 1, 1e9], None, 1e9 + 1), (0, [4, 1, 1]))
    assert feasible(big, [3, 0, 1], [4, 0, 1], [1, 1, 1]) == [True, False, False]
    switched = Linear(COST, ([0.335, 0.33, 1e9], None, 1e9 + third), (0, 1))
    assert feasible(switched, [0, 1, 1], [1, 0, 1]) == [True, False]
    assert feasible(Linear(COST, ([1 / 3, 1 / 3, 0], third, third), (0, 1)), [1, 0, 0], [1, 1, 0]) == [True, False]


def test_random_floats_are_reported_as_floats_and_never_lie_under_their_slack():
    random = np.random.default_rng(0)
    costs, solutions = random.normal(size=300) * 10 ** random.uniform(-6, 3, 300), random.integers(900, size=(50, 300))
    problem = Linear({"cost": (costs, "min")}, (costs, costs @ solutions[0], costs @ solutions[0]), (0, 900))
    objectives, violation = problem.measure(solutions)
    np.testing.assert_allclose(objectives[:, 0], solutions @ costs, rtol=1e-12)
    least = problem.objectives_of(solutions @ problem.counted.costs.T - problem.score_slack)
    assert (least <= objectives).all() and (least > objectives - 1e-5).all()
    assert violation[0] == 0 and (violation[1:] > 0).all()


@pytest.mark.parametrize(
    ("costs", "rows", "bounds", "expected"),
    [
        ([-1, -1, -1], ([[2, 0.3, 0], [0, -2, 1]], None, [1.5, 0]), None, [(0, 0), (0, 5), (0, 10)]),
        ([-1, -1, -1], ([1e9, 1e9, 1], None, 2e9), (0, [2**31, 1e9, 7]), [(0, 2), (0, 2), (0, 7)]),
        ([1, 1, 1], ([[1, 1, 0], [0, 1, 1]], 1, None), None, [(0, 1)] * 3),  # covering
        ([0, 0, 1], ([7, 9, -5], None, 0), (0, [1, 1, None]), [(0, 1), (0, 1), (0, 4)]),  # trucks
        ([0, 0, -1], ([7, -9, -1], 0, None), ([0, 0, None], [1, 1, None]), [(0, 1), (0, 1), (-9, 7)]),
        ([0, 1, 2], ([7, 1, -1], 3, 3), (0, [1, None, None]), [(0, 1), (0, 3), (0, 4)]),  # a goal row
        ([0, 0, 0], (), ([None, 2, -9], [None, None, -4]), [(0, 0), (2, 2), (-4, -4)]),
        ([-1, 1, 1], (), ([0, 0.5, 1e-30], [2.9999999999999996, 3.5, 1]), [(0, 3), (1, 3), (1, 1)]),
    ],
)
def test_missing_bounds_are_derived(costs, rows, bounds, expected):
    assert ranges(Linear({"cost": (costs, "min")}, rows, bounds)) == expected


def test_a_solution_is_checked_and_explained_in_the_users_names():
    rules = {"one": ([1, 1, 0, 0], 1, 1), "fleet": ([7, 9, -5, 0], None, 0)}
    problem = Linear({"cost": ([1, 2, 3, 0], "min")}, rules, variables=["a", "b", "trucks", "spare"])
    assert problem.checked([1, 0, 2, 8]).tolist() == [1, 0, 2, 0]
    assert problem.explain([1, 1, 0, 0]).splitlines() == [
        *("cost 3", "  a: 1", "  b: 1", "  every other variable: 0"),
        *("one is 2, but must be 1", "fleet is 16, over its upper limit of 0"),
    ]
    for solution, message in (([1, 0, 50, 0], "of trucks must be .* from 0 to 4"), ([0.5, 0, 0, 0], "of a")):
        with pytest.raises(eojax.InputError, match=message):
            problem.explain(solution)
        with pytest.raises(eojax.InputError, match="must be a whole number"):
            problem.measure(np.array([solution]))


def test_an_algorithm_that_cannot_run_says_why():
    whole = random_model(1)
    large = Linear({"size": (np.ones(50_000), "max")}, (eye_array(50_000), 0, 1))
    for name, algorithm in ALGORITHMS.items():
        if name not in ("guided-eo", "frugal-eo", "mopeo", "nsga2"):
            with pytest.raises(eojax.InputError, match=r"each with a range of its own. Use guided-eo"):
                algorithm().suited_to(whole, 1)
    for name in ("eo", "population-eo", "hmeo", "mopeo"):
        with pytest.raises(eojax.InputError, match=r"each member's step would go through .* Use guided-eo"):
            ALGORITHMS[name]().suited_to(large, 1)


def test_an_algorithm_starts_under_the_users_own_jit():
    with jax.enable_x64(True):
        jax.eval_shape(eojax.PAES(population=2).init, TINY["linear"](), jax.random.key(0))


@pytest.mark.parametrize(
    "row",
    [
        ([0.1 + 0.2 - 0.3, 1], None, 1),
        ([0.3 - 0.1 - 0.2, 2.5], 2.5, 2.5),
        (np.float32([0.1, 0.2]), 0.3, 0.3),
        (csr_array(np.float32([[0.1, 0.2]])), np.float32(0.3), np.float32(0.3)),
    ],
)
def test_the_noise_of_floats_does_not_break_a_row(row):
    assert Linear({"a": ([1, 1], "max")}, row, (0, 1)).measure(np.array([[1, 1]]))[1] == 0


@pytest.mark.parametrize("small", [0.001, 0.01, 1, 1 / 3])
@pytest.mark.parametrize("big", [1e6 / 3, 1e9 / 3, 1234567890.1234, 1e11 / 3, 1e13 / 3])
def test_a_rounded_big_m_lets_nothing_through_or_is_refused(small, big):
    try:
        problem = Linear({"a": ([1, -1], "max")}, ([small, -big], None, 0), (0, [100, 1]))
    except BadValue:
        assert big / small > 1e14
    else:
        assert (problem.measure(np.array([[1, 0], [0, 0], [100, 1]]))[1] > 0).tolist() == [True, False, False]


@pytest.mark.parametrize("bounds", [[(0, 1), (0, 1)], ((0, None), (0, 5)), [[0, 2], [1, 3]]])
def test_bounds_that_could_be_read_two_ways_are_refused(bounds):
    with pytest.raises(eojax.InputError, match="a pair for each variable, or the lows"):
        Linear({"a": ([1, 1], "max")}, bounds=bounds)


@pytest.mark.parametrize(("rows", "clipped"), [((), 0), (([-10, 1], None, 0), 3)])
def test_a_value_past_a_derived_bound_is_a_start_but_never_measured_as_another(rows, clipped):
    problem = Linear({"cost": ([5, 0], "min"), "value": ([0, 1], "max")}, rows, (0, [INF, 25]))
    assert problem.checked([4, 25]).tolist() == [clipped, 25]
    for method in (problem.explain, lambda solution: problem.measure(np.array([solution]))):
        with pytest.raises(eojax.InputError, match="to be both feasible and of use, not 4"):
            method([4, 25])
