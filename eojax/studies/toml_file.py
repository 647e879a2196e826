"""A study's TOML file, as the arguments of `Study`."""

import fnmatch
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, located, unknown
from ..files.text import read_source
from ..settings import read_names
from .design import LIMITS, algorithm_name, instance_name, named

_KEYS = ("title", "data", "instances", "algorithms", "seeds", *LIMITS, "archive_size", "devices")


def read_study(path: Path, quick: bool, only: Any, changes: dict[str, Any]) -> dict[str, Any]:
    source = read_source(path, 2**24)
    with located(path):
        try:
            fields = tomllib.loads(source.text)
        except (ValueError, RecursionError) as error:
            advice = "; write a path with forward slashes" * ("\\" in source.text)
            raise InputError(f"this is not valid TOML: {error}{advice}") from None
        brief = fields.pop("quick", None)
        if (quick or brief is not None) and not isinstance(brief, dict):
            raise InputError("it has no [quick] table")
        for key in [*fields, *(brief or ()), *changes]:
            if key not in _KEYS:
                raise unknown("key", key, [*_KEYS, "quick"])
        for key in ("instances", "algorithms"):
            if key not in fields:
                raise InputError(f"it has no [{key}] table")
        if quick and brief:
            fields = (_without_limits(fields) if brief.keys() & {*LIMITS} else fields) | brief
        fields["data"] = path.parent / os.path.expanduser(str(fields.get("data", "")))
        fields = {"title": path.stem} | fields | changes
        if only is not None:
            fields["instances"] = _matching(named("instances", fields["instances"], instance_name), only)
        return fields


def _without_limits(fields: dict[str, Any]) -> dict[str, Any]:
    def without(table: Any) -> Any:
        return (
            {key: value for key, value in table.items() if key not in LIMITS} if isinstance(table, Mapping) else table
        )

    return without(fields) | {
        kind: {name: without(item) for name, item in named(kind, fields[kind], usual_name).items()}
        for kind, usual_name in (("instances", instance_name), ("algorithms", algorithm_name))
    }


def _matching(instances: dict[str, Any], only: Any) -> dict[str, Any]:
    wanted = set()
    for pattern in read_names("only", only):
        if not (found := [pattern] if pattern in instances else fnmatch.filter(instances, pattern)):
            raise unknown("instance", pattern, instances)
        wanted.update(found)
    return {name: item for name, item in instances.items() if name in wanted}
