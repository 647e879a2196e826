import jax
import numpy as np
import pytest
from support import plain_front

from eojax.algorithms.guided.finds import covering_row, no_finds, noted
from eojax.algorithms.guided.weightings import draw_weighting
from eojax.kernels.loops import LOCKSTEP, NATIVE
from eojax.problem import Front

ROWS = 40


def random_front(objectives, size):
    points = np.random.default_rng(size).integers(60, size=(300, objectives))
    points[:, -1] = points[:, -1] // 20 + 60 * objectives - points[:, :-1].sum(axis=1)
    kept = np.array(plain_front(points.tolist()))[: max(size, 1)]
    return Front(np.zeros((ROWS, 1)), kept[np.minimum(np.arange(ROWS), len(kept) - 1)], np.int32(min(size, len(kept))))


@pytest.mark.parametrize("loops", [NATIVE, LOCKSTEP], ids=["native", "lockstep"])
@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_a_covering_row_is_found_just_if_there_is_one(objectives, loops):
    rows_for = jax.jit(lambda front, many: loops.each(lambda one: covering_row(loops, front, one, np.int32(0)), many))
    for size in (0, 1, 2, 3, 16, 17, ROWS):
        front = random_front(objectives, size)
        points = np.resize(front.scores, (200, objectives)) + np.random.default_rng(0).integers(
            -2, 3, (200, objectives)
        )
        covers = (front.scores[None, : front.size] <= points[:, None]).all(axis=2)
        rows = np.asarray(rows_for(front, points))
        assert ((rows >= 0) == covers.any(axis=1)).all() and covers[rows >= 0, rows[rows >= 0]].all()


def test_finds_hold_each_new_point_with_its_solution_while_there_is_room():
    @jax.jit
    def after_all(front, points):
        def note(finds, point):
            return noted(NATIVE, finds, front, 2 * point, point, point.sum().astype(float)), None

        return jax.lax.scan(note, no_finds(points[0], points[0], 64), points)[0]

    front = random_front(2, 9)
    points = np.resize(random_front(2, ROWS).scores, (60, 2)) + np.random.default_rng(1).integers(-2, 3, (60, 2))
    with jax.enable_x64(True):
        finds = jax.device_get(after_all(front, points))
    held, known = np.isfinite(finds.energies), front.scores.tolist()
    assert (finds.values[held] == 2 * finds.scores[held]).all()
    assert plain_front(finds.scores[held].tolist() + known) == plain_front(points.tolist() + known)


@pytest.mark.parametrize("size", [0, 1, 30])
def test_weightings_are_positive_and_reach_both_ends_and_every_row(size):
    front, units = random_front(2, size), np.array([1.0, 1e6])
    with jax.enable_x64(True):
        draw = jax.jit(jax.vmap(draw_weighting, (None, None, None, 0)))
        weights, energies, rows = jax.device_get(
            draw(front, units, np.array([0.1, 0.3]), np.arange(999, dtype=np.uint32))
        )
    assert (weights > 0).all() and np.allclose(weights @ units, 1) and {*rows} == {*range(max(size, 1))}
    assert np.allclose((weights[:, 0] / weights[:, 1] < 1e-4 * units[1] ** (size < 2)).mean(), 0.3, atol=0.05)
    assert np.allclose(energies[:, :size], weights @ front.scores[:size].T) and np.isinf(energies[:, size:]).all()
