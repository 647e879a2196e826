"""`pheromone-eo` and `mopeo` do what their outlines say."""

import jax
import jax.numpy as jnp
import numpy as np
from support import dominates, random_words

import eojax
from eojax.algorithms.base import Info
from eojax.problem import Front, Points

PROBLEM = eojax.define(lambda x: x[:2], eojax.Assignment(4, 3), {"a": "min", "b": "min"})


def test_only_new_non_dominated_solutions_lay_pheromone():
    algorithm = eojax.PheromoneEO(population=4, evaporation=0.5)
    solutions = np.array([[0, 2, 0, 0], [1, 1, 1, 0], [1, 2, 2, 2], [0, 0, 2, 2]], np.int8)
    info = Info(None, None, Points(*map(jnp.asarray, (solutions, solutions[:, :2] * 1.0, np.array([0, 0, 0, 1.0])))))
    settle = jax.jit(algorithm.settle)
    once = settle(PROBLEM, algorithm.prepare(PROBLEM, jax.random.key(0)), info, 0)
    np.testing.assert_allclose(once.pheromone, 0.25 / 3 + 0.75 * np.eye(3)[solutions[:2]].mean(axis=0), rtol=1e-6)
    np.testing.assert_array_equal(settle(PROBLEM, once, info, 1).pheromone, once.pheromone)


def test_components_change_by_the_rank_of_their_pheromone():
    algorithm = eojax.PheromoneEO(population=20_000, recall=0)
    state, level = algorithm.init(PROBLEM, jax.random.key(0)), np.array([0.5, 0.1, 0.9, 0.3])
    state = state._replace(
        members=state.members._replace(points=Points(jnp.zeros((20_000, 4), jnp.int8), None, None)),
        shared=state.shared._replace(pheromone=jnp.stack([level, 1 - level, 0 * level], axis=1)),
    )
    after = np.asarray(jax.jit(algorithm.candidates)(PROBLEM, state, random_words(20_000))[0][:, 0])
    law = np.array([3, 1, 4, 2]) ** -1.4
    assert ((after != 0).sum(axis=1) == 1).all() and (after == 1).sum() > 10 * (after == 2).sum() > 0
    np.testing.assert_allclose((after != 0).mean(axis=0), law / law.sum(), atol=0.015)


def test_mopeo_takes_the_least_crowded_non_dominated_mutant():
    algorithm, random = eojax.MOPEO(population=65, archive=30, radius=0.2), np.random.default_rng(0)
    state = algorithm.init(PROBLEM, jax.random.key(0))
    mutants = algorithm.candidates(PROBLEM, state, random_words(65))[0]
    assert ((mutants != state.members.points.solutions[:, None]) == np.eye(4, dtype=bool)[None]).all()

    scores, archived = random.random((65, 4, 2), np.float32), random.random((30, 2), np.float32)
    violation = (random.random((65, 4)) < 0.3).astype(np.float32)
    choose = jax.jit(algorithm.choose)
    chosen = choose(PROBLEM, Front(None, archived, 25), Points(None, scores, violation), random_words(65))
    for points, broken, choice in zip(scores, violation, np.asarray(chosen), strict=True):
        allowed = np.flatnonzero(broken == broken.min())
        leading = [row for row in allowed if not any(dominates(points[other], points[row]) for other in allowed)]
        crowd = (np.abs(points[:, None] - archived[:25]) <= 0.2 * np.ptp(archived[:25], axis=0)).all(axis=2).sum(axis=1)
        assert choice in leading and crowd[choice] == crowd[leading].min()
