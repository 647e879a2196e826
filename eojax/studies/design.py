"""A study's instances, methods and seeds, checked."""

import itertools
import os
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import algorithms
from ..algorithms.base import Algorithm
from ..errors import InputError, located
from ..files.instances import examples, generate, load
from ..problem import Problem
from ..results.indicators import checked_reference
from ..runtime.limits import Limits
from ..settings import SEED, Rule, setting_text
from .analysis.entries import Contest
from .analysis.sources import known_front

LIMITS = ("seconds", "iterations", "evaluations")
MAX_RUNS = 1_000_000  # a larger study is surely a slip in its lists


class Instance(NamedTuple):
    problem: Problem
    contest: Contest  # with no entries
    limits: dict[str, float]
    files: list[str]  # that it was read from


class Method(NamedTuple):
    algorithm: Algorithm
    limits: dict[str, float]


def taken_limits(fields: dict[str, Any]) -> dict[str, float]:
    """The limits among the fields, which lose them."""
    return Limits(**{name: fields.pop(name, None) for name in LIMITS}).given()


def checked_seeds(given: Any) -> list[int]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [*range(Rule("", int, 1, MAX_RUNS).check("seeds", given))]
    seeds = [SEED.check("each seed", seed) for seed in itertools.islice(given, MAX_RUNS + 1)]
    if not seeds or len(set(seeds)) < len(seeds):
        raise InputError(f"seeds must be a count, or a list with no repeats; not {seeds!r:.60}")
    return seeds


def named(kind: str, given: Any, usual_name: Callable[[Any], str]) -> dict[str, Any]:
    """A table of items by name, from such a table, a list, or one item."""
    if isinstance(given, Mapping):
        pairs = [(str(name), item) for name, item in given.items()]
    else:
        items = given if isinstance(given, list | tuple) else [given]
        pairs = [
            (str(item["name"]), {key: value for key, value in item.items() if key != "name"})
            if isinstance(item, Mapping) and "name" in item
            else (usual_name(item), item)
            for item in items
        ]
    if not pairs:
        raise InputError(f"there are no {kind}")
    found: dict[str, Any] = {}
    for name, item in pairs:
        if name in found:
            raise InputError(f"two {kind} are called {name!r}: give them names of their own")
        found[name] = item
    return found


def instance_name(item: Any) -> str:
    source = item.get("load", item.get("generate")) if isinstance(item, Mapping) else item
    return (source.name or "problem") if isinstance(source, Problem) else Path(str(source)).name


def algorithm_name(item: Any) -> str:
    source = item.get("algorithm", algorithms.DEFAULT) if isinstance(item, Mapping) else item
    return source.name if isinstance(source, Algorithm) else str(source)


def _under(data: Path, given: Any) -> Any:
    if isinstance(given, list) and given and all(isinstance(each, str | PathLike) for each in given):
        return [_under(data, each) for each in given]
    if not isinstance(given, str | PathLike):
        return given
    path = data / os.path.expanduser(given)
    return given if given in examples() and not os.path.isfile(path) else path


def read_instance(name: str, given: Any, data: Path) -> Instance:
    with located(f"instance {name!r}"):
        fields = dict(given) if isinstance(given, Mapping) else {"load": given}
        limits, reference, front = taken_limits(fields), fields.pop("reference", None), fields.pop("front", None)
        if ("load" in fields) == ("generate" in fields):
            raise InputError('give it either load = "FILE" or generate = "FAMILY"')
        if "generate" in fields:
            for key in fields.keys() & {"out", "family"}:
                raise InputError(f"unknown setting {key!r}")
            problem = generate(str(fields.pop("generate")), **fields)
        elif isinstance(source := fields.pop("load"), Problem):
            problem = source
            for key in fields:
                raise InputError(f"{key} does not apply to a problem that is already built")
        elif "source" in fields:
            raise InputError("unknown setting 'source'")
        else:
            problem = load(_under(data, source), **fields)
        contest = Contest(
            name, {each.name: each.sense for each in problem.objectives}, fingerprint=problem.fingerprint()
        )
        if reference is not None and len(checked_reference(reference)) != len(contest.objectives):
            raise InputError(f"the reference needs a number for each of {', '.join(contest.objectives)}")
        contest.reference = None if reference is None else checked_reference(reference)
        contest.front = None if front is None else known_front(_under(data, front), contest.objectives)
        read = (problem.origin or {}).get("source")
        files = *(read if isinstance(read, list) else [read]), _under(data, front)
        return Instance(problem, contest, limits, [str(file) for file in files if isinstance(file, str | PathLike)])


def _is_sweep(value: Any) -> bool:
    """A list of rows of numbers is one value: a matrix."""
    if not isinstance(value, list | tuple | range):
        return False
    return not (value and all(isinstance(row, list | tuple) and np.ndim(row[:1]) == 1 for row in value))


def read_methods(name: str, given: Any) -> dict[str, Method]:
    """A method for each combination of the settings that are given as lists."""
    with located(f"algorithm {name!r}"):
        fields = dict(given) if isinstance(given, Mapping) else {"algorithm": given}
        base = fields.pop("algorithm", name)
        base = base if isinstance(base, Algorithm) else algorithms.by_name(str(base))
        swept = {key: list(value) for key, value in fields.items() if _is_sweep(value)}
        if not 0 < np.prod([len(values) for values in swept.values()], dtype=float) <= MAX_RUNS:
            raise InputError(f"its lists must have from 1 to {MAX_RUNS:,} combinations")
        methods: dict[str, Method] = {}
        for values in itertools.product(*swept.values()):
            chosen = dict(zip(swept, values, strict=True))
            label = " ".join([name, *(f"{key}={setting_text(value)}" for key, value in chosen.items())])
            limits = taken_limits(settings := fields | chosen)
            if label in methods:
                raise InputError(f"{label} is listed twice")
            methods[label] = Method(base.replace(**settings), limits)
        return methods
