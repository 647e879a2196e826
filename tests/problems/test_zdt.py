import jax
import numpy as np
import pytest

import eojax
from eojax.problems import ZDT


@pytest.mark.parametrize("function", [1, 2, 3, 4, 6])
def test_padding_changes_no_score_whatever_it_holds(function):
    plain = ZDT(function, 37)
    padded, widened, narrowed = plain.padded()
    solutions = np.random.default_rng(function).random((1, padded.encoding.size))
    with jax.enable_x64(True):
        np.testing.assert_allclose(padded.evaluate(solutions[0])[0], plain.evaluate(narrowed(solutions)[0])[0], 1e-12)
    assert widened(narrowed(solutions)).shape == (1, 38)
    assert jax.tree.structure(padded) == jax.tree.structure(ZDT(function, 38).padded().problem)


@pytest.mark.slow
def test_a_padded_run_is_repeated_by_its_algorithm_and_settings():
    result = eojax.solve(ZDT(1, 25), iterations=300)
    again = eojax.solve(ZDT(1, 25), eojax.FrugalEO(**result.settings), iterations=300)
    np.testing.assert_array_equal(result.solutions, again.solutions)
    first, second = result.objectives.T
    assert result.solutions.shape[1] == 25 and np.median(second - (1 - np.sqrt(first))) < 0.01
