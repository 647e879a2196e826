"""Refusing an assignment whose rules make no sense."""

import numpy as np

from eojax.account import listed
from eojax.errors import InputError
from eojax.validation import check_entries, check_objective_count, names

from .staffing import Peak, Staffing
from .staffing_rows import peak_agents


def check_staffing(staffing: Staffing) -> None:
    jobs, agents = staffing.jobs, staffing.agents
    names("job", jobs, len(jobs))
    names("agent", agents, len(agents))
    if not (jobs and agents):
        raise InputError("an assignment needs at least one job and one agent")
    check_objective_count(len(staffing.objectives))
    names("objective", [each.name for each in staffing.objectives], len(staffing.objectives))

    def pair(agent: int, job: int) -> str:
        return f"{jobs[job]} for {agents[agent]}"

    for resource in staffing.resources:
        check_entries(resource.name, resource.use, pair, signed=True)
    for objective in staffing.objectives:
        if not isinstance(objective, Peak):
            check_entries(objective.name, objective.per_pair, pair, signed=True)
            check_entries(objective.name, objective.per_job, jobs.__getitem__, signed=True)
        elif not len(peak_agents(staffing, objective)):
            lack = f"no agent has a limit above 0 on {staffing.resources[objective.resource].name}"
            raise InputError(f"{objective.name} is a share of capacity, but {lack}")
    if faults := _unstaffable(staffing):
        raise InputError("\n".join(faults))


def _unstaffable(staffing: Staffing) -> list[str]:
    """A sentence for each job that cannot get its people, whatever becomes of the others."""
    jobs, agents, faults = staffing.jobs, staffing.agents, []
    fixed: dict[int, list[str]] = {}
    for job, agent in dict.fromkeys(staffing.fixed):
        fixed.setdefault(job, []).append(agents[agent])
        if not staffing.allowed[agent, job]:
            faults.append(f"{jobs[job]} is fixed to {agents[agent]}, who may not take it")
    able = np.where(staffing.optional, len(agents), staffing.allowed.sum(axis=0))
    for job, people in enumerate(staffing.people.tolist()):
        needs = f"{jobs[job]} needs {people:,} {'person' if people == 1 else 'people'}"
        if people < 1:
            faults.append(f"{needs}, but a job needs at least one")
        elif people > able[job]:
            count = staffing.allowed[:, job].sum()
            faults.append(f"{needs}, but {f'only {count:,}' if count else 'nobody'} may take it")
        elif len(fixed.get(job, ())) > people:
            faults.append(f"{needs}, but is fixed to {listed(fixed[job])}")
    return faults
