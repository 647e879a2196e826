"""Tours, flow shops and models of nearly one size share their shapes, and padding changes nothing that they score."""

import jax
import numpy as np
import pytest
from linear_models import PATTERNS, model_with_reals, random_model
from planner_rules import random_selection, random_staffing
from support import SEARCH_ALONE, TINY, shop_arrays, tour_costs

import eojax
from eojax.problems import FlowShop, Tour
from eojax.problems.flowshop.scores import KINDS
from eojax.problems.gap.staffing_model import StaffingProblem
from eojax.problems.knapsack.selection_model import SelectionProblem

NEAR = {
    "tour": ("places", (98, 100, 101), {}),
    "tour, asymmetric": ("places", (39, 40, 42), {"type": "asymmetric", "objectives": 3}),
    "flowshop": ("jobs", (48, 50, 51), {}),
    **{
        f"linear, {kind}": ("size", sizes, {"kind": kind})
        for kind, sizes in {
            "roster": (168, 168, 189),
            "staffing": (340, 360, 380),
            "portfolio": (298, 300, 301),
            "depots": (320, 340, 360),
            "transport": (280, 300, 320),
            "covering": (998, 1000, 1001),
        }.items()
    },
}
SCORED = {
    "tour": lambda: Tour(tour_costs(0, size=127), objectives={"km": "min", "views": "max"}),
    "flowshop": lambda: FlowShop(*shop_arrays(0, 32), objectives=KINDS),
    "whole variables": lambda: random_model(5),
    "staffing": lambda: StaffingProblem(random_staffing(1)),
    "selection": lambda: SelectionProblem(random_selection(1)),
    **{pattern: lambda pattern=pattern: model_with_reals(2, pattern) for pattern in PATTERNS},
}


def outline(tree):
    return jax.tree.structure(tree), [(np.shape(leaf), np.result_type(leaf)) for leaf in jax.tree.leaves(tree)]


@pytest.mark.parametrize("name", NEAR)
def test_near_sizes_have_the_same_shapes(name):
    setting, sizes, more = NEAR[name]
    outlines = []
    for seed, size in enumerate(sizes):
        padded = eojax.generate(name.split(",")[0], seed=seed, **{setting: size}, **more).padded().problem
        assert outline(padded.prices()) == outline(padded.guide())
        outlines.append((outline(padded), outline(padded.guide()), padded.pace, padded.most_points))
    assert outlines[1:] == outlines[:-1]


def test_the_names_of_objectives_are_not_compiled():
    one, other = (Tour(tour_costs(0), objectives=names).padded().problem for names in (["a", "b"], ["c", "d"]))
    assert outline(one) == outline(other)


@pytest.mark.parametrize("name", SCORED)
def test_a_widened_solution_has_the_same_outcome(name):
    plain, random = SCORED[name](), np.random.default_rng(0)
    (padded, widened, narrowed), (low, high, _) = plain.padded(), plain.encoding.ranges()
    solutions = random.integers(low, high + 1, (20, len(low)))
    if plain.encoding.moves_are_swaps:
        solutions = solutions.argsort(axis=1)
    solutions = solutions.astype(plain.encoding.dtype)
    wide = widened(solutions).astype(padded.encoding.dtype)
    assert np.array_equal(narrowed(wide), solutions) and narrowed(wide).dtype == solutions.dtype
    evaluate = jax.jit(lambda problem, given: jax.vmap(problem.evaluate)(given))
    with jax.enable_x64(True):
        (scores, violation), expected = evaluate(padded, wide), evaluate(plain, solutions)
    assert np.array_equal(scores, expected[0]) and np.allclose(violation, expected[1], rtol=1e-6, atol=0)


@pytest.mark.parametrize("family", ["tour", "flowshop", "linear"])
def test_a_users_subclass_is_not_padded(family):
    problem = TINY[family]()
    problem.__class__ = type("Own", (type(problem),), {})
    assert problem.padded() is None


@pytest.mark.slow
@pytest.mark.parametrize("name", ["flowshop-demo", "roster-demo"])
def test_padding_changes_no_step(name, monkeypatch):
    problem = eojax.load(name)
    padded = eojax.solve(problem, SEARCH_ALONE, iterations=4200)
    monkeypatch.setattr(type(problem), "padded", lambda self: None)
    plain = eojax.solve(problem, SEARCH_ALONE, iterations=4200)
    assert np.array_equal(padded.solutions, plain.solutions) and np.array_equal(padded.bound, plain.bound)
