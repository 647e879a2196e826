"""Assignments and selections with a planner's rules, against what the rules mean."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import openpyxl
import pytest
from planner_rules import judged_selection, judged_staffing, random_selection, random_staffing
from support import HOSTILE, SEARCH_ALONE, every_solution, found_front, minimised, plain_front

import eojax
from eojax import InputError, Result
from eojax.account import Account, TitledObjective
from eojax.problems.gap.staffing import Peak, Resource, Staffing, Total
from eojax.problems.gap.staffing_model import StaffingProblem
from eojax.problems.knapsack.selection import Limit
from eojax.problems.knapsack.selection_model import SelectionProblem
from eojax.proof.prover import Crew
from eojax.results.details_form import details_fields
from eojax.runtime.starts import read_start

KINDS = {
    "staffing": (random_staffing, StaffingProblem, judged_staffing),
    "selection": (random_selection, SelectionProblem, judged_selection),
}
HOURS = np.array([[12, 30, 10, 7.5], [15, 37.5, 9, 0], [20, 25, 8, 6]])
OFFICE = Staffing(
    jobs=("Audit", "Payroll", "Tax", "Archive"),
    agents=("Senior", "Junior", "Clerk"),
    allowed=HOURS > 0,
    resources=(Resource("Hours", HOURS, np.array([0, 10, 0]), np.array([40, 60, np.inf])),),
    objectives=(Total("Cost", "min", HOURS * [[9], [5], [4]], np.array([0.1, 0, 0.2, -99])), Peak("max_load", 0)),
    people=np.array([2, 1, 1, 1]),
    optional=np.array([False, False, False, True]),
    together=((2, 0),),
    apart=((0, 1),),
)


def enumerated(problem, rules, judge):
    points = [point for solution in every_solution(problem) if (point := judge(rules, solution)) is not None]
    return plain_front(minimised(problem, np.unique(points, axis=0)).tolist()) if points else []


@pytest.mark.parametrize("kind", KINDS)
def test_the_rows_allow_just_what_the_rules_do_at_the_same_objectives(kind):
    make, build, judge = KINDS[kind]
    feasible = 0
    for seed in range(40):
        problem = build(rules := make(seed))
        solutions = np.random.default_rng(seed).permutation(every_solution(problem))[:300]
        objectives, violation = problem.measure(solutions)
        found = [None if broken else point for point, broken in zip(objectives.tolist(), violation > 0, strict=True)]
        assert found == [judge(rules, solution) for solution in solutions], seed
        for row in (*range(10), *np.flatnonzero(violation <= 0)[:3]):
            assert bool(problem.describe_violations(solutions[row])) == (violation[row] > 0), seed
        plans = problem.completed(solutions[violation <= 0])
        assert (problem.board.solutions(problem.board.host_bits(plans, problem.model.encoding.size)) == plans).all()
        feasible += len(plans) > 0
    assert 20 < feasible < 40


@pytest.mark.parametrize(
    ("plan", "sentences"),
    [
        ([0, 1, 2, 0, 3], []),
        ([1, 2, 0, 0, 0], ["Senior carries 47.5 Hours, over the most of 40", "Tax and Audit are to be together"]),
        (
            [0, 2, 2, 0, 1],
            [
                "Junior carries 0 Hours, under the least of 10",
                "Archive is given to Junior, which is forbidden",
                "Audit and Payroll are to be apart, but share Clerk",
            ],
        ),
        ([1, 1, 3, 1, 3], ["Audit needs 2 different people, but has 1", "Payroll is left undone, but is not optional"]),
    ],
)
def test_broken_rules_are_told_in_the_planners_names(plan, sentences):
    assert StaffingProblem(OFFICE).describe_violations(np.array(plan)) == sentences


def test_a_selections_broken_rules_are_told_likewise():
    rules = {"mandatory": (0,), "barred": (1,), "requires": ((1, 0),), "exclusive": ((0, 1, 2),)}
    selection = random_selection(0, 3)._replace(items=("A", "B", "C"), limits=(Limit("Count", np.ones(3), 3, 1),))
    assert SelectionProblem(selection._replace(**rules)).describe_violations(np.array([0, 1, 1])) == [
        "Count comes to 2, under the least of 3",
        "Count comes to 2, over the most of 1",
        "A is mandatory, but is not taken",
        "B is barred, but is taken",
        "B is taken without A, which it needs",
        "B and C exclude each other, but are taken",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"people": np.array([4, 1, 0, 1])}, "Audit needs 4 people, but only 3 may take it\nTax needs 0 people"),
        ({"allowed": HOURS > 10}, "Tax needs 1 person, but nobody may take it"),
        ({"fixed": ((3, 1),)}, "Archive is fixed to Junior, who may not take it"),
        ({"fixed": ((1, 0), (1, 2))}, "Payroll needs 1 person, but is fixed to Senior and Clerk"),
        ({"objectives": ()}, "from 1 to 8 objectives"),
        ({"jobs": ("a", "b", "a", "c")}, "the job name 'a' is used 2 times"),
        ({"resources": (Resource("Kit", HOURS * 1e15, np.zeros(3), np.ones(3)),)}, "the Kit of Audit for Senior is"),
        ({"resources": (Resource("Kit", HOURS, np.full(3, np.inf), np.ones(3)),)}, "Kit of Senior is to be from inf"),
        (
            {
                "resources": (Resource("Kit", HOURS, np.zeros(3), np.array([0, np.inf, 0])),),
                "objectives": (Peak("Share", 0, share=True),),
            },
            "Share is a share of capacity, but no agent has a limit above 0 on Kit",
        ),
    ],
)
def test_rules_that_make_no_sense_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        StaffingProblem(OFFICE._replace(**change))


def test_any_names_stay_distinct_and_the_model_can_be_written(tmp_path):
    objectives = OFFICE.objectives[0]._replace(name="staff a"), OFFICE.objectives[1]._replace(name="* €")
    named = {"jobs": ("a", "a (1 of 2)", "a_b", "a b"), "agents": ("(nobody)", *HOSTILE[:2]), "objectives": objectives}
    problem = pickle.loads(pickle.dumps(StaffingProblem(OFFICE._replace(**named))))
    components, values = problem.labels()
    assert len(set(components)) == 5 and len(set(values)) == 4
    assert repr(problem) == "Staffing(3 agents, 4 jobs, 1 resource, 2 objectives)"
    (tmp_path / "m.mps").write_text(problem.mps(), "utf-8")
    assert eojax.load(tmp_path / "m.mps").fingerprint() == problem.model.fingerprint()
    changes = {}, {"apart": ()}, {"fixed": ((1, 1),)}, {"optional": np.ones(4, bool)}, {"jobs": tuple("abcd")}
    assert len({StaffingProblem(OFFICE._replace(**change)).fingerprint() for change in changes}) == 4
    with pytest.raises(InputError, match="rows of 5 whole numbers from 0 to 3"):
        problem.measure(np.zeros((1, problem.model.encoding.size)))


def test_a_move_and_a_swap_give_what_a_full_evaluation_does():
    problem, every = StaffingProblem(OFFICE), np.arange(5)

    def outcomes(plan):
        tally = problem.tally(plan)
        return problem.move_outcomes(plan, tally, every), problem.swap_outcomes(plan, tally, every, every)

    plans = np.random.default_rng(0).integers(4, size=(12, 5))
    with jax.enable_x64(True):
        moves, swaps = jax.jit(jax.vmap(outcomes))(plans)
    for at, plan in enumerate(plans):
        moved = [np.where(every == job, agent, plan) for agent in range(4) for job in every]
        swapped = [np.where(every == a, plan[b], np.where(every == b, plan[a], plan)) for a in every for b in every]
        for (scores, violation), changed in ((moves, moved), (swaps, swapped)):
            objectives, broken = problem.measure(np.array(changed))
            np.testing.assert_allclose(problem.model.objectives_of(np.reshape(scores[at], (2, -1)).T), objectives)
            np.testing.assert_allclose(np.ravel(violation[at]), broken, rtol=1e-5)


@pytest.fixture(scope="module")
def office():
    problem, titles = StaffingProblem(OFFICE), (TitledObjective("max_load", "min", "largest Hours"),)
    problem.name, problem.origin = "office", {"source": "office.xlsx"}
    problem.account = Account(source="office.xlsx", kind="an assignment", counts={"jobs": 4}, objectives=titles)
    return problem, eojax.solve(problem, SEARCH_ALONE, iterations=2000)


def test_the_search_finds_the_enumerated_front_as_plans(office, tmp_path):
    problem, result = office
    assert found_front(problem, result) == enumerated(problem, OFFICE, judged_staffing) and len(result.objectives) > 1
    assert problem.measure(result.solutions)[0].tolist() == result.objectives.tolist()
    assert result.component_names[:3] == ("Audit (1 of 2)", "Audit (2 of 2)", "Payroll")
    assert result.value_names == (*OFFICE.agents, "(nobody)") and result.account is problem.account
    assert [result.instance[key] for key in ("name", "family", "source")] == ["office", "gap", "office.xlsx"]
    assert "Payroll: " in problem.explain(result.solutions[0])
    for name in ("r.json", "r.csv"):
        result.save(tmp_path / name)
        assert read_start(problem, tmp_path / name).tolist() == result.solutions.tolist()
    seen, options = [], {"start": result, "checkpoint": tmp_path / "run"}
    eojax.solve(problem, SEARCH_ALONE, **options, callback=lambda now: seen.append(now.solutions) or True)
    resumed = eojax.solve(problem, SEARCH_ALONE, **options, iterations=50)
    assert sorted(seen[0].tolist()) == sorted(resumed.solutions.tolist()) == sorted(result.solutions.tolist())


def test_a_saved_plan_shows_its_loads_and_its_account(office, tmp_path):
    office[1].save(tmp_path / "r.json")
    result = Result.load(tmp_path / "r.json")
    pick = result.pick(best="Cost")
    assert str(pick).split("\n  ")[1:] == [
        "Senior (Hours 12 of 40, 28 under): Audit (1 of 2)",
        "Junior (Hours 24 of 60, 36 under, at least 10): Audit (2 of 2), Tax",
        "Clerk (Hours 31, no limit): Payroll, Archive",
    ]
    assert pick.rows()[:2] == [["job", "agent", "Cost", "Hours"], ["Audit (1 of 2)", "Senior", 108.1, 12]]
    assert pick.to_frame()["Cost"].sum() == pytest.approx(pick.objectives[0])
    assert pick.loads[1] == ("Junior", 24, 60) and (pick.loads[1].least, pick.loads[1].resource) == (10, "Hours")
    assert details_fields(result.details, [pick.index])["sums"]["used"] == [[12, 24, 31]]
    assert result.pick(best="LARGEST HOURS").index == result.pick(best="max_load").index != pick.index
    with pytest.raises(InputError, match="the limit of max_load is given twice"):
        result.pick(limits={"largest Hours": 40, "max_load": 50})
    pick.save(tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    assert [*book["loads"].values][2:] == [
        ("Junior", "Hours", 24, 60, 36, 10),
        ("Clerk", "Hours", 31, None, None, None),
    ]
    assert ("left unused", "nothing") in book["account"].values


@pytest.mark.parametrize(
    "damage",
    [{"used": [[1, 2, 3]]}, {"used": 5}, {"owners": [0, 1, 4]}, {"owners": [0, 1, 0.5]}, {"least": [1]}, {"most": 3}],
)
def test_damaged_sums_are_refused(damage, office, tmp_path):
    office[1].save(path := tmp_path / "r.json")
    fields = json.loads(path.read_text())
    fields["details"]["sums"] |= damage
    path.write_text(json.dumps(fields))
    with pytest.raises(InputError, match="the result is damaged"):
        Result.load(path)


def proven_front(problem):
    """By the model's prover, which a run would pass over for enumeration on so small a problem."""
    prover = problem.prover()
    with ThreadPoolExecutor(1) as pool:
        while not prover.finished:
            prover.take_turn(prover.solutions, Crew(2, pool, lambda: False))
    restored = problem.prover()
    restored.restore(prover.snapshot())
    objectives, violation = problem.measure(restored.solutions)
    assert prover.obstacle is None and (violation <= 0).all()
    return plain_front(minimised(problem, objectives).tolist())


@pytest.mark.parametrize(
    ("kind", "rules"),
    [
        ("staffing", OFFICE),
        ("staffing", OFFICE._replace(fixed=((0, 0), (0, 1), (1, 2), (2, 1), (3, 2)))),
        ("staffing", OFFICE._replace(apart=((0, 2),))),
        ("staffing", OFFICE._replace(objectives=(OFFICE.objectives[0], Peak("Share", 0, share=True)))),
        ("staffing", OFFICE._replace(resources=(), objectives=OFFICE.objectives[:1])),
        ("selection", random_selection(3)),
        ("selection", random_selection(3)._replace(limits=(), requires=(), exclusive=(), mandatory=(), barred=())),
        ("selection", random_selection(3)._replace(mandatory=(1,), barred=(1,))),
    ],
)
def test_the_prover_gives_the_enumerated_front(kind, rules):
    _, build, judge = KINDS[kind]
    assert proven_front(problem := build(rules)) == enumerated(problem, rules, judge)


@pytest.mark.slow
def test_a_selection_with_nothing_feasible_is_proven_so_and_shows_its_nearest_miss(tmp_path):
    rules = {"limits": (Limit("Count", np.ones(7), 8, np.inf),), "barred": (), "exclusive": ()}
    eojax.solve(SelectionProblem(random_selection(3)._replace(**rules)), exact=True).save(tmp_path / "r.json")
    result = Result.load(tmp_path / "r.json")
    assert result.status.reason == "infeasible" and result.exact
    assert str(result.pick(index=0)).split("\n  ")[1::2] == ["Count (7, short of the least of 8)", "broken rules: 1"]
    assert result.least_violating.broken == ("Count comes to 7, under the least of 8",)
