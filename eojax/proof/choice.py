"""Choosing how to prove a problem's front."""

import math

from ..encodings.numbering import solution_count
from ..errors import InputError
from ..problem import Problem, overrides
from .enumeration import Enumeration
from .prover import Prover

# The work of an enumeration, of which a core does about a billion a second.
_INSTANT = 2e8  # no other method is quicker
_BRIEF = 1e10  # well within a default run
_BEARABLE = 3e13  # some hours
_MOST_CALLS = 2**20  # of a black box, each of which is remembered
_MANY_OBJECTIVES = 3  # from here on a front leaves so many regions open that a brief enumeration is quicker
_MEANING = ("evaluate", "tally", "outcome", "measure")


def still_holds(problem: Problem, method: str) -> bool:
    """False if a subclass has changed what the problem means, and inherits that method from the old meaning."""
    kind = type(problem)
    owner = next(each for each in kind.__mro__ if method in vars(each))
    return all(getattr(kind, name) is getattr(owner, name) for name in _MEANING)


def _too_many(problem: Problem) -> str:
    if not problem.encoding.ranges()[2].all():
        return "it has real variables, whose values cannot all be tried"
    count = solution_count(problem.encoding)
    changed = overrides(problem, "prover")
    cause = "its class changes how solutions are evaluated, so the family's proof does not apply; " * changed
    shown = f"{count:.2g}" if count < math.inf else "far too many"
    return f"{cause}it has {shown} solutions, and each would have to be tried"


def _refusal(problem: Problem, obstacle: str) -> InputError:
    subject = f" for {problem.name}" * bool(problem.name)
    return InputError(
        f"no proof is possible{subject}: {obstacle}. Without exact, the search gives a near-optimal front"
    )


def prover_for(problem: Problem, exact: bool) -> Prover | None:
    """The quickest prover, if one may pay. If the front must be `exact` and cannot be, raises an InputError.

    A black box has none: its run goes on to call every solution.
    """
    count = solution_count(problem.encoding)
    if problem.black_box:
        if exact and count > _MOST_CALLS:
            raise _refusal(problem, _too_many(problem))
        return None
    if overrides(problem, "measure") and not still_holds(problem, "measure"):
        if exact:
            raise _refusal(problem, "its class changes how solutions are evaluated, but inherits `measure`")
        return None
    own = problem.prover() if still_holds(problem, "prover") else None
    most = _BEARABLE if exact else _BRIEF
    if own is not None and own.obstacle is None:
        most = _BRIEF if len(problem.objectives) >= _MANY_OBJECTIVES else _INSTANT
    if count <= most and (enumeration := Enumeration(problem)).work <= most:
        return enumeration
    if exact and (obstacle := _too_many(problem) if own is None else own.obstacle):
        raise _refusal(problem, obstacle)
    return own
