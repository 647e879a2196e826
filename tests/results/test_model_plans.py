"""Plans of linear models, from results that are built by hand."""

import json
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
from model_results import model_result, statement
from support import HOSTILE

import eojax
from eojax.results.report import page

INF = np.inf


def binding(pick):
    return [(row.name, row.side) for row in pick.binding]


def reloaded(result, folder):
    result.save(folder / "front.json")
    return eojax.Result.load(folder / "front.json")


@pytest.mark.parametrize(
    ("row", "limit", "solution", "binds"),
    [
        ([0.1, 0.2], 0.3, [1, 1], True),
        ([0.1, 0.2], 0.3000000001, [1, 1], False),
        ([0.1] * 5000, 500, [1] * 5000, True),
        ([1 / 3] * 3, 1, [1, 1, 1], True),
        ([1, -1e9], 0, [10**9, 1], True),
        ([1, -1e9], 0, [10**9 - 1, 1], False),
        ([1, -1e15], 0, [10**17 - 1, 100], False),
        ([0.001, 1e15, -1e15], 0.002, [1, 1, 1], False),
        ([0.001, 1e15, -1e15], 0.002, [2, 1, 1], True),
        ([1, -1e9], 0, [1e9 - 0.001, 1.0], False),
        ([3, -1], 0, [7 / 3, 7.0], True),
        ([0, 0], 0, [1, 1], True),
    ],
)
def test_rounding_neither_hides_a_binding_row_nor_makes_one(row, limit, solution, binds):
    model = statement([row], [-INF], [limit], whole=[value % 1 == 0 for value in solution])
    assert bool(model_result(model, [solution]).pick().binding) == binds


@pytest.mark.parametrize("limit_range", [4, 400])
def test_binding_rows_match_exact_arithmetic_after_saving(limit_range, tmp_path):
    random = np.random.default_rng(0)
    tenths, solutions = random.integers(-3, 4, (300, 4)), random.integers(-2, 3, (200, 4)) * (1 + limit_range // 40)
    solutions += random.integers(limit_range // 4, size=solutions.shape)
    low = random.integers(-limit_range, limit_range, 300)
    high = low + random.integers(3, size=300)
    result = reloaded(model_result(statement(tenths / 10, low / 10, high / 10), solutions), tmp_path)
    assert (bytes if limit_range == 4 else tuple) in map(type, result.details.row_limits.reached)
    for index, sums in enumerate(solutions @ tenths.T):
        rows = np.flatnonzero((low != high) & ((sums == low) | (sums == high)))
        expected = [
            (f"r{at}", Fraction(int(sums[at]), 10), "at most" if sums[at] == high[at] else "at least") for at in rows
        ]
        found = result.pick(index=index).binding
        assert [(row.name, Fraction(repr(row.limit)), row.side) for row in found] == expected


def test_a_plan_names_its_variables_and_binding_rows_in_every_form(tmp_path):
    matrix = [[1, 1, 0], [0, 1, 1], [1, 0, 1], [0, 0, 1]]
    names = {"variables": ("idle", "=1+1", "load"), "rows": ("@budget", "balance", "loose", "floor")}
    model = statement(matrix, [-INF, 0.5, -INF, 2.5], [-2, 0.5, 9, INF], whole=[1, 1, 0], **names)
    pick = reloaded(model_result(model, [[0, -2, 2.5]]), tmp_path).pick()
    assert pick.rows() == [["variable", "value"], ["=1+1", -2], ["load", 2.5], ["idle", 0]]
    assert [line.strip() for line in str(pick).splitlines()[1:]] == [
        *("non-zero variables: 2 of 3", "=1+1 = -2", "load = 2.5"),
        "inequalities that bind: 2 of 3; equalities, which are not listed: 1",
        *("@budget = -2 (at most -2)", "floor = 2.5 (at least 2.5)"),
    ]
    for extension in ("csv", "xlsx"):
        pick.save(tmp_path / f"plan.{extension}")
    assert (tmp_path / "plan.csv").read_text().splitlines()[1:] == ['"\'=1+1",-2', '"load",2.5', '"idle",0']
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [*book["binding rows"].values][1:] == [("@budget", -2, -2, "at most"), ("floor", 2.5, 2.5, "at least")]
    assert book["plan"]["A2"].data_type == "s"


def test_a_long_plan_prints_some_of_each_kind_and_saves_whole(tmp_path):
    names = {
        "variables": (*(f"x[{at}]" for at in range(499)), "peak"),
        "rows": (*(f"one_{at}" for at in range(499)), "budget"),
    }
    pick = model_result(statement(np.eye(500), [-INF] * 500, [1] * 500, **names), np.ones((1, 500), int)).pick()
    assert len(str(pick).splitlines()) < 90 and str(pick).count("and 460 more") == 2
    assert "peak = 1" in str(pick) and "budget = 1" in str(pick)
    pick.save(tmp_path / "plan.txt")
    assert (tmp_path / "plan.txt").read_text().count(" = 1") == 1000


def test_with_nothing_feasible_the_broken_rows_come_first(tmp_path):
    model = statement([[1, 1], [1, 0]], [3, -INF], [INF, 1])
    pick = reloaded(model_result(model, [[1, 1]], broken=HOSTILE[:1]), tmp_path).pick(index=0)
    assert str(pick).splitlines()[1:3] == ["  broken rows: 1", "    =1+1"] and binding(pick) == [("r1", "at most")]
    pick.save(tmp_path / "plan.xlsx")
    assert [*openpyxl.load_workbook(tmp_path / "plan.xlsx")["broken rows"].values] == [("row",), ("=1+1",)]


@pytest.mark.parametrize(
    "damage", [{"reached": []}, {"reached": [[1]]}, {"reached": ["/w=="]}, {"reached": ["?"]}, {"limits": [1, 2]}]
)
def test_damaged_binding_rows_are_refused(damage, tmp_path):
    model_result(statement([[1]], [-INF], [1]), [[1]]).save(path := tmp_path / "front.json")
    fields = json.loads(path.read_text())
    fields["details"]["row_limits"] |= damage
    path.write_text(json.dumps(fields))
    with pytest.raises(eojax.InputError, match="damaged"):
        eojax.Result.load(path)


def test_a_report_of_long_solutions_keeps_to_its_size_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "_MOST_SOLUTION_BYTES", 200_000)
    solutions = np.random.default_rng(0).random((300, 1000))
    model_result(statement(np.zeros((0, 1000)), [], [], whole=[0] * 1000), solutions).save(tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text()
    assert len(text) < 300_000 and "The page shows an even spread of" in text
