"""Whole numbers with a range for each."""

import jax
import numpy as np
import pytest
from support import random_words

from eojax import InputError
from eojax.encodings.integer import Integer


@pytest.mark.parametrize("far", [100, 2**40])
def test_every_operator_stays_in_range_and_changes_something(far):
    @jax.jit
    def operators(bits, component):
        first, second = encoding.random(bits), encoding.random(~bits)
        varied = [encoding.vary(first, component, 0 * component + kind, bits + 1) for kind in range(3)]
        mutated = [encoding.mutate(first, 1.0, each, bits + 2) for each in (True, False)]
        return first, *varied, *mutated, encoding.crossover(first, second, bits + 3)

    encoding, component = Integer([-far, 0, 5, -3], [far, 1, 5, -1]), np.arange(2001, dtype=np.int32) % 4
    with jax.enable_x64(far > 2**30):
        first, *others = map(np.asarray, operators(random_words(2001), component))
    for solutions in (first, *others):
        assert solutions.dtype == encoding.dtype and ((encoding.low <= solutions) & (solutions <= encoding.high)).all()
    assert set(first[:, 3]) == {-3, -2, -1} and np.ptp(first[:, 0].astype(int)) > 1.9 * far
    assert (np.abs(others[0].astype(int) - first).sum(axis=1) == (component != 2)).all()
    assert all((solutions != first).any(axis=1).mean() > 0.4 for solutions in others)
    assert np.abs(others[1].astype(int) - first).max() > far / 4


def test_it_is_compared_by_its_ranges_and_stored_narrowly():
    assert len({Integer([0, 1], [3, 4]), Integer(np.int8([0, 1]), [3, 4]), Integer([0, 1], [3, 5])}) == 2
    ends = (-128, 127), (0, 128), (-129, 0), (0, 2**31)
    assert [Integer([low], [high]).dtype for low, high in ends] == [np.int8, np.int16, np.int16, np.int64]
    for low, high in (([0.5], [2]), ([0, 0], [1]), (0, np.inf), (0, "many"), ([2], [1])):
        with pytest.raises(InputError):
            Integer(low, high)
