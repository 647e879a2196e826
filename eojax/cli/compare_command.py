"""`eojax compare`."""

import glob
import os
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..errors import InputError

if TYPE_CHECKING:
    from ..studies.analysis.comparison import Comparison

Outputs = Annotated[
    list[str] | None,
    Option("--out", metavar="FILE", help="Write .html, .md, .tex, .csv, .xlsx or a FOLDER/. Repeatable."),
]


def command(
    runs: Annotated[
        list[str],
        Argument(metavar="[NAME=]PATH...", help="Results, tables, folders or patterns of them, or a study's folder."),
    ],
    reference: Annotated[
        str | None, Option(metavar="X,Y", help="Hypervolumes start here. By default, beyond the worst of all the runs.")
    ] = None,
    front: Annotated[str | None, Option(metavar="FILE", help="A known front, for IGD+ and epsilon.")] = None,
    objectives: Annotated[
        list[str] | None, Option("--objective", metavar="NAME=SENSE", help="A column of the tables, with min or max.")
    ] = None,
    instance: Annotated[str | None, Option(metavar="NAME", help="Compare on this instance alone.")] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="In tables that leave doubt: point or comma.")] = None,
    out: Outputs = None,
) -> None:
    """Compare methods by their fronts: result files, or plain tables from other tools."""
    from ..studies.collation import compare

    methods: dict[str | None, list[str]] = {}
    for given in runs:
        name, equals, path = given.partition("=")
        labelled = equals and name and not glob.glob(os.path.expanduser(given)) and not os.path.exists(given)
        methods.setdefault(name if labelled else None, []).append(path if labelled else given)
    check_outputs(out, [*(path for paths in methods.values() for path in paths), front or ""])
    parts = (text.rpartition("=") for text in objectives or [])
    senses = dict((name, sense) if equals else (sense, "min") for name, equals, sense in parts)
    corner = None if reference is None else re.split(r"[,;\s]+", reference.strip("[]() "))
    options = {"objectives": senses or None, "instance": instance, "decimal": decimal, "front": front}
    show(compare(methods, reference=corner, **options), out)  # type: ignore[arg-type]


def check_outputs(outputs: list[str] | None, sources: Iterable[str]) -> None:
    from ..files.destinations import check_output, check_spares
    from ..studies.analysis.comparison import EXTENSIONS, TABLES, is_folder
    from ..studies.folder import MANIFEST

    inputs = [path for source in map(os.path.expanduser, sources) for path in (source, *glob.glob(source))]
    inputs = [path for path in inputs if os.path.exists(path) and not os.path.exists(os.path.join(path, MANIFEST))]
    for path in map(os.path.expanduser, outputs or []):
        if not is_folder(path):
            check_output(path, EXTENSIONS)
        for source in inputs:
            if os.path.isdir(path) and os.path.samefile(path, source):
                raise InputError(f"{path}: --out would write among the input's tables")
            for file in [os.path.join(path, f"{name}.csv") for name in TABLES] if is_folder(path) else [path]:
                check_spares(file, source, "input")


def show(comparison: "Comparison", outputs: list[str] | None, quiet: bool = False) -> None:
    if not quiet:
        print(comparison)
    for path in outputs or []:
        comparison.save(path)
