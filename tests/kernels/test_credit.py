import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import random_words

import eojax
from eojax.kernels import credit


def test_ways_are_drawn_by_gain_per_use_and_none_dies_out():
    used, gains = np.repeat([0, 1, 2], [1000, 3000, 2000]), np.repeat([3.0, 1.0, 0.0], [1000, 3000, 2000])
    news = credit.totals(3, used, gains.astype(np.float32))
    np.testing.assert_array_equal(news, [np.bincount(used, gains), np.bincount(used)])
    rate = (np.array([3000, 3000, 0]) + 200) / (np.array([1000, 3000, 2000]) + 200)
    drawn = np.bincount(credit.draw(credit.learned(credit.blank(3), news, 0.5), random_words(32_769))) / 32_769
    np.testing.assert_allclose(drawn, 0.2 / 3 + 0.8 * rate / rate.sum(), atol=0.01)
    np.testing.assert_allclose(credit.chances(credit.blank(2, 4)), 0.25)


@pytest.mark.slow
def test_members_find_out_that_reversals_pay_on_a_tour_and_keep_true_scores():
    places = jnp.asarray(np.random.default_rng(0).random((40, 2)))

    def length(order):
        return jnp.linalg.norm(places[order] - places[jnp.roll(order, 1)], axis=1).sum()

    problem, algorithm = eojax.define(length, eojax.Permutation(40), {"length": "min"}), eojax.GuidedEO(population=33)

    @jax.jit
    def searched(key):
        state, _ = jax.lax.scan(lambda now, _: algorithm.step(problem, now), algorithm.init(problem, key), length=400)
        return state.members.guided.current

    current = searched(jax.random.key(0))
    swap, insertion, reversal = credit.chances(current.kinds).mean(axis=0)
    assert reversal > 1.2 * max(swap, insertion)
    np.testing.assert_allclose(current.points.scores[:, 0], jax.vmap(length)(current.points.solutions), rtol=1e-5)
