"""How a result was made, and how to make it again."""

import shlex
from typing import Any

from ..algorithms import ALGORITHMS
from ..settings import Rule, setting_text
from ..spread import default_capacity
from .record import Record
from .summary import number, proven_numbers

_REPEATED = {"profits": "--profit", "flows": "--flow", "objectives": "--objective", "limits": "--limit"}
_REPEATED |= {name: f"--{name.removesuffix('s')}" for name in ("sheets", "columns", "ignore", "keep", "convert")}


def _changed_settings(result: Record) -> dict[str, Any]:
    """The population always counts, since its default depends on the machine."""
    usual = ALGORITHMS[result.algorithm]().settings() if result.algorithm in ALGORITHMS else {}
    settings = ({"prove": False} if "prove" in usual else {}) | result.settings  # no run proved before it was a setting
    return {name: value for name, value in settings.items() if name == "population" or value != usual.get(name)}


def _own_archive_size(result: Record) -> int | None:
    usual = default_capacity(len(result.senses), max(result.solutions.shape[1], 1), result.solutions.dtype.kind == "f")
    return None if result.archive_size == usual else result.archive_size


def replay(result: Record) -> str:
    """A command if the instance came from a file, and otherwise Python."""
    settings, size, source = _changed_settings(result), _own_archive_size(result), result.instance.get("source")
    files = [*map(str, source)] if isinstance(source, list) else [source] if isinstance(source, str) else []
    if not files or result.start == "":
        kind = getattr(ALGORITHMS.get(result.algorithm), "__name__", "GuidedEO")
        algorithm = f"eojax.{kind}({', '.join(f'{name}={value!r}' for name, value in settings.items())})"
        limit = "evaluations" if result.instance.get("black_box") else "iterations"
        more = f", archive_size={size}" * (size is not None) + ", start=start" * (result.start is not None)
        more += ", exact=True" * result.exact_asked
        return f"eojax.solve(problem, {algorithm}, {limit}={getattr(result, limit)}, seed={result.seed}{more})"
    words = ["eojax", "solve", *("./" * file.startswith("-") + file for file in files)]
    for name, value in result.instance.get("options", {}).items():
        if name in _REPEATED:
            entries = [*map("{0[0]}={0[1]}".format, value.items())] if isinstance(value, dict) else value or []
            words += [f"{_REPEATED[name]}={each}" for each in ([value] if isinstance(value, str) else entries)]
        elif name == "hard_rules":
            words += ["--no-hard-rules"] * (not Rule("", bool).check(name, value))
        elif name == "penalties":
            pairs = (
                value.replace(":", "=").split(",")
                if isinstance(value, str)
                else map("{0[0]}={0[1]}".format, (value or {}).items())
            )
            words += [word for pair in pairs for word in ("--penalty", pair)]
        elif value not in (None, False):
            words += [f"--{name.replace('_', '-')}"] + [str(value)] * (value is not True)
    words += ["--algorithm", result.algorithm]
    words += [word for name, value in settings.items() for word in ("--set", f"{name}={setting_text(value)}")]
    words += ["--seed", str(result.seed), "--iterations", str(result.iterations)] + ["--exact"] * result.exact_asked
    words += ["--archive-size", str(size)] * (size is not None) + ["--start", result.start or ""] * bool(result.start)
    return shlex.join(words + ["--distributed"] * _has_islands(result))


def _has_islands(result: Record) -> bool:
    return result.processes > 1 and ALGORITHMS[result.algorithm](**result.settings).coupled


def run_facts(result: Record) -> list[tuple[str, str]]:
    """Names and values, for a table."""
    facts = {"instance": result.instance.get("name"), "algorithm": result.algorithm, "stopped": result.status}
    facts |= {"proven optimal": proven_numbers(result)} if result.proven.any() else {}
    facts |= {"search time": f"{result.seconds:,.1f} s", "iterations": number(result.iterations)}
    facts |= {"evaluations": number(result.evaluations), "seed": result.seed, "devices": result.devices}
    facts |= {"processes": result.processes} if result.processes > 1 else {}
    facts |= {name: setting_text(value) for name, value in result.settings.items()}
    facts |= {"versions": ", ".join(f"{name} {version}" for name, version in result.versions.items())}
    return [(name, str(value)) for name, value in facts.items() if value not in (None, "")]
