import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats
from support import random_words

from eojax import Assignment
from eojax.algorithms.extremal import interactions
from eojax.kernels import selection
from eojax.problem import Points

# Beaten by 0, 0, 1, 3 and 4 others; the last is infeasible.
POINTS = Points(
    jnp.array([[0, 0, 0, 0], [1, 1, 1, 0], [0, 0, 1, 0], [1, 0, 1, 1], [1, 1, 1, 1]]),
    jnp.array([[1, 5], [5, 1], [2, 6], [7, 7], [0, 0]]),
    jnp.array([0, 0, 0, 0, 2]),
)


@pytest.mark.parametrize(("archived", "entrants", "chance"), [(10, 0, 0.8), (10, 5, 0.4), (4, 9, 0), (0, 0, 0.8)])
def test_need(archived, entrants, chance):
    assert interactions.need_chance(jnp.array(archived), jnp.array(entrants), 0.8) == pytest.approx(chance)


def test_cohesion_is_lost_with_spread_and_time():
    scores = jnp.array([[30, 6], [40, 8]])
    assert interactions.cohesion_chance(scores, jnp.array(1)) == pytest.approx(0.25)
    assert interactions.cohesion_chance(scores, jnp.array(2)) == pytest.approx(0.5)
    assert interactions.cohesion_chance(scores * 0, jnp.array(9)) == 0


def test_who_gives_way():
    assert interactions.dominated(POINTS).tolist() == [False, False, True, True, True]
    assert interactions.dominated(POINTS, keep_second_rank=True).tolist() == [False, False, False, True, True]
    assert interactions.worst_and_nearest(POINTS, jnp.uint32(1)).tolist() == [False, True, False, True, True]


@pytest.mark.slow
def test_the_probabilistic_worst_follows_the_power_law():
    law = selection.rank_law(1.4, 5)
    chosen = jax.vmap(lambda bits: interactions.probabilistic_worst(POINTS, law, bits))(random_words(50_000))
    by_rank = np.arange(1, 6) ** -1.4
    expected = np.array([by_rank[3:].mean(), by_rank[3:].mean(), *by_rank[2::-1]]) / by_rank.sum()
    assert (chosen.sum(axis=1) == 1).all()
    assert stats.chisquare(np.asarray(chosen.sum(axis=0)), expected * 50_000).pvalue > 1e-4


def test_tournaments_favour_the_better_of_two():
    for parents in selection.tournament_parents(jnp.arange(4)[:, None], random_words(16_000)):
        assert stats.chisquare(np.bincount(parents[:, 0]), [7000, 5000, 3000, 1000]).pvalue > 1e-4


def test_a_tournament_goes_by_dominance_and_then_by_room():
    for scores, violation, room, winner in [
        ([[1, 1], [2, 2]], [0, 0], [0.0, 9.0], 0),
        ([[1, 1], [2, 2]], [3, 0], [9.0, 0.0], 1),
        ([[1, 1], [2, 2]], [3, 2], [9.0, 0.0], 1),
        ([[1, 2], [2, 1]], [0, 0], [1.0, 2.0], 1),
    ]:
        points = Points(None, jnp.array(scores), jnp.array(violation))
        for bits in jnp.asarray(random_words(4)):
            assert interactions.tournament_winners(points, jnp.array(room), bits).tolist() == [winner] * 2


def test_crossover_takes_one_run_from_the_second_parent():
    first = jnp.zeros((5000, 6), jnp.int8)
    offspring = np.asarray(Assignment(6, 2).crossover(first, first + 1, random_words(5000)))
    runs = {(0,) * start + (1,) * (end - start) + (0,) * (6 - end) for start in range(7) for end in range(start, 7)}
    assert set(map(tuple, offspring.tolist())) == runs


@pytest.mark.parametrize(("each", "mean_changes"), [(False, 0.1), (True, 0.6)])
def test_mutation_rates(each, mean_changes):
    mutated = np.asarray(Assignment(6, 4).mutate(jnp.full((40_000, 6), 2, jnp.int8), 0.1, each, random_words(40_000)))
    assert (mutated != 2).sum(axis=1).mean() == pytest.approx(mean_changes, rel=0.05)
    assert each or (mutated != 2).sum(axis=1).max() == 1
    assert stats.chisquare(np.bincount(mutated.ravel())[[0, 1, 3]]).pvalue > 1e-4
