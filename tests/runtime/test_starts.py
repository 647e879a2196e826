import json

import numpy as np
import pytest
from support import TINY, every_solution, found_front, minimised, plain_front, tiny_gap

import eojax
from eojax import InputError
from eojax.algorithms import ALGORITHMS
from eojax.runtime.starts import read_start

NAMED = tiny_gap(jobs=["=a", "b c", "é", "7", "e,f", "cost", "g"], agents=["2", "-x", "0"])
ROWS = [[0, 1, 2, 0, 1, 2, 0], [2, 2, 1, 1, 0, 0, 1]]


def enumerated_solutions(problem):
    solutions = every_solution(problem)
    objectives, violation = problem.measure(solutions)
    solutions, points = solutions[violation <= 0], minimised(problem, objectives[violation <= 0])
    rows = dict(zip(map(tuple, points.tolist()), solutions, strict=True))
    return {point: rows[point] for point in plain_front(np.unique(points, axis=0)[:400].tolist())}


@pytest.mark.parametrize("family", TINY)
def test_starts_are_in_the_front_from_step_zero(family):
    problem, seen = TINY[family](), []
    best = enumerated_solutions(problem)
    start = [*best.values()]
    assert set(best) <= set(found_front(problem, eojax.solve(problem, iterations=0, start=start)))
    eojax.solve(problem, start=start, callback=lambda now: seen.append(now.objectives) or True)
    assert set(best) <= set(map(tuple, minimised(problem, seen[0]).tolist()))


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_search_goes_on_from_a_start(algorithm):
    """The one feasible region is too small to find by chance, and holds better points than the start."""

    def needle(bits):
        return bits[:3].sum(), (bits[3:] != np.arange(21) % 2).any()

    problem = eojax.define(needle, eojax.Binary(24), {"ones": "min"}, constrained=True)
    start, chosen = [1, 1, 1, *np.arange(21) % 2], ALGORITHMS[algorithm](population=8)
    assert eojax.solve(problem, chosen, iterations=400, start=start).objectives[0, 0] < 3


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([0, 0, 2], "start: a permutation holds each value once, but this lacks 1"),
        ([[0, 1, 2], [0, 1]], "start 2: a solution has 3 values"),
        ([0, 1, 3], "from 0 to 2, not 3"),
        (np.array([0, 1.5, 2]), "not 1.5"),
        ([0, "1", 2], "not '1'"),
        ([0, np.nan, 10**400], "not nan"),
        (5, "one solution or a list"),
        ("missing.json", "missing.json: cannot be read"),
    ],
)
def test_a_malformed_start_is_refused(start, message):
    with pytest.raises(InputError, match=message):
        eojax.solve(eojax.generate("mqap", facilities=3), start=start)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(ROWS),
        "# two plans\n0 1 2 0 1 2 0\n\n2  2 1 1 0 0 1 # the old one\n",
        "0,1,2,0,1,2,0,\r\n2, 2, 1, 1, 0, 0, 1\r\n0,1,2,0,1,2,0",
        "sep=;\n0;1;2,0;0;1;2;0\n;;;\n2;2;1;1;0;0;1",
        "0\t1\t2\t0\t1\t2\t0\n2\t2\t1\t1\t0\t0\t1.0",
        "Plans\ng;note;=a;b c;é;7;e,f;cost\n2;x;2;-x;0;2;-x;0\n-x;;0;0;-x;-x;2;2",
        '# a; b\nG,=A,B C,É,7,"E,F",COST,note\n2,2,-X,0,2,-x,0,a;b\n-x,0,0,-x,-x,2,2,c\td',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_files_as_people_save_them(text, encoding, tmp_path):
    (tmp_path / "start").write_text(text, encoding)
    assert read_start(NAMED, tmp_path / "start").tolist() == ROWS


def test_results_serve_as_starts_in_every_form(tmp_path):
    result = eojax.solve(NAMED, iterations=100)
    for name in ("front.json", "front.csv"):
        result.save(tmp_path / name)
        assert read_start(NAMED, tmp_path / name).tolist() == result.solutions.tolist()
    (tmp_path / "column").write_text("\n".join(map(str, ROWS[0])))
    assert read_start(NAMED, str(tmp_path / "column")).tolist() == ROWS[:1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 2 0 1 2 0\n\n0 1 2", "line 3: a solution has 7 values"),
        ("0 1 2 0 1 2 3", "line 1: the value of g must be"),
        ("a,b\n0,1", "line 1: 'a' is not a number; a header must name every component"),
        ("=a;b c;é;7;e,f;cost;g\n2;2;2;2;2;2;x", "line 2: unknown value 'x': did you mean '-x'"),
        ("0,1,2,0,1,2,0\n#N/A,1,2,0,1,2,0", "line 2: '#N/A' is not a number"),
        ("0,,2,0,1,2,0", "line 1: a value is missing"),
        ("# nothing", "holds no solution"),
        ("[[0, 1]", "line 1, column 8: this is not valid JSON"),
        ("[[0, 1]]", "solution 1: a solution has 7 values"),
    ],
)
def test_a_bad_file_names_its_place(text, message, tmp_path):
    (tmp_path / "start").write_text(text)
    with pytest.raises(InputError, match=f"start.*{message}"):
        read_start(NAMED, tmp_path / "start")
