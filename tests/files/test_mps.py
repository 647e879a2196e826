"""What each part of an MPS file means, and how a fault in it is told."""

import pytest
from file_models import INF, doubts, plain, read

from eojax import InputError

PLAN = """NAME plan
ROWS
 N cost
 N risk
 L hours
 G cover
COLUMNS
 M 'MARKER' 'INTORG'
 x cost 3 hours 2
 x cover 1
 M 'MARKER' 'INTEND'
 y risk 0.5 cover 1
RHS
 RHS hours 0.3 cover 1
BOUNDS
 UP BND x 4
ENDATA
"""
MEANING = {
    "variables": {"x": (0, 4, True), "y": (0, INF, False)},
    "rows": {"hours": (-INF, {"x": 2}, 0.3), "cover": (1, {"x": 1, "y": 1}, INF)},
    "objectives": [("min", {"x": 3}, 0), ("min", {"y": 0.5}, 0)],
}
FIXED = """NAME          MY PLAN
ROWS
 N  ALL COST
 L  ROW 1
COLUMNS
    MARK 1    'MARKER'                 'INTORG'
    ITEM 1    ALL COST           1.5   ROW 1               2.           00000010
    MARK 2    'MARKER'                 'INTEND'
    ITEM 2    ROW 1               -1   $ a comment
RHS
              ROW 1                7
RANGES
              ROW 1                2
BOUNDS
 UP           ITEM 1               3
 FR           ITEM 2
ENDATA
"""


@pytest.mark.parametrize(
    "text",
    [
        PLAN,
        PLAN.replace("\n ", "\n"),
        "  " + PLAN.replace("\n", "\n  "),
        PLAN.replace(" ", "\t").replace("\n", " \n\n* note\n"),
        PLAN.lower(),
        PLAN.removeprefix("NAME plan\n").rstrip(),
        PLAN.replace(" RHS ", " ").replace("BND ", ""),
        PLAN.replace("0.5", "5.0D-1").replace("cost 3", "cost +.3d1"),
        PLAN.replace(" x cover 1", " x cover 1 $ note"),
        PLAN.replace(" G cover", "LAZYCONS\n G cover").replace("ENDATA", "SOS\nENDATA"),
    ],
    ids=range(10),
)
def test_layouts(text):
    assert plain(read(text)) == MEANING and not doubts(text)


def test_fixed_columns_allow_spaces_in_names():
    assert plain(read(FIXED)) == {
        "variables": {"ITEM 1": (0, 3, True), "ITEM 2": (-INF, INF, False)},
        "rows": {"ROW 1": (5, {"ITEM 1": 2, "ITEM 2": -1}, 7)},
        "objectives": [("min", {"ITEM 1": 1.5}, 0)],
    }
    with pytest.raises(InputError, match=r"line 9,.*no row called 'ROW 2'"):
        read(FIXED.replace("2    ROW 1", "2    ROW 2"))


@pytest.mark.parametrize(
    ("text", "senses"),
    [
        (PLAN.replace("ROWS", "OBJSENSE\n    MAX\nROWS"), "max max"),
        (PLAN.replace("ROWS", "OBJSENSE MAXIMIZE\nROWS"), "max max"),
        (PLAN.replace("ROWS", "OBJSENSE\nMinimise\nROWS"), "min min"),
        ("OBJSENSE\n MAX\n" + PLAN, "max max"),
        ("*SENSE:Maximize\n" + PLAN, "max max"),
        (PLAN.replace("N cost", "N cost 2 1 0 0").replace("N risk", "N risk 1 -2 0 0.1"), "min max"),
        ("OBJSENSE MAX\n" + PLAN.replace("N cost", "N cost 2 -1 0 0"), "min max"),
    ],
    ids=range(7),
)
def test_senses(text, senses):
    assert [sense for _, sense in read(text).objectives] == senses.split()
    assert read(text).costs.tolist() == [[3, 0], [0, 0.5]]


@pytest.mark.parametrize(
    ("head", "number", "sense", "cost"),
    [
        ("*SENSE:Maximize", "-2.500000000000e0", "max", 2.5),
        ("*SENSE:Maximize", "-2.500000000000e-1", "max", 0.25),
        ("*SENSE:Maximize", "-2.500000000000e+00", "max", -2.5),
        ("*SENSE:Maximize", "-2.500000000000e-01", "max", -0.25),
        ("*SENSE:Minimize", "-2.500000000000e0", "min", -2.5),
        ("OBJSENSE\n MAX", "-2.500000000000e0", "max", -2.5),
    ],
)
def test_only_pulp_4_negates_a_maximised_objective(head, number, sense, cost):
    text = f"{head}\nROWS\n N gain\n L room\nCOLUMNS\n x room 3\n x gain {number}\nENDATA\n"
    assert plain(read(text))["objectives"] == [(sense, {"x": cost}, 0)] and read(text).matrix[0, 0] == 3
    assert ("PuLP 4" in doubts(text)) == (cost > 0)


def test_an_objectives_right_hand_side_is_minus_its_constant():
    assert read(PLAN.replace("BOUNDS", " RHS risk 7\nBOUNDS")).constants.tolist() == [0, -7]


@pytest.mark.parametrize(
    ("kind", "span", "limits"),
    [
        *[("L", span, (0.2, 0.3)) for span in (0.1, -0.1)],
        *[("G", span, (0.3, 0.9)) for span in (0.6, -0.6)],
        *[("E", 0.6, (0.3, 0.9)), ("E", -0.1, (0.2, 0.3)), ("E", 1e30, (0.3, INF)), ("L", 0, (0.3, 0.3))],
        *[("L", 0.3 - 0.1, (0.1, 0.3)), ("G", 0.1234567890123456, (0.3, 0.4234567890123456))],
    ],
)
def test_ranges_are_exact_decimals(kind, span, limits):
    text = PLAN.replace("L hours", f"{kind} hours").replace("BOUNDS", f"RANGES\n R hours {span}\nBOUNDS")
    assert plain(read(text))["rows"]["hours"][::2] == limits


@pytest.mark.parametrize(
    ("lines", "meaning"),
    [
        *[(line, (0, 1, True)) for line in ("BV BND y", "BV y", "BV BND y 1", "BV y 1")],
        ("LI BND y -2", (-2, INF, True)),
        ("UI BND y 9", (0, 9, True)),
        ("MI BND y", (-INF, INF, False)),
        ("UP BND y -2\n MI BND y", (-INF, -2, False)),
        ("LO BND y -1e30\n UP BND y Infinity", (-INF, INF, False)),
        ("PL BND y", (0, INF, False)),
        ("FR BND y", (-INF, INF, False)),
        ("FX BND y 2.5", (2.5, 2.5, False)),
    ],
)
def test_bounds(lines, meaning):
    assert plain(read(PLAN.replace("ENDATA", f" {lines}\nENDATA")))["variables"]["y"] == meaning


def test_an_integer_column_is_binary_only_if_it_has_no_bound_at_all():
    bare, bounded = PLAN.replace(" UP BND x 4\n", ""), PLAN.replace("UP BND x 4", "LO BND x 0")
    assert read(bare).high[0] == 1 and "line 9, column 1: with no bounds, the integer column 'x'" in doubts(bare)
    assert read(bounded).high[0] == INF and not doubts(bounded)


def test_repeated_entries_are_added_exactly_and_told():
    text = PLAN.replace("x cover 1", "x cover 0.1\n x cover 0.2")
    assert read(text).matrix[1, 0] == 0.3 and "line 11, column 1: 'x' has several entries in 'cover'" in doubts(text)


def test_objname_picks_one_objective():
    text = PLAN.replace("ROWS", "OBJNAME\n risk\nROWS")
    assert read(text).objectives == (("risk", "min"),) and "only objective" in doubts(text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ND x 4\nENDATA\n", "", "line 16,.*no ENDATA"),
        ("ENDATA\n", "", "line 16,.*no ENDATA"),
        ("ENDATA\n", "ENDATA\nQUADOBJ\n x x 1", "line 18,.*quadratic"),
        ("ENDATA\n", "ENDATA\n x", "line 18,.*goes on after ENDATA"),
        ("ENDATA", "QCMATRIX hours\n x x 1\nENDATA", "line 17,.*quadratic"),
        ("ENDATA", "SOS\n S1 SOS s 1\nENDATA", "line 17,.*special ordered"),
        ("ENDATA", "INDICATORS\n IF hours x 1\nENDATA", "line 17,.*indicator"),
        ("ENDATA", "EXTRAS\nENDATA", "line 17,.*'EXTRAS' is not a section"),
        ("ENDATA", " UP BND x 5\nENDATA", "line 17,.*given as 4, and here as 5"),
        ("ENDATA", " UP OTHER y 5\nENDATA", "line 17,.*second set, 'OTHER'"),
        ("ENDATA", " LO BND x 5\nENDATA", "line 17,.*bounds of 'x' cross"),
        ("UP BND x 4", "UP BND x -4", "line 16,.*cross.*0 by default"),
        ("UP BND x 4", "SC BND x 4", "line 16,.*semi-continuous"),
        ("UP BND x 4", "UP BND z 4", "line 16,.*no column called 'z'"),
        ("UP BND x 4", "UP BND x", "line 16,.*has no value"),
        ("UP BND x 4", "UP BND x nan", "line 16,.*not a finite number"),
        ("BOUNDS", " RHS2 hours 9\nBOUNDS", "line 15,.*second set"),
        ("BOUNDS", " RHS hours 9\nBOUNDS", "line 15,.*right-hand side of 'hours'"),
        ("BOUNDS", "RANGES\n R cost 9\nBOUNDS", "line 16,.*is an objective"),
        ("RHS\n", "", "line 13,.*heading RHS is missing"),
        ("x cover 1", "x covers 1", "line 10,.*no row called 'covers'"),
        ("x cover 1", "x cover", "line 10,.*expected a column"),
        ("x cover 1", "x cover NaN", "line 10,.*not a finite number"),
        ("x cover 1", "x cover 1e30", "line 10,.*counts as infinite"),
        ("x cover 1", "x cover 1_0", "line 10,.*not a number"),
        ("x cover 1", "x cover 1,5", "line 10,.*decimals with a point"),
        ("y risk", "x risk", "line 12,.*starts again"),
        ("'INTORG'", "'SOSORG'", "line 8,.*not supported"),
        (" M 'MARKER' 'INTORG'\n", "", "line 10,.*out of turn"),
        ("G cover", "G hours", "line 6,.*already a row"),
        ("G cover", "X cover", "line 6,.*expected N, L, G or E"),
        ("N cost\n N risk", "L cost\n L risk", "no objective"),
        ("N risk", "N risk" + "".join(f"\n N more{number}" for number in range(7)), "line 11,.*at most 8"),
        ("ROWS", "OBJSENSE UP\nROWS", "line 2,.*MIN or MAX"),
        ("ROWS", "OBJSENSE\nROWS", "line 2,.*MIN or MAX"),
        ("ROWS", "*SENSE:Maximize\nOBJSENSE MIN\nROWS", "line 2,.*both MIN and MAX"),
    ],
)
def test_faults_are_named(old, new, message):
    with pytest.raises(InputError, match=f"^plan.*{message}"):
        read(PLAN.replace(old, new))
