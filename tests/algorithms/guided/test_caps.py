import jax.numpy as jnp
import numpy as np
from support import random_words

from eojax.algorithms.guided import caps
from eojax.problem import Front

POINTS = [(100, 40), (130, 30), (200, 20)]
LADDER = caps.Ladder(jnp.array([15, 25, 49]), jnp.array([190.0, 140, 100]), jnp.array([5.0, 4, 0]), jnp.array(60))


def front(points, rows=64):
    scores = jnp.array([*points, *[points[-1] if points else (0, 0)] * (rows - len(points))])
    return Front(jnp.zeros((rows, 1), jnp.int8), scores, jnp.array(len(points)))


def test_novelty_is_the_saving_at_the_same_load():
    scores = [(cost, load) for cost in range(90, 220, 10) for load in range(20, 50)]
    expected = [min(c for c, at in POINTS if at <= load) - cost for cost, load in scores]
    np.testing.assert_array_equal(caps.novelty(front(POINTS), jnp.array(scores)), expected)


def test_a_point_past_the_end_beats_any_saving_and_a_tighter_one_beats_that():
    saving, past, further = caps.novelty(front(POINTS), jnp.array([(0, 20), (900, 19), (999, 17)]))
    assert saving < past < further
    assert (caps.novelty(front([]), jnp.array([(5, 0), (0, 7)])) > 0).all()


def test_caps_cover_the_whole_range_and_favour_wide_gaps():
    counts = np.bincount(caps.draw_caps(front(POINTS), LADDER, random_words(40_000))[0])
    assert np.flatnonzero(counts).tolist() == [*range(15, 50), 60]
    assert counts[20:30].sum() > counts[30:40].sum() > counts[40:50].sum()
    assert np.unique(caps.draw_caps(front([]), LADDER, random_words(9999))[0]).tolist() == [*range(15, 50), 60]


def test_each_cap_takes_the_nearest_rung():
    assert caps.nearest_rung(LADDER, jnp.array([10, 19, 21, 36, 38, 49, 60])).tolist() == [
        0,
        0,
        1,
        1,
        2,
        2,
        2,
    ]
