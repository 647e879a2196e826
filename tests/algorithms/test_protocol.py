"""What every algorithm must do."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import tiny_arrays, tiny_gap, usual

import eojax
from eojax import InputError
from eojax.algorithms import ALGORITHMS
from eojax.problems import GAP

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS.values(), ids=ALGORITHMS)


def run(algorithm, problem, key):
    state = algorithm.init(problem, key)
    state, info = jax.lax.scan(lambda state, _: algorithm.step(problem, state), state, length=20)
    return algorithm.harvest(problem, state), info


@pytest.mark.slow
@every_algorithm
def test_init_and_step_run_under_jit_scan_and_vmap_and_trace_once(algorithm):
    batched = jax.jit(chex.assert_max_traces(lambda *given: jax.vmap(run, (None, None, 0))(*given), n=1))
    chex.clear_trace_counter()
    for seed, change in enumerate([{}, {"tau": 2.0} if "tau" in algorithm.rules() else {}]):
        problem, keys = tiny_gap(seed), jax.random.split(jax.random.key(seed), 2)
        points, info = batched(algorithm(population=6, **change), problem, keys)
        scores, violation = jax.vmap(jax.vmap(problem.evaluate))(points.solutions)
        used = np.asarray(points.violation) < np.inf
        np.testing.assert_array_equal(points.scores[used], scores[used])
        np.testing.assert_array_equal(points.violation[used], violation[used])
        assert used.any() and info.evaluations.shape == (2, 20, 6) and info.evaluations.sum() > 0


@pytest.mark.slow
@every_algorithm
def test_the_front_is_the_same_with_64_bit_mode_on(algorithm):
    plain = eojax.solve(tiny_gap(), usual(algorithm.name), iterations=200)
    with jax.enable_x64(True):
        wide = eojax.solve(tiny_gap(), usual(algorithm.name), iterations=200)
    np.testing.assert_array_equal(plain.objectives, wide.objectives)


@every_algorithm
def test_sums_that_need_64_bits_are_never_cut_short(algorithm):
    cost, resource, capacity = tiny_arrays(0)
    with pytest.raises(InputError, match="enable_x64"):
        algorithm().init(GAP(cost * 2**31 + resource, resource, capacity), jax.random.key(0))


@every_algorithm
def test_settings_are_checked(algorithm):
    assert algorithm().replace(population="12").population == 12
    for value in (0, -1, 2.5, "many", True, np.nan, 10**10):
        with pytest.raises(InputError, match="population must be a whole number from 1"):
            algorithm(population=value)
    with pytest.raises(InputError, match="did you mean 'population'"):
        algorithm().replace(popluation=3)


@pytest.mark.slow
def test_tau_can_be_swept_under_vmap():
    problem = eojax.load("gap-demo")

    def solutions(tau):
        return run(eojax.GuidedEO(tau=tau, population=8), problem, jax.random.key(0))[0].solutions

    low, same, high = jax.jit(jax.vmap(solutions))(jnp.array([0.5, 0.5, 3.0]))
    assert (low == same).all() and (low != high).any()
