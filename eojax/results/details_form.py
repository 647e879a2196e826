"""A result's details as JSON, for its file and for its report."""

import base64
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..details import PART_FORMS, Details, Map, Part, Places, Route, RowLimits, Shop, Sums, split_parts, unpacked_places
from .sequence_plan import leg_costs


def plain_numbers(values: np.ndarray) -> list[int | float]:
    """(k,) floats as Python numbers, with whole ones as integers."""
    return [int(value) if value.is_integer() and abs(value) <= 2**53 else value for value in values.tolist()]


def places_field(places: Places) -> str | tuple[int, ...]:
    return base64.b64encode(places).decode() if isinstance(places, bytes) else places


def _limits_field(limits: np.ndarray) -> list[int | float | None]:
    return [None if abs(limit) == np.inf else limit for limit in plain_numbers(limits)]


def _limits(field: list[Any], none: float = np.inf) -> np.ndarray:
    return np.array([none if limit is None else float(limit) for limit in field])


def details_fields(details: Details, rows: Iterable[int] | None = None) -> dict[str, Any]:
    """A model's binding rows, and the limited sums, are given for the solutions in `rows`, or else for all."""
    fields: dict[str, Any] = vars(details) | {
        "pairs": details.pairs.tolist(),
        "amounts": [*map(plain_numbers, details.amounts)],
        "capacities": _limits_field(details.capacities),
    }
    for name in ("row_limits", "parts", "route", "shop", "sums"):  # only some results have these fields
        del fields[name]
    rows = None if rows is None else list(rows)
    if (sums := details.sums) is not None:
        used = sums.used if rows is None else sums.used[rows]
        ranges = {"least": _limits_field(sums.least), "most": _limits_field(sums.most)}
        fields["sums"] = {"names": sums.names, "owners": sums.owners.tolist(), **ranges}
        fields["sums"]["used"] = [*map(plain_numbers, used)]
    if (route := details.route) is not None:
        maps = [{"title": title, "points": [*map(plain_numbers, points)]} for title, points in route.maps]
        legs = {"legs": route.legs.tolist(), "costs": [*map(plain_numbers, route.costs)]}
        fields["route"] = {"columns": route.columns, **legs, "maps": maps}
    if (shop := details.shop) is not None:
        due = None if shop.due is None else _limits_field(shop.due)
        fields["shop"] = {"machines": shop.machines, "times": [*map(plain_numbers, shop.times)], "due": due}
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


def _sums(fields: dict[str, Any], values: int, solutions: int) -> Sums:
    names, owners = tuple(map(str, fields["names"])), np.array(fields["owners"], float)
    least, most, count = _limits(fields["least"], -np.inf), _limits(fields["most"]), len(names)
    if not (owners.shape == least.shape == most.shape == (count,) and ((least < np.inf) & (most > -np.inf)).all()):
        raise ValueError("the details' sums do not each have one owner, one least and one most")
    if not np.isin(owners, np.arange(-1, values)).all():
        raise ValueError("the details give a sum to an owner that the result lacks")
    used = np.array(fields["used"], float)
    if used.shape != ((solutions, count) if solutions else (0,)) or not np.isfinite(used).all():
        raise ValueError(f"the details' sums must be {solutions:,} lists of {count:,} numbers")
    return Sums(names, owners.astype(np.int64), least, most, used.reshape(solutions, count))


def _part(fields: dict[str, Any]) -> Part:
    names = fields["value_names"]
    part = Part(str(fields["name"]), fields["form"], int(fields["size"]), int(fields["values"]))
    if part.form not in PART_FORMS or part.size < 1 or (names is not None and len(names) != part.values):
        raise ValueError(f"the part {part.name!r} has an unknown form, or the wrong size")
    return part._replace(value_names=None if names is None else tuple(map(str, names)))


def _table(field: Any, shape: tuple[int, int], noun: str) -> np.ndarray:
    if (table := np.array(field, float)).shape != shape or not table.size or not np.isfinite(table).all():
        raise ValueError(f"the details' {noun} must be {shape[0]:,} lists of {shape[1]:,} numbers")
    return table


def _route(fields: dict[str, Any], places: int) -> Route:
    columns, legs = tuple(map(str, fields["columns"])), np.array([*map(int, fields["legs"])], np.int64)
    maps = tuple(Map(str(each["title"]), _table(each["points"], (places, 2), "points")) for each in fields["maps"])
    return Route(columns, legs, _table(fields["costs"], (len(legs), len(columns)), "costs"), maps)


def _shop(fields: dict[str, Any], jobs: int) -> Shop:
    machines, due = tuple(map(str, fields["machines"])), None if fields["due"] is None else _limits(fields["due"])
    if due is not None and (due.shape != (jobs,) or not (due >= 0).all()):
        raise ValueError("the details do not give each job one due date")
    return Shop(machines, _table(fields["times"], (jobs, len(machines)), "times"), due)


def check_orders(details: Details, solutions: np.ndarray, values: list[str] | None) -> None:
    """That (P, n) tours or schedules hold each of their values once, and that a route has all their legs."""
    for order in solutions if details.route or details.shop else ():
        if not np.array_equal(np.sort(order), np.arange(len(values or ()))):
            raise ValueError(f"a solution does not hold each {details.value} once")
        if details.route is not None and np.isnan(leg_costs(details.route, order)).any():
            raise ValueError("a tour has a leg that the details lack")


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
        capacities=_limits(fields["capacities"]),
        rules=None if rules is None else tuple(map(str, rules)),
        broken=tuple(tuple(map(int, numbers)) for numbers in fields["broken"]),
        row_limits=_row_limits(fields["row_limits"], solutions) if "row_limits" in fields else None,
        parts=tuple(map(_part, fields.get("parts", ()))),
        route=_route(fields["route"], len(values or ())) if "route" in fields else None,
        shop=_shop(fields["shop"], len(values or ())) if "shop" in fields else None,
        sums=_sums(fields["sums"], len(values or ()), solutions) if "sums" in fields else None,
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
