import csv
import dataclasses

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import HOSTILE, ROOT, TINY, front_of, plain_front

import eojax
from eojax import InputError

FRONT = front_of([(10, 90), (11, 60), (20, 50), (50, 40)])


@pytest.mark.parametrize(
    ("options", "index"),
    [
        ({}, 1),
        ({"limits": {"f1": 55}}, 2),
        ({"limits": {"f0": 20}}, 2),
        ({"limits": {"f1": 60}, "best": "f1"}, 3),
        ({"weights": {"f0": 1}}, 0),
        ({"weights": [1, 2]}, 2),
        ({"index": -1}, 3),
    ],
)
def test_picks_ignore_units_and_follow_senses(options, index):
    assert FRONT.pick(**options).index == index
    if "limits" not in options:
        assert front_of(FRONT.objectives * [1e6, -0.01], ("min", "max")).pick(**options).index == index


def test_a_limit_on_a_maximised_objective_is_a_least_and_a_flat_front_has_its_knee_in_the_middle():
    assert front_of([(1, 3), (2, 7), (4, 8)], ("min", "max")).pick(limits={"f1": 7}).index == 1
    for middle in (5, 8):
        assert front_of([(0, 10), (5, middle), (10, 0)]).pick().index == 1
    assert front_of([(3, 4)]).pick().index == front_of([(3,)]).pick(weights=[2]).index == 0


@given(st.lists(st.tuples(*[st.integers(0, 20)] * 3), min_size=1), st.integers(0, 20), st.integers(0, 20))
def test_within_limits_the_free_objective_is_best_or_the_nearest_point_is_named(points, second, third):
    result = front_of(plain_front(points))
    within = [point for point in result.objectives.tolist() if point[1] <= second and point[2] <= third]
    if not within:
        with pytest.raises(InputError, match=r"no point of the front has f1 at most .* the nearest is point \d+, with"):
            result.pick(limits={"f1": second, "f2": third})
        return
    picked = result.pick(limits={"f1": second, "f2": third}).objectives.tolist()
    assert picked in within and picked[0] == min(within)[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limits": {"f1": 39}}, "f1 at most 39; the nearest is point 4, with f0 50, f1 40"),
        ({"limits": {"f11": 39}}, "did you mean 'f1'"),
        ({"weights": [1]}, "or 2 numbers"),
        ({"weights": [0, 0]}, "above 0"),
        ({"weights": [-1, 1]}, "the weight of f0 must be"),
        ({"index": 4}, "from -4 to 3"),
        ({"index": 1, "best": "f0"}, "not both"),
    ],
)
def test_bad_picks_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        FRONT.pick(**options)


@pytest.mark.parametrize("family", TINY)
def test_a_saved_result_describes_each_plan_as_its_instance_would(family, tmp_path):
    problem = TINY[family]()
    eojax.solve(problem, iterations=600).save(tmp_path / "r.json")
    result = eojax.Result.load(tmp_path / "r.json")
    assert result.to_frame().shape == (len(result.objectives), 2 + problem.encoding.size) and len(result.objectives)
    for index, solution in enumerate(result.solutions):
        pick = result.pick(index=index)
        used = [load.used for load in pick.loads]
        if family == "gap":
            assert max(used) == pick.objectives[1] and pick.to_frame()["cost"].sum() == pick.objectives[0]
        elif family == "knapsack":
            assert used == (problem.weight @ solution).tolist() and len(pick.to_frame()) == solution.sum()
        elif family == "linear":
            model = problem.statement
            rows = zip(model.rows, (model.matrix @ solution).round(9), model.row_low, model.row_high, strict=True)
            assert [row[:2] for row in pick.binding] == [(name, total) for name, total, *ends in rows if total in ends]
            assert dict(pick.rows()[1:]) == dict(zip(model.variables, solution, strict=True))
        elif family == "tour":
            assert pick.to_frame()[["cost_1", "cost_2"]].sum().tolist() == pick.objectives.tolist()
        elif family == "flowshop":
            assert [pick.to_frame()["finish"].max(), pick.to_frame()["late by"].sum()] == pick.objectives.tolist()
        elif family == "mqap":
            assert [*pick.plan.values()] == [problem.locations[at] for at in solution]
        else:
            plan = problem.explain(solution)
            assert [load.spare for load in pick.loads] == [room.spare for room in plan.rooms]
            assert pick.broken == tuple(map(str, plan.broken)) and pick.plan == plan.room_of
        assert str(pick).startswith(f"point {index + 1} of")


def test_names_stay_text_in_a_plans_csv_workbook_and_notebook_form(tmp_path):
    result = eojax.Result.load(ROOT / "tests" / "samples" / "result-1.json")
    names = {"component_names": HOSTILE, "value_names": ("#N/A", "+a\x07", "=A1"), "objective_names": HOSTILE[:2]}
    pick = dataclasses.replace(result, **names).pick()
    for name in ("p.csv", "p.xlsx"):
        pick.save(tmp_path / name)
    with (tmp_path / "p.csv").open(encoding="utf-8-sig") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "+", "@"))]
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    assert book.sheetnames == ["plan", "loads", "front", "run"]
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} == {"s", "n"}
    assert tuple(cell.value for cell in book["plan"]["A"][1:]) == HOSTILE
    np.testing.assert_array_equal([row[2:4] for row in [*book["front"].values][1:]], result.objectives)
    assert [cell.value for cell in book["front"]["B"]].index("yes") == pick.index + 1
    assert "<b>" not in pick._result._repr_html_() and "&lt;/script&gt;" in pick._result._repr_html_()
