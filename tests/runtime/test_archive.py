import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import plain_front

from eojax.problem import Points
from eojax.runtime.archive import Archive
from eojax.spread import default_capacity, spread


def points(scores, violation=0):
    """Each solution repeats its scores, so that a mix-up shows."""
    scores = np.array(scores)
    return Points(scores.copy(), scores, np.broadcast_to(violation, len(scores)))


@given(
    st.integers(1, 4).flatmap(lambda k: st.lists(st.lists(st.tuples(*[st.integers(0, 6)] * k), min_size=1), min_size=1))
)
def test_the_archive_is_the_front_of_all_that_it_was_offered(batches):
    archive, seen = Archive(points(batches[0])), list(batches[0])
    for batch in batches[1:]:
        before, changed = plain_front(seen), archive.add(points(batch)) | archive.merge()
        seen += batch
        assert changed == (plain_front(seen) != before)
    assert list(map(tuple, archive.scores.tolist())) == plain_front(seen)
    np.testing.assert_array_equal(archive.solutions, archive.scores)


def test_the_least_violating_is_kept_until_something_is_feasible():
    archive = Archive(points([(1, 1), (2, 2)], [5, 3]))
    assert not archive.add(points([(0, 0)], 4))
    assert len(archive) == 0 and archive.least_violating.tolist() == [2, 2]
    assert archive.add(points([(9, 9), (0, 0)], [0, 1])) and archive.least_violating is None
    assert not archive.add(points([(0, 0)], 1)) and archive.scores.tolist() == [[9, 9]]


def test_scores_that_are_not_finite_never_enter():
    archive = Archive(points([(np.nan, 0), (-np.inf, 0), (0, 0), (3, 3)], [0, 0, np.nan, 0]))
    assert archive.scores.tolist() == [[3, 3]]


def test_a_capped_archive_keeps_the_extremes_and_an_even_spread():
    first = np.random.default_rng(0).permutation(np.linspace(0, 1, 1000) ** 3)
    batches = np.stack([first * 1e6, 1 - first], axis=1).reshape(10, 100, 2)
    archive = Archive(points(batches[0]), capacity=11)
    for batch in batches[1:]:
        archive.add(points(batch))
    assert len(archive) == 11 and archive.scores[[0, -1], 0].tolist() == [0, 1e6]
    gaps = np.diff(archive.scores[:, 0]) / 1e5
    assert gaps.min() > 0.4 and gaps.max() < 1.7


@pytest.mark.parametrize(("objectives", "size", "count"), [(3, 500, 3), (3, 500, 30), (3, 9000, 900), (8, 9000, 900)])
def test_a_spread_in_many_objectives_keeps_the_best_of_each(objectives, size, count):
    scores = np.random.default_rng(0).dirichlet([1] * objectives, size)
    rows = spread(scores, count)
    assert len(set(rows)) == count and set(scores.argmin(axis=0)) <= set(rows)


def test_thinning_a_large_front_takes_from_its_crowded_part():
    random = np.random.default_rng(0)
    scores = np.concatenate([random.dirichlet([1, 1, 1], 500), random.dirichlet([3000] * 3, 20_000)])
    assert (spread(scores, 1000) < 500).sum() > 480


def test_offers_to_a_long_archive_wait_and_none_is_lost():
    scores = np.random.default_rng(0).dirichlet([1, 1, 1], 6000)
    archive = Archive(points(scores[:4000]))
    merges = sum(archive.add(points(batch)) for batch in scores[4000:].reshape(100, 20, 3))
    archive.merge()
    assert 0 < merges < 10 and len(archive) == 6000


def test_samples_hold_each_best_and_in_turn_every_point():
    archive = Archive(points(np.random.default_rng(0).dirichlet([1, 1, 1], 300)))
    samples = [archive.sample(50, turn)[1] for turn in range(60)]
    assert all(len(sample) <= 50 and (sample.min(0) == archive.scores.min(0)).all() for sample in samples)
    assert len(np.unique(np.concatenate(samples), axis=0)) == 300


def test_the_default_cap_bounds_memory_from_three_objectives():
    assert [default_capacity(*shape) for shape in ((2, 750), (3, 750), (8, 8000))] == [None, 100_000, 10_000]
    assert default_capacity(2, 30, continuous=True) == 100_000
