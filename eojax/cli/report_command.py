"""`eojax report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .pick_command import ResultFile


def command(
    result: ResultFile,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="The page; by default beside the result. Also .xlsx, .csv, .png or .svg."),
    ] = None,
) -> None:
    """Write a result as one page that works offline: click a point of the front to see its plan."""
    from ..files.destinations import check_output, check_spares
    from ..results.result import Result
    from ..results.writers import RESULT_WRITERS

    saved = Result.load(result.expanduser())
    paths = [path.expanduser() for path in out or [result.with_suffix(".html")]]
    for path in paths:
        check_output(path, RESULT_WRITERS)
        check_spares(path, result, "result")
        check_spares(path, saved.instance.get("source", ""), "instance")
    for path in paths:
        saved.save(path)
        print(f"wrote {path}")
