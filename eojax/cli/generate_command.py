"""`eojax generate`."""

from typing import Annotated

from typer import Argument, Option

from ..settings import parse_pairs


def command(
    family: Annotated[str, Argument(help="A problem family, such as gap.")],
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="A generator setting; see `eojax list`.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Seed of the random draws.")] = 0,
    out: Annotated[
        str | None, Option(metavar="FILE", help="A text file, an .xlsx workbook, or FOLDER/ for CSV files.")
    ] = None,
) -> None:
    """Write a random instance, as text or as a template of tables to fill in."""
    from ..files.instances import generate_text, write_generated

    chosen = dict(parse_pairs(settings or []))
    if out is None:
        print(generate_text(family, seed, chosen), end="")
    else:
        write_generated(family, seed, chosen, out)
