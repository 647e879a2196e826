"""`eojax pick`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from ..errors import InputError, located

if TYPE_CHECKING:
    from ..results.result import Result

ResultFile = Annotated[Path, Argument(help="A .json result of `eojax solve`.")]
_TERM = re.compile(r"(.+?)\s*(<=|>=|=)\s*([^=]*)", re.S)


def command(
    result: ResultFile,
    knee: Annotated[bool, Option("--knee", help="The best compromise. This is the default.")] = False,
    limits: Annotated[
        list[str] | None,
        Option("--limit", metavar="NAME=VALUE", help="At most this, or if it is maximised at least. Repeatable."),
    ] = None,
    weights: Annotated[
        list[str] | None, Option("--weight", metavar="NAME=W", help="How much its range counts. Repeatable.")
    ] = None,
    best: Annotated[str | None, Option(metavar="NAME", help="The best in this objective, within any limits.")] = None,
    point: Annotated[int | None, Option(metavar="N", help="That point of the front, from 1.")] = None,
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write the plan as .csv, .txt, .xlsx or .html. Repeatable.")
    ] = None,
) -> None:
    """Choose one plan from a result, and print or write it by name."""
    from ..files.destinations import check_output, check_spares
    from ..results.result import Result
    from ..results.writers import PLAN_WRITERS

    if knee and (limits or weights or best or point is not None):
        raise InputError("--knee is a choice of its own: give it, or the other options")
    saved, paths = Result.load(result.expanduser()), [path.expanduser() for path in out or []]
    for path in paths:
        check_output(path, PLAN_WRITERS)
        check_spares(path, result, "result")
        check_spares(path, saved.instance.get("source", ""), "instance")
    count = len(saved.best_solutions())
    if point is not None and not 1 <= point <= count:
        raise InputError(f"{result}: there is no point {point}; it holds {count:,}, counting from 1")
    with located(result):
        if saved.least_violating is not None:
            pick = saved.pick(index=0)
        else:
            weighted, limited = _terms(saved, "--weight", weights), _terms(saved, "--limit", limits)
            pick = saved.pick(weights=weighted, limits=limited, best=best, index=point and point - 1)
    for path in paths:
        pick.save(path)
    print(pick.heading() if paths else pick)
    raise typer.Exit(int(not saved.status.feasible))


def _terms(result: "Result", option: str, given: list[str] | None) -> dict[str, Any] | None:
    from ..results.criteria import objective_column

    terms = {}
    for text in given or []:
        if not (term := _TERM.fullmatch(text.strip())) or (option == "--weight" and term[2] != "="):
            raise InputError(f"{option} is written NAME=VALUE, as in {result.objective_names[-1]}=60, not {text!r}")
        name, sign, value = term.groups()
        name, sense = result.objective_names[column := objective_column(result, name)], result.senses[column]
        if (sign, sense) in ((">=", "min"), ("<=", "max")):
            raise InputError(f"{name} is {sense}imised, so its limit cannot be written with {sign}")
        if name in terms:
            raise InputError(f"{option} is given twice for {name}")
        terms[name] = value
    return terms or None
