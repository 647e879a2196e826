"""An assignment as tables to fill in."""

import numpy as np

from eojax.files.sheets.export import Rows

from ..model import GAP

NOTES = [
    ("sheet", "column", "meaning", "example"),
    ("options", "job, agent", "A row for each pair that is allowed.", "Audit, Team North"),
    ("options", "cost", "Leave it out to use resource times the agent's rate. Call it profit to maximise it.", "1250"),
    ("options", "resource", "What the job uses of the agent's capacity.", "12"),
    ("options", "rank", "Add this column for ranked preferences. 1 is best.", "2"),
    ("options", "any other", "Add a column of numbers, such as kit or risk, to limit it or to trade it off.", "3"),
    ("agents", "capacity", "The most resource. For no limit, write inf.", "40"),
    ("agents", "least", "The least resource.", "10"),
    ("agents", "max kit", "Add such a column to limit any other column, or as max jobs the number of jobs.", "6"),
    ("agents", "rate", "Add this column for the cost of one unit of resource.", "55"),
    ("jobs", "people", "How many different agents the job needs. Each counts in full.", "2"),
    ("jobs", "optional", "Whether the job may be left undone.", "yes"),
    ("rules", "together", "The two jobs go to the same agent.", "together, Audit, Report"),
    ("rules", "apart", "The two jobs go to different agents.", "apart, Audit, Review"),
    ("rules", "fixed", "The job goes to the agent.", "fixed, Audit, Team North"),
    ("rules", "forbidden", "The job does not go to the agent.", "forbidden, Audit, Team South"),
    ("objectives", "objective", "Any column of numbers, or max_load, max_share or jobs done.", "risk, min"),
    ("objectives", "", "With no rows, the objectives are the cost and the largest load.", ""),
]


def write(problem: GAP) -> dict[str, Rows]:
    """With the sheets and columns for rules left empty."""
    options = [
        (problem.jobs[job], problem.agents[agent], problem.cost[agent, job], problem.resource[agent, job])
        for job, agent in np.argwhere(~problem.forbidden.T)
    ]
    return {
        "options": [("job", "agent", problem.objectives[0].name, "resource"), *options],
        "agents": [
            ("agent", "capacity", "least"),
            *((*row, None) for row in zip(problem.agents, problem.capacity, strict=True)),
        ],
        "jobs": [("job", "people", "optional")],
        "rules": [("rule", "first", "second")],
        "objectives": [("objective", "direction")],
        "notes": NOTES,
    }


def ruled_tables(problem: GAP, random: np.random.Generator) -> dict[str, Rows]:
    """The instance with a few rules of each kind. Its capacities grow where they must, so that some plan keeps them."""
    jobs, agents, count = problem.jobs, problem.agents, len(problem.jobs)
    plan = random.permutation(count) % len(agents)  # an even plan, which the rules are drawn to fit
    taken, order = plan == np.arange(len(agents))[:, None], random.permutation(count).tolist()
    shared, optional = (order[: count // 10], order[count // 10 : count // 5]) if len(agents) > 1 else ([], order[:1])
    taken[(plan[shared] + 1) % len(agents), shared] = True
    kit, risk = random.integers(1, 6, problem.cost.shape), random.integers(1, 10, problem.cost.shape)
    load, kit_load = (problem.resource * taken).sum(axis=1), (kit * taken).sum(axis=1)
    rules: list[tuple[str, ...]] = [("fixed", jobs[order[-1]], agents[plan[order[-1]]])]
    free = order[count // 5 + 1 : -1]
    for kind in ("together", "apart"):
        pairs = [(one, other) for one in free[:20] for other in free[:20] if one < other]
        fitting = [pair for pair in pairs if (plan[pair[0]] == plan[pair[1]]) == (kind == "together")]
        rules += [(kind, jobs[one], jobs[other]) for one, other in fitting[:: max(len(fitting) // 2, 1)][:2]]
    amounts = problem.cost, problem.resource, kit, risk
    options = [
        (jobs[job], agents[agent], *(each[agent, job].item() for each in amounts))
        for job, agent in np.ndindex(count, len(agents))
    ]
    limits = zip(
        agents, np.maximum(problem.capacity, load).tolist(), (load // 4).tolist(), kit_load.tolist(), strict=True
    )
    return {
        "options": [("job", "agent", "cost", "resource", "kit", "risk"), *options],
        "agents": [("agent", "capacity", "least", "max kit"), *limits],
        "jobs": [
            ("job", "people", "optional"),
            *((name, 1 + (job in shared), "yes" if job in optional else "no") for job, name in enumerate(jobs)),
        ],
        "rules": [("rule", "first", "second"), *rules],
        "objectives": [
            ("objective", "direction"),
            ("cost", "min"),
            ("risk", "min"),
            ("max_share", "min"),
            ("jobs done", "max"),
        ],
        "notes": NOTES,
    }
