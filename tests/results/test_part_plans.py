"""Plans of users' functions: short, in the user's names, and the same once saved."""

import json

import numpy as np
import pytest
from support import HOSTILE

import eojax
from eojax import Assignment, Binary, Integer, Parts, Permutation, Real, Result, Subset
from eojax.results.record import Status
from eojax.runtime.starts import read_start

ABC = ["a", "b", "c"]
MIXED = Parts(order=Permutation(ABC), used=Binary(ABC, boolean=True), share=Real(0, 1, 2))


def result_of(encoding, solution):
    problem = eojax.define(lambda _: 1, encoding, {"cost": "min"}, black_box=True)
    solutions, labels = problem.completed(problem.checked(solution)[None]), problem.labels()
    return Result(
        **{"objectives": np.ones((1, 1)), "solutions": solutions, "objective_names": ("cost",), "senses": ("min",)},
        **{"component_names": labels.components, "value_names": labels.values, "details": problem.details(solutions)},
        **dict.fromkeys(("iterations", "evaluations", "seconds"), 1),
        status=Status("seconds", True),
    )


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
