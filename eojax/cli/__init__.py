"""The `eojax` command. Each command imports the engine when it runs, so that help appears at once."""

import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from ..errors import OUT_OF_MEMORY, ClusterError, InputError, is_out_of_memory
from ..files.text import ReadingWarning
from ..version import __version__
from . import (
    address_space,
    compare_command,
    generate_command,
    gpu_command,
    inspect_command,
    list_command,
    pick_command,
    report_command,
    solve_command,
    study_command,
)

_NO_MEMORY = (
    f"eojax: {OUT_OF_MEMORY}. Close other programs, or raise the job's limits on memory and threads. "
    "A search needs less with a smaller --population, --archive-size or --devices"
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("solve")(solve_command.command)
app.command("inspect")(inspect_command.command)
app.command("pick")(pick_command.command)
app.command("report")(report_command.command)
app.command("compare")(compare_command.command)
app.command("study")(study_command.command)
app.command("generate")(generate_command.command)
app.command("list")(list_command.command)
app.command("check-gpu")(gpu_command.command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"eojax {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Find the trade-off front of a hard discrete problem. Try: eojax solve gap-demo"""
    if context.invoked_subcommand in ("solve", "study", "check-gpu"):
        address_space.prepare_for_search()


@contextmanager
def _plain_doubts() -> Iterator[None]:
    """Prints a doubt about a file as the command's own message, with no line of source code."""
    show_others = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, ReadingWarning):
            print(f"eojax: {message}", file=sys.stderr)
        else:
            show_others(message, category, *place, **more)

    with warnings.catch_warnings(action="default", category=ReadingWarning):
        warnings.showwarning = show
        yield


def main(arguments: list[str] | None = None) -> None:
    """Run the command and exit.

    The status is 0 done, 1 nothing feasible, 2 bad input or usage, 3 a process lost, 4 out of memory, 130 interrupted.
    """
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not fail on a narrow terminal encoding
    terminable = (
        threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    )
    if terminable:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # as Ctrl-C, so that the front is saved
    try:
        with _plain_doubts():
            app(arguments, prog_name="eojax")
    except Exception as error:
        foreseen = isinstance(error, InputError | ClusterError)
        if is_out_of_memory(error) or (not foreseen and address_space.is_spent()):
            traceback.clear_frames(error.__traceback__)  # they hold what filled the memory
            print(_NO_MEMORY, file=sys.stderr, flush=True)
            sys.exit(4)
        if not foreseen:
            raise
        print(f"eojax: {error}", file=sys.stderr, flush=True)
        if isinstance(error, ClusterError):
            os._exit(3)  # at an ordinary exit, jax.distributed may wait for the missing process
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        if terminable:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
