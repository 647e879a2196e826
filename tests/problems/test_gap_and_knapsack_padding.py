"""Assignments and knapsacks, as `guided-eo` searches them."""

import jax
import numpy as np
import pytest

import eojax
from eojax.compilation import evaluate_on_host
from eojax.padding import size_class
from eojax.problems import GAP, Knapsack
from eojax.problems.gap import padded as padded_gap
from eojax.problems.gap.guide import build_guide


def assignment(jobs, seed=0, agents=5):
    made = eojax.generate("gap", type="CDE"[seed % 3], agents=agents, jobs=jobs, seed=seed)
    forbidden = np.random.default_rng(seed).random(made.cost.shape) < 0.1 * seed
    forbidden[-1] = False
    return GAP(made.cost, made.resource, 1.2 * made.capacity, forbidden=forbidden, maximise=seed == 2)


def knapsack(items, seed=0):
    made = eojax.generate("knapsack", items=items, seed=seed)
    objectives = {f"value {seed}": "max", "other": "min" if seed == 2 else "max"}
    return Knapsack(made.profit, made.weight, made.capacity, objectives=objectives)


def outline(tree):
    return jax.tree.structure(tree), [(leaf.shape, leaf.dtype) for leaf in jax.tree.leaves(tree)]


@pytest.mark.parametrize("make", [assignment, knapsack])
def test_instances_of_nearly_one_size_look_alike_to_the_compiler(make):
    sizes = 198, 200, 201, size_class(200)
    first, *others = (make(size, seed).padded().problem for seed, size in enumerate(sizes))
    assert all(outline(other) == outline(first) for other in others)


@pytest.mark.parametrize("make", [assignment, knapsack])
def test_a_subclass_is_not_padded(make):
    problem = make(41)
    problem.__class__ = type("Own", (type(problem),), {})
    assert problem.padded() is None


@pytest.mark.parametrize(("agents", "jobs"), [(1, 1), (1, 25), (3, 7), (5, 41)])
def test_the_host_fills_the_blank_guide_and_padding_changes_no_price(agents, jobs):
    plain = assignment(jobs, 1, agents)
    padded = plain.padded().problem
    guide, unpadded = padded.completed_guide(None), build_guide(plain.tables)
    assert outline(guide) == outline(jax.eval_shape(padded.guide))
    assert (guide.partners[..., : min(jobs, 32) // 2] < jobs).all()
    np.testing.assert_allclose(guide.scales, unpadded.scales, rtol=0.1)
    np.testing.assert_allclose(padded.bound(guide), plain.bound(unpadded), rtol=0.005)


def test_it_does_so_in_64_bits_too():
    small = assignment(41)
    padded = GAP(small.cost * 10**9 + np.arange(5)[:, None], small.resource, small.capacity).padded().problem
    with jax.enable_x64(True):
        assert padded.needs_x64 and outline(padded.completed_guide(None)) == outline(jax.eval_shape(padded.guide))


@pytest.mark.slow
def test_compiled_prices_prove_as_much_as_the_hosts(monkeypatch):
    padded = assignment(41, 1).padded().problem
    on_host = padded.bound(padded.completed_guide(None))
    monkeypatch.setattr(padded_gap, "_MOST_PRICED_ON_HOST", 0)
    compiled = padded.completed_guide(jax.jit(type(padded).guide)(padded))
    np.testing.assert_allclose(padded.bound(compiled), on_host, rtol=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("make", [assignment, knapsack])
def test_a_padded_search_scores_as_the_plain_problem_and_stays_within_its_bound(make):
    plain = make(41, 1)
    padded, widened, narrowed = plain.padded()
    solutions = np.random.default_rng(0).integers(plain.encoding.values, size=(50, 41))
    assert padded.encoding.size > 41 and (narrowed(widened(solutions)) == solutions).all()
    np.testing.assert_equal(evaluate_on_host(padded, widened(solutions)), evaluate_on_host(plain, solutions))

    result = eojax.solve(plain, eojax.GuidedEO(prove=False), iterations=2048)
    objectives, violation = plain.measure(result.solutions)
    assert result.solutions.shape[1] == 41 and (objectives == result.objectives).all() and not violation.any()
    sign = 1 if make is assignment else -1
    assert (sign * result.bound[None] <= sign * objectives[:, None]).all(axis=2).any(axis=1).all()
    assert result.gap.hypervolume < 0.25
