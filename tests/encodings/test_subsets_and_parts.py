"""Every operator keeps a subset, or each of several parts, valid; and each solution has one number."""

import jax
import numpy as np
import pytest
from support import SEARCH_ALONE, TWO, found_front, minimised, plain_front, random_words, tiers

import eojax
from eojax import Assignment, Binary, InputError, Integer, Parts, Permutation, Real, Subset
from eojax.encodings.numbering import Numbering, combined, every_solution, solution_count

SMALL = {
    "indices": (Subset(7, 3), 35),
    "marks": (Subset(6, at_least=2, at_most=4), 50),
    "parts": (Parts(held=Subset(4, 2), order=Permutation(3), size=Integer(-1, 1)), 216),
    "all": (Subset(3, 3), 1),
    "none": (Subset(3, at_most=0), 1),
    "any": (Subset(4, at_least=0), 16),
    "more parts": (Parts(all=Subset(3, 3), few=Subset(3, at_most=1), team=Assignment(1, 3)), 72),
}


@pytest.mark.parametrize("name", SMALL)
def test_each_solution_is_listed_and_numbered_once(name):
    encoding, count = SMALL[name]
    listed, numbering = np.array([*every_solution(encoding)]), Numbering(encoding, 16)
    assert len(listed) == len(np.unique(listed, axis=0)) == count == solution_count(encoding)
    assert all((encoding.valid(row) == row).all() for row in listed)
    blocks = [combined(numbering.heads(block), numbering.tails, False) for block in range(numbering.blocks)]
    assert {*map(tuple, np.concatenate(blocks))} == {*map(tuple, listed)}


@pytest.mark.parametrize("name", tiers(SMALL, slow=[*SMALL][2:]))
def test_every_operator_gives_valid_solutions_and_changes_reach_them_all(name):
    @jax.jit
    def operators(bits, component, kind):
        first, second = encoding.random(bits), encoding.random(~bits)
        mutated = [encoding.mutate(first, 0.5, each, bits + 2) for each in (True, False)]
        return first, encoding.vary(first, component, kind, bits + 1), *mutated, encoding.crossover(first, second, bits)

    (encoding, count), draws = SMALL[name], np.random.default_rng(0)
    choices = (draws.integers(each, size=8000, dtype=np.int32) for each in (encoding.size, len(encoding.kinds)))
    made = [*map(np.asarray, operators(random_words(8000), *choices))]
    for solutions in made:
        assert solutions.dtype == encoding.dtype and {*map(tuple, solutions)} == {*every_solution(encoding)}
    assert count == 1 or (made[0] != made[1]).any(axis=1).all()
    reached, steps = {tuple(made[0][0])}, [(tuple(one), tuple(other)) for one, other in zip(*made[:2], strict=True)]
    while more := {other for one, other in steps if one in reached} - reached:
        reached |= more
    assert len(reached) == count


def test_an_exchange_replaces_just_its_own_item():
    encoding, component = Subset(200, 5), np.arange(500, dtype=np.int32) % 5
    before = np.asarray(encoding.random(random_words(500)))
    after = np.asarray(jax.jit(encoding.vary)(before, component, 0 * component, random_words(500, 1)))
    assert all({*one} - {*other} == {one[at]} for one, other, at in zip(before, after, component, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "way"), [("indices", "search"), ("marks", "black box"), ("parts", "proof")])
def test_the_front_is_the_enumerated_one(name, way):
    encoding = SMALL[name][0]

    def evaluate(solution):
        flat = [each for part in solution.values() for each in part] if name == "parts" else [*solution]
        return [sum((value * factor + at) ** 2 % 17 for at, value in enumerate(flat)) for factor in (3, 5)]

    problem = eojax.define(evaluate, encoding, TWO, black_box=way == "black box")
    result = eojax.solve(problem, SEARCH_ALONE, **({"iterations": 400} if way == "search" else {"exact": True}))
    points = minimised(problem, problem.measure(np.array([*every_solution(encoding)]))[0])
    assert found_front(problem, result) == plain_front(points.tolist()) and result.exact == (way != "search")


def test_each_part_arrives_in_its_own_type():
    encoding = Parts(size=Integer(0, 9, 2), share=Real(0, 1), used=Binary(2, boolean=True), held=Subset(300, 2))
    for black_box in (False, True):
        seen = {}
        problem = eojax.define(lambda x, seen=seen: seen.update(x) or 0.0, encoding, {"a": "min"}, black_box=black_box)
        problem.measure(problem.checked({"size": [3, 4], "share": 0.5, "used": [True, False], "held": [299, 4]})[None])
        assert [part.dtype for part in seen.values()] == [np.int64, np.float64, bool, np.int64]
    assert seen["held"].tolist() == [299, 4]


@pytest.mark.parametrize(
    ("encoding", "solution", "message"),
    [
        (Subset(5, 2), [3, 3], "repeats 3"),
        (Subset(5, 2), [3, 5], "from 0 to 4"),
        (Subset(3, at_most=1), [1, 1, 0], "from 0 to 1 items, but this takes 2"),
        (Parts(order=Permutation(2)), {"order": [1, 1]}, "the part order: a permutation"),
        (Parts(order=Permutation(2)), {"ordre": [1, 0]}, "did you mean 'order'"),
        (Parts(order=Permutation(2), on=Binary(1)), {"order": [1, 0]}, "on is missing"),
        (Parts(order=Permutation(2)), {"order": [1]}, r"must have shape \(2,\)"),
    ],
)
def test_a_bad_start_is_refused(encoding, solution, message):
    with pytest.raises(InputError, match=message):
        eojax.solve(eojax.define(lambda _: 0, encoding, {"a": "min"}, black_box=True), start=solution)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Subset(5), "either a count"),
        (lambda: Subset(5, (1, 3)), "at_least=5"),
        (lambda: Subset(5, 6), "from 1 to 5"),
        (lambda: Subset(5, at_least=3, at_most=2), "at_most must be"),
        (lambda: Binary(["a", "a"]), "used 2 times"),
        (lambda: Binary({"a", "b"}), "no order"),
        (lambda: Parts(), "by name"),
        (lambda: Parts(inner=Parts(a=Binary(1))), "the part inner must be"),
        (lambda: eojax.solve(eojax.define(lambda x: x[0], Subset(4, 2), {"a": "min"}), "eo"), "of a subset"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(InputError, match=message):
        make()
