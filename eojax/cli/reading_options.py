"""The options that say how an instance is read, which `solve` and `inspect` share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

from ..settings import parse_pairs

Instance = Annotated[
    list[str],
    Argument(
        help="An instance file, a workbook, a CSV file or a folder of them, or an example such as gap-demo. "
        "For a tour, a TSPLIB file for each objective, or their folder."
    ),
]


def _repeatable(name: str, metavar: str, meaning: str) -> Any:
    return Option(name, metavar=metavar, help=f"{meaning} Repeatable.")


def reading_options(
    format: Annotated[
        str | None, Option(metavar="NAME", help="The family or the file format, where that is in doubt.")
    ] = None,
    index: Annotated[int | None, Option(metavar="N", help="Which instance of a file with several, from 1.")] = None,
    maximise: Annotated[bool, Option("--maximise", "--maximize", help="An assignment's costs are profits.")] = False,
    penalties: Annotated[
        list[str] | None, Option("--penalty", metavar="RULE=P", help="The penalty of a kind of office rule.")
    ] = None,
    no_hard_rules: Annotated[bool, Option("--no-hard-rules", help="Leave a building's hard rules out.")] = False,
    profits: Annotated[list[str] | None, _repeatable("--profit", "COLUMN", "A column of items to maximise.")] = None,
    flows: Annotated[list[str] | None, _repeatable("--flow", "SHEET", "A layout's flow to minimise.")] = None,
    objectives: Annotated[
        list[str] | None, _repeatable("--objective", "NAME[=min|max]", "An objective of tables, or of a flow shop.")
    ] = None,
    limits: Annotated[list[str] | None, _repeatable("--limit", "NAME<=N", "A limit on a column of items.")] = None,
    sheets: Annotated[
        list[str] | None, _repeatable("--sheet", "PART=NAME", "The sheet for a part, as in agents=Staff.")
    ] = None,
    columns: Annotated[
        list[str] | None, _repeatable("--column", "PART=HEADER", "The column for a part, as in capacity=Hours.")
    ] = None,
    ignore: Annotated[list[str] | None, _repeatable("--ignore", "NAME", "A sheet, column or row to leave out.")] = None,
    keep: Annotated[
        list[str] | None, _repeatable("--keep", "NAME", "A doubted sheet, column or row to read as it stands.")
    ] = None,
    convert: Annotated[
        list[str] | None, _repeatable("--convert", "UNIT=WORTH", "What a unit is worth, as in 'day=7.5 h'.")
    ] = None,
    rows: Annotated[str | None, Option(metavar="jobs|agents", help="What the rows of a lone cost grid are.")] = None,
    last_rows: Annotated[
        int | None, Option(metavar="K", help="How many of an LP file's last rows are its objectives.")
    ] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="In tables that leave doubt: point or comma.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Of CSV files not in Unicode, as in cp1250.")] = None,
) -> dict[str, Any]:
    """The flags as options of `load`."""
    given = dict(locals())
    del given["no_hard_rules"]
    given |= {"maximise": maximise or None, "penalties": parse_pairs(penalties or []) or None}
    given |= {"hard_rules": False if no_hard_rules else None}
    return {name: value for name, value in given.items() if value is not None}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command those flags in place of its parameter `reading`, which gets them as options of `load`."""
    shared = inspect.signature(reading_options).parameters
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        reading = reading_options(**{name: given.pop(name) for name in shared})
        command(**given, reading=reading)

    signature = inspect.Signature([*own, *shared.values()])
    vars(run)["__signature__"] = signature
    run.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
    return run
