"""A Pyomo model as a linear problem."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any

from eojax.custom.model_variables import (
    by_name,
    identity,
    is_a,
    is_pyomo,
    objective_pairs,
    pyomo_parts,
    pyomo_variables,
)
from eojax.errors import InputError

from .library_parts import Row, Sum, Variable, statement_of
from .model import Linear
from .statement import Statement

# These are read, or restrict nothing by themselves. Any other kind of component might, and so is refused.
_UNDERSTOOD = {
    *("Block", "Var", "Constraint", "Objective", "Expression", "Param", "Set", "SetOf", "RangeSet", "Suffix"),
    *("BooleanVar", "BuildAction", "BuildCheck", "ExternalFunction", "Port"),
}
_SOS_SUFFIX = "sosno"  # the other way to declare special ordered sets


def from_pyomo(model: Any, objectives: Mapping[str, tuple[Any, str]] | None = None) -> Linear:
    """A Pyomo model as a `Linear` problem. The model is left as it is; `Pick.write_to` puts a plan into it.

    Mutable parameters and fixed variables count at their present values. Deactivated constraints and blocks are left
    out. The problem has the variables that are in a constraint or an objective, in the order of their declaration.
    Nonlinear terms, special ordered sets, disjunctions, logical constraints and domains with gaps are refused by name.

    Args:
        model: a `ConcreteModel`, or an instance of an abstract one.
        objectives: each name's expression and sense, "min" or "max". By default they are all the model's own
            objectives, active or not.

    Examples:
        >>> import pyomo.environ as pyo
        >>> model = pyo.ConcreteModel("fleet")
        >>> model.vans = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
        >>> model.trucks = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
        >>> model.drivers = pyo.Constraint(expr=model.vans + model.trucks <= 6)
        >>> model.cost = pyo.Objective(expr=3 * model.vans + 7 * model.trucks)
        >>> model.tonnes = pyo.Objective(expr=2 * model.vans + 5 * model.trucks, sense=pyo.maximize)
        >>> result = eojax.solve(eojax.from_pyomo(model), iterations=200)
        >>> result.pick(best="tonnes").write_to(model)
        >>> model.vans.value, model.trucks.value
        (3, 3)
    """
    problem = Linear.of(pyomo_statement(model, objectives))
    problem.name = str(model.local_name)
    return problem


def pyomo_statement(model: Any, objectives: Mapping[str, tuple[Any, str]] | None) -> Statement:
    if not is_pyomo(model):
        raise InputError(f"from_pyomo needs a ConcreteModel from pyomo.environ, not a {type(model).__name__}")
    if not model.parent_component().is_constructed():
        raise InputError("the model is abstract: pass the instance that its create_instance() gives")
    if not model.active:
        raise InputError("the model is deactivated: call its activate() first")
    _check_components(model)
    if objectives is None:
        own = pyomo_parts(model, "Objective", None)
        objectives = {each.name: (each.expr, "min" if each.is_minimizing() else "max") for each in own}
        if not objectives:
            raise InputError('the model has no objective: give some, as in {"cost": (expression, "min")}')
    pairs, constraints = objective_pairs(objectives), pyomo_parts(model, "Constraint")
    sums = {name: (_objective(name, expression), sense) for name, (expression, sense) in pairs.items()}
    rows = [*map(_row, constraints)]
    used = by_name(pyomo_variables([*(row.expr for row in constraints), *(each for each, _ in pairs.values())]))
    declared = {identity(variable): place for place, variable in enumerate(pyomo_parts(model, "Var"))}
    ordered = sorted(used.items(), key=lambda pair: declared.get(identity(pair[1]), len(declared)))
    return statement_of({identity(variable): _variable(name, variable) for name, variable in ordered}, rows, sums)


def _check_components(model: Any) -> None:
    for block in model.block_data_objects(active=True):
        for component in block.component_objects(active=True, descend_into=False):
            kind = component.ctype.__name__
            if kind == "Suffix" and component.local_name == _SOS_SUFFIX and len(component):
                kind = "special ordered set"
            if kind in _UNDERSTOOD:
                continue
            if not component.is_indexed() or any(getattr(part, "active", True) for part in component.values()):
                remedy = "transform it into linear constraints first, or deactivate it"
                raise InputError(f"the {kind} {component.name!r} is not supported: {remedy}")


@contextmanager
def _reading(what: str) -> Iterator[None]:
    """Pyomo's own errors, such as for a parameter with no value, do not say where they were met."""
    from pyomo.common.errors import PyomoException

    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, ArithmeticError, PyomoException) as error:
        raise InputError(f"{what} cannot be read: {error}") from error


def _sum(what: str, expression: Any) -> Sum:
    from pyomo.repn import generate_standard_repn

    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(f"{what} is not linear: it holds {terms.nonlinear_expr!s:.80}")
    return Sum(terms.linear_vars, [*map(float, terms.linear_coefs)], float(terms.constant))


def _objective(name: str, expression: Any) -> Sum:
    what = f"the objective {name!r}"
    single = is_a(expression, "pyomo", "NumericValue") and not expression.is_indexed()
    if not (single or isinstance(expression, Real)):
        raise InputError(f"{what} must be one Pyomo expression, not a {type(expression).__name__}")
    with _reading(what):
        return _sum(what, expression)


def _row(constraint: Any) -> Row:
    name = constraint.name
    with _reading(what := f"the constraint {name!r}"):
        return Row(name, _sum(what, constraint.body), constraint.lb, constraint.ub)


def _variable(name: str, variable: Any) -> Variable:
    with _reading(what := f"the variable {name!r}"):
        (low, high), value = variable.bounds, variable.value
        if variable.fixed:
            inside = value in variable.domain and (low is None or low <= value) and (high is None or value <= high)
            if not inside:
                raise InputError(f"{what} is fixed at {value}, which its domain and bounds do not allow")
            return Variable(name, value, value, float(value).is_integer())
        first, last, step = variable.domain.get_interval()
        if not (step == 0 or (step == 1 and (first or 0) % 1 == 0)):
            cause = f"{what} has the domain {variable.domain.name}, which is not a range of whole or of real numbers"
            raise InputError(f"{cause}: state the choice with binary variables")
        return Variable(name, low, high, step == 1 or (first is not None and first == last and first % 1 == 0))
