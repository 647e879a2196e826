"""A plan that `pick` wrote is a start, however it was edited."""

import numpy as np
import openpyxl
import pytest
from planner_rules import random_selection, random_staffing
from support import HOSTILE, TINY, TWO, tiny_gap

import eojax
from eojax import InputError, Result
from eojax.account import Account
from eojax.files.sheets.export import csv_bytes, workbook_bytes
from eojax.problems import Linear
from eojax.problems.gap.staffing_model import StaffingProblem
from eojax.problems.knapsack.selection_model import SelectionProblem
from eojax.results.record import Status
from eojax.runtime.starts import read_start

PARTS = eojax.Parts(
    share=eojax.Real(0, 1 / 3, size=1),
    on=eojax.Binary(2, boolean=True),
    day=eojax.Assignment(["wash", "cook"], ["Mon", "Tue"]),
    order=eojax.Permutation(3),
)
CREWS = {"people": np.array([2, 1, 1, 2]), "optional": np.array([False, False, True, True]), "fixed": ()}


def crews():
    names = {"jobs": ("Audit", "Payroll", "Tax", "Filing"), "agents": ("Ann", "Bob", "Cy")}
    problem = StaffingProblem(random_staffing(0)._replace(**CREWS, **names, allowed=np.ones((3, 4), bool)))
    problem.account = Account(source="", kind="", counts={}, objectives=(), words={"job": "Task", "agent": "Employee"})
    return problem


PROBLEMS = TINY | {
    "named": lambda: tiny_gap(jobs=HOSTILE, agents=["agent", "job", "+1"]),
    "crews": crews,
    "selection": lambda: SelectionProblem(random_selection(0)),
    "function": lambda: eojax.define(lambda parts: (0, 0), PARTS, TWO, black_box=True),
    "amounts": lambda: Linear({"cost": ([1, 2], "min")}, bounds=(0, 5000)),
}
SOLUTIONS = {
    "flowshop": [3, 1, 0, 5, 2, 4],
    "gap": [0, 1, 2, 2, 1, 0, 1],
    "knapsack": [1, 0, 0, 1, 1, 0, 0, 0, 1],
    "linear": [0, 1, 0, 0, 1, 0, 0, 1, 0],
    "mqap": [2, 0, 1, 4, 3],
    "space": [0, 3, 1, 1, 2, 0],
    "tour": [0, 4, 2, 5, 1, 3],
    "named": [0, 1, 2, 2, 1, 0, 1],
    "crews": [0, 2, 1, 0, 3, 3],
    "selection": [0, 1, 1, 0, 0, 0, 1],
    "function": [1 / 3, 1, 0, 1, 0, 2, 0, 1],
    "amounts": [0, 1250],
}


def picked(problem, solution):
    """With no search, so that nothing is compiled."""
    solutions, (components, values), count = np.array([solution]), problem.labels(), len(problem.objectives)
    return Result(
        **{"objectives": np.zeros((1, count)), "objective_names": ("a", "b", "c")[:count], "senses": ("min",) * count},
        **{"solutions": solutions, "component_names": components, "value_names": values},
        **{"status": Status("iterations", True), "iterations": 0, "evaluations": 0, "seconds": 0},
        details=problem.details(solutions),
    ).pick()


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_picked_plan_is_a_start_as_written_and_as_edited(name, tmp_path):
    problem, solution = PROBLEMS[name](), SOLUTIONS[name]
    pick, kept = picked(problem, solution), 1 if name in ("knapsack", "selection") else 2
    pick.save(tmp_path / "plan.csv")
    pick.save(tmp_path / "plan.xlsx")
    header, *rows = ([str(cell).upper() for cell in row] for row in pick.rows())
    stale = [header[::-1], *(["99"] * (len(row) - kept) + row[:kept][::-1] for row in rows[::-1])]
    (tmp_path / "stale.csv").write_bytes(csv_bytes([["Our plan"], [], *stale]))
    (tmp_path / "saved.xlsx").write_bytes(workbook_bytes({"plan (2)": stale}))
    for mark, encoding in ((";", "cp1252"), ("\t", "utf-16")):
        lines = (mark.join('"{}"'.format(cell.replace('"', '""')) for cell in row[:kept]) for row in [header, *rows])
        (tmp_path / f"{encoding}.txt").write_text("\r\n".join(lines), encoding, newline="")
    for path in tmp_path.iterdir():
        assert read_start(problem, path).tolist() == [solution], path.name


def started(name, text, tmp_path):
    (tmp_path / "p.csv").write_text(text.replace("/", "\n"))
    return read_start(PROBLEMS[name](), tmp_path / "p.csv")[0].tolist()


@pytest.mark.parametrize(
    ("name", "text", "solution"),
    [
        ("crews", "Tasks/Task;Employee;Hours/audit;Cy/Payroll;Ann/Audit (1 of 2);Bob/Tax;/;;52", [1, 2, 0, 3, 3, 3]),
        ("selection", "item", [0] * 7),
        ("selection", "Items,Taken/item 0,yes/item 1,no/item 2,/item 3,1", [1, 0, 0, 1, 0, 0, 0]),
        ("flowshop", "job/job 6/job 1/job 2/job 4/job 3/job 5", [5, 0, 1, 3, 2, 4]),
        ("flowshop", "position;job/1;job 1/2;job 2/3;job 3/4;job 4/5;job 5/1,5;job 6", [0, 5, 1, 2, 3, 4]),
    ],
)
def test_a_plan_may_be_written_by_hand(name, text, solution, tmp_path):
    assert started(name, text, tmp_path) == solution


@pytest.mark.parametrize(
    ("name", "text", "faults"),
    [
        (
            "crews",
            "job,agent/Audit (1 of 2),Anne/Payrol,Bob/Tax,Cy/tax,Cy/,Bob/Filing (1 of 2),Ann/Filing (2 of 2),",
            [
                "p.csv, row 2: unknown agent 'Anne': did you mean 'Ann'?",
                "p.csv, row 3: unknown job 'Payrol': did you mean 'Payroll'?",
                "p.csv, row 5: 'tax' is also in row 4",
                "p.csv, row 6: the job is missing",
                "p.csv, row 8: 'Filing (2 of 2)' has no agent",
                "p.csv: these have no row: 'Audit (2 of 2)', 'Payroll'",
            ],
        ),
        ("crews", "job,who/Audit,Ann", ["row 1: the plan needs a column 'agent' or 'Employee'"]),
        ("crews", "job,agent,agent/Audit,Ann,Bob", ["row 1: 2 columns are 'agent'; keep one"]),
        ("crews", "what,who/Audit,Ann", ["For one plan, the header needs 'Task' and 'Employee'"]),
        ("selection", "item,taken/item 1,maybe", ["row 2: 'taken' must be yes or no, not 'maybe'"]),
        ("selection", "item" + "/other" * 30, ["unknown item 'other'"] * 20 + ["and 10 more faults"]),
        ("mqap", "facility,location/facility 1,location 2/facility 2,location 2", ["is also in row 2", "have no row"]),
        ("flowshop", "position,job/1,job 1/1,job 2/,job 3", ["'position 1' is also in", "is missing", "have no row"]),
        ("tour", "place,next place" + "".join(f"/place {n},place 1" for n in range(1, 7)), ["not the next row's"]),
        ("amounts", 'variable,value/x0,few/x1,"1,250"', ["'few' is not a number", "could be thousands or a decimal"]),
        ("amounts", "variable,value/x0,1/x1,-1", ["p.csv: the value of x1 must be a whole number from 0 to 5000"]),
    ],
)
def test_all_of_a_plans_faults_are_told_at_once(name, text, faults, tmp_path):
    with pytest.raises(InputError) as error:
        started(name, text, tmp_path)
    assert all(fault in line for fault, line in zip(faults, str(error.value).split("\n"), strict=True)), error.value


def test_a_cell_with_an_error_does_not_leave_a_job_undone(tmp_path):
    picked(problem := crews(), SOLUTIONS["crews"]).save(tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    book["plan"]["B5"] = "#N/A"
    book.save(tmp_path / "p.xlsx")
    with pytest.raises(InputError, match="sheet 'plan', row 5: a cell holds an error"):
        read_start(problem, tmp_path / "p.xlsx")
