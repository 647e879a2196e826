"""JAX 0.10.2 miscompiles a sum after a matrix product on a large, odd batch. None of our programs may show it."""

import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import exact_front, found_front

import eojax
from eojax import compilation
from eojax.cache import executables
from eojax.kernels.points import evaluated

# The least batches that show it, in each type.
LARGE_ODD = {np.float32: 32_769, np.float64: 16_385}
MATRIX = np.arange(9).reshape(3, 3)


def lengths(matrix, rows):
    return jax.vmap(lambda row: jnp.sum((matrix @ row) ** 2))(rows)


def plain_lengths(rows):
    return ((rows @ MATRIX.T) ** 2).sum(axis=1)


def random_rows(count):
    return np.random.default_rng(0).integers(1, 9, (count, 3))


@pytest.mark.parametrize("dtype", LARGE_ODD)
def test_these_batches_are_miscompiled_without_our_options_and_right_with_them(dtype):
    rows = random_rows(LARGE_ODD[dtype])
    given = MATRIX.astype(dtype), rows.astype(dtype)
    with jax.enable_x64(dtype is np.float64):
        for program in (compilation.jitted(lengths), compilation.jitted(lengths, for_search=False)):
            np.testing.assert_array_equal(program(*given), plain_lengths(rows))
        unguarded = np.asarray(jax.jit(lengths)(*given))
    if jax.__version__ == "0.10.2" and compilation.on_cpu() and (unguarded == plain_lengths(rows)).all():
        warnings.warn("this processor does not show the fault, so the tests here prove little", stacklevel=1)


class Product(eojax.Problem):
    """The batch of solutions goes through the product."""

    array_fields = ("matrix",)
    encoding, objectives = eojax.Assignment(3, 9), (eojax.Objective("length", "min"),)
    matrix = MATRIX.astype(np.float32)

    def evaluate(self, solution):
        return jnp.sum((self.matrix @ solution.astype(jnp.float32)) ** 2)[None], jnp.float32(0)


@pytest.mark.parametrize("count", [32_769, 2 * 32_769])  # the engine evaluates a batch in two halves
def test_a_large_odd_population_is_evaluated_rightly(count):
    rows = random_rows(count)
    points = compilation.jitted(evaluated)(Product(), rows.astype(np.int8))
    np.testing.assert_array_equal(points.scores[:, 0], plain_lengths(rows))


class Sites(eojax.Problem):
    """The user's own table goes through the product, and a solution chooses among its last rows."""

    array_fields = ("matrix", "rows")
    encoding = eojax.Assignment(2, 4)
    objectives = (eojax.Objective("length", "min"), eojax.Objective("steps", "min"))
    matrix, rows = MATRIX.astype(np.float32), random_rows(32_769).astype(np.float32)

    def evaluate(self, solution):
        chosen = lengths(self.matrix, self.rows)[len(self.rows) - 1 - solution.astype(jnp.int32)]
        return jnp.stack([chosen.sum(), solution.sum(dtype=jnp.float32)]), jnp.float32(0)


def assert_true_lengths(solutions, objectives):
    np.testing.assert_array_equal(objectives[:, 0], plain_lengths(Sites.rows)[::-1][solutions].sum(axis=1))


def test_the_values_that_a_result_reports_are_right_for_a_large_odd_table():
    solutions = np.indices((4, 4)).reshape(2, -1).T
    assert_true_lengths(solutions, Sites().measure(solutions)[0])


@pytest.mark.slow
def test_so_are_its_check_and_its_front():
    eojax.check(Sites(), samples=4)
    result = eojax.solve(Sites(), eojax.FrugalEO(population=8, prove=False), iterations=30)
    assert_true_lengths(result.solutions, result.objectives)
    assert found_front(Sites(), result) == exact_front(Sites())


def test_an_option_that_a_later_jax_lacks_is_left_out(monkeypatch):
    monkeypatch.setattr(executables, "_OLDEST_JAX", (0,))
    assert compilation.jit_with(lambda x: x + 1, {"xla_no_such_option": "1"})(1) == 2
    assert all(executables._is_known.__wrapped__(*option) for option in compilation._SAFE_OPTIONS.items())
