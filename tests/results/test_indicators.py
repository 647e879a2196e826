import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import plain_front

import eojax
from eojax import InputError, hypervolume


def test_mixed_senses():
    assert hypervolume([(3, 2), (1, 1)], (0, 4), ("max", "min")) == 7
    assert hypervolume([(3, 2), (1, 1), (-1, 0), (9, 4)], (0, 4), {"gain": "max", "cost": "min"}) == 7
    assert hypervolume([], (0, 4)) == 0


@pytest.mark.parametrize("senses", [("max",), ("min", "max", "max"), ("max", "min", "min", "max")])
def test_it_counts_the_dominated_unit_cells(senses):
    points, signs = (
        np.random.default_rng(0).integers(-3, 4, (12, len(senses))),
        np.where(np.array(senses) == "min", 1, -1),
    )
    cells = itertools.product(range(-3, 1), repeat=len(senses))
    assert hypervolume(points, signs, senses) == sum((points * signs <= cell).all(axis=1).any() for cell in cells)


@pytest.mark.parametrize(
    "arguments",
    [([[1, 2]], [3]), ([[1, 2]], [3, 3], ["min"]), ([[1, np.nan]], [3, 3]), ([[1]], [np.inf]), ([[1]], [2], "up")],
)
def test_bad_input(arguments):
    with pytest.raises(InputError):
        hypervolume(*arguments)


POINTS = st.lists(st.tuples(*[st.integers(0, 6)] * 3), min_size=1, max_size=9).map(np.array)


@given(POINTS, POINTS, st.sampled_from([("max",), ("min", "max"), ("max", "min", "min")]))
def test_coverage_igd_and_epsilon_match_their_definitions(ours, theirs, senses):
    ours, theirs = ours[:, : len(senses)], theirs[:, : len(senses)]
    signs = np.where(np.array(senses) == "min", 1, -1)
    best = plain_front((theirs * signs).tolist())
    covered = [(ours * signs <= point).all(axis=1).any() for point in best]
    assert eojax.coverage(ours, theirs, senses) == pytest.approx(np.mean(covered))
    behind = (ours[:, None] - theirs[None]) * signs
    nearest = np.linalg.norm(np.maximum(behind, 0), axis=2).min(axis=0)
    assert eojax.igd_plus(ours, theirs, senses) == pytest.approx(nearest.mean())
    assert eojax.additive_epsilon(ours, theirs, senses) == behind.max(axis=2).min(axis=0).max()


@given(st.lists(POINTS | st.just(np.zeros((0, 3))), min_size=1, max_size=7), st.integers(0, 100), st.integers(2, 3))
def test_an_attainment_surface_bounds_the_cells_that_enough_runs_reach(runs, percent, count):
    runs = [run[:, :count] for run in runs]
    reached = [
        cell
        for cell in itertools.product(range(7), repeat=count)
        if 100 * sum((run <= cell).all(axis=1).any() for run in runs) >= max(percent * len(runs), 1)
    ]
    surface = -eojax.attainment_surface([-run for run in runs], percent, "max")
    assert surface.tolist() == [list(point) for point in plain_front(reached)]


def test_empty_fronts():
    assert eojax.coverage([], [[1, 2]]) == 0 and np.isnan(eojax.coverage([[1, 2]], []))
    assert eojax.igd_plus([], [[1, 2]]) == eojax.additive_epsilon([], [[1, 2]]) == np.inf
    with pytest.raises(InputError, match="no points"):
        eojax.igd_plus([[1, 2]], [])


def test_too_many_objectives_are_refused_in_our_own_words():
    assert eojax.hypervolume(np.zeros((1, 31)), np.ones(31)) == 1
    with pytest.raises(eojax.InputError, match="at most 31 objectives, not 32"):
        eojax.hypervolume(np.zeros((2, 32)), np.ones(32))
    with pytest.raises(eojax.InputError, match="at most 255 objectives"):
        eojax.coverage(np.eye(256), np.eye(256))
