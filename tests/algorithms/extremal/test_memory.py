import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats
from support import random_words

from eojax.algorithms.extremal import memory
from eojax.kernels import selection
from eojax.problem import Points


@pytest.mark.parametrize(
    ("old", "new", "vote"),
    [
        pytest.param(((5, 5), 3), ((9, 9), 0), -1, id="infeasible to feasible, though worse"),
        pytest.param(((9, 9), 0), ((5, 5), 3), 1, id="feasible to infeasible, though better"),
        pytest.param(((5, 5), 0), ((5, 6), 0), 1, id="better to worse"),
        pytest.param(((5, 6), 0), ((5, 5), 0), -1, id="worse to better"),
        pytest.param(((5, 6), 1), ((4, 5), 7), -1, id="worse to better, both infeasible"),
        pytest.param(((5, 6), 0), ((6, 5), 0), 0, id="a trade-off"),
        pytest.param(((5, 5), 0), ((5, 5), 0), 0, id="no change"),
    ],
)
def test_each_rule(old, new, vote):
    before, after = (Points(None, jnp.array([scores]), jnp.array([violation])) for scores, violation in (old, new))
    assert memory.verdict(before, after).tolist() == [vote]


def test_the_members_votes_add_up_on_the_new_values():
    votes = memory.Votes(jnp.array([2, 2, 2, 0]), jnp.array([1, 1, 0, 1]), jnp.array([1, 1, -1, 0]))
    recorded = memory.record(jnp.array([[0, 0, 0], [7, 0, 1]]), votes)
    assert recorded.tolist() == [[0, 0, -1], [7, 0, 3]]
    assert memory.recall(recorded, jnp.array([[1, 0, 0], [0, 1, 1]])).tolist() == [[7, 0, -1], [0, 0, 3]]


def test_worked_chances():
    keys = jnp.array([[5, 9, 1]] * 2)  # ranks 2, 1 and 3: chances 3/11, 6/11 and 2/11 at tau 1
    entries = jnp.array([[0.1, -0.6, 0.0], [-1.0, -1.0, -1.0]])
    np.testing.assert_allclose(
        memory.chances(memory.rank_weights(1, 3), keys, entries),
        [[3 / 11 + 0.1, 0, 2 / 11], [3 / 11, 6 / 11, 2 / 11]],
        1e-6,
    )
    np.testing.assert_allclose(
        memory.chances(memory.rank_weights(1, 3), keys, entries, candidate_sets=True)[0], [2 / 3 + 0.1, 0, 1 / 3], 1e-6
    )


@pytest.mark.parametrize("entries", [[0.0] * 5, [0.3, -0.2, 0.0, -0.07, 0.05]], ids=["blank", "filled"])
def test_selection_frequencies_with_memory_and_ties(entries):
    draws, by_rank = 200_001, np.arange(1, 6) ** -1.4 / np.sum(np.arange(1, 6) ** -1.4)
    expected = np.zeros(5)
    for ranks in ([4, 0, 1, 2, 3], [4, 1, 0, 2, 3]):  # the second and third components tie
        weights = np.maximum(by_rank[ranks] + entries, 0)
        expected += weights / weights.sum() / 2 * draws

    @jax.jit
    def choose(tie_bits, bits):
        keys = selection.distinct_keys(jnp.tile(jnp.array([0, 7, 7, 4, 2]), (draws, 1)), 8, tie_bits)
        return selection.roulette(
            memory.chances(memory.rank_weights(1.4, 5), keys, jnp.tile(jnp.array(entries), (draws, 1))), bits
        )

    counts = np.bincount(choose(random_words(draws, 1), random_words(draws, 2)))
    assert stats.chisquare(counts, expected).pvalue > 1e-4


@pytest.mark.parametrize("size", [9, 4099])
def test_ranks_from_worst_match_numpy(size):
    ranks = np.array([np.random.default_rng(row).permutation(size) for row in range(3)])
    np.testing.assert_array_equal(selection.ranks_from_worst(jnp.asarray(size - ranks)), ranks)
