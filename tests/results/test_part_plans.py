"""Plans of users' functions: short, in the user's names, and the same once saved."""

import json

import numpy as np
import openpyxl
import pytest
from support import HOSTILE, result_of

import eojax
from eojax import Assignment, Binary, Integer, Parts, Permutation, Real, Result, Subset
from eojax.runtime.starts import read_start

ABC = ["a", "b", "c"]
MIXED = Parts(order=Permutation(ABC), used=Binary(ABC, boolean=True), share=Real(0, 1, 2))


@pytest.mark.parametrize(
    ("encoding", "solution", "lines"),
    [
        (Binary(300), np.arange(300) % 200 == 7, ["2 of 300 taken: x7, x207"]),
        (Binary(HOSTILE[:2], boolean=True), [1, 0], ["1 of 2 taken: =1+1"]),
        (Subset(ABC, 2), [2, 0], ["2 of 3 taken: a, c"]),
        (Subset(ABC, at_most=1), [0, 0, 0], ["0 of 3 taken"]),
        (Permutation(ABC), [2, 0, 1], ["order: c, a, b"]),
        (Assignment(ABC, ["early", "late"]), [1, 0, 1], ["early: b", "late: a, c"]),
        (Integer(0, 9, ABC), [0, 7, 0], ["b: 7", "every other component: 0"]),
        (
            MIXED,
            [2, 0, 1, 0, 1, 0, 0.25, 0.5],
            ["order: c, a, b", "used: 1 of 3 taken: b", "share:", "  0: 0.25", "  1: 0.5"],
        ),
    ],
)
def test_a_plan_is_brief_and_survives_every_format(encoding, solution, lines, tmp_path):
    result = result_of(encoding, solution)
    for extension in ("json", "csv", "xlsx", "html"):
        result.save(tmp_path / f"front.{extension}")
    result.pick().save(tmp_path / "plan.csv")
    loaded, problem = Result.load(tmp_path / "front.json"), eojax.define(lambda _: 1, encoding, {"a": "min"})
    for each in (result, loaded):
        assert [line[2:] for line in str(each.pick()).splitlines()[1:]] == lines
        assert (each.solutions.dtype == bool) == encoding.boolean
    for start in (loaded, tmp_path / "front.json", tmp_path / "front.csv"):
        assert read_start(problem, start).tolist() == result.solutions.tolist()


def test_parts_come_back_as_the_function_gets_them_and_damage_is_refused(tmp_path):
    result = result_of(MIXED, [2, 0, 1, 0, 1, 0, 0.25, 0.5])
    assert repr(result.pick().parts) == repr(MIXED.decoded(result.solutions[0]))
    assert [*result.pick().plan.items()][2:4] == [("order[2]", "b"), ("used[a]", False)]
    result.save(path := tmp_path / "front.json")
    fields = json.loads(path.read_text())
    fields["front"][0]["solution"][0] = 3
    path.write_text(json.dumps(fields))
    with pytest.raises(eojax.InputError, match=r"damaged.*other than 0 to 2"):
        Result.load(path)


def test_every_table_gives_each_part_its_own_names_and_a_start_reads_them(tmp_path):
    encoding = Parts(order=Permutation(["2", "0", "1"]), shift=Assignment(2, HOSTILE[:2]), used=Binary(1, boolean=True))
    result, cells = result_of(encoding, [0, 1, 2, 0, 1, 1]), ["2", "0", "1", *HOSTILE[:2], 1]
    result.save(tmp_path / "front.xlsx")
    book = openpyxl.load_workbook(tmp_path / "front.xlsx")
    assert [*book["front"].values][1][3:] == tuple(cells) == tuple(value for _, value in [*book["plan"].values][1:])
    assert [type(value) for _, value in result.pick().rows()[1:]] == [*map(type, cells)]

    problem = eojax.define(lambda _: 1, encoding, {"a": "min"})
    result.save(path := tmp_path / "front.csv")
    assert read_start(problem, path).tolist() == result.solutions.tolist()
    path.write_text(path.read_text("utf-8-sig").replace('"2"', '"=1+1"'))
    with pytest.raises(eojax.InputError, match=r"front.csv, line 2: .*=1\+1"):
        read_start(problem, path)


def test_a_class_with_parts_gets_them_by_name_too():
    class Mixed(eojax.Problem):
        encoding, objectives = MIXED, (eojax.Objective("cost", "min"),)

        def evaluate(self, solution):
            return solution[:1], solution[0] * 0

    solution = [2, 0, 1, 0, 1, 0, 0.25, 0.5]
    assert Mixed().details(np.array([solution])).parts == result_of(MIXED, solution).details.parts
