"""A planner's rules, in each of the places that tables may state them."""

import numpy as np
import pytest
from typed_tables import ITEMS, OPTIONS, STAFF, refusal

import eojax
from eojax.problems import GAP, Knapsack

INF = np.inf


def with_column(text, *cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(text.splitlines(), cells, strict=True))


KIT = with_column(OPTIONS, "Kit", 1, 2, 3, 4, 5, 6)
REGIONS = with_column(ITEMS, "Region", "North", "South", "north", "South")
RATES = "Employee,Hours,Rate (€/h)\nSenior,40,50.5\nJunior,30,45\n"


def test_several_resources_and_least_loads(load):
    agents = (
        "Team,Min hours,Max hours,Kit limit,Max jobs,Budget\nSenior,5,40,7,2,\nJunior,,37.5,,2,2000\nClerk,0,90,9,1,\n"
    )
    resources = load(Teams=agents, options=KIT.replace("resource", "Hours")).staffing.resources
    assert [(each.name, each.least.tolist(), each.most.tolist()) for each in resources] == [
        ("Hours", [5, 0, 0], [40, 37.5, 90]),
        ("Kit", [0, 0, 0], [7, INF, 9]),
        ("number of jobs", [0, 0, 0], [2, 2, 1]),
        ("cost", [0, 0, 0], [INF, 2000, INF]),
    ]
    assert resources[1].use.tolist() == [[1, 3, 0], [2, 0, 5], [0, 4, 6]]
    assert "no column or grid says" in refusal(load, agents=with_column(STAFF, "Max vans", 1, 1, 1), options=OPTIONS)


def test_a_second_resource_may_be_a_grid_or_a_column_of_the_jobs(load):
    agents, grid = (
        with_column(STAFF, "max kit", 7, 8, 9),
        "job,Senior,Junior,Clerk\nStock,1,2,3\nAudit,4,5,6\nPayroll,7,8,9\n",
    )
    assert load(agents=agents, options=OPTIONS, kit=grid).staffing.resources[1].use[1].tolist() == [5, 0, 2]
    jobs = "job,kit\nStock,1\nAudit,4\nPayroll,7\n"
    assert load(agents=agents, options=OPTIONS, jobs=jobs).staffing.resources[1].use[1].tolist() == [4, 0, 1]


def test_rules_on_jobs_read_the_same_from_columns_and_from_a_sheet(load):
    columns = "Task,People needed,Required,Assigned to,Together with,Apart from\n"
    columns += "Audit,2,yes,,,Stock\nPayroll,,yes,Clerk,Stock,\nStock,1,no,,,\n"
    rules = "Rule,Job 1,Job 2\nDifferent people,Audit,Stock\nfixed,Clerk,Payroll\n"
    rules += "Same person,Payroll; Stock,\noptional,Stock,\n"
    for more in ({"jobs": columns}, {"jobs": "job,people\nAudit,2\n", "rules": rules}):
        problem = load(agents=STAFF, options=OPTIONS, **more)
        staffing = problem.staffing
        assert (staffing.people.tolist(), staffing.optional.tolist()) == ([2, 1, 1], [False, False, True])
        assert (staffing.fixed, staffing.together, staffing.apart) == (((1, 2),), ((1, 2),), ((0, 2),))
        assert problem.objectives == (("cost", "min"), ("jobs done", "max"), ("max_load", "min"))
        assert "Payroll is fixed to Clerk" in problem.account.rules


def test_fixed_and_forbidden_pairs_need_no_linear_model(load):
    for more in (
        {"options": with_column(OPTIONS, "Fixed", "", "x", "", "", "", "")},
        {"options": with_column(OPTIONS, "Eligible", "no", "yes", "yes", "yes", "yes", "yes")},
        {"options": OPTIONS, "rules": "rule,first,second\nnever,Audit,Senior\n"},
        {"options": OPTIONS, "skills": ",Audit,Payroll,Stock\nSenior,,x,x\nJunior,x,x,x\nClerk,x,x,x\n"},
    ):
        problem = load(agents=STAFF, **more)
        assert type(problem) is GAP and problem.forbidden[:, 0].tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"rules": "rule,first,second\nfixed,Audit,Clerk\n"}, "'Audit' is fixed to 'Clerk', but that pair is not"),
        ({"rules": "rule,first,second\napart,Audit,\n"}, "needs a job under 'second'"),
        ({"rules": "rule,first,second,hard\napart,Audit,Stock,no\n"}, "only hard rules"),
        ({"rules": "rule,first,second,penalty\napart,Audit,Stock,5\n"}, "--ignore penalty"),
        ({"Other constraints": "What,How much\nAudit,5\n"}, "it seems to hold rules"),
        ({"jobs": "job,people\nAudit,3\n"}, "only 2 of the 3 agents that it needs"),
        ({"jobs": "job,people\nAudit,1.5\n"}, "must be a whole number"),
        ({"jobs": "job,Skill required\nAudit,tax\n"}, "it seems to state a rule"),
    ],
)
def test_rules_that_cannot_be_kept_are_refused(more, message, load):
    assert message in refusal(load, agents=STAFF, options=OPTIONS, **more)


TASKS = "Task,Hours\nAudit,12\nPayroll,6\n"


@pytest.mark.parametrize(
    "more",
    [
        {"Skills": "Task,Senior,Junior\nAudit,,x\nPayroll,x,x\n"},
        {"Skills": "Name,Audit,Payroll\nSenior,0,1\nJunior,1,1\n"},
        {"Allowed": "Task,Person\nAudit,Junior\nPayroll,Senior\nPayroll,Junior\n"},
        {"Unavailable": "Task,Senior,Junior\nAudit,x,\n"},
        {"Forbidden": "Task,Person\nAudit,Senior\n"},
        {"Pre-assigned": "Task,Person\nAudit,Junior\n"},
        {"Rules": "Rule,Task,Person\nfixed,Audit,Junior\n"},
        {"Tasks": with_column(TASKS, "Assigned to", "Junior", "")},
        {"Staff": with_column(RATES, "Cannot do", "Audit", "")},
        {"Staff": with_column(RATES, "Can do", "Payroll", "")},
    ],
)
def test_pairs_are_ruled_out_where_no_other_table_has_pairs(more, load):
    tables = {"Staff": RATES, "Tasks": TASKS, "Last year": "Task,Person\nAudit,Senior\nPayroll,Senior\n"}
    problem = load(**tables | more)
    assert problem.forbidden.tolist() == [[True, False], [False, False]]
    assert problem.account.unused == ("table 'Last year': 3 rows with no part in an assignment",)


def test_a_capacity_keeps_its_own_unit(load):
    assert load(Staff=RATES.replace("Hours", "Hours per week"), Tasks=TASKS).capacity.tolist() == [40, 30]
    tables = {"Staff": "Name,FTE,Rate\nSenior,0.5,50\nJunior,1,40\n", "Tasks": TASKS}
    assert "--convert 'FTE=NUMBER h'" in refusal(load, **tables)
    assert load({"convert": "FTE=40 h"}, **tables).capacity.tolist() == [20, 40]
    assert "'2:30' is not a number" in refusal(load, Staff=RATES, Tasks="Task,Duration\nAudit,2:30\n")
    assert "a rate needs the jobs' hours" in refusal(load, Staff="Name,Rate\na,5\nb,4\n", Tasks="Task,Guess\nAudit,2\n")


def test_a_header_that_agents_and_jobs_share_is_no_limit_unless_that_is_said(load):
    tables = {"agents": with_column(STAFF, "Kit", 7, 8, 9), "options": KIT}
    assert "--column 'max Kit=Kit'" in refusal(load, **tables)
    assert load({"columns": "max Kit=Kit"}, **tables).staffing.resources[1].most.tolist() == [7, 8, 9]


def test_hours_times_a_rate(load):
    problem = load(Staff=RATES, Tasks="Task,Hours\nAudit,12.1\nPayroll,8\n")
    assert problem.cost.tolist() == [[611.05, 404], [544.5, 360]] and problem.capacity.tolist() == [40, 30]
    assert problem.account.objectives[0].title == "cost (€)"
    tables = {"Staff": RATES.replace("Hours", "Days"), "Tasks": "Task,Days\nAudit,2\n"}
    assert "--convert" in refusal(load, **tables)
    assert load({"convert": "day=8 h"}, **tables).cost.tolist() == [[808], [720]]


def test_ranked_preferences(load):
    places = "Project,Capacity\nBees,1\nMaps,2\nKites,1\n"
    students = "Student,1st choice,Second choice\ns1,Bees,Maps\ns2,Bees,kites\ns3,Maps,\n"
    problem = load(Projects=places, Students=students)
    assert problem.objectives[0] == ("rank", "min") and problem.cost.tolist() == [[1, 1, 3], [2, 3, 1], [3, 2, 3]]
    listed = load(agents=STAFF, options=with_column(OPTIONS, "Rank", 1, 2, 2, 1, 1, ""))
    assert [each.name for each in listed.objectives] == ["cost", "rank", "max_load"]
    assert listed.staffing.objectives[1].per_pair.tolist() == [[1, 2, 0], [2, 0, 1], [0, 1, 3]]
    wishes = load(agents=with_column(STAFF, "Choice 1", "Audit", "Stock", "Payroll"), options=OPTIONS)
    assert wishes.staffing.objectives[1].per_pair.tolist() == [[1, 2, 0], [2, 0, 1], [0, 1, 2]]


def test_any_numbers_may_be_an_objective_in_either_direction(load):
    tables = {
        "agents": with_column(STAFF, "Grade", 3, 2, 1),
        "options": KIT,
        "jobs": "job,Value\nAudit,5\nPayroll,6\nStock,7\n",
    }
    wanted = ["Kit=max", "grade=min", "Value", "max_share", "largest kit", "cost"]
    kit, grade, value, share, peak, cost = load({"objectives": wanted}, **tables).staffing.objectives
    assert (kit.sense, kit.per_pair.sum(), grade.per_pair[:, 0].tolist(), cost.sense) == ("max", 21, [3, 2, 0], "min")
    assert (value.sense, value.per_job.tolist(), share[1:], peak[1:]) == ("max", [5, 6, 7], (0, True), (1, False))
    assert "--objective Kit=min or --objective Kit=max" in refusal(load, {"objectives": "Kit"}, **tables)
    assert "did you mean 'Kit'" in refusal(load, {"objectives": "Kitt=min"}, **tables)
    assert "can only be minimised" in refusal(load, {"objectives": "max_load=max"}, **tables)


def test_a_list_may_repeat_each_agents_capacity(load):
    listed = with_column(OPTIONS, "capacity", 40, 37.5, 40, 1200, "", 1200)
    assert load(plan=listed).fingerprint() == load(agents=STAFF, options=OPTIONS).fingerprint()
    assert "'Clerk' has another value in row 5" in refusal(load, plan=listed.replace("16,1200", "16,900"))


def ranges(problem):
    if isinstance(problem, Knapsack):
        return {name: (-INF, most) for name, most in zip(problem.constraints, problem.capacity, strict=True)}
    return {limit.name: limit[2:] for limit in problem.selection.limits}


@pytest.mark.parametrize(
    "limits",
    [
        "column,type,limit\ncost,at most,4500\njobs,at least,10\n",
        "Constraint,Op,RHS\ncost,<=,4500\njobs,≥,10\n",
        "Constraint,Which way,Value\ncost,Max,4500\njobs,Minimum,10\n",
        "column,minimum,capacity\ncost,,4500\njobs,10,\n",
        "column,limit\ncost,4500\njobs,at least 10\n",
        "column,limit\nBudget,4500\nMin. jobs,10\n",
        "Limits for 2026\n\nBudget:,€4500\nMinimum jobs,10\n",
        "Budget,4500\njobs,>=,10\n",
        "column,limit\ncost (max),4500\njobs (min),10\n",
        "Max cost,Min jobs\n4500,10\n",
        ",cost,jobs\nMaximum,4500,\nMinimum,,10\n",
    ],
)
def test_at_least_is_never_read_as_at_most(limits, load):
    assert ranges(load(items=ITEMS, limits=limits)) == {"cost": (-INF, 4500), "jobs": (10, INF)}


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ("column,target\njobs,10\n", "it could be a least or a most"),
        ("column,type,limit\njobs,roughly,10\ncost,at most,5\n", "write at most, at least or exactly"),
        ("column,limit,note\njobs,10,we need at least this many\n", "its note says otherwise"),
        ("column,limit,op\ncost,10,<\n", "write at most, at least or exactly, not '<'"),
        ("column,limit,floor\njobs,10,5\n", "its part is not known"),
        ("column,min,max\njobs,10,5\n", "is above its most"),
        ("column,limit\ncost,10\nBudget,5\n", "already limited"),
        ("column,limit,category\ncost,10,Nort\n", "unknown category 'Nort'"),
    ],
)
def test_a_limit_in_doubt_is_refused(limits, message, load):
    assert message in refusal(load, items=REGIONS, limits=limits)


@pytest.mark.parametrize(
    "limits",
    [
        "column,exactly,most,category\ncount,1,,each Region\ncost,,2000,Region=North\n",
        "column,Region,type,limit\nprojects,North,=,1\nprojects,South,exactly,1\ncost,north,max,2000\n",
        "Region,Min count,Max count,Budget\nNorth,1,1,2000\nSouth,1,1,\n",
    ],
)
def test_limits_by_category(limits, load):
    problem = load(items=REGIONS, limits=limits)
    assert ranges(problem) == {
        "count, Region North": (1, 1),
        "count, Region South": (1, 1),
        "cost, Region North": (-INF, 2000),
    }
    assert {limit.name: limit.amounts.tolist() for limit in problem.selection.limits}["cost, Region North"] == [
        1200.5,
        0,
        700,
        0,
    ]


def test_limits_may_be_options(load):
    problem = load({"limits": ["cost<=4500", "count==2", "jobs, Region=South >= 2"]}, plan=REGIONS)
    assert ranges(problem) == {"cost": (-INF, 4500), "count": (2, 2), "jobs, Region South": (2, INF)}
    assert "--limit" in refusal(load, items="item,value,jobs\na,1,2\n") and "write <=" in refusal(
        load, {"limits": "cost=5"}, plan=ITEMS
    )
    assert load(plan=ITEMS).objectives == (("value", "max"), ("jobs", "max"), ("cost", "min"))


def test_rules_on_items_read_the_same_from_columns_and_from_a_sheet(load):
    columns = with_column(
        with_column(ITEMS, "ID", 11, 12, 13, 14), "Must have,Depends on,Not with", "no,,", "yes,,", ",11,Lift", ",,"
    )
    groups = with_column(ITEMS, "Mandatory,Requires,Exclusive group", "0,,", "1,,", "0,Roof,A", "0,,A")
    rules = "rule,first,second\nmandatory,Boiler,\nDepends on,Garden,Roof\nAt most one,Garden; Lift,\n"
    apart = {"Dependencies": "Project,Depends on\nGarden,Roof\n", "Conflicts": "Item 1,Item 2\nLift,Garden\n"}
    apart |= {"items": ITEMS, "Mandatory": "Project\nBoiler\n"}
    for tables in ({"items": columns}, {"items": groups}, {"items": ITEMS, "rules": rules}, apart):
        problem = load(**tables, limits="column,limit\ncost,4500\n")
        assert problem.selection[4:] == ((1,), (), ((2, 0),), ((2, 3),)) and len(problem.objectives) == 2


@pytest.mark.parametrize(("family", "sizes"), [("gap", {"agents": 3, "jobs": 30}), ("knapsack", {"items": 30})])
@pytest.mark.filterwarnings("error")
def test_a_template_shows_every_kind_of_rule(family, sizes, tmp_path):
    made = eojax.generate(family, **sizes, with_rules=True, out=tmp_path / "plan.xlsx")
    read = eojax.load(tmp_path / "plan.xlsx")
    wanted = {"gap": ("at least", "undone", "several people", "fixed", "together", "apart", "kit")}.get(family)
    wanted = wanted or ("at least", "region North", "must be taken", "requires", "at most one")
    assert read.fingerprint() == made.fingerprint() and all(each in str(read.account) for each in wanted)
    with pytest.raises(eojax.InputError, match="only tables can state rules"):
        eojax.generate(family, with_rules=True, out=tmp_path / "plan.txt")
