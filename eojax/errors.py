"""The errors that eojax raises, and help with telling and wording them."""

import difflib
import errno
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

OUT_OF_MEMORY = "ran out of memory"
# How XLA, C++, CUDA, Python's threads and the loader of libraries each say so.
_NO_MEMORY = re.compile(
    r"RESOURCE_EXHAUSTED|out.of.memory|bad.alloc|cannot allocate memory|can't start new thread|failed to map segment",
    re.IGNORECASE,
)


class InputError(ValueError):
    """Bad data, settings or usage. The message names the place and the cause."""


class EvaluationError(InputError):
    """A black box raised the exception in `__cause__`, or returned something else than it should.

    Attributes:
        solution: the (n,) solution that it was given, or the (m, n) batch.
        result: the `Result` so far.
    """

    solution: Any = None
    result: Any = None


class ClusterError(RuntimeError):
    """Another process of the run has stopped, or never joined it.

    Attributes:
        result: the `Result` so far, if the search had begun.
    """

    result: Any = None


class CheckpointWarning(RuntimeWarning):
    """A checkpoint could not be written. The run goes on."""


class RestartWarning(RuntimeWarning):
    """A checkpoint's members do not fit today's algorithm, so new ones start from its front."""


class PrecisionWarning(UserWarning):
    """A function reads data that were rounded to 32 bits, so its results may be off in the seventh digit."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether this error comes of a lack of memory, even if it was caught and reworded on its way."""
    seen = set()
    while error is not None and id(error) not in seen:
        if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
            return True
        # Our own messages quote the user's names, which may say anything.
        foreign = isinstance(error, RuntimeError | ImportError) and not isinstance(error, ClusterError)
        if foreign and _NO_MEMORY.search(str(error)):
            return True
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return False


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error for a name that is not among `known`, with its near match or else the choices."""
    choices = list(known)
    lowered = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(str(name).lower(), lowered, n=1)
    if near:
        return InputError(f"unknown {kind} {name!r}: did you mean {lowered[near[0]]!r}?")
    listed = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    return InputError(f"unknown {kind} {name!r}: choose from {listed}")


@contextmanager
def located(place: object) -> Iterator[None]:
    """Puts the place in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
