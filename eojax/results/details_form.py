"""A result's details as JSON, for its file and for its report."""

import base64
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..details import Details, Places, RowLimits, unpacked_places


def plain_numbers(values: np.ndarray) -> list[int | float]:
    """(k,) floats as Python numbers, with whole ones as integers."""
    return [int(value) if value.is_integer() and abs(value) <= 2**53 else value for value in values.tolist()]


def places_field(places: Places) -> str | tuple[int, ...]:
    return base64.b64encode(places).decode() if isinstance(places, bytes) else places


def details_fields(details: Details, rows: Iterable[int] | None = None) -> dict[str, Any]:
    """A model's binding rows are given for the solutions in `rows`, or else for all."""
    fields: dict[str, Any] = vars(details) | {
        "pairs": details.pairs.tolist(),
        "amounts": [*map(plain_numbers, details.amounts)],
        "capacities": [None if limit == np.inf else limit for limit in plain_numbers(details.capacities)],
    }
    fields.pop("row_limits", None)  # the files of other families have no such field
    if (limits := details.row_limits) is not None:
        reached = limits.reached if rows is None else [limits.reached[row] for row in rows]
        fields["row_limits"] = vars(limits) | {
            "limits": plain_numbers(limits.limits),
            "upper": limits.upper.astype(int).tolist(),
            "reached": [*map(places_field, reached)],
        }
    return fields


def _row_limits(fields: dict[str, Any], solutions: int) -> RowLimits:
    limits = RowLimits(
        names=tuple(map(str, fields["names"])),
        limits=np.array(fields["limits"], float),
        upper=np.array(fields["upper"], bool),
        reached=tuple(
            base64.b64decode(places, validate=True) if isinstance(places, str) else tuple(map(int, places))
            for places in fields["reached"]
        ),
        inequalities=int(fields["inequalities"]),
        equalities=int(fields["equalities"]),
    )
    count = len(limits.names)
    if not (limits.limits.shape == limits.upper.shape == (count,) and np.isfinite(limits.limits).all()):
        raise ValueError("the details' rows do not each have one limit")
    if len(limits.reached) != solutions:
        raise ValueError("the details do not give the binding rows of each solution")
    if any(((places < 0) | (places >= count)).any() for places in map(unpacked_places, limits.reached)):
        raise ValueError("the details name a binding row that they lack")
    return limits


def as_details(fields: dict[str, Any], values: list[str] | None, solutions: int) -> Details:
    columns, rules = tuple(map(str, fields["columns"])), fields["rules"]
    details = Details(
        component=str(fields["component"]),
        value=str(fields["value"]),
        columns=columns,
        pairs=np.array(fields["pairs"], np.int64),
        amounts=np.array(fields["amounts"], float).reshape(len(fields["pairs"]), len(columns)),
        capacities=np.array([np.inf if limit is None else float(limit) for limit in fields["capacities"]]),
        rules=None if rules is None else tuple(map(str, rules)),
        broken=tuple(tuple(map(int, numbers)) for numbers in fields["broken"]),
        row_limits=_row_limits(fields["row_limits"], solutions) if "row_limits" in fields else None,
    )
    count = len(details.capacities)
    limited = not count or (columns and count == len(values or ()) if details.value else count <= len(columns))
    if (
        not limited
        or details.pairs.ndim != 1
        or not np.isfinite(details.amounts).all()
        or np.isnan(details.capacities).any()
    ):
        raise ValueError("the details' capacities or amounts do not fit the solutions")
    if any(not 0 <= number < len(rules or ()) for numbers in details.broken for number in numbers):
        raise ValueError("the details name a broken rule that they lack")
    return details
