"""Progress bars on stderr, shown only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .progress import Progress


@contextmanager
def _bar(text: str, **task: Any) -> Iterator[Callable[..., None]]:
    from rich import console, progress

    columns = progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TaskProgressColumn()
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True, refresh_per_second=5) as bar:
        number = bar.add_task(text, **task)
        yield lambda text, **changes: bar.update(number, description=text, **changes)


@contextmanager
def search_bar(shown: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Gives the callback for `solve` that moves the bar."""
    if not (shown and sys.stderr.isatty()):
        yield None
        return
    with _bar("compiling", total=None) as show:

        def move(now: Progress) -> None:
            text = f"{now.seconds:5.1f} s  {len(now._front):,} points  {now.left}"
            show(text.rstrip(), total=1, completed=now.share_done)

        yield move


@contextmanager
def counting_bar(shown: bool, done: int, total: int) -> Iterator[Callable[[bool], None]]:
    """Gives a function to call as each run ends, with whether it went well."""
    if not (shown and sys.stderr.isatty()):
        yield lambda _: None
        return
    failed = 0
    with _bar(f"{done:,} of {total:,} runs", total=total, completed=done) as show:

        def count(went_well: bool) -> None:
            nonlocal done, failed
            done, failed = done + 1, failed + (not went_well)
            show(f"{done:,} of {total:,} runs" + f", {failed:,} failed" * bool(failed), completed=done)

        yield count
