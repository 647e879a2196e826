"""Writing an instance as tables, for a planner to fill in."""

import os
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..problem import Problem
from .destinations import write_atomically
from .family import Family
from .sheets.csv_folder import table_files
from .sheets.export import csv_bytes, workbook_bytes


def is_template(path: str) -> bool:
    """Whether a path asks for tables: a workbook, or a folder, which if it is new ends in a slash."""
    return path.lower().endswith((".xlsx", "/", os.sep)) or os.path.isdir(path)


def write_template(family: Family, problem: Problem, path: str, random: np.random.Generator | None = None) -> None:
    """With `random` draws, it has rules of every kind."""
    if family.sheets is None:
        raise InputError(f"{path}: the {family.name} family has no tables; name a text file instead")
    with_rules, folder = family.sheets.with_rules, Path(path)
    sheets = family.sheets.write(problem) if random is None or with_rules is None else with_rules(problem, random)
    if path.lower().endswith(".xlsx"):
        return write_atomically(path, workbook_bytes(sheets))
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: the folder cannot be made: {error.strerror}") from None
    contents = {f"{name}.csv": csv_bytes(rows) for name, rows in sheets.items()}
    for file in table_files(folder).values():
        if not os.access(file, os.R_OK) or file.read_bytes() != contents.get(file.name):
            raise InputError(f"{path}: the folder already holds {file.name}; name a new or empty one")
    for name, content in contents.items():
        write_atomically(folder / name, content)
