"""`eojax inspect`."""

import warnings
from typing import TYPE_CHECKING, Any

from ..files.text import AccountWarning
from .reading_options import Instance, with_reading_options

if TYPE_CHECKING:
    from ..problem import Problem


def load_for_account(instance: list[str], reading: dict[str, Any]) -> "Problem":
    """Without the warning that would repeat the account."""
    from ..files.instances import load

    with warnings.catch_warnings(action="ignore", category=AccountWarning):
        return load(instance, **reading)


@with_reading_options
def command(instance: Instance, *, reading: dict[str, Any]) -> None:
    """Say what is read from an instance and what is left unused, without solving it."""
    problem = load_for_account(instance, reading)
    senses = (f"    {objective.sense}imise {objective.name}" for objective in problem.objectives)
    print(problem.account or "\n".join([f"{problem.name}: {problem!r}", "  objectives:", *senses]))
