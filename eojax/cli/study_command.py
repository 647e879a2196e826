"""`eojax study`."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from ..errors import OUT_OF_MEMORY, InputError
from .compare_command import Outputs, check_outputs, show


def command(
    study: Annotated[Path, Argument(help="A TOML file of instances, algorithms, seeds and limits.")],
    folder: Annotated[
        Path | None,
        Option(metavar="DIR", help="For the runs and reports; NAME-results by default. It resumes from here."),
    ] = None,
    data: Annotated[Path | None, Option(metavar="DIR", help="Where the instances' paths start from.")] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Run N seeds, whatever the file says.")] = None,
    only: Annotated[
        list[str] | None, Option(metavar="NAME", help="Run this instance, or those that match a *. Repeatable.")
    ] = None,
    quick: Annotated[bool, Option("--quick", help="Apply the file's [quick] table.")] = False,
    workers: Annotated[int | None, Option(metavar="N", help="Local processes; by default one for each core.")] = None,
    dask: Annotated[
        str | None, Option(metavar="SCHEDULER", help="Run on a Dask cluster: its address, or its scheduler file.")
    ] = None,
    out: Outputs = None,
    quiet: Annotated[bool, Option("--quiet", help="No progress bar and no summary.")] = False,
) -> None:
    """Run instances x algorithms x settings x seeds, and compare them."""
    from ..studies.study import Study

    changes: dict[str, Any] = {name: value for name, value in (("data", data), ("seeds", seeds)) if value is not None}
    planned = Study.load(study, quick=quick, only=only, **changes)
    folder = folder or Path(f"{study.stem}{'-quick' * quick}-results")
    check_outputs(out, planned.files)
    try:
        with _cluster(dask) as executor:
            comparison = planned.run(folder, executor=executor, workers=workers, progress=not quiet)
    except KeyboardInterrupt:
        print(f"eojax: interrupted; the finished runs are in {folder}, and the same command resumes", file=sys.stderr)
        raise
    show(comparison, out, quiet)
    if not quiet:
        print(f"\nthe runs, tables and report.html are in {folder}")
    if failures := comparison.failures:
        advice = f"see the .failed.txt files in {folder / 'runs'}. The same command tries them again"
        print(f"eojax: {len(failures):,} of {len(planned):,} runs failed: {advice}", file=sys.stderr)
        if short := sum(failure["error"] == OUT_OF_MEMORY for failure in failures):
            print(f"eojax: {short:,} {OUT_OF_MEMORY}: try fewer --workers, or a smaller population", file=sys.stderr)
        raise typer.Exit(4 if short else 1)


@contextmanager
def _cluster(scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--dask needs the extra: pip install "eojax[dask]"') from None
    try:
        client = Client(**{"scheduler_file" if Path(scheduler).is_file() else "address": scheduler}, timeout=10)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{scheduler}: no Dask scheduler answers there: {error}") from None
    with client:
        yield client.get_executor(pure=False)
