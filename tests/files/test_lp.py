"""What each part of an LP file means, and how a fault in it is told."""

import pytest
from file_models import INF, doubts, plain, read

from eojax import InputError

PLAN = """Maximize
 gain: 3 x - 0.5 y + 2
Subject To
 hours: 2 x + y <= 7
 cover: x - y >= -1
Bounds
 x <= 4
Generals
 x
End
"""
MEANING = {
    "variables": {"x": (0, 4, True), "y": (0, INF, False)},
    "rows": {"hours": (-INF, {"x": 2, "y": 1}, 7), "cover": (-1, {"x": 1, "y": -1}, INF)},
    "objectives": [("max", {"x": 3, "y": -0.5}, 2)],
}
LAST_ROWS = "Minimize 0\ns.t.\nx + y >= 1\n5 x + 9 y < 1\n8 x + 3 y < 2\nBinary\nx y\nEnd"


@pytest.mark.parametrize(
    "text",
    [
        PLAN,
        "\\* title *\\\n" + PLAN.replace("\n", " \\ note; [x]\n\n"),
        PLAN.lower().replace("subject to", "s.t.").replace("maximize\n", "max").replace("generals\n", "gen"),
        PLAN.replace(" ", "").replace("SubjectTo", "such that"),
        PLAN.replace("<=", "=<").replace(">=", ">").replace(" x + y ", "\nx\n+\ny\n"),
        PLAN.replace("2 x + y <= 7", "1.9 x + y + 0.1 * x <= 7").replace("- 0.5", "+ -5e-1"),
        PLAN.replace("x <= 4", "4 >= x >= 0 y <= +inf").replace("7\n", "7"),
        PLAN.replace(" cover", "Lazy Constraints\n cover").replace("End", "bin\nsemi\nend"),
    ],
    ids=range(8),
)
def test_layouts(text):
    assert plain(read(text)) == MEANING and not doubts(text)


@pytest.mark.parametrize("name", ["x[1,-2]", "x(a_1)", "end", "bin", "max", "st", "e1", "free", "é.1"])
def test_names(name):
    text = PLAN.replace(" x", f" {name}")
    assert read(text).variables == (name, "y") and plain(read(text))["variables"][name] == (0, 4, True)


@pytest.mark.parametrize(
    ("row", "meaning"),
    [
        ("-2 <= x - y <= 5", (-2, {"x": 1, "y": -1}, 5)),
        ("5 >= - x + 1 >= -inf", (-INF, {"x": -1}, 4)),
        ("x = 2", (2, {"x": 1}, 2)),
        ("<= 1e30", (-INF, {}, INF)),
        ("0 >= -1", (-1, {}, INF)),
    ],
)
def test_rows(row, meaning):
    assert plain(read(PLAN.replace("2 x + y <= 7", row)))["rows"]["hours"] == meaning


@pytest.mark.parametrize(
    ("lines", "meaning"),
    [
        ("y free", (-INF, INF, False)),
        ("y free\n y <= -2", (-INF, -2, False)),
        ("-Infinity <= y <= 3", (-INF, 3, False)),
        ("y = 2", (2, 2, False)),
        ("y = 1\nBinaries\n y", (1, 1, True)),
        ("y free\nBinaries\n y", (0, 1, True)),
    ],
)
def test_bounds(lines, meaning):
    assert plain(read(PLAN.replace("Generals", f" {lines}\nGenerals")))["variables"]["y"] == meaning


def test_a_binary_variable_with_a_wider_bound_is_told():
    text = PLAN.replace("Generals", "Binaries")
    assert read(text).high[0] == 1 and "line 7, column 2: 'x' is binary" in doubts(text)


def test_a_constant_in_a_row_counts_and_is_told():
    text = PLAN.replace("+ y <= 7", "+ y + 0.1 <= 7.1")
    assert plain(read(text)) == MEANING and "line 4, column 2: this row has a constant" in doubts(text)


def test_several_objectives():
    section = "multi-objectives\n a: Priority=2 Weight=-1 AbsTol=0 RelTol=1e-2\n - x + 1\n b:\n gain: Weight=3\n"
    statement = read(PLAN.replace("\n gain:", " " + section))
    assert [name for name, _ in statement.objectives] == ["a", "b", "gain"]
    assert plain(statement)["objectives"] == [("min", {"x": -1}, 1), ("max", {}, 0), *MEANING["objectives"]]


def test_rows_with_no_name_get_one_that_is_free():
    assert read(PLAN.replace("hours:", "").replace("cover", "row_1")).rows == ("row_1_", "row_1")


def test_only_a_solvers_own_file_may_declare_a_variable_that_nothing_uses():
    text = PLAN.replace("End", " z\nEnd")
    assert read("\\ LP format - for model browsing.\n" + text).variables == ("x", "y", "z")
    with pytest.raises(InputError, match=r"line 10,.*no variable called 'z'"):
        read(text)


def test_objectives_as_last_rows():
    statement = read(LAST_ROWS)
    assert plain(statement)["objectives"] == [("min", {"x": 5, "y": 9}, 0), ("min", {"x": 8, "y": 3}, 0)]
    assert statement.rows == ("row_1",) and "line 4, column 1: the last 2 rows" in doubts(LAST_ROWS)
    assert len(read(LAST_ROWS, last_rows=0).rows) == 3 and not doubts(LAST_ROWS, last_rows=2)


@pytest.mark.parametrize("limit", ["2.5", "0", "4", "-1"])
def test_a_model_with_no_objective_keeps_its_rows(limit):
    assert len(read(LAST_ROWS.replace("< 2", f"< {limit}")).rows) == 3


@pytest.mark.parametrize(
    "rows", ["x + y <= 1\nx - y <= 2", "5 x + 9 y > 1\n8 x + 3 y > 2", "5 x + 9 y < 0\n8 x + 3 y < 2"]
)
def test_last_rows_in_doubt_are_left_to_the_user(rows):
    text = LAST_ROWS.replace("5 x + 9 y < 1\n8 x + 3 y < 2", rows)
    with pytest.raises(InputError, match=r"line 4,.*--last-rows 2.*--last-rows 0"):
        read(text)
    assert [len(read(text, last_rows=count).rows) for count in (0, 2)] == [3, 1]


def test_last_rows_must_fit_the_file():
    for text, count, message in ((PLAN, 1, "own objective is empty"), (LAST_ROWS, 4, "has 3"), ("NAME x", 1, "MPS")):
        with pytest.raises(InputError, match=message):
            read(text, last_rows=count)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("End\n", "", "line 9,.*no `End`"),
        ("End\n", "End\nBinaries\n y", "line 11,.*goes on after"),
        ("End", "SOS\n s: S1:: x:1 y:2\nEnd", "line 10,.*special ordered sets"),
        ("End", "Semi-Continuous\n y\nEnd", "line 10,.*semi.continuous"),
        ("End", "General Constraints\n g: y = MAX ( x )\nEnd", "line 10,.*general constraints"),
        ("+ 2", "+ [ x ^ 2 ] / 2", "line 2,.*quadratic"),
        ("+ 2", "\n risk: x", "line 3,.*multi-objectives"),
        ("2 x + y", "2 x * y", "line 4,.*quadratic"),
        ("2 x + y", "2 (x + y)", "line 4,.*parentheses"),
        ("2 x + y", "x^2", "line 4,.*quadratic"),
        ("2 x + y", "x = 1 -> y", "line 4,.*indicator"),
        ("2 x + y", "2 x y", "line 4,.*not 'y <= 7'"),
        ("2 x + y", "2 x + nan y", "line 4,.*not a finite number"),
        ("2 x + y", "2,5 x + y", "line 4,.*not ',5 x"),
        ("2 x + y", "1e999 x", "line 4,.*infinite"),
        ("2 x + y", "2 x +", "line 4,.*after the sign"),
        ("2 x + y", "1 >= x", "line 4,.*both sides"),
        ("<= 7", "<= 7 y", "line 4,.*one number"),
        ("<= 7", "<= NaN", "line 4,.*not a finite number"),
        (" >= -1", "", "line 5,.*section ends"),
        ("cover", "hours", "line 5,.*already a row"),
        ("x <= 4", "5 <= x <= 4", "line 7,.*cross"),
        ("x <= 4", "x <= -4", "line 7,.*cross.*0 by default"),
        ("x <= 4", "x <= 4\n x <= 5", "line 8,.*given as 4, and here as 5"),
        ("x <= 4", "x + y <= 4", "line 7,.*expected a bound"),
        ("x <= 4", "z <= 4", "line 7,.*no variable called 'z'"),
        (PLAN, "/* plan */\nmax: 3x + 2y;\nc1: x + y <= 4;\nint x;", "line 2,.*lp_solve"),
        (PLAN, "Min\n x + bin\nst\n x >= 1\nGenerals\nx\nbin\nEnd", "line 7,.*both a variable and a heading"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(old, new, message):
    with pytest.raises(InputError, match=f"^plan.*{message}"):
        read(PLAN.replace(old, new))
