"""PuLP and Pyomo models in, and plans back into them."""

import io
import pickle

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from model_results import model_result
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from support import front_of

import eojax
from eojax import InputError

INF = np.inf
PULP_4 = hasattr(pulp.LpProblem, "add_sos_group")


def described(problem):
    """Each variable's bounds and wholeness, each row's terms and limits, and each objective."""
    model = problem.statement

    def terms(coefficients):
        return {name: size for name, size in zip(model.variables, coefficients.tolist(), strict=True) if size}

    rows = zip(model.row_low, map(terms, model.matrix.toarray()), model.row_high, strict=True)
    return (
        dict(zip(model.variables, zip(model.low, model.high, model.whole, strict=True), strict=True)),
        dict(zip(model.rows, rows, strict=True)),
        dict(zip(model.objectives, zip(map(terms, model.costs), model.constants, strict=True), strict=True)),
    )


def plan_of(problem, values, folder):
    model_result(problem.statement, [values]).save(folder / "front.json")
    return eojax.Result.load(folder / "front.json").pick()


def pulp_model():
    model = pulp.LpProblem("fleet", pulp.LpMaximize)
    x, y = model.add_variable("x", -2, 5, "Integer"), model.add_variable("y", cat="Binary")
    peak, bonus = model.add_variable("peak", 0), model.add_variable("bonus", cat="Binary")
    model += 2 * x + y + 7, "gain"
    model += 0.1 * x + 0.1 <= 0.3, "budget"
    model += peak >= x + y
    return model, {"gain": (model.objective + bonus, "max"), "peak": (peak, "min"), "flat": (3, "min")}


def test_a_pulp_model_is_read_whole_and_left_as_it_is():
    model, objectives = pulp_model()
    snapshot = str if PULP_4 else pickle.dumps
    before = snapshot(model)
    problem = eojax.from_pulp(model, objectives)
    assert snapshot(model) == before and problem.name == "fleet"
    assert described(pickle.loads(pickle.dumps(problem))) == (
        {"bonus": (0, 1, True), "peak": (0, INF, False), "x": (-2, 5, True), "y": (0, 1, True)},
        {"budget": (-INF, {"x": 0.1}, 0.2), "_C1": (0, {"peak": 1, "x": -1, "y": -1}, INF)},
        {
            ("gain", "max"): ({"bonus": 1, "x": 2, "y": 1}, 7),
            ("peak", "min"): ({"peak": 1}, 0),
            ("flat", "min"): ({}, 3),
        },
    )
    assert described(eojax.from_pulp(model))[2] == {("gain", "max"): ({"x": 2, "y": 1}, 7)}


def test_pulps_padding_is_not_a_variable(tmp_path):
    model = pulp.LpProblem()
    model += model.add_variable("x", 0, 3, "Integer") == 2
    model.fixObjective()
    assert "__dummy" in str(model.objective)
    problem = eojax.from_pulp(model)
    assert described(problem)[:2] == ({"x": (0, 3, True)}, {"_C1": (2, {"x": 1}, 2)})
    plan_of(problem, [2], tmp_path).write_to(model)


def test_what_a_pulp_model_cannot_hold_is_refused_by_name():
    model, objectives = pulp_model()
    peak, other = objectives["peak"][0], pulp.LpProblem()
    for given, cause in [
        ({"a": (model.add_variable("x", 0, 1), "min")}, "two different variables are called 'x'"),
        ({"a": (other.add_variable("peak"), "min")}, "two different variables are called 'peak'"),
        ({"a": (peak <= 1, "min")}, "'a' must be a PuLP expression"),
        ({"a": ("peak", "min")}, "'a' must be a PuLP expression"),
        ({"a": peak}, "an expression and a sense"),
        ({"a": (peak, "least")}, "sense"),
        ({}, "objective"),
    ]:
        with pytest.raises(InputError, match=cause):
            eojax.from_pulp(model, given)
    if PULP_4:
        model.add_sos_group(pulp._rustcore.SosKind.Sos2, "curve", {peak: 1})
    else:
        model.sos2["curve"] = {peak: 1}
    for given, cause in [(model, "'curve'"), (pulp.LpProblem(), "no objective"), (pyo.ConcreteModel(), "LpProblem")]:
        with pytest.raises(InputError, match=cause):
            eojax.from_pulp(given)


def test_a_saved_plan_goes_into_a_pulp_model_whole_or_not_at_all(tmp_path):
    pick = plan_of(eojax.from_pulp(*pulp_model()), [1, 3.0, 2, 1], tmp_path)
    model, objectives = pulp_model()
    if not PULP_4:  # whose models know all their variables
        with pytest.raises(InputError, match=r"lacks the plan's variables 'bonus'.*objectives"):
            pick.write_to(model)
    model.variablesDict()["y"].upBound = 0
    with pytest.raises(InputError, match="'y' at 1"):
        pick.write_to(model, objectives)
    assert all(variable.varValue is None for variable in model.variables())
    model.variablesDict()["y"].upBound = 1
    pick.write_to(model, objectives)
    assert [pulp.value(expression) for expression, _ in objectives.values()] == [13, 3, 3] and model.valid(1e-9)
    model += model.add_variable("new") <= 1
    with pytest.raises(InputError, match="no value for 'new'"):
        pick.write_to(model, objectives)
    with pytest.raises(InputError, match="PuLP LpProblem or a Pyomo"):
        pick.write_to({})
    with pytest.raises(InputError, match="linear model"):
        front_of([[1]]).pick().write_to(model)


def pyomo_model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["a", "b"], domain=pyo.Binary)
    model.crew = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.crew.fix(3)
    model.unused = pyo.Var()
    model.price = pyo.Param(initialize=1, mutable=True)
    model.spend = pyo.Expression(expr=model.price * model.x["a"] + model.crew * model.x["b"] + 100.1)
    model.budget = pyo.Constraint(expr=(100.3, model.spend + 0.2, 104.3))
    model.off = pyo.Constraint(expr=model.unused**2 <= 1)
    model.off.deactivate()
    model.site = pyo.Block([1, 2])
    for site in model.site.values():
        site.n = pyo.Var(domain=pyo.RangeSet(-1, 4), bounds=(None, 2 * model.price))
        site.link = pyo.Constraint(expr=site.n == model.x["a"])
    model.site[2].deactivate()
    model.extra = pyo.Var(domain=pyo.Set(initialize=[1, 2, 3]))
    model.cost = pyo.Objective(expr=model.spend)
    model.gain = pyo.Objective(expr=model.extra / 2 - model.site[1].n, sense=pyo.maximize)
    model.gain.deactivate()
    model.price = 1.5
    return model


def printed(model):
    model.pprint(text := io.StringIO())
    return text.getvalue()


def test_a_pyomo_model_is_read_whole_and_left_as_it_is():
    model = pyomo_model()
    before, problem = printed(model), eojax.from_pyomo(model)
    spend, binary = {"x[a]": 1.5, "x[b]": 3}, (0, 1, True)
    assert printed(model) == before
    assert described(pickle.loads(pickle.dumps(problem))) == (
        {"x[a]": binary, "x[b]": binary, "crew": (3, 3, True), "extra": (1, 3, True), "site[1].n": (-1, 3, True)},
        {"budget": (0, spend, 4), "site[1].link": (0, {"x[a]": -1, "site[1].n": 1}, 0)},
        {("cost", "min"): (spend, 100.1), ("gain", "max"): ({"extra": 0.5, "site[1].n": -1}, 0)},
    )
    given = {"a": (model.cost, "max"), "b": (model.x["b"], "min"), "c": (2, "min")}
    assert [*described(eojax.from_pyomo(model, given))[2].values()] == [(spend, 100.1), ({"x[b]": 1}, 0), ({}, 2)]


def with_domain(domain):
    def make(model):
        model.extra.domain = domain
        return "extra"

    return make


def with_part(make):
    def add(model):
        model.flag, model.unset = pyo.BooleanVar(), pyo.Param(mutable=True)
        model.site[1].odd = make(model)
        return r"site\[1\].odd"

    return add


def with_sos_suffix(model):
    model.sosno = pyo.Suffix()
    model.sosno[model.x["a"]] = 1
    return "sosno"


@pytest.mark.parametrize(
    "spoil",
    [
        with_part(lambda m: pyo.Constraint(expr=m.x["a"] * m.x["b"] <= 0)),
        with_part(lambda m: pyo.Objective(expr=abs(m.extra))),
        with_part(lambda m: pyo.Constraint(expr=m.unset * m.extra <= 1)),
        with_part(lambda m: pyo.Constraint(expr=m.extra <= m.unset)),
        with_part(lambda m: pyo.Constraint(expr=pyo.inequality(m.x["a"], m.extra, 2))),
        with_part(lambda m: pyo.SOSConstraint(var=m.x, sos=1)),
        with_part(lambda m: Disjunction(expr=[[m.extra <= 1], [m.extra >= 3]])),
        with_part(lambda m: pyo.LogicalConstraint(expr=~m.flag)),
        with_part(lambda m: Complementarity(expr=complements(m.extra >= 1, m.x["a"] >= 0))),
        with_domain(pyo.RangeSet(0, 6, 2)),
        with_domain(pyo.Set(initialize=[0, 1, 5])),
        with_domain(pyo.Set(initialize=[0.5, 1.5])),
        with_sos_suffix,
        lambda m: m.crew.fix(None) or "crew",
        lambda m: m.crew.setub(2) or "crew",
    ],
)
def test_what_a_pyomo_model_cannot_hold_is_refused_by_name(spoil):
    name = spoil(model := pyomo_model())
    with pytest.raises(InputError, match=name):
        eojax.from_pyomo(model)


def test_only_a_concrete_pyomo_model_with_scalar_objectives_is_read():
    for given, cause in [
        (pyo.AbstractModel(), "abstract"),
        (pyo.ConcreteModel(), "no objective"),
        (3, "ConcreteModel"),
    ]:
        with pytest.raises(InputError, match=cause):
            eojax.from_pyomo(given)
    model = pyomo_model()
    for expression in (model.x, model.extra <= 1, model.budget, "cost"):
        with pytest.raises(InputError, match="'a' must be one Pyomo expression"):
            eojax.from_pyomo(model, {"a": (expression, "min")})


def test_a_transformed_disjunction_is_read_and_written(tmp_path):
    model = pyomo_model()
    model.either = Disjunction(expr=[[model.extra <= 1], [model.extra >= 3]])
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    problem = eojax.from_pyomo(model)
    plan_of(problem, problem.statement.high, tmp_path).write_to(model)
    assert model.either.disjuncts[0].binary_indicator_var.value == 1


def test_a_saved_plan_goes_into_a_pyomo_model_whole_or_not_at_all(tmp_path):
    pick, model = plan_of(eojax.from_pyomo(pyomo_model()), [1, 0, 3, 2, 1], tmp_path), pyomo_model()
    model.crew.fix(4)
    with pytest.raises(InputError, match="'crew' at 3, but the model fixes it at 4"):
        pick.write_to(model)
    assert model.x["a"].value is None
    model.crew.fix(3)
    pick.write_to(model)
    assert (model.cost(), model.gain(), model.unused.value, model.x["a"].fixed) == (101.6, 0, None, False)
    model.site[2].activate()
    with pytest.raises(InputError, match=r"no value for 'site\[2\].n'"):
        pick.write_to(model)
