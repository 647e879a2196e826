import itertools
import math

import jax.numpy as jnp
import numpy as np
import pytest
from provers import as_set, assert_proves, restored, saved, turns
from support import TINY, Colouring, exact_front, knapsack_arrays, minimised, mqap_arrays, tiny_arrays

import eojax
from eojax.encodings.integer import Integer
from eojax.problems import GAP, MQAP, Knapsack
from eojax.proof import enumeration
from eojax.proof.enumeration import Enumeration
from eojax.proof.numbering import Numbering, combined, solution_count

ENCODINGS = [
    *(eojax.Binary(1), eojax.Binary(7), eojax.Assignment(4, 3), eojax.Assignment(3, 1), eojax.Permutation(1)),
    *(eojax.Permutation(5), Integer(np.array([-100, 5, 0]), np.array([100, 5, 2])), eojax.Real(-1, 2, 3, whole=True)),
    *(Integer(np.array([0, -128]), np.array([1, 127])), eojax.Assignment(1, 128)),
]


@pytest.mark.parametrize("most", [1, 7, 50, 10**4])
@pytest.mark.parametrize("encoding", ENCODINGS, ids=repr)
def test_the_blocks_hold_every_solution(encoding, most):
    numbering, (low, high, _) = Numbering(encoding, most), encoding.ranges()
    values = [range(int(bottom), int(top) + 1) for bottom, top in zip(low, high, strict=True)]
    expected = {*(itertools.permutations(values[0]) if encoding.moves_are_swaps else itertools.product(*values))}
    listed = set()
    for heads in map(numbering.heads, range(numbering.blocks)):
        block = combined(heads, numbering.tails, numbering.permutes)
        assert len(block) == numbering.block_size <= most
        assert (numbering.solutions(heads, np.arange(len(block))) == block).all()
        listed |= as_set(block)
    assert listed == expected and solution_count(encoding) == len(expected)


def test_real_and_vast_encodings_have_no_count():
    assert {*map(solution_count, (eojax.Real(0, 1), eojax.Binary(10**5), eojax.Permutation(199)))} == {math.inf}


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_IN_BLOCK", 50)
    monkeypatch.setattr(enumeration, "_MOST_IN_TURN", 100)


def assert_enumerates(problem):
    front = np.reshape(exact_front(problem), (-1, len(problem.objectives)))
    assert_proves(problem, Enumeration(problem), minimised(problem, front))


@pytest.mark.parametrize("make", [*TINY.values(), Colouring])
def test_every_family_gets_the_front_of_plain_enumeration(make, small_blocks):
    for seed in range(8):
        assert_enumerates(make(seed))


@pytest.mark.parametrize("objectives", [1, 3, 8])
def test_any_number_of_objectives(objectives, small_blocks):
    for seed in range(4):
        profit, weight, capacity = knapsack_arrays(seed, objectives)
        assert_enumerates(Knapsack(profit % 5 - 1, weight, capacity))


def test_differences_that_the_device_rounds_away_still_count(small_blocks):
    for seed in range(4):
        (cost, resource, capacity), (distance, flows) = tiny_arrays(seed), mqap_arrays(seed)
        profit, weight, room = knapsack_arrays(seed)
        cost, profit, flows = cost / 1000, profit / 1000, flows / 7
        cost[0, 0], profit[0, 0] = 1e15, -1e15
        for problem in (GAP(cost, resource, capacity), Knapsack(profit, weight, room), MQAP(distance / 3, flows)):
            assert problem.rounded
            assert_enumerates(problem)


def test_a_function_with_holes_and_constraints(small_blocks):
    def evaluate(order):
        gaps = jnp.abs(jnp.diff(order))
        return (jnp.where(order[0] == 2, jnp.nan, gaps.sum()), jnp.log(order[1] * 1.0)), order[4] - order[2]

    problem = eojax.define(evaluate, eojax.Permutation(5), {"a": "max", "b": "min"}, constrained=True)
    assert_enumerates(problem)


def weighted(weights):
    return eojax.define(lambda bits: jnp.asarray(weights) @ bits, eojax.Binary(9), {"a": "max", "b": "min"})


def test_a_snapshot_is_resumed_only_with_the_same_data(small_blocks):
    weights = np.random.default_rng(0).integers(1, 30, (2, 9))
    (whole := Enumeration(weighted(weights))).compile()
    states = [saved(whole) for _ in turns(whole)]
    resumed = restored(Enumeration(weighted(weights)), states[0])
    assert 0 < resumed.share_done < 1 and [saved(resumed) for _ in turns(resumed, threads=2)] == states[1:]
    assert restored(Enumeration(weighted(weights + np.eye(2, 9, dtype=int))), states[-1]).share_done == 0
