import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import Colouring, tiny_gap

from eojax.kernels import batches, local_search, moves, scales


@pytest.mark.parametrize(("rows", "most"), [(5, 5), (7, 3), (32_769, 512)])
def test_batches_give_each_row_its_own_result_and_keep_within_their_size(rows, most):
    table, sizes = np.random.default_rng(0).integers(99, size=(rows, 2), dtype=np.int32), []

    def sums(pair, more):
        sizes.append(len(more))
        return {"sum": pair[0].sum(axis=1) + more, "same": pair[0]}

    result = batches.in_batches(sums, most, (table,), np.arange(rows))
    assert (result["sum"] == table.sum(axis=1) + np.arange(rows)).all() and (result["same"] == table).all()
    assert len(sizes) == 1 and sizes[0] <= most


def test_a_neighbour_is_as_wide_as_the_widest_array_of_its_evaluation_unless_it_has_deltas():
    assert batches.neighbour_bytes(Colouring(), "swap_outcomes") == 6 * 6 * 4
    assert batches.neighbour_bytes(tiny_gap(), "swap_outcomes") == 3 * 8


@pytest.mark.slow
def test_scans_in_small_batches_change_nothing(monkeypatch):
    problem, solutions = Colouring(), np.random.default_rng(0).integers(3, size=(11, 6)).astype(np.int8)

    def scans(problem):
        start, weights = moves.begin(problem, jnp.asarray(solutions)), scales.gain_weights(problem)
        end, rounds = local_search.descend(problem, start, np.ones(11, bool), weights, lockstep=True)
        return end.solution, rounds, moves.ranking_of(problem, start).counts, moves.violation_shares(problem, start)

    whole = jax.jit(lambda problem: scans(problem))(problem)
    monkeypatch.setattr(batches, "batch_bytes", lambda: 2000)  # four components' moves, or two's swaps
    for one, other in zip(whole, jax.jit(lambda problem: scans(problem))(problem), strict=True):
        np.testing.assert_array_equal(one, other)
    assert whole[1].max() > 1
