import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats
from support import random_words

from eojax.kernels import selection

DRAWS = 200_001


def expected_shares(badness, tau):
    """Each component's chance when ranks go from the worst down and ties share theirs equally."""
    chances = np.arange(1, len(badness) + 1) ** -float(tau)
    in_order = np.sort(badness)[::-1]
    return np.array([chances[in_order == level].mean() for level in badness]) / chances.sum()


def chosen(badness, tau, levels):
    rows = jnp.tile(jnp.asarray(badness), (DRAWS, 1))
    law = selection.rank_law(tau, len(badness))
    picks = jax.jit(selection.select, static_argnums=2)(law, rows, levels, random_words(DRAWS))
    return np.bincount(picks, minlength=len(badness))


@pytest.mark.parametrize("tau", [0, 0.3, 1, 1.4, 2.5])
@pytest.mark.parametrize("size", [2, 13, 200])
def test_frequencies_follow_the_power_law(tau, size):
    badness = np.random.default_rng(size).permutation(size)
    counts, expected = chosen(badness, tau, size), expected_shares(badness, tau) * DRAWS
    common = expected >= 10
    assert stats.chisquare(counts[common], expected[common], sum_check=False).pvalue > 1e-4
    assert abs(counts[~common].sum() - expected[~common].sum()) <= 5 * np.sqrt(expected[~common].sum())


@pytest.mark.parametrize("levels", [4, selection.FLOAT_LEVELS, 2**27], ids=["few", "floats", "two passes"])
@pytest.mark.parametrize("badness", [[0] * 20, [3] * 5 + [1] * 9 + [3, 0, 0, 2, 1, 1]], ids=["all", "some"])
def test_ties_break_at_random_not_by_position(badness, levels):
    badness = np.array(badness)
    counts, expected = chosen(badness, 1.4, levels), expected_shares(badness, 1.4) * DRAWS
    if levels < 2**27:
        assert stats.chisquare(counts, expected).pvalue > 1e-4
    else:  # only four bits are left for the tie-break
        np.testing.assert_allclose(counts, expected, rtol=0.1)


def test_padding_is_never_chosen_and_leaves_the_law_of_the_rest_as_it_was():
    badness, live = np.random.default_rng(0).permutation(20), jnp.int32(13)
    rows, law = jnp.tile(badness, (DRAWS, 1)), selection.rank_law(0.5, live)
    counts = np.bincount(jax.jit(selection.select, static_argnums=2)(law, rows, 20, random_words(DRAWS), live))
    assert len(counts) == 13 and stats.chisquare(counts, expected_shares(badness[:13], 0.5) * DRAWS).pvalue > 1e-4


def test_a_huge_tau_always_takes_the_worst_and_one_component_is_always_taken():
    assert chosen(np.array([1, 5, 2]), 100, 6).tolist() == [0, DRAWS, 0]
    assert chosen(np.array([0]), 1.4, 1).tolist() == [DRAWS]


def test_float_levels_keep_the_order():
    levels = np.asarray(selection.float_levels(jnp.array([0, 1e-20, 0.5, 1, 1.01, 3e9, 1e30], jnp.float32)))
    assert (np.diff(levels) > 0).all() and levels[0] == 0 and levels[-1] < selection.FLOAT_LEVELS
