"""Named constraints, equalities and the allowance for rounding."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import SEARCH_ALONE, exact_front, found_front

import eojax
from eojax import Assignment, Binary, Parts, Real, Subset, at_least, at_most, define, equal
from eojax.algorithms.guided.influence import learned_influence

WEIGHT, VALUE = np.array([0.1, 0.2, 0.3, 0.4]), np.array([3, 4, 5, 1])
EVERY = np.indices([2] * 4).reshape(4, -1).T
FORMS = {
    "number": lambda load: load - 0.6,
    "list": lambda load: [load - 0.6, -1],
    "named": lambda load: {"weight": load - 0.6},
    "at most": lambda load: {"weight": at_most(load, 0.6)},
    "at least": lambda load: at_least(0.6, load),
    "equal": lambda load: {"van": {"full": equal(load, 0.6)}},
}


def packing(form, weight=WEIGHT, **options):
    def evaluate(taken):
        return taken @ VALUE, FORMS[form](sum(taken[at] * weight[at] for at in range(4)))

    return define(evaluate, Binary(4), {"value": "max"}, constrained=True, **options)


def best(problem):
    values, violation = problem.measure(EVERY)
    return values[violation <= 0].max(initial=0)


@pytest.mark.parametrize("black_box", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_an_exactly_full_load_is_feasible_unless_the_tolerance_is_zero(form, black_box):
    assert best(packing(form, black_box=black_box)) == 12
    assert best(packing(form, black_box=black_box, tolerance=0)) < 12
    assert best(packing(form, WEIGHT + 1e-8, black_box=black_box)) < 12


def test_the_tolerance_follows_the_precision_and_the_size_and_can_be_set():
    with pytest.warns(eojax.PrecisionWarning):
        assert best(packing("number", jnp.asarray(WEIGHT))) == 12
    assert best(packing("number", black_box=True, tolerance=0.41)) == 13

    def misses(amount, limit):
        problem = define(
            lambda x: (0, at_most(amount, limit)), Binary(1), {"a": "min"}, constrained=True, black_box=True
        )
        return problem.measure(np.zeros((1, 1)))[1][0] > 0

    assert not misses(np.nextafter(6e8, 7e8), 6e8) and misses(6e8 + 0.01, 6e8) and misses(2**52 + 1, 2**52)
    assert misses(np.inf, 5) and not misses(5, np.inf)
    with pytest.raises(eojax.InputError, match="tolerance"):
        packing("number", tolerance=-1)


@pytest.mark.slow
def test_the_search_and_the_proof_both_allow_for_rounding():
    result = eojax.solve(packing("number"), exact=True)
    assert result.objectives.tolist() == [[12]] and result.exact


def impossible(bits):
    grid = bits.reshape(2, 2)
    return bits.sum(), {"all": equal(bits.sum(), 5), "cells": grid - np.array([[1, 1], [0.5, 1]]), "none": bits[:0]}


BROKEN = ("all is 4, but must be equal to 5", "cells[1, 0] is 0.5, but must be at most 0")


@pytest.mark.parametrize("black_box", [pytest.param(False, marks=pytest.mark.slow), True])
def test_with_nothing_feasible_the_broken_constraints_are_named(black_box, tmp_path):
    calls = []
    counted = (lambda bits: (calls.append(1), impossible(bits))[1]) if black_box else impossible
    problem = define(counted, Binary(4), {"ones": "min"}, constrained=True, black_box=black_box)
    for _ in range(1 + black_box):  # the second resumes, and still knows them
        result = eojax.solve(problem, evaluations=2000, checkpoint=tmp_path / "run")
        assert result.least_violating.broken == BROKEN and BROKEN[1] in str(result.pick(index=0))
    assert len(calls) == 16 * black_box


def test_a_batch_has_a_row_of_each_constraint_for_each_solution():
    def evaluate(bits):
        return bits.sum(axis=1), {"pairs": at_most(bits.reshape(-1, 2, 2), [1, 0]), "some": 1 - bits.sum(axis=1)}

    problem = define(evaluate, Binary(4), {"ones": "min"}, constrained=True, black_box=True, batch=True)
    assert problem.measure(EVERY)[1].tolist() == (EVERY[:, 1] + EVERY[:, 3] + (EVERY.sum(axis=1) == 0)).tolist()


def test_the_influence_of_each_choice_on_each_row_is_learned():
    size = np.array([3.0, 5, 7])

    def evaluate(team):
        return (size * (team == 0)).sum(), jnp.zeros(2).at[team].add(size) - 9

    with jax.enable_x64(True):
        influence = learned_influence(define(evaluate, Assignment(3, 2), {"a": "min"}, constrained=True).for_run(), 2)
    np.testing.assert_allclose(influence.gains[:, :, 0], np.column_stack([size, -size]))
    falls = np.einsum("rv,j->rjv", np.eye(2), size).reshape(2, 6)
    np.testing.assert_allclose(influence.reliefs, np.vstack([falls, falls[::-1]]))
    np.testing.assert_allclose(influence.steps, [5, 5])


@pytest.mark.slow
def test_rows_of_very_different_sizes_and_infinite_costs_are_searched_without_a_model():
    random = np.random.default_rng(0)
    links = np.where(random.random((2, 4, 4)) < 0.15, np.inf, random.integers(1, 50, (2, 4, 4)))

    def evaluate(x, links):
        rules = {"money": at_most(1e7 * x.sum(), 1.2e8), "tiny": equal(1e-4 * (x[:4] == 1).sum(), 1e-4)}
        return links[:, x, jnp.roll(x, 1)].sum(axis=1), rules

    problem = define(evaluate, Assignment(7, 4), {"a": "min", "b": "max"}, data=links, constrained=True)
    assert found_front(problem, eojax.solve(problem, SEARCH_ALONE, iterations=2000)) == exact_front(problem)


def spending(spend):
    library = spend.__array_namespace__()
    return library.sqrt(spend * np.arange(1, 6) + 1e-12).sum(), {"budget": equal(spend.sum(), 15)}


@pytest.mark.slow
@pytest.mark.parametrize("black_box", [False, True])
def test_real_variables_are_moved_onto_an_equality(black_box):
    problem = define(spending, Real(0, 15, 5), {"gain": "max"}, constrained=True, black_box=black_box)
    result = eojax.solve(problem, evaluations=1500 if black_box else 10_000)
    np.testing.assert_allclose(result.objectives, [[15]], rtol=1e-3)
    assert abs(result.solutions.sum() - 15) <= 1e-9


@pytest.mark.slow
def test_a_repair_meets_curved_rows_and_keeps_bounds_and_whole_parts():
    def evaluate(plan):
        used = plan["share"] * plan["held"]
        return used[0], {"sum": equal(used.sum(), 1), "length": at_most(used @ used, 0.5)}

    encoding = Parts(held=Subset(6, at_least=4), share=Real(0, 1, 6))
    problem = define(evaluate, encoding, {"a": "min"}, constrained=True).for_run()
    with jax.enable_x64(True):
        before = np.asarray(encoding.random(jnp.arange(1, 129, dtype=np.uint32) * 99991))
        after = np.asarray(jax.jit(jax.vmap(problem.repaired))(before))
    assert (after[:, :6] == before[:, :6]).all() and after.min() >= 0 and after.max() <= 1
    assert (problem.measure(before)[1] > 0).all() and (problem.measure(after)[1] <= 0).mean() > 0.9
