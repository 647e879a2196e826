import jax
import jax.numpy as jnp
import numpy as np
import pytest

from eojax.kernels import arrays

LARGE_ODD = 32_769  # so that the last row falls outside any block that XLA cuts the batch into


def test_lookups_match_numpy_on_a_large_odd_batch():
    random = np.random.default_rng(0)
    table, rows = random.integers(99, size=(LARGE_ODD, 7, 2), dtype=np.int32), np.arange(LARGE_ODD)
    index = random.integers(7, size=(LARGE_ODD, 3)).astype(np.int8)
    np.testing.assert_array_equal(jax.jit(arrays.take_own)(table, index), table[rows[:, None], index])
    expected = table[:, :, 0].copy()
    expected[rows, index[:, 0]] = rows
    np.testing.assert_array_equal(jax.jit(arrays.put_own)(table[:, :, 0], index[:, 0], rows), expected)


@pytest.mark.parametrize("width", [1, 2, 5, 64])
def test_rough_min_matches_numpy(width):
    values = np.random.default_rng(width).integers(-999, 999, (LARGE_ODD, width)).astype(np.float32) / 4
    least, position = jax.jit(arrays.rough_min)(values)
    np.testing.assert_array_equal(position, values.argmin(axis=1))
    np.testing.assert_array_equal(least, values.min(axis=1))


@pytest.mark.parametrize("size", [1, 7, 64, 100, 1024])
def test_count_above_matches_numpy(size):
    table, values = -np.sort(-np.random.default_rng(size).integers(300, size=size)), np.arange(-2, 303)
    counts = arrays.count_above(jnp.asarray(table), jnp.asarray(values))
    np.testing.assert_array_equal(counts, (table > values[:, None]).sum(axis=1))


@pytest.mark.parametrize("size", [1, 2, 5, 20, 32, 33])
def test_take_short_is_indexing(size):
    random = np.random.default_rng(size)
    rows, index = random.random((1025, size), np.float32), random.integers(size, size=(1025, 37), dtype=np.int8)
    assert (jax.jit(jax.vmap(arrays.take_short))(rows, index) == np.take_along_axis(rows, index, axis=1)).all()
