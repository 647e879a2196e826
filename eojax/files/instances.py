"""Finding, reading and generating instances, of whichever family."""

import difflib
import json
import os
from collections.abc import Mapping, Sequence
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, unknown
from ..problem import Problem
from ..settings import SEED
from .destinations import write_atomically
from .family import chosen_options, families
from .lookalikes import lookalike
from .sheets.csv_folder import files_in, table_files
from .tabular_problems import holds_tables, load_tables, names_a_problem
from .templates import is_template, write_template
from .text import Source, read_source


def examples() -> dict[str, Any]:
    """The bundled example files, by name."""
    files = sorted(resources.files("eojax.instances").iterdir(), key=lambda file: file.name)
    return {file.name.removesuffix(".txt"): file for file in files if file.name.endswith(".txt")}


def load(source: str | PathLike[str] | Sequence[str | PathLike[str]] | Mapping[str, Any], **options: Any) -> Problem:
    """Read an instance, and tell its family from its content.

    Args:
        source: a text file, a workbook, a folder of CSV files, data frames by name, or a bundled example's name.
            For a tour also a list or a folder of TSPLIB files, with one for each objective.
        **options: how to read it. Those that apply depend on the format.

    Keyword Args:
        index (int): which of the instances in an OR-Library or Taillard file, counting from 1.
        maximise (bool): an assignment's costs are profits.
        penalties (dict): by kind of office rule.
        hard_rules (bool): False leaves a building's hard rules out.
        profits (list): the columns of a knapsack's table that are the objectives.
        flows (list): the grids of a layout that are the objectives.
        objectives (list): those of a flow shop, or the costs in a tour's tables that are the objectives.
        last_rows (int): how many of an LP file's last rows are its objectives, where that is in doubt.
        decimal (str): "point" or "comma", for tables that leave the decimal mark in doubt.
        encoding (str): the code page of CSV files that are not in Unicode.

    Examples:
        >>> eojax.load("gap-demo")
        GAP(8 agents, 80 jobs)
    """
    if isinstance(source, Mapping) and source:
        return load_tables(source, options)
    given: Sequence[Any] = source if isinstance(source, list | tuple) and source else [source]
    if not all(isinstance(each, str | PathLike) for each in given):
        kinds = "a path, an example's name, or data frames by name, as in {'items': ..., 'limits': ...}"
        raise InputError(
            f"load needs {kinds}; not {'an empty' if isinstance(source, Mapping) else 'a'} {type(source).__name__}"
        )
    names = [*map(os.fspath, given)]
    problem = _load_named(names[0], options) if len(names) == 1 else _load_several([*map(_find, names)], options)
    problem.name = problem.name or " + ".join(Path(os.path.abspath(os.path.expanduser(name))).name for name in names)
    plain = json.loads(json.dumps(options, default=_plain))
    problem.origin = {"source": names[0] if len(names) == 1 else names, "options": plain}
    return problem


def _load_named(name: str, options: dict[str, Any]) -> Problem:
    path = Path(os.path.expanduser(name))
    if name and os.path.isdir(path):
        suffixes = [suffix for family in families().values() if family.several for suffix in family.several.suffixes]
        files = files_in(path, (*suffixes, *(f"{suffix}.gz" for suffix in suffixes)))
        if files and not names_a_problem(path):
            return _load_several([*map(read_source, files)], options)
    if name and holds_tables(path) and (name not in examples() or path.is_file() or table_files(path)):
        return load_tables(path, options)
    return _load_text(_find(name), options)


def _load_several(texts: list[Source], options: dict[str, Any]) -> Problem:
    able = [family for family in families().values() if family.several]
    family = next((family for family in able if family.recognises(texts[0])), None)
    strangers = [text for text in texts if family is None or not family.recognises(text)]
    if family is None or family.several is None or strangers:
        formats = " or ".join(family.formats for family in able)
        raise strangers[0].error(f"only {formats} files can be given several at a time, and this is not one")
    chosen_options(family.options, options, f"{texts[0].name}: {{}} does not apply to a {family.name} file")
    return family.several.read(texts)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else dict(value) if isinstance(value, Mapping) else str(value)


def _load_text(text: Source, options: dict[str, Any]) -> Problem:
    for family in sorted(families().values(), key=lambda family: family.fallback):
        if family.recognises(text):
            if family.fallback and (other := lookalike(text)):
                raise text.error(f"this is laid out as {other}, which is not among the formats: {_formats()}")
            refusal = f"{text.name}: {{}} does not apply to a {family.name} file"
            return family.read(text, chosen_options(family.options, options, refusal))
    if text.name.lower().endswith((".csv", ".tsv")):
        raise text.error(f"a problem has several tables, so name their folder: {Path(text.name).parent}{os.sep}")
    start = len(text.text) - len(text.text.lstrip())
    opening = text.text[start : start + 40].partition("\n")[0]
    raise text.error(f"no known format begins with {opening!r}; the formats are {_formats()}", start)


def _formats() -> str:
    return ", ".join(f"{family.formats} ({family.name})" for family in families().values())


def _find(name: str) -> Source:
    path = Path(os.path.expanduser(name))
    if name in examples() and not os.path.isfile(path):
        return Source(name, examples()[name].read_text(encoding="utf-8"))
    if not os.path.lexists(path):
        beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK) and path.parent.is_dir() else []
        candidates = {other: str(path.with_name(other)) for other in beside} | {key: key for key in examples()}
        near = difflib.get_close_matches(path.name, candidates, n=1)
        hint = f"did you mean {candidates[near[0]]!r}?" if near else f"the examples are {', '.join(examples())}"
        raise InputError(f"{name}: there is no such file or example; {hint}")
    return read_source(path)


def generate(family: str, *, seed: int = 0, out: str | PathLike[str] | None = None, **settings: Any) -> Problem:
    """Make a random instance.

    Args:
        family: its name, such as "gap".
        seed: the same seed and settings give the same instance.
        out: where to write it too: a text file, an .xlsx workbook, or a folder for CSV files. A folder must exist, or
            end in a slash.
        **settings: those of the family's generator, which `eojax list` shows.

    Examples:
        >>> eojax.generate("gap", type="D", agents=5, jobs=40, seed=1)
        GAP(5 agents, 40 jobs)
    """
    text = generate_text(family, seed, settings)
    if out is not None:
        write_generated(family, text, out)
    return _generated(family, text)


def _generated(family: str, text: str) -> Problem:
    problem = families()[family].read(Source(f"generated {family}", text), families()[family].options)
    problem.name = f"generated {family}"
    return problem


def write_generated(family: str, text: str, out: str | PathLike[str]) -> None:
    if is_template(path := os.path.expanduser(out)):
        write_template(families()[family], _generated(family, text), path)
    elif path.lower().endswith(".csv"):
        raise InputError(f"{out}: a problem has several tables, so name a folder for them, as in {path[:-4]}/")
    else:
        write_atomically(path, text.encode())


def generate_text(family: str, seed: int, settings: dict[str, Any]) -> str:
    """A random instance of `family`, in its file format."""
    if family not in families():
        raise unknown("family", family, families())
    if (generator := families()[family].generator) is None:
        raise InputError(f"the {family} family has no generator")
    return generator.replace(**settings).text(np.random.default_rng(SEED.check("seed", seed)))
