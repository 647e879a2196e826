import jax
import numpy as np
import pytest
from support import PlainEO

import eojax
from eojax.kernels import local_search, moves, scales
from eojax.problems import GAP


def descend(problem, solutions, active, lockstep):
    def run(problem):
        weights = scales.gain_weights(problem)
        current, rounds = local_search.descend(problem, moves.begin(problem, solutions), active, weights, lockstep)
        return moves.points(problem, current), rounds, weights

    return jax.device_get(jax.jit(run)(problem))


def instance(kind, agents, jobs, room):
    made = eojax.generate("gap", type=kind, agents=agents, jobs=jobs)
    return GAP(made.cost, made.resource, (made.capacity * room).round())


@pytest.mark.parametrize("lockstep", [False, True])
def test_it_takes_the_same_path_as_a_plain_search_and_leaves_the_rest_alone(lockstep):
    problem, active = instance("D", 4, 12, 2), np.arange(41) % 5 > 0
    solutions = np.random.default_rng(0).integers(4, size=(41, 12)).astype(np.int8)
    ends, rounds, weights = descend(problem, solutions, active, lockstep)
    plain = PlainEO(problem, weights)
    searched = active & np.array([plain.evaluate(solution)[1] == 0 for solution in solutions])
    assert 5 < searched.sum() < active.sum()
    for row, start in enumerate(solutions):
        np.testing.assert_array_equal(ends.solutions[row], plain.descended(start) if active[row] else start)
        assert (tuple(ends.scores[row]), ends.violation[row]) == plain.evaluate(ends.solutions[row])
    np.testing.assert_array_equal(rounds > 0, searched)
    assert local_search.neighbours_per_round(problem) == 12 * 3 + 66


@pytest.mark.parametrize("kind", "CDE")
def test_it_ends_only_where_no_dominating_neighbour_exists(kind):
    problem = instance(kind, 5, 67, 3)  # enough jobs for the swaps to be taken in blocks
    solutions = np.random.default_rng(1).integers(5, size=(4, 67)).astype(np.int8)
    ends, _, weights = descend(problem, solutions, np.ones(4, bool), lockstep=False)
    plain = PlainEO(problem, weights)
    assert (ends.solutions != solutions).any(axis=1).all()
    for end in ends.solutions:
        assert plain.best(end, plain.moves(end) + plain.swaps(end)) is end
