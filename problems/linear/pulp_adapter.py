"""A PuLP model as a linear problem."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from eojax.custom.model_variables import (
    by_name,
    identity,
    is_a,
    is_pulp,
    objective_pairs,
    pulp_rows,
    pulp_terms,
    pulp_variables,
)
from eojax.errors import InputError

from .library_parts import Row, Sum, Variable, statement_of
from .model import Linear
from .statement import Statement

_MAXIMISE = -1  # PuLP's LpMaximize


def from_pulp(model: Any, objectives: Mapping[str, tuple[Any, str]] | None = None) -> Linear:
    """A PuLP model as a `Linear` problem. The model is left as it is; `Pick.write_to` puts a plan into it.

    The problem has the variables that are in a constraint or an objective, in the order of their names. A model with
    special ordered sets, or with two variables of one name, is refused.

    Args:
        model: an `LpProblem`.
        objectives: each name's expression and sense, "min" or "max". They replace the model's own objective, which
            is the default.

    Examples:
        >>> import pulp
        >>> model = pulp.LpProblem("fleet")
        >>> vans = model.add_variable("vans", 0, 5, "Integer")
        >>> trucks = model.add_variable("trucks", 0, 3, "Integer")
        >>> model += vans + trucks <= 6, "drivers"
        >>> objectives = {"cost": (3 * vans + 7 * trucks, "min"), "load": (2 * vans + 5 * trucks, "max")}
        >>> result = eojax.solve(eojax.from_pulp(model, objectives), iterations=200)
        >>> result.pick(best="load").write_to(model)
        >>> int(vans.value()), int(trucks.value())
        (3, 3)
    """
    problem = Linear.of(pulp_statement(model, objectives))
    problem.name = str(model.name)
    return problem


def pulp_statement(model: Any, objectives: Mapping[str, tuple[Any, str]] | None) -> Statement:
    if not is_pulp(model):
        raise InputError(f"from_pulp needs a PuLP LpProblem, not a {type(model).__name__}")
    for name in _ordered_sets(model):
        raise InputError(f"the special ordered set {name!r} is not supported: state it with binary variables and rows")
    if objectives is None:
        if model.objective is None:
            raise InputError('the model has no objective: give some, as in {"cost": (expression, "min")}')
        name = getattr(model.objective, "name", None) or "objective"
        objectives = {name: (model.objective, "max" if model.sense == _MAXIMISE else "min")}
    pairs, rows = objective_pairs(objectives), pulp_rows(model)
    variables = by_name(pulp_variables([*(row for _, row in rows), *(expression for expression, _ in pairs.values())]))
    sums = {name: (_objective(name, expression), sense) for name, (expression, sense) in pairs.items()}
    columns = {identity(variables[name]): _variable(variables[name]) for name in sorted(variables)}
    return statement_of(columns, [_row(str(name), row) for name, row in rows], sums)


def _ordered_sets(model: Any) -> list[Any]:
    if hasattr(model, "has_sos"):  # PuLP 4
        return [name for _, name, _ in model._model.sos_export()]
    return [*model.sos1, *model.sos2]


def _sum(expression: Any, constant: float) -> Sum:
    terms = pulp_terms(expression)
    return Sum([variable for variable, _ in terms], [size for _, size in terms], constant)


def _objective(name: str, expression: Any) -> Sum:
    if isinstance(expression, Real):
        return Sum((), (), float(expression))
    if getattr(expression, "sense", None) is not None:  # in PuLP 2 and 4, a comparison is an expression too
        raise InputError(f"the objective {name!r} must be a PuLP expression, not a comparison")
    if not is_a(expression, "pulp", "LpVariable", "LpAffineExpression"):
        raise InputError(f"the objective {name!r} must be a PuLP expression, not a {type(expression).__name__}")
    return _sum(expression, getattr(expression, "constant", 0.0))


def _row(name: str, row: Any) -> Row:
    if row.sense not in (-1, 0, 1):  # at most, equal, at least
        raise InputError(f"the constraint {name!r} has no sense: compare it with <=, == or >=")
    return Row(name, _sum(row, row.constant), 0 if row.sense >= 0 else None, 0 if row.sense <= 0 else None)


def _variable(variable: Any) -> Variable:
    if variable.cat not in ("Integer", "Continuous"):  # PuLP turns "Binary" into "Integer" when it makes a variable
        raise InputError(f"the variable {variable.name!r} is {variable.cat!r}, and not 'Integer' or 'Continuous'")
    return Variable(variable.name, variable.lowBound, variable.upBound, variable.cat == "Integer")
