import itertools
import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from provers import as_set, assert_proves, restored, saved, turns
from support import TINY, TWO, Colouring, exact_front, knapsack_arrays, minimised, mqap_arrays, tiny_arrays

import eojax
from eojax.encodings.integer import Integer
from eojax.encodings.numbering import Numbering, combined, solution_count
from eojax.problems import GAP, MQAP, Knapsack
from eojax.proof import enumeration
from eojax.proof.choice import prover_for
from eojax.proof.enumeration import Enumeration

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


WRAPPERS = {
    "plain": lambda function: function,
    "jitted": jax.jit,
    "in a branch": lambda function: lambda bits: jax.lax.cond(bits[0] > 0, jax.jit(function), jax.jit(function), bits),
}


def weighted(weights, wrapper):
    function = WRAPPERS[wrapper](lambda bits: jnp.asarray(weights) @ bits)
    return eojax.define(function, eojax.Binary(9), {"a": "max", "b": "min"})


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_a_snapshot_is_resumed_only_with_the_same_data(wrapper, small_blocks):
    weights = np.random.default_rng(0).integers(1, 30, (2, 9))
    (whole := Enumeration(weighted(weights, wrapper))).compile()
    states = [saved(whole) for _ in turns(whole)]
    resumed = restored(Enumeration(weighted(weights, wrapper)), states[0])
    assert 0 < resumed.share_done < 1 and [saved(resumed) for _ in turns(resumed, threads=2)] == states[1:]
    assert restored(Enumeration(weighted(weights + np.eye(2, 9, dtype=int), wrapper)), states[-1]).share_done == 0


class Coarse(eojax.Problem):
    """Its scores are rounded, as `measure` allows."""

    array_fields = ("amounts",)
    encoding, objectives = eojax.Binary(7), (eojax.Objective("a", "min"), eojax.Objective("b", "min"))

    def __init__(self, seed):
        self.amounts = np.random.default_rng(seed).normal(size=(2, 7))

    def evaluate(self, solution):
        return jnp.rint(self.amounts @ solution).astype(np.int32), jnp.zeros(())

    def measure(self, solutions):
        return solutions @ self.amounts.T, np.zeros(len(solutions))


def test_a_users_own_measure_judges_every_solution(small_blocks):
    for seed in range(4):
        problem = Coarse(seed)
        (prover := Enumeration(problem)).compile()
        list(turns(prover, lanes=1))
        np.testing.assert_allclose(sorted(prover.bound(None).tolist()), exact_front(problem))


def test_a_subclass_and_its_family_do_not_share_a_proof():
    class Own(Knapsack):
        pass

    (own := Enumeration(Own(*knapsack_arrays(0)))).compile()
    list(turns(own))
    assert restored(Enumeration(Own(*knapsack_arrays(0))), saved(own)).finished
    assert not restored(Enumeration(Knapsack(*knapsack_arrays(0))), saved(own)).finished


def looping(bits):
    return jax.lax.while_loop(lambda total: total.sum() < 3000, lambda total: total + bits + 1, bits)[:2]


def calling_back(bits):
    return jax.pure_callback(
        lambda own: own[:2], jax.ShapeDtypeStruct((2,), bits.dtype), bits, vmap_method="sequential"
    )


@pytest.mark.parametrize("function", [looping, calling_back])
def test_work_that_a_trace_hides_is_not_taken_for_little(function):
    assert prover_for(eojax.define(function, eojax.Binary(22), TWO), exact=False) is None
    assert prover_for(eojax.define(lambda bits: bits[:2], eojax.Binary(22), TWO), exact=False).rest() == 1


@pytest.mark.parametrize("limit", [1, 1.004])
def test_one_huge_amount_does_not_blur_a_capacity(limit):
    amounts = [0.251] * 4 + [1e13]
    assignment = GAP(np.ones((2, 5)), [amounts, [1] * 5], [limit, 9]), [0, 0, 0, 0, 1]
    for problem, solution in (assignment, (Knapsack([1] * 5, amounts, limit), [1, 1, 1, 1, 0])):
        assert problem.rounded and (problem.measure(np.array([solution]))[1] > 0) == (limit == 1)
        assert bool(problem.describe_violations(np.array(solution))) == (limit == 1)
        assert_enumerates(problem)


def test_a_layouts_subclass_is_evaluated_by_its_own_outcome():
    class Limited(MQAP):
        def outcome(self, tally):
            return tally.scores, jnp.float32(7)

    problem = Limited(*mqap_arrays(0))
    assert problem.evaluate(jnp.arange(5))[1] == 7 and prover_for(problem, exact=False) is None
