"""`eojax solve`."""

import gc
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from ..cache.store import use_cache
from ..errors import CheckpointWarning, ClusterError, InputError, RestartWarning, is_out_of_memory
from ..settings import parse_pairs
from .inspect_command import load_for_account
from .reading_options import Instance, with_reading_options

if TYPE_CHECKING:
    from ..results.result import Result


@with_reading_options
def command(
    instance: Instance,
    algorithm: Annotated[str, Option(metavar="NAME", help="See `eojax list`.")] = "guided-eo",
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="A setting of the algorithm. Repeatable.")
    ] = None,
    population: Annotated[int | None, Option(metavar="P", help="Members advanced in lockstep.")] = None,
    seed: Annotated[int, Option(metavar="N", help="Seed of the random draws.")] = 0,
    seconds: Annotated[
        float | None, Option(metavar="S", help="Search time, after compilation. With no limit: up to 10.")
    ] = None,
    iterations: Annotated[int | None, Option(metavar="N", help="Limit on steps of the population.")] = None,
    evaluations: Annotated[int | None, Option(metavar="N", help="Limit on new solutions.")] = None,
    exact: Annotated[
        bool, Option("--exact", help="Go on until the front is proven exact, with no limit but those given.")
    ] = False,
    archive_size: Annotated[int | None, Option(metavar="N", help="Keep at most N evenly spread points.")] = None,
    start: Annotated[
        Path | None, Option(metavar="FILE", help="Start from a result, a picked plan, or a solution on each line.")
    ] = None,
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write .json, .html, .xlsx, .csv, .png or .svg. Repeatable.")
    ] = None,
    memory_plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw population-eo's collective memory, as .png or .svg.")
    ] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Save the run here as it goes. The same command resumes it.")
    ] = None,
    checkpoint_seconds: Annotated[
        float | None, Option(metavar="S", help="Time between saves. By default it grows from 1 s to 60.")
    ] = None,
    devices: Annotated[int | None, Option(metavar="N", help="Use at most N cores or GPUs.")] = None,
    distributed: Annotated[
        bool, Option("--distributed", help="Solve with the other processes of a SLURM or Open MPI launch.")
    ] = False,
    coordinator: Annotated[str | None, Option(metavar="HOST:PORT", help="Where process 0 listens.")] = None,
    processes: Annotated[int | None, Option(metavar="N", help="How many processes solve together.")] = None,
    process_id: Annotated[int | None, Option(metavar="I", help="This process's number, from 0.")] = None,
    no_cache: Annotated[bool, Option("--no-cache", help="Compile afresh, and keep no code on disk.")] = False,
    quiet: Annotated[bool, Option("--quiet", help="No progress bar and no summary.")] = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Find an instance's trade-off front."""
    # Importing and tracing make millions of lasting objects, which the collector would keep scanning.
    gc.set_threshold(200_000)
    from .. import algorithms
    from ..files.destinations import check_output, check_spares
    from ..files.instances import load
    from ..results.writers import PICTURES, RESULT_WRITERS, save, save_memory_plot
    from ..runtime.bars import search_bar
    from ..runtime.cluster.launch import Cluster
    from ..runtime.solver import solve

    changes: dict[str, Any] = dict(parse_pairs(settings or []))
    if population is not None:
        changes["population"] = population
    chosen = algorithms.by_name(algorithm).replace(**changes)
    place = coordinator, processes, process_id
    cluster = Cluster(*place) if distributed or place != (None, None, None) else None
    if cluster is not None and cluster.process_id > 0:
        out, memory_plot, quiet = None, None, True
    outputs: dict[Path, Callable] = {Path(os.path.expanduser(path)): save for path in out or []}
    if memory_plot is not None:
        memory_plot = Path(os.path.expanduser(memory_plot))
        if not chosen.has_memory:
            raise InputError("--memory-plot needs --algorithm population-eo, with social above 0")
        if memory_plot in outputs:
            raise InputError(f"{memory_plot}: it is given to both --out and --memory-plot")
        check_output(memory_plot, PICTURES)
        outputs[memory_plot] = save_memory_plot
    for path in outputs:
        check_output(path, RESULT_WRITERS)
        check_spares(path, instance, "instance")
        if checkpoint is not None and os.path.realpath(path) == os.path.realpath(os.path.expanduser(checkpoint)):
            raise InputError(f"{path}: it is given to both --out and --checkpoint")
    problem = load(instance, **reading) if quiet else load_for_account(instance, reading)
    if problem.account is not None and not quiet:
        print(problem.account.brief(), end="\n\n", flush=True)

    options: dict[str, Any] = {"seconds": seconds, "iterations": iterations, "evaluations": evaluations, "seed": seed}
    options |= {"start": start, "archive_size": archive_size, "devices": devices, "cluster": cluster}
    options |= {"checkpoint": checkpoint, "checkpoint_seconds": checkpoint_seconds, "exact": exact}
    resuming = checkpoint is not None and os.path.exists(os.path.expanduser(checkpoint))
    try:
        with _cache_off(no_cache), search_bar(shown=not quiet) as callback, _checkpoint_failures() as failures:
            result = solve(problem, chosen, **options, callback=callback)
    except ClusterError as error:
        if error.result is not None:
            _save_all(error.result, outputs)
        hint = "" if checkpoint is None else "; the same commands resume from the checkpoint"
        raise ClusterError(f"{error}, so the run ends{hint}") from None
    except Exception as error:
        if is_out_of_memory(error) and (so_far := getattr(error, "result", None)) is not None:
            _save_all(so_far, outputs)
        raise
    saved = _save_all(result, outputs)
    if not quiet:
        print(result.summary() + f"\n  resumed from {checkpoint}" * resuming)
    if not saved or failures:
        raise typer.Exit(2)
    raise typer.Exit(130 if result.status.reason == "interrupted" else int(not result.status.feasible))


@contextmanager
def _cache_off(asked: bool) -> Iterator[None]:
    before = use_cache(False) if asked else None
    try:
        yield
    finally:
        if before is not None:
            use_cache(before)


@contextmanager
def _checkpoint_failures() -> Iterator[list[str]]:
    """Prints each kind of failure when it first happens, and lists them. A restart is printed, but is no failure."""
    failures: list[str] = []
    show_others = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is RestartWarning:
            print(f"eojax: {message}", file=sys.stderr)
        elif category is not CheckpointWarning:
            show_others(message, category, *place, **more)
        elif str(message) not in failures:
            failures.append(str(message))
            print(f"eojax: {message}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=CheckpointWarning):
        warnings.simplefilter("always", RestartWarning)
        warnings.showwarning = show
        yield failures


def _save_all(result: "Result", outputs: dict[Path, Callable]) -> bool:
    """Save to each path. If one fails after all, keep the result in the temporary folder."""
    failed = False
    for path, write in outputs.items():
        try:
            write(result, path)
        except InputError as error:
            print(f"eojax: {error}", file=sys.stderr)
            failed = True
    if failed:
        try:
            rescue = Path(tempfile.mkdtemp(prefix="eojax-")) / "result.json"
            result.save(rescue)
            print(f"eojax: the result is in {rescue} instead", file=sys.stderr)
        except (InputError, OSError) as error:
            print(f"eojax: {error}; repeat the run with --iterations {result.iterations}", file=sys.stderr)
    return not failed
