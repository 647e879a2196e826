"""Tiny random problems with every kind of a planner's rule, and what the rules mean, in plain Python."""

from fractions import Fraction

import numpy as np

from eojax.problem import Objective
from eojax.problems.gap.staffing import Peak, Resource, Staffing, Total
from eojax.problems.knapsack.selection import Limit, Selection


def decimal(value):
    return Fraction(str(value)) if np.isfinite(value) else value


def some_pairs(random, count, most):
    return tuple(tuple(random.choice(count, 2, replace=False).tolist()) for _ in range(random.integers(most + 1)))


def random_staffing(seed, agents=3, jobs=4):
    random = np.random.default_rng(seed)
    people = np.where(random.random(jobs) < 0.3, 2, 1)
    allowed = random.random((agents, jobs)) < 0.85
    allowed[:, allowed.sum(axis=0) < people] = True

    def amounts(low, high, unit):
        return random.integers(low, high, (agents, jobs)) * allowed / unit

    def resource(name):
        most = random.choice([0, 7.5, 10, 12.3, np.inf], agents, p=[0.04, 0.2, 0.3, 0.26, 0.2]) * (jobs // 4)
        most[0] = 12.5 * (jobs // 4)
        return Resource(name, amounts(0, 50, 10), random.choice([0, 1.1, 8], agents, p=[0.75, 0.22, 0.03]), most)

    resources = tuple(map(resource, ("Hours", "Kit")[: random.integers(3)]))
    objectives = [
        Total("Cost (€)", "min", amounts(-20, 90, 4), np.zeros(jobs)),
        Total("Worth", "max", amounts(0, 9, 10), random.integers(-9, 300, jobs) / 10),
        *(Peak(f"Most {each.name}", at, bool(random.integers(2))) for at, each in enumerate(resources)),
    ]
    fixed = [(job, agent) for job, agent in [(random.integers(jobs), random.integers(agents))] if allowed[agent, job]]
    return Staffing(
        jobs=tuple(f"job {number}" for number in range(jobs)),
        agents=tuple(f"agent {number}" for number in range(agents)),
        allowed=allowed,
        resources=resources,
        objectives=tuple(objectives[at] for at in random.permutation(len(objectives))[: random.integers(1, 4)]),
        people=people,
        optional=random.random(jobs) < random.choice([0, 0.5]),
        fixed=tuple(fixed[: random.integers(2)]),
        together=some_pairs(random, jobs, 2),
        apart=some_pairs(random, jobs, 1),
    )


def judged_crews(staffing, crews):
    """The objectives of a plan that gives each job a set of agents; None if it breaks a rule."""
    pairs, agents = [(agent, job) for job, crew in enumerate(crews) for agent in crew], range(len(staffing.agents))
    loads = [
        [sum(decimal(each.use[pair]) for pair in pairs if pair[0] == agent) for agent in agents]
        for each in staffing.resources
    ]
    rules = [
        *(staffing.allowed[pair] for pair in pairs),
        *(len(crew) == staffing.people[job] or (staffing.optional[job] and not crew) for job, crew in enumerate(crews)),
        *(agent in crews[job] for job, agent in staffing.fixed),
        *(crews[one] <= crews[other] or crews[other] <= crews[one] for one, other in staffing.together),
        *(not crews[one] & crews[other] for one, other in staffing.apart),
        *(
            decimal(each.least[agent]) <= own[agent] <= decimal(each.most[agent])
            for each, own in zip(staffing.resources, loads, strict=True)
            for agent in agents
        ),
    ]

    def value(objective):
        if isinstance(objective, Total):
            done = [objective.per_job[job] for job, crew in enumerate(crews) if crew]
            return sum(map(decimal, [*done, *(objective.per_pair[pair] for pair in pairs)]))
        own = zip(loads[objective.resource], staffing.resources[objective.resource].most, strict=True)
        if objective.share:
            return max(100 * load / decimal(most) for load, most in own if 0 < most < np.inf)
        return max(load for load, _ in own)

    return [float(value(each)) for each in staffing.objectives] if all(rules) else None


def judged_staffing(staffing, solution):
    """The same for a solution, in which each job has a place for each of its people."""
    places = [set(own.tolist()) for own in np.split(solution, staffing.people.cumsum()[:-1])]
    nobody = {len(staffing.agents)}
    return None if any(own > nobody for own in places) else judged_crews(staffing, [own - nobody for own in places])


def random_selection(seed, items=7):
    random = np.random.default_rng(seed)
    columns = {name: random.integers(-10, 60, items) / 10 for name in ("Value", "Risk", "Cost")}
    limits = [
        Limit("Cost", columns["Cost"], -np.inf, round(random.uniform(0.5, 2.5) * items, 1)),
        Limit("Count", np.ones(items), *[float(random.integers(2, 5))] * 2),
        Limit("Risk in the north", columns["Risk"] * random.integers(2, size=items), -0.5, 7.3),
        Limit("Value", columns["Value"], 3.3, np.inf),
    ]
    objectives = Objective("Value", "max"), Objective("Risk", "min"), Objective("Cost", "min")
    return Selection(
        items=tuple(f"item {number}" for number in range(items)),
        columns=columns,
        objectives=objectives[: random.integers(1, 4)],
        limits=tuple(limit for limit in limits if random.random() < 0.6),
        mandatory=tuple(random.integers(items, size=random.integers(2)).tolist()),
        barred=tuple(random.integers(items, size=random.integers(2)).tolist()),
        requires=some_pairs(random, items, 3),
        exclusive=tuple(tuple(random.integers(items, size=3).tolist()) for _ in range(random.integers(3))),
    )


def judged_selection(selection, solution):
    taken = set(np.flatnonzero(solution).tolist())

    def total(amounts):
        return sum(decimal(amounts[item]) for item in taken)

    rules = [
        *(decimal(each.least) <= total(each.amounts) <= decimal(each.most) for each in selection.limits),
        taken >= set(selection.mandatory) and not taken & set(selection.barred),
        *(needed in taken for item, needed in selection.requires if item in taken),
        *(len(taken & set(group)) <= 1 for group in selection.exclusive),
    ]
    return [float(total(selection.columns[name])) for name, _ in selection.objectives] if all(rules) else None
