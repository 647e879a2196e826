"""The result file. docs/reference/file-formats.md describes each field."""

import io
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from os import PathLike
from typing import Any

import numpy as np

from ..account import account_fields, as_account
from ..details import Details
from ..files.text import Source, read_source
from .details_form import as_details, check_orders, check_parts, details_fields, plain_numbers
from .record import LeastViolating, Record, Status

FORMAT = 1
MAX_RESULT_BYTES = 4 * 2**30  # above any result that a default archive gives
_PLAIN_FIELDS: dict[str, Any] = {
    "iterations": int,
    "evaluations": int,
    "seconds": int | float,
    "neighbours": int,
    "non_finite": int,
    "compile_seconds": int | float,
    "instance": dict,
    "algorithm": str,
    "settings": dict,
    "seed": int,
    "exact_asked": bool,
    "start": str | None,
    "archive_size": int | None,
    "devices": int,
    "processes": int,
    "versions": dict,
    "history": list,
}
_REQUIRED = ("objectives", "front", "iterations", "evaluations", "seconds")


def _point(objectives: np.ndarray, solution: np.ndarray) -> dict[str, Any]:
    return {"objectives": plain_numbers(objectives), "solution": solution.tolist()}


def result_bytes(result: Record) -> bytes:
    file = io.BytesIO()  # a large front is held once, where joined pieces would be held twice
    file.writelines(result_pieces(result))
    return file.getvalue()


def result_pieces(result: Record) -> Iterator[bytes]:
    """The result as JSON, with a line for each field and for each point of the front."""
    nearest = result.least_violating
    fields = {
        "format": FORMAT,
        "objectives": [
            {"name": name, "sense": sense} for name, sense in zip(result.objective_names, result.senses, strict=True)
        ],
        "status": {"reason": result.status.reason, "feasible": result.status.feasible},
        "exact": result.exact,
        "proven": np.flatnonzero(result.proven).tolist(),
        **{name: getattr(result, name) for name in _PLAIN_FIELDS},
        **({"account": account_fields(result.account)} if result.account else {}),
        "component_names": result.component_names,
        "value_names": result.value_names,
        "details": details_fields(result.details),
        "bound": None if result.bound is None else [plain_numbers(point) for point in result.bound],
        "memory": None if result.memory is None else result.memory.tolist(),
        "least_violating": nearest
        and _point(nearest.objectives, nearest.solution) | {"violation": nearest.violation, "broken": nearest.broken},
    }
    lines = [f'"{name}": {json.dumps(value, allow_nan=False)}' for name, value in fields.items()]
    yield ("{" + ",\n ".join([*lines, '"front": [\n  '])).encode()
    for row, point in enumerate(zip(result.objectives, result.solutions, strict=True)):
        yield (",\n  " * (row > 0) + json.dumps(_point(*point))).encode()
    yield b"]}\n"


def _with_array(fields: dict[str, Any]) -> dict[str, Any]:
    """A solution becomes an array as soon as it is read: as Python floats, a large front takes four times the room."""
    if fields.keys() == {"objectives", "solution"} and isinstance(fields["solution"], list):
        with suppress(ValueError):  # `_rows` says what is wrong with it
            fields["solution"] = np.array(fields["solution"])
    return fields


def read_record(path: str | PathLike[str]) -> Record:
    source = read_source(path, MAX_RESULT_BYTES)
    return as_record(source, parse_json(source, _with_array))


def parse_json(source: Source, on_object: Callable[[dict[str, Any]], Any] | None = None) -> Any:
    try:
        return json.loads(source.text, object_hook=on_object)
    except json.JSONDecodeError as error:
        raise source.error(f"this is not valid JSON: {error.msg}", error.pos) from None
    except (RecursionError, ValueError):
        raise source.error("this is not a result file: a value is too long or too deeply nested") from None


def as_record(source: Source, fields: Any) -> Record:
    if not isinstance(fields, dict) or type(fields.get("format")) is not int:
        raise source.error('this is not a result file: it has no whole number "format"')
    if not 1 <= fields["format"] <= FORMAT:
        raise source.error(f"it has format {fields['format']}, but this eojax reads 1 to {FORMAT}: upgrade eojax")
    try:
        return _record(fields)
    except KeyError as error:
        raise source.error(f"the field {error} is missing") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise source.error(f"the result is damaged: {error}") from None


def _rows(rows: Any, width: int | None, field: str, kinds: str = "if") -> np.ndarray:
    """A list of equally long lists of finite numbers as a (rows, width) array."""
    if not isinstance(rows, list):
        raise ValueError(f"{field} must be a list")
    for number, row in enumerate(rows, 1):
        listed = isinstance(row, list | np.ndarray)
        width = len(row) if width is None and listed else width
        values = np.asarray(row if listed else None)
        if values.shape != (width,) or values.dtype.kind not in kinds or not np.isfinite(values).all():
            raise ValueError(f"point {number} of {field} must be a list of {width or 'some'} numbers")
    return np.array(rows).reshape(len(rows), width or 0) if rows else np.zeros((0, width or 0), np.int64)


def _record(fields: dict[str, Any]) -> Record:
    for name in _REQUIRED:
        if name not in fields:
            raise KeyError(name)
    for name, kind in _PLAIN_FIELDS.items():
        if name in fields and not isinstance(fields[name], kind):
            raise ValueError(f"{name} cannot be {fields[name]!r:.40}")
    senses = tuple(objective["sense"] for objective in fields["objectives"])
    if not senses or not set(senses) <= {"min", "max"}:
        raise ValueError('there must be objectives, each with the sense "min" or "max"')
    components = tuple(map(str, fields.get("component_names", ())))
    size, front = len(components) or None, fields["front"]
    solutions = _rows([point["solution"] for point in front], size, "the front's solutions", "bif")
    nearest = fields.get("least_violating")
    if nearest is not None:
        solution = _rows([nearest["solution"]], size, "least_violating", "bif")[0]
        objectives = _rows([nearest["objectives"]], len(senses), "least_violating")[0].astype(float)
        nearest = LeastViolating(solution, objectives, float(nearest["violation"]), tuple(nearest["broken"]))
    bound, memory, values = (fields.get(name) for name in ("bound", "memory", "value_names"))
    held = solutions if nearest is None else nearest.solution
    if values is not None and (held.dtype.kind != "i" or not np.isin(held, np.arange(len(values))).all()):
        raise ValueError(f"a solution holds a value other than 0 to {len(values) - 1}")
    finite = bool(front) or nearest is not None or not fields.get("non_finite")
    count = len(front) if nearest is None else 1
    details = as_details(fields["details"], values, count) if "details" in fields else Details()
    check_parts(details.parts, np.atleast_2d(held))
    check_orders(details, np.atleast_2d(held), values)
    return Record(
        objectives=_rows([point["objectives"] for point in front], len(senses), "the front").astype(float),
        solutions=solutions,
        objective_names=tuple(str(objective["name"]) for objective in fields["objectives"]),
        senses=senses,
        status=Status(str(fields.get("status", {}).get("reason", "unknown")), len(front) > 0, finite),
        bound=None if bound is None else _rows(bound, len(senses), "the bound").astype(float),
        least_violating=nearest,
        memory=None if memory is None else _rows(memory, size, "the memory").astype(float),
        details=details,
        account=as_account(fields["account"]) if "account" in fields else None,
        component_names=components or tuple(f"x{index}" for index in range(held.shape[-1])),
        value_names=None if values is None else tuple(map(str, values)),
        **{name: fields[name] for name in _PLAIN_FIELDS if name in fields},
    )
