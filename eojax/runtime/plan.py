"""The arguments of a run, checked."""

import hashlib
import json
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from .. import algorithms
from ..algorithms.base import Algorithm
from ..custom.class_checks import check_initial, check_outline
from ..errors import InputError
from ..padding import Padded, unpadded
from ..problem import Problem
from ..settings import SEED, Rule
from ..spread import default_capacity
from ..version import __version__
from .cluster.team import Team
from .devices import workers
from .limits import Limits
from .starts import Start, read_start


class Plan(NamedTuple):
    problem: Problem
    algorithm: Algorithm  # with its population set
    limits: Limits
    seed: int
    starts: np.ndarray  # (S, n), distinct
    capacity: int | None  # of the archive
    keeps_starts: bool  # whether they may stand beyond that capacity, as it is not the user's
    default_population: bool
    workers: list[Any]  # this process's
    devices: int  # over all processes
    processes: int
    start_file: str | None
    exact: bool  # whether the run goes on until the front is proven
    searched: Padded  # the problem as the device has it


def make_plan(
    problem: Problem,
    algorithm: Algorithm | str | None,
    limits: Limits,
    seed: int,
    start: Start,
    archive_size: int | None,
    devices: int | None,
    team: Team,
    exact: bool = False,
) -> Plan:
    if algorithm is None or isinstance(algorithm, str):
        algorithm = algorithms.by_name(algorithms.DEFAULT if algorithm is None else algorithm)
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"the algorithm must be a name or an object such as GuidedEO(), not {algorithm!r}")
    if not type(problem).__module__.startswith("eojax."):
        check_outline(problem)
    check_initial(problem, algorithm)
    problem = problem.for_run(guided=algorithm.name == algorithms.DEFAULT)
    local = workers(1 if problem.black_box and devices is None else devices)
    total, default_population = team.combine(len(local), sum), algorithm.population is None
    searched = (_is_the_default(algorithm, problem) and problem.padded()) or unpadded(problem)
    algorithm = budgeted(algorithm, problem, limits, team.processes).suited_to(searched.problem, total)
    count = len(problem.objectives)
    if archive_size is None:
        capacity = default_capacity(count, problem.encoding.size, problem.encoding.continuous)
        capacity = min(filter(None, (capacity, problem.most_points)), default=None)
    else:
        capacity = Rule("", int, count).check("archive_size", archive_size)
    given = problem, algorithm, limits, SEED.check("seed", seed), read_start(problem, start), capacity
    file = str(start) if isinstance(start, str | PathLike) else None
    return Plan(*given, archive_size is None, default_population, local, total, team.processes, file, exact, searched)


def budgeted(algorithm: Algorithm, problem: Problem, limits: Limits, processes: int = 1) -> Algorithm:
    """The algorithm with its population set, if it leaves that to the limits."""
    if algorithm.population is not None:
        return algorithm
    members = algorithm.affordable_population(problem, limits.evaluations, limits.iterations, limits.time)
    return algorithm if members is None else algorithm.replace(population=max(members, processes))


def _is_the_default(algorithm: Algorithm, problem: Problem) -> bool:
    """Or what that hands the problem over to, so that a result's algorithm and settings repeat its run."""
    if isinstance(algorithm, algorithms.FrugalEO):
        return algorithms.GuidedEO().obstacle(problem) is not None
    return algorithm.name == algorithms.DEFAULT


def identity(plan: Plan) -> dict[str, Any]:
    """What makes two runs the same search. Limits and devices do not."""
    problem = plan.problem
    outline = [type(problem.encoding).__name__, problem.objectives, problem.black_box, problem.constrained]
    return {
        "instance": {
            "name": problem.name,
            "fingerprint": problem.fingerprint(),
            "outline": _digest(json.dumps(outline), *problem.encoding.ranges()),
        },
        "algorithm": plan.algorithm.name,
        "settings": plan.algorithm.settings() | {"seed": plan.seed, "archive_size": plan.capacity},
        "start": _digest("", plan.starts),
    }


def _digest(text: str, *arrays: np.ndarray) -> str:
    content = [text.encode(), *(np.ascontiguousarray(array, "<f8").tobytes() for array in arrays)]
    return hashlib.sha256(b"".join(content)).hexdigest()[:32]


def difference(theirs: dict[str, Any], ours: dict[str, Any], they_have: str, we: str) -> str | None:
    """The first way in which two identities differ, once both have been through JSON."""
    one, other = theirs["instance"], ours["instance"]
    parts = ("outline", "fingerprint" if other["fingerprint"] else "name")
    if any(one[part] != other[part] for part in parts):
        named = f" ({one['name']})" if one["name"] not in ("", other["name"]) else ""
        return f"{they_have} another instance{named} than {we}"
    if theirs["algorithm"] != ours["algorithm"]:
        return f"{they_have} the algorithm {theirs['algorithm']}, but {we} has {ours['algorithm']}"
    for name, value in theirs["settings"].items():
        if value != (own := ours["settings"].get(name)):
            return f"{they_have} other settings: {name}={value}, but {we} has {name}={own}"
    return f"{they_have} another start than {we}" if theirs["start"] != ours["start"] else None


def check_agreed(plan: Plan, team: Team, options: dict[str, Any]) -> None:
    """Refuse a team whose processes were not all asked for the same run, or that the run cannot use."""
    if team.processes == 1:
        return
    own = identity(plan)
    own["settings"] |= plan.limits.settings() | options | {"exact": plan.exact, "eojax": __version__}

    def first_difference(identities: list[dict[str, Any]]) -> str | None:
        causes = (
            difference(each, identities[0], f"process {at} has", "process 0") for at, each in enumerate(identities)
        )
        return next(filter(None, causes), None)

    if cause := team.combine(json.loads(json.dumps(own)), first_difference):
        raise InputError(f"{cause}; give every process the same command")
    if plan.problem.black_box:
        raise InputError("a black box runs in one process: spread its calls with define(..., executor=)")
    if (population := plan.algorithm.population_size()) < team.processes:
        raise InputError(f"a population of {population} is too small for {team.processes} processes")
