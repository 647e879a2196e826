"""The variables of a PuLP or Pyomo model, by name. Neither library is imported unless the model comes from it."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from ..errors import InputError


def is_a(thing: object, library: str, *classes: str) -> bool:
    """Whether it is an instance of one of the classes that have these names in that library."""
    return any(
        each.__module__.partition(".")[0] == library and each.__name__ in classes for each in type(thing).__mro__
    )


def is_pulp(model: object) -> bool:
    return is_a(model, "pulp", "LpProblem")


def is_pyomo(model: object) -> bool:
    return is_a(model, "pyomo", "BlockData", "_BlockData")


def objective_pairs(objectives: Any) -> dict[str, tuple[Any, Any]]:
    """Each name's expression and sense."""
    pairs = objectives.values() if isinstance(objectives, Mapping) else [None]
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise InputError('objectives are names with an expression and a sense, as in {"cost": (expression, "min")}')
    return dict(objectives)


def identity(variable: Any) -> Hashable:
    """PuLP 4 makes a new Python object each time that it hands out a variable."""
    core = getattr(variable, "_var", None)
    return id(variable) if core is None else (core.model_identity(), core.id())


def by_name(variables: Iterable[Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for variable in {identity(variable): variable for variable in variables}.values():
        if found.setdefault(variable.name, variable) is not variable:
            raise InputError(f"two different variables are called {variable.name!r}: give each a name of its own")
    return found


def pulp_rows(model: Any) -> list[tuple[str, Any]]:
    """Each constraint with its name."""
    # In PuLP 3.3 the public mapping warns, and the list that replaces it lacks the names of unnamed rows.
    rows = model._constraints if hasattr(model, "_constraints") else model.constraints
    return list(rows.items()) if isinstance(rows, Mapping) else [(row.name, row) for row in rows()]


def pulp_listed(model: Any) -> list[Any]:
    """The variables that the model itself lists, which may be in no sum."""
    return model._variables if hasattr(model, "_variables") else model.variables()


def pulp_terms(expression: Any) -> list[tuple[Any, float]]:
    """The variables of a row, an expression, a variable or a number, with their coefficients."""
    if is_a(expression, "pulp", "LpVariable"):
        return [(expression, 1.0)]
    terms = expression.items() if is_a(expression, "pulp", "LpAffineExpression", "LpConstraint") else ()
    # PuLP pads an objective that has no variables with one of its own, fixed at 0.
    return [(each, size) for each, size in terms if (each.name, each.lowBound, each.upBound) != ("__dummy", 0, 0)]


def pulp_variables(expressions: Iterable[Any]) -> list[Any]:
    """`model.variables()` would change a PuLP 3 model, and miss those that are only in an objective of ours."""
    return [variable for expression in expressions for variable, _ in pulp_terms(expression)]


def pyomo_parts(model: Any, kind: str, active: bool | None = True) -> list[Any]:
    """Each "Var", "Constraint" or "Objective" in the active blocks. With `active` None, the deactivated ones too."""
    import pyomo.core

    ctype, blocks = getattr(pyomo.core, kind), model.block_data_objects(active=True)
    return [part for block in blocks for part in block.component_data_objects(ctype, active, descend_into=False)]


def pyomo_variables(expressions: Iterable[Any]) -> list[Any]:
    """The fixed ones too."""
    from pyomo.core.expr.visitor import identify_variables

    return [variable for expression in expressions for variable in identify_variables(expression)]
