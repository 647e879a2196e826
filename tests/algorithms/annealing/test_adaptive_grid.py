import jax
import numpy as np
from support import dominates, random_words

from eojax.algorithms.annealing import adaptive_grid


def plain_judge(archive, current, candidate, capacity):
    """The possible archives afterwards, and whether the candidate is accepted."""
    if any(dominates(rival, candidate) for rival in [current, *archive]):
        return [archive], False
    kept, superior = [point for point in archive if not dominates(candidate, point)], dominates(candidate, current)
    every = np.array([*kept, current, candidate])
    cells = np.minimum((every - every.min(axis=0)) * 4 // np.maximum(np.ptp(every, axis=0), 1), 3).tolist()
    *crowds, at_current, at_candidate = (cells[:-2].count(cell) for cell in cells)
    if candidate in archive or (len(kept) == capacity and not superior and at_candidate >= max(crowds)):
        archives = [archive]
    elif len(kept) < capacity:
        archives = [[*kept, candidate]]
    else:
        archives = [[*kept[:at], *kept[at + 1 :], candidate] for at, crowd in enumerate(crowds) if crowd == max(crowds)]
    return archives, superior or at_candidate <= at_current


def test_decisions_equal_a_plain_version():
    random, count, capacity = np.random.default_rng(0), 33, 5
    current = np.full((count, 2), 60, np.int32)
    archives = adaptive_grid.Archives(
        np.repeat(current[:, :, None], capacity, axis=2), np.tile(np.arange(capacity) == 0, (count, 1))
    )
    judge, outcomes = jax.jit(adaptive_grid.judge, static_argnums=3), set()

    def held(archives, member):
        return sorted(map(tuple, archives.scores[member].T[archives.held[member]].tolist()))

    for step in range(60):
        first = random.integers(100, size=count)
        candidate = np.stack([first, 100 - first + random.integers(12, size=count)], axis=1).astype(np.int32)
        after, accept = jax.tree.map(
            np.asarray, judge(archives, current, candidate, 4, None, random_words(count, step))
        )
        for member in range(count):
            points = tuple(current[member].tolist()), tuple(candidate[member].tolist())
            possible, accepted = plain_judge(held(archives, member), *points, capacity)
            assert held(after, member) in map(sorted, possible) and accept[member] == accepted
            outcomes.add((accepted, len(possible) > 1))
        archives, current = after, np.where(accept[:, None], candidate, current)
    assert len(outcomes) == 4


def test_a_point_on_a_grid_line_belongs_to_the_cell_above_whatever_the_span():
    cell_width = np.arange(2, 500, dtype=np.int32)[:, None, None]
    archives = adaptive_grid.Archives(
        cell_width * np.array([[[0, 1, 2, 4]]], np.int32), np.ones((len(cell_width), 4), bool)
    )
    visitors = archives.scores[:, :, 1:3] + 1
    assert (jax.jit(adaptive_grid.crowds, static_argnums=2)(archives, visitors, 4) == 1).all()
