"""A result's details as JSON, for its file and for its report."""

import base64
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..details import PART_FORMS, Details, Part, Places, RowLimits, split_parts, unpacked_places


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
    del fields["row_limits"], fields["parts"]  # only some results have these fields
    if details.parts:
        fields["parts"] = [part._asdict() for part in details.parts]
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


def _part(fields: dict[str, Any]) -> Part:
    names = fields["value_names"]
    part = Part(str(fields["name"]), fields["form"], int(fields["size"]), int(fields["values"]))
    if part.form not in PART_FORMS or part.size < 1 or (names is not None and len(names) != part.values):
        raise ValueError(f"the part {part.name!r} has an unknown form, or the wrong size")
    return part._replace(value_names=None if names is None else tuple(map(str, names)))


def check_parts(parts: tuple[Part, ...], solutions: np.ndarray) -> None:
    """That they describe these (P, n) solutions."""
    if parts and len(solutions):
        if sum(part.size for part in parts) != solutions.shape[1]:
            raise ValueError("the details' parts do not add up to a solution")
        for part, values in zip(parts, split_parts(parts, solutions), strict=True):
            if part.values and not np.isin(values, np.arange(part.values)).all():
                raise ValueError(f"a solution holds a value other than 0 to {part.values - 1}")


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
        parts=tuple(map(_part, fields.get("parts", ()))),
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
