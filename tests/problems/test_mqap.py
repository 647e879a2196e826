import numpy as np
import pytest
from support import SEARCH_ALONE, every_solution, exact_front, found_front, mqap_arrays, tiers

import eojax
from eojax import InputError
from eojax.problems import MQAP

KINDS = {
    "plain": MQAP,
    "negative decimals": lambda d, f: MQAP(d / 10, (f - 9) / 100),
    "one flow between two": lambda d, f: MQAP(d, f * (np.arange(25).reshape(5, 5) == 1)),
    "entries of 50,000": lambda d, f: MQAP(50_000 - d, 50_000 - f),
}


@pytest.mark.parametrize("kind", tiers(KINDS, slow=["entries of 50,000"]))
def test_tiny_fronts_are_exact_with_more_members_than_permutations(kind):
    for seed in range(3):
        problem = KINDS[kind](*mqap_arrays(seed))
        result = eojax.solve(problem, SEARCH_ALONE, iterations=2000, seed=seed)
        assert found_front(problem, result) == exact_front(problem) and result.settings["population"] > 120


@pytest.mark.parametrize("offset", [0, 50_000])
def test_measure_is_the_plain_sum_in_whole_numbers(offset):
    distance, flows = (offset + array for array in mqap_arrays(0))
    problem = MQAP(distance, flows)
    layouts = every_solution(problem)
    plain = [(flows * distance[np.ix_(layout, layout)]).sum(axis=(1, 2)).tolist() for layout in layouts]
    assert problem.measure(layouts)[0].tolist() == plain


@pytest.mark.slow
@pytest.mark.parametrize(("objectives", "size"), [(1, 1), (3, 2), (4, 6)])
def test_other_shapes(objectives, size):
    problem = MQAP(*mqap_arrays(0, objectives, size))
    assert found_front(problem, eojax.solve(problem, SEARCH_ALONE, iterations=6000)) == exact_front(problem)


@pytest.mark.parametrize(
    ("distance", "flows", "message"),
    [
        (np.ones((2, 3)), np.ones((2, 3)), "distance must be a square matrix"),
        (np.ones((2, 2)), np.ones((2, 3, 3)), r"flows has shape \(2, 3, 3\)"),
        ([[0, np.inf], [1, 0]], np.ones((2, 2)), "the distance of location 1 to location 2 is inf"),
        (np.ones((2, 2)), [[0, 1], [np.nan, 0]], "the flow of facility 2 to facility 1 in flow_1 is nan"),
        (np.ones((2, 2)), np.ones((9, 2, 2)), "from 1 to 8 objectives"),
    ],
)
def test_bad_arrays_are_refused(distance, flows, message):
    with pytest.raises(InputError, match=message):
        MQAP(distance, flows)


@pytest.mark.parametrize(
    ("solution", "message"),
    [([0, 0, 2], "lacks 1"), ([0, 1], "has 3 values"), ([0, 1, 3], "from 0 to 2"), ([0, 1.5, float("nan")], "not 1.5")],
)
def test_a_malformed_solution_is_not_explained(solution, message):
    problem = eojax.generate("mqap", facilities=3)
    assert str(problem.explain([2, 0.0, 1])).startswith(f"flow_1 {problem.measure(np.array([[2, 0, 1]]))[0][0, 0]:g},")
    with pytest.raises(eojax.InputError, match=message):
        problem.explain(solution)


def test_a_layout_past_the_limit_is_refused_before_its_numbers_are_read(tmp_path):
    """A word among them would be the fault if they were."""
    for opening in ("1001\n\n", "facilities = 1001 objectives = 1\n"):
        (path := tmp_path / "large.txt").write_text(opening + "0 1 word " + "1 " * 2 * 1001**2)
        with pytest.raises(InputError, match=r"large.txt, line 1, .*1 x 1,001 x 1,001 flows is past the limit"):
            eojax.load(path)
    huge = np.broadcast_to(1, (10**6, 10**6))
    with pytest.raises(InputError, match="past the limit"):
        MQAP(huge, huge)


@pytest.mark.parametrize("long", ["distances", "flows"])
def test_a_list_that_names_too_many_is_refused_before_its_grid_is_made(long, tmp_path):
    for name in ("distances", "flows"):
        rows = (f"a{row},b{row},1\n" for row in range(600 if name == long else 1))
        (tmp_path / f"{name}.csv").write_text("from,to,amount\n" + "".join(rows))
    with pytest.raises(InputError, match="1,200 x 1,200 flows is past the limit"):
        eojax.load(tmp_path, format="mqap")
