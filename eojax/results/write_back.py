"""A plan's values, written into the variables of a PuLP or Pyomo model."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..custom import model_variables as found
from ..errors import InputError

_NAMES_SHOWN = 3  # enough to recognise a mismatch by
_ROUNDING = 1e-12  # relative: a real value comes back from whole counts of a unit, and may differ in its last digits


def write_plan(plan: Mapping[str, float], model: Any, objectives: Any) -> None:
    """Set every variable of the plan, or else none."""
    extra = [] if objectives is None else [expression for expression, _ in found.objective_pairs(objectives).values()]
    if found.is_pulp(model):
        in_rows = found.pulp_variables(row for _, row in found.pulp_rows(model))
        # A model also holds the variables that were only added to it by hand.
        others = found.pulp_variables([model.objective, *extra, *found.pulp_listed(model)])
        variables = _matched(plan, in_rows, others)
        for name, value in plan.items():
            variable = variables[name]
            _check_value(name, value, variable.lowBound, variable.upBound, variable.cat == "Integer")
        for name, value in plan.items():
            variables[name].varValue = value
    elif found.is_pyomo(model):
        in_rows = found.pyomo_variables(row.expr for row in found.pyomo_parts(model, "Constraint"))
        extra += [objective.expr for objective in found.pyomo_parts(model, "Objective", None)]
        variables = _matched(plan, in_rows, found.pyomo_variables(extra) + found.pyomo_parts(model, "Var"))
        for name, value in plan.items():
            variable = variables[name]
            low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
            _check_value(name, value, low, high, variable.is_integer())
        for name, value in plan.items():
            if not variables[name].fixed:
                variables[name].set_value(value, skip_validation=True)
    else:
        raise InputError(f"write_to needs a PuLP LpProblem or a Pyomo ConcreteModel, not a {type(model).__name__}")


def _matched(plan: Mapping[str, float], in_rows: list[Any], others: list[Any]) -> dict[str, Any]:
    variables = found.by_name([*in_rows, *(variable for variable in others if variable.name in plan)])
    if lacking := [name for name in variables if name not in plan]:
        raise InputError(f"the plan has no value for {_some(lacking)}: is it a plan of this model?")
    if lacking := [name for name in plan if name not in variables]:
        remedy = "If they are only in the objectives, pass those too: write_to(model, objectives)"
        raise InputError(f"the model lacks the plan's variables {_some(lacking)}. {remedy}")
    return variables


def _some(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(map(repr, names[:_NAMES_SHOWN])) + f" and {more:,} more" * (more > 0)


def _check_value(name: str, value: float, low: float | None, high: float | None, whole: bool) -> None:
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    slack = 0 if whole else _ROUNDING * abs(value)
    if not low - slack <= value <= high + slack or (whole and value % 1):
        allowed = f"fixes it at {low}" if low == high else f"allows {'whole ' * whole}numbers from {low} to {high}"
        raise InputError(f"the plan has {name!r} at {value}, but the model {allowed}: is it a plan of this model?")
