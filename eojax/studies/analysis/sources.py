"""Fronts from files of any kind."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, located
from ...files import front_tables
from ...files.front_tables import FrontTable
from ...files.sheets.xlsx import read_workbook
from ...files.text import read_source
from ...results.indicators import checked_points
from ...results.json_form import MAX_RESULT_BYTES, as_record, parse_json
from ...results.record import Record


def read_fronts(path: Path, wanted: Sequence[str] = (), decimal: str | None = None) -> Record | FrontTable:
    """A result file, or a plain table. `wanted` names the objectives, if they are known."""
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls"):
        return front_tables.book_front(read_workbook(path), wanted, decimal)
    if path.is_file() and path.stat().st_size < 3 and not path.read_bytes().strip():
        return FrontTable(None, [np.zeros((0, 0))])  # how tools save a run that found nothing
    source = read_source(path, MAX_RESULT_BYTES)
    if not source.text.lstrip().startswith(("{", "[")):
        return front_tables.text_front(source, wanted, decimal)
    fields = parse_json(source)
    is_result = isinstance(fields, dict) and "format" in fields
    return as_record(source, fields) if is_result else front_tables.json_front(source, fields)


def known_front(given: Any, objectives: Mapping[str, str], decimal: str | None = None) -> np.ndarray:
    """(P, k) from a file, a result or an array."""
    place = given if isinstance(given, str | PathLike) else "the known front"
    if isinstance(given, str | PathLike):
        given = read_fronts(Path(given).expanduser(), [*objectives], decimal)
    if isinstance(given, Record) and [*zip(given.objective_names, given.senses, strict=True)] != [*objectives.items()]:
        raise InputError(f"{place}: it has other objectives than {', '.join(objectives)}")
    runs = [given.objectives] if isinstance(given, Record) else given.runs if isinstance(given, FrontTable) else [given]
    with located(place):
        points = np.concatenate([checked_points("its points", run, len(objectives)) for run in runs])
        if not len(points):
            raise InputError("it has no points")
    return points
