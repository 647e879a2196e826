import jax
import numpy as np
import pytest
from support import TINY, every_solution, minimised

import eojax
from eojax import InputError
from eojax.kernels import dominance, local_search, mixtures, moves, scales
from eojax.problem import Points

MATRIX = [[0, 0.31], [0.73, 0]]


def beats(first, second, alpha):
    """The definition, on (..., k) minimised objectives."""
    size, gap = first.shape[-1], first - second
    alpha = np.broadcast_to(alpha, (size, size))
    sums = np.stack([gap[..., u] + sum(alpha[u, v] * gap[..., v] for v in range(size) if v != u) for u in range(size)])
    return (sums <= 0).all(axis=0) & (sums < 0).any(axis=0)


@pytest.mark.parametrize("alpha", [0, 0.4371, MATRIX])
@pytest.mark.parametrize("family", TINY)
def test_the_relation_is_the_definition_in_the_users_units(family, alpha):
    problem = TINY[family]()
    if family == "gap":
        problem = eojax.problems.GAP(problem.cost / 8, problem.resource * 3, problem.capacity)
    solutions = every_solution(problem)[::-1][:101]
    values, mixing = minimised(problem, problem.measure(solutions)[0]), eojax.PAES(alpha=alpha).mixing(problem)
    with jax.enable_x64(problem.needs_x64):
        outcomes = jax.jit(jax.vmap(type(problem).evaluate, (None, 0)))(problem, solutions)
    points = Points(solutions, *map(np.asarray, outcomes))
    expected, scores = beats(values[:, None], values[None], alpha), points.scores.T
    np.testing.assert_array_equal(mixtures.dominates(mixing, scores[:, :, None], scores[:, None]), expected)
    mixed_scores = mixtures.relaxed(mixing, points).scores.T
    np.testing.assert_array_equal(dominance.dominates(mixed_scores[:, :, None], mixed_scores[:, None]), expected)


def test_local_search_ends_only_where_no_neighbour_alpha_dominates():
    problem = TINY["mqap"]()
    layouts, mixing = every_solution(problem), eojax.EO(alpha=MATRIX).mixing(problem)

    @jax.jit
    def ends(problem):
        current, weights = moves.begin(problem, layouts), scales.gain_weights(problem)
        return local_search.descend(problem, current, np.ones(120, bool), weights, False, mixing)[0].solution

    values = problem.measure(layouts)[0]
    one_swap = (layouts[:, None] != layouts[None]).sum(axis=2) == 2
    stuck = ~(one_swap & beats(values[None], values[:, None], MATRIX)).any(axis=1)
    assert set(map(tuple, ends(problem).tolist())) == set(map(tuple, layouts[stuck].tolist()))


def test_alpha_is_read_in_every_form_and_checked():
    for form in ("0,0.31;0.73,0", "[[1, 0.31], [0.73, 1]]", np.array(MATRIX)):
        assert eojax.GA(alpha=form) == eojax.GA(alpha=MATRIX)
    assert eojax.GA(alpha="0") == eojax.GA(alpha=np.zeros((2, 2))) == eojax.GA()
    for bad in (-0.1, "much", np.nan, "0,1", [[0, 1], [2]], [[0, -1], [1, 0]], []):
        with pytest.raises(InputError, match="alpha must be"):
            eojax.GA(alpha=bad)
    with pytest.raises(InputError, match="3 x 3 matrix, but the problem has 2 objectives"):
        eojax.solve(TINY["gap"](), eojax.PAES(alpha=np.ones((3, 3))))
