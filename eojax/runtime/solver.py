"""The one loop behind every algorithm."""

from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from os import PathLike
from typing import Any

import numpy as np

from ..algorithms.base import Algorithm
from ..custom.black_box import BlackBox
from ..errors import ClusterError, EvaluationError, InputError, is_out_of_memory
from ..problem import Problem
from ..proof.choice import prover_for
from ..results.result import Result
from ..settings import Rule
from .black_box_run import CallingRun
from .checkpoint import Checkpoint
from .cluster import Cluster
from .cluster.team import Team
from .compiled_run import engine_for
from .footprint import check_fits
from .interruption import Interruption
from .limits import Limits
from .plan import check_agreed, make_plan
from .progress import Progress
from .proving import Proving
from .resumable_run import ResumableRun
from .run import Run
from .starts import Start
from .stop_rules import Stop


def solve(
    problem: Problem,
    algorithm: Algorithm | str | None = None,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    stop: Stop | None = None,
    exact: bool = False,
    seed: int = 0,
    start: Start = None,
    archive_size: int | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
    checkpoint: str | PathLike[str] | None = None,
    checkpoint_seconds: float | None = None,
    devices: int | None = None,
    cluster: Cluster | None = None,
) -> Result:
    """Search for the problem's trade-off front.

    The first limit to be reached ends the run. With none it lasts 10 seconds, or less if the front has long
    stopped changing. A run that only time limits also ends once its front is proven exact. Ctrl-C ends it early, and
    the result then holds the front so far.

    Args:
        problem: from `eojax.load` or `eojax.define`, or any `Problem`.
        algorithm: an algorithm or its name; `guided-eo` by default, which leaves black boxes and real variables
            to `frugal-eo`.
        seconds: a limit on the search time, which starts after compiling.
        iterations: a limit on the steps of the whole population.
        evaluations: a limit on the new solutions made. It is never passed. Those that a prover tries do not count.
        stop: a further rule, such as `Stop.reaching(cost=90) | Stop.stalled(seconds=5)`.
        exact: go on until the front is proven exact, and then stop. There is then no limit but those given.
        seed: the same seed, settings and iteration count give the same front.
        start: one solution, many, a `Result`, or a file of them. The front equals or dominates each feasible one.
        archive_size: the most points to keep, the extremes and an even spread. By default there is no limit for one
            or two objectives. For more, or real variables, it is 100,000; or fewer with over 800 components.
            A long tour or a large model has a lower limit of its own.
        callback: called with a `Progress` after each chunk; returning True stops the run.
        checkpoint: a file that the run is saved to now and then, at its end, and on Ctrl-C or SIGTERM. If it exists
            the run resumes from it, and the limits count from the start of the whole run.
        checkpoint_seconds: the time between saves. By default it doubles from a second to a minute.
        devices: the most CPU cores or accelerators for this process to use; all by default.
        cluster: other processes to share the population with. Each makes this same call, and gets the same front.

    Raises:
        InputError: for bad data or settings, or before the search if `exact` is set and no proof is possible.

    Examples:
        >>> result = eojax.solve(eojax.load("gap-demo"), iterations=600)
        >>> result.objective_names, result.status.reason
        (('cost', 'max_load'), 'iterations')
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve needs a problem, not a {type(problem).__name__}: read a file with eojax.load")
    if stop is not None and not isinstance(stop, Stop):
        raise InputError(f"stop must be a rule such as eojax.Stop.stalled(seconds=5), not {stop!r:.60}")
    if callback is not None and not callable(callback):
        raise InputError(f"the callback must be a function, not {callback!r:.60}")
    limits = Limits(seconds=seconds, iterations=iterations, evaluations=evaluations)
    if exact := Rule("", bool).check("exact", exact):
        limits = limits.replace(open_ended=True)
    if stop is not None:
        stop._check(problem)
        limits = limits.within(stop._limits).replace(open_ended=True)
    if cluster is not None and not isinstance(cluster, Cluster):
        raise InputError(f"the cluster must be an eojax.Cluster, not {cluster!r:.60}")
    if checkpoint is None and checkpoint_seconds is not None:
        raise InputError("checkpoint_seconds needs a checkpoint file")
    team = Team() if cluster is None else cluster._team
    try:
        with ExitStack() as stack:
            interruption = stack.enter_context(Interruption(terminable=checkpoint is not None))
            plan = make_plan(problem, algorithm, limits, seed, start, archive_size, devices, team, exact)
            check_agreed(plan, team, {"checkpoint": checkpoint is not None, "checkpoint_seconds": checkpoint_seconds})
            saver = None if checkpoint is None else Checkpoint(checkpoint, checkpoint_seconds, team)
            plan = plan if saver is None else saver.matched(plan)
            problem = plan.problem
            check_fits(plan.searched.problem, plan.algorithm, team.processes, plan.workers, saver is not None)
            prover = prover_for(problem, exact) if exact or plan.algorithm.proves else None
            if isinstance(problem, BlackBox):
                run: Run = CallingRun(plan, problem, interruption)
            else:
                proving = None if prover is None else Proving(plan, prover, lambda: interruption.requested)
                run = ResumableRun(plan, stack.enter_context(closing(engine_for(plan, team))), team, proving)
            if saver is None or not saver.resume(run):
                run.begin()
            return _finish(run, interruption, stop, callback, saver)
    except BaseException as error:
        team.abandon(error)
        raise


def _finish(
    run: Run,
    interruption: Interruption,
    stop: Stop | None,
    callback: Callable[[Progress], bool | None] | None,
    saver: Checkpoint | None,
) -> Result:
    wish, between_chunks = None, False
    try:
        while not (
            reason := run.team.first_given(wish or ("interrupted" if interruption.requested else run.reason_to_stop()))
        ):
            between_chunks = False
            run.advance()
            if saver is not None:
                saver.save_if_due(run)
            between_chunks = True
            if callback is not None or stop is not None:
                now = run.progress()
                asked = callback is not None and _is_true(callback(now))
                wish = "callback" if asked else None if stop is None else stop._reason(now)
        if saver is not None:
            saver.save(run)
        return run.result(reason)
    except Exception as error:
        if between_chunks or isinstance(error, EvaluationError | ClusterError):
            if saver is not None and run.team.processes == 1:
                saver.save(run)
            run.team = Team()  # the others cannot be asked any more
            vars(error).setdefault("result", run.result("error"))
            error.add_note("The error's .result is the front so far.")
        elif is_out_of_memory(error):
            with suppress(Exception):  # there may be no room even for this
                run.team = Team()
                vars(error).setdefault("result", run.result("error"))
        raise


def _is_true(value: Any) -> bool:
    """Not just truthy: a callback that ends in `file.write` returns a count."""
    return (isinstance(value, bool) or getattr(value, "dtype", None) == np.bool_) and bool(value)
