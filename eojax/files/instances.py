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
from .family import InstanceGenerator, chosen_options, families
from .recognition import candidates, format_of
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
        source: a text file, a workbook, a CSV file or a folder of them, data frames by name, or an example's name.
            For a tour also a list or a folder of TSPLIB files, with one for each objective.
        **options: how to read it. Those that apply depend on the format.

    Keyword Args:
        format (str): a family, or one of its formats, for a file that leaves doubt. `eojax list` shows the names.
        index (int): which of the instances in an OR-Library or Taillard file, counting from 1.
        maximise (bool): an assignment's costs are profits.
        penalties (dict): by kind of office rule.
        hard_rules (bool): False leaves a building's hard rules out.
        profits (list): the columns of a knapsack's table that are the objectives.
        flows (list): the grids of a layout that are the objectives.
        objectives (list or dict): those of a flow shop or of tables, by name; or names with "min" or "max".
        limits (list): more limits on the columns of a selection, as in "cost<=100".
        sheets (dict): the sheet that plays each part, as in {"agents": "Staff"}.
        columns (dict): the column that plays each part, as in {"capacity": "Free hours"}.
        ignore (list): sheets, columns and rows to leave out, by name.
        keep (list): those to read as they stand, although they are hidden or in doubt.
        convert (dict): what units are worth, as in {"day": "7.5 h"}.
        rows (str): "jobs" or "agents", for a lone cost grid.
        last_rows (int): how many of an LP file's last rows are its objectives, where that is in doubt.
        decimal (str): "point" or "comma", for tables that leave the decimal mark in doubt.
        encoding (str): the code page of CSV files that are not in Unicode.

    Warns:
        ReadingWarning: if part of some tables was left unused. The problem's `account` has the whole reading.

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
    own = dict(options)
    name = own.pop("format", None)
    able = [family for family in families().values() if family.several]
    formats = " or ".join(family.formats for family in able)
    if name is None:
        family = next((family for family in able if family.recognises(texts[0])), None)
        if strangers := [text for text in texts if family is None or not family.recognises(text)]:
            raise strangers[0].error(f"only {formats} files can be given several at a time, and this is not one")
    else:
        family = candidates(name)[0].family
    if family is None or family.several is None:
        raise texts[0].error(f"only {formats} files can be given several at a time, but the format is {name}")
    chosen_options(family.options, own, f"{texts[0].name}: {{}} does not apply to a {family.name} file")
    return family.several.read(texts)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else dict(value) if isinstance(value, Mapping) else str(value)


def _load_text(text: Source, options: dict[str, Any]) -> Problem:
    own = dict(options)
    family, form = format_of(text, own.pop("format", None))
    which = f" in the format {form.name}" * (len(family.text_formats) > 1)
    refusal = f"{text.name}: {{}} does not apply to a {family.name} file{which}"
    return form.read(text, chosen_options(form.options, own, refusal))


def _find(name: str) -> Source:
    path = Path(os.path.expanduser(name))
    if name in examples() and not os.path.isfile(path):
        return Source(name, examples()[name].read_text(encoding="utf-8"))
    if not os.path.lexists(path):
        beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK) and path.parent.is_dir() else []
        known = {other: str(path.with_name(other)) for other in beside} | {key: key for key in examples()}
        near = difflib.get_close_matches(path.name, known, n=1)
        hint = f"did you mean {known[near[0]]!r}?" if near else f"the examples are {', '.join(examples())}"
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
    written = generate_text(family, seed, settings) if out is None else write_generated(family, seed, settings, out)
    return _generated(family, written) if isinstance(written, str) else written


def _generated(family: str, text: str) -> Problem:
    problem = families()[family].read(Source(f"generated {family}", text), families()[family].options)
    problem.name = f"generated {family}"
    return problem


def write_generated(family: str, seed: int, settings: dict[str, Any], out: str | PathLike[str]) -> Problem | str:
    """What was written: a template's problem, or else the text."""
    if is_template(path := os.path.expanduser(out)):
        generator, random = _generator(family, seed, settings)
        problem, ruled = _generated(family, generator.text(random)), getattr(generator, "with_rules", False)
        write_template(families()[family], problem, path, random if ruled else None)
        return load(path) if ruled else problem
    if path.lower().endswith(".csv"):
        raise InputError(f"{out}: a template has several tables, so name a folder for them, as in {path[:-4]}/")
    write_atomically(path, (text := generate_text(family, seed, settings)).encode())
    return text


def _generator(family: str, seed: int, settings: dict[str, Any]) -> tuple[InstanceGenerator, np.random.Generator]:
    if family not in families():
        raise unknown("family", family, families())
    if (generator := families()[family].generator) is None:
        raise InputError(f"the {family} family has no generator")
    return generator.replace(**settings), np.random.default_rng(SEED.check("seed", seed))


def generate_text(family: str, seed: int, settings: dict[str, Any]) -> str:
    """A random instance of `family`, in its file format."""
    generator, random = _generator(family, seed, settings)
    if families()[family].sheets and getattr(generator, "with_rules", False):
        raise InputError("only tables can state rules: write them to an .xlsx workbook or a folder, with --out or out=")
    return generator.text(random)
