import jax
import numpy as np
import pytest
from support import random_words

from eojax import Assignment, Permutation
from eojax.algorithms.frugal import effects

TABLE = np.random.default_rng(0).random((6, 6, 2)).astype(np.float32)


def plain_scores(encoding, solutions):
    """Sums that the guess can match exactly: a cost per value; or per link of a tour, and for lateness."""
    if not encoding.moves_are_swaps:
        return TABLE[np.arange(6), solutions].sum(axis=1)
    links = (TABLE + TABLE.transpose(1, 0, 2))[solutions, np.roll(solutions, 1, axis=1)].sum(axis=1)
    return links + (TABLE[0, solutions] * np.arange(6)[:, None]).sum(axis=1)


@pytest.mark.parametrize("encoding", [Assignment(6, 3), Permutation(6)])
@pytest.mark.parametrize("batch", [1, 65])
@pytest.mark.slow
def test_the_guess_converges_on_a_linear_problem_and_ignores_nan(encoding, batch):
    count = 1500 * batch
    before, places = np.asarray(encoding.random(random_words(count))), np.arange(count, dtype=np.int32)
    after = np.asarray(encoding.vary(before, places % 6, places // 6 % len(encoding.kinds), random_words(count, 1)))
    rise = (plain_scores(encoding, after) - plain_scores(encoding, before)).astype(np.float32)
    told = np.where(places[:, None] % 7 == 0, np.float32("nan"), rise)
    batches = [part.reshape(1500, batch, -1) for part in (before, after, told)]
    learned, _ = jax.lax.scan(
        lambda guess, news: (effects.corrected(encoding, guess, *news), None), effects.blank(encoding, 2), batches
    )
    guessed = effects.guessed(encoding, learned, after) - effects.guessed(encoding, learned, before)
    np.testing.assert_allclose(guessed, rise, atol=0.02)
