import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import SEARCH_ALONE, exact_front, found_front, tiers

import eojax
from eojax import Assignment, Binary, InputError, Permutation, Real, define

TWO = {"cost": "min", "gain": "max"}
TABLE = np.random.default_rng(0).integers(100, size=(2, 6, 6)).astype(np.int32)


def linked(solution):
    """Each term depends on two components, and the products overflow the 8 bits that solutions are stored in."""
    terms = jnp.asarray(TABLE)[:, solution, jnp.roll(solution, 1)].sum(axis=1)
    return [terms[0] + solution[0] * 100, terms[1] + solution[1] * 100], solution[2] - solution[3]


@pytest.mark.parametrize(
    ("encoding", "x64"),
    [
        (Assignment(6, 3), False),
        pytest.param(Permutation(6), True, marks=pytest.mark.slow),
        pytest.param(Binary(6), False, marks=pytest.mark.slow),
    ],
)
def test_the_default_finds_the_enumerated_front_from_a_function_alone(encoding, x64):
    with jax.enable_x64(x64):
        problem = define(linked, encoding, TWO, constrained=True)
        result = eojax.solve(problem, SEARCH_ALONE, iterations=600)
    assert found_front(problem, result) == exact_front(problem) and result.algorithm == "guided-eo"
    assert result.objectives.tolist() == [list(map(int, linked(row)[0])) for row in result.solutions.astype(np.int32)]


@pytest.mark.parametrize("algorithm", tiers(["guided-eo", "frugal-eo", "eo"], slow=["frugal-eo", "eo"]))
def test_nan_and_infinity_are_counted_and_never_returned(algorithm):
    def holed(bits):
        bad = jnp.array([0, np.nan, -np.inf, np.inf])[bits[0] + 2 * bits[1]]
        return bits[2:].sum() + bad, bits[2:].sum() ** 2

    chosen = eojax.algorithms.by_name(algorithm).replace(population=16)
    result = eojax.solve(define(holed, Binary(6), TWO), chosen, iterations=300)
    assert result.objectives.tolist() == [[ones, ones**2] for ones in range(5)]
    assert result.non_finite > 0 and result.status.finite and "NaN or infinite" in result.summary()


@pytest.mark.slow
def test_the_status_says_when_nothing_was_finite(tmp_path):
    result = eojax.solve(define(lambda x: (x[0] * np.nan, x[1]), Real(0, 1, 2), TWO), iterations=3)
    result.save(tmp_path / "result.json")
    for each in (result, eojax.Result.load(tmp_path / "result.json")):
        assert each.objectives.shape == (0, 2) and each.non_finite == each.evaluations > 0
        assert not each.status.finite and "every solution had a NaN" in str(each.status) and not each.least_violating


@pytest.mark.parametrize(
    "function",
    [
        lambda x: (1, 2) if x[0] > 0 else (2, 1),
        lambda x: (TABLE[0, 0][x].sum(), 1),
        lambda x: (float(x[0]), 1),
        lambda x: (len(set(x)), 1),
        lambda x: (x[x > 0].sum(), 1),
        lambda x: ([3, 4][x[0]], 1),
        lambda x: jax.pure_callback(np.sort, jax.ShapeDtypeStruct((2,), x.dtype), x[:2]),
    ],
)
def test_a_function_that_jax_cannot_trace_is_pointed_to_black_box(function):
    with pytest.raises(InputError, match=r"JAX cannot trace .*black_box=True") as caught:
        define(function, Binary(4), TWO)
    assert caught.value.__cause__ is not None


@pytest.mark.parametrize("black_box", [False, True])
@pytest.mark.parametrize(
    ("output", "constrained", "message"),
    [
        (lambda x: x, False, r"2 numbers \(cost, gain\), but its objectives have shape \(4,\)"),
        (lambda x: x.sum(), False, r"shape \(\)"),
        (lambda x: None, False, "hold None"),
        (lambda x: ("1", "2"), False, "hold '1'"),
        (lambda x: (x[:2], 0), False, "pass constrained=True"),
        (lambda x: x[:2], True, "a pair: 2 numbers .* and the violation, but it returned one"),
        (lambda x: (x[0], x[1]), True, "a pair"),
        (lambda x: (x[:2], {"room": eojax.at_most(x, x[:3])}), True, r"room compares shapes \(4,\) and \(3,\)"),
        (lambda x: (x[:2], {"room": x.sum() <= 3}), True, "room is True or False.*eojax.at_most"),
        (lambda x: (x[:2], {"room": None}), True, "values of room hold None"),
        (lambda x: (x[:2], {"room": x[0]}), False, "pass constrained=True"),
        (lambda x: {"cost": 1}, False, "without 'gain'"),
    ],
)
def test_a_wrong_output_names_what_was_expected(output, constrained, message, black_box):
    with pytest.raises(InputError, match=message):
        define(output, Binary(4), TWO, constrained=constrained, black_box=black_box).measure(np.zeros((1, 4), int))


@pytest.mark.parametrize("black_box", [False, True])
@pytest.mark.parametrize(
    "output",
    [
        lambda x: (x[:2], 2),
        lambda x: ([x[0], x[1:2]], [x[1] / 2, -5, 1]),
        lambda x: ({"gain": x[1], "cost": x[0] > 0}, x[1:2]),
    ],
)
def test_every_ordinary_output_reads_the_same(output, black_box):
    problem = define(output, Assignment(3, 3), TWO, constrained=True, black_box=black_box)
    assert [part.tolist() for part in problem.measure(np.array([[1, 2, 0]]))] == [[[1, 2]], [2]]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((3, Binary(2), TWO), {}, "needs a function"),
        ((sum, Binary, TWO), {}, "the encoding must be"),
        ((sum, Binary(2), ["cost"]), {}, "names with senses"),
        ((sum, Binary(2), 2), {}, "names with senses"),
        ((sum, Binary(2), {}), {}, "from 1 to 8 objectives"),
        ((sum, Binary(2), {"cost": "low"}), {}, "unknown sense 'low'"),
        ((sum, Binary(2), [("a", "min")] * 2), {}, "used 2 times"),
        ((sum, Binary(2), TWO), {"batch": True}, "need black_box=True"),
        ((sum, Binary(2), TWO), {"black_box": True, "executor": 4}, "concurrent.futures"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises(InputError, match=message):
        define(*arguments, **options)


def test_sums_are_exact_in_either_mode_and_new_data_are_seen():
    data = {"size": 2**40 + 1}

    def total(bits):
        return (bits * data["size"]).sum()

    for size in (2**40 + 1, 7):
        data["size"] = size
        assert define(total, Binary(3), {"total": "Maximise"}).measure(np.ones((1, 3), int))[0].tolist() == [[3 * size]]


def test_a_function_that_traces_only_in_32_bits_runs_in_them():
    def looped(bits):
        return jax.lax.scan(lambda total, bit: (total + bit * jnp.ones(1).sum(), None), jnp.float32(0), bits)[0]

    problem = define(looped, Binary(3), {"ones": "min"})
    assert not problem.prefers_x64 and problem.measure(np.array([[1, 0, 1]]))[0].tolist() == [[2]]


@pytest.mark.slow
def test_a_class_with_real_variables_keeps_its_bounds_and_its_one_best_point():
    class Ball(eojax.Problem):
        encoding, objectives = Real(0.7, 1.1, 3), (eojax.Objective("size", "min"),)

        def evaluate(self, solution):
            return (solution @ solution)[None], 1.9 - solution[:2].sum()

    result = eojax.solve(Ball(), iterations=400)
    np.testing.assert_allclose(result.objectives, [[2 * 0.95**2 + 0.49]], rtol=1e-3)
    assert Ball().checked(result.solutions[0])[2] == 0.7
    narrow = np.asarray(Ball.encoding.fitted(jnp.array([[0.0, 2, 1]])), float)
    assert (narrow >= 0.7).all() and (narrow <= 1.1).all()
