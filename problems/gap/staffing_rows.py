"""An assignment's rules as the rows of a model. docs/methods/linear-models.md lists them."""

import numpy as np

from eojax.problem import Objective

from ..linear.rulebook import LimitedSum, Rulebook
from .staffing import Peak, Staffing, Total

_PERCENT = 100


def staffing_rules(staffing: Staffing) -> tuple[Rulebook, np.ndarray]:
    """The rules, and (m + 1, n) variables, or -1: that an agent works on a job, and last that nobody does."""
    book, (jobs, agents) = Rulebook(), staffing[:2]
    variable = np.full((len(agents) + 1, len(jobs)), -1)
    for job, people in enumerate(staffing.people.tolist()):
        for agent in np.flatnonzero(staffing.allowed[:, job]).tolist():
            variable[agent, job] = book.switch("give", jobs[job], agents[agent])
        if staffing.optional[job]:
            variable[-1, job] = book.switch("leave", jobs[job])
        # With one person this says "exactly one", which the search can never break.
        book.row(["staff", jobs[job]], variable[:, job], [1] * len(agents) + [people], people, people)
    for objective in staffing.objectives:
        if isinstance(objective, Peak):
            _add_peak(book, staffing, variable, objective)
        else:
            _add_total(book, variable, objective)
    for name, use, least, most in staffing.resources:
        for agent, title in enumerate(agents):
            floor = -np.inf if least[agent] <= 0 <= use[agent].min() else least[agent]
            book.limit([name, title], LimitedSum(name, agent, variable[agent], use[agent], floor, most[agent]))
    _add_fixed(book, staffing, variable)
    for one, other in staffing.together:
        _add_together(book, staffing, variable, one, other)
    for one, other in staffing.apart:
        for agent in np.flatnonzero(staffing.allowed[:, one] & staffing.allowed[:, other]).tolist():
            book.row(["apart", jobs[one], jobs[other], agents[agent]], variable[agent, [one, other]], most=1)
    return book, variable


def _add_total(book: Rulebook, variable: np.ndarray, total: Total) -> None:
    """Every job's own amount is counted, and one that is left undone gives it back."""
    amounts = np.vstack([total.per_pair, -np.asarray(total.per_job, float)])
    book.objective(Objective(total.name, total.sense), variable, amounts, besides=total.per_job)


def peak_agents(staffing: Staffing, peak: Peak) -> np.ndarray:
    """Those whose loads count."""
    most = staffing.resources[peak.resource].most
    return np.flatnonzero(((most > 0) & (most < np.inf)) | (not peak.share))


def _add_peak(book: Rulebook, staffing: Staffing, variable: np.ndarray, peak: Peak) -> None:
    resource = staffing.resources[peak.resource]
    level = book.level("peak", peak.name, least=0 if resource.use.min() >= 0 else -np.inf)
    book.objective(Objective(peak.name, "min"), [level], 1)
    for agent in peak_agents(staffing, peak):
        amounts = [*resource.use[agent], -resource.most[agent] / _PERCENT if peak.share else -1]
        book.row(["peak", peak.name, staffing.agents[agent]], [*variable[agent], level], amounts, most=0)


def _add_fixed(book: Rulebook, staffing: Staffing, variable: np.ndarray) -> None:
    """Each row is on one variable, so that the search takes it for a bound."""
    fixed, titles = np.zeros(variable.shape, bool), (*staffing.agents, "nobody")
    for job, agent in staffing.fixed:
        fixed[agent, job] = True
    settled = fixed | (fixed.sum(axis=0) == staffing.people)
    settled[-1] = fixed.any(axis=0)
    for agent, job in np.argwhere(settled & (variable >= 0)):
        value = int(fixed[agent, job])
        book.row(["fixed", staffing.jobs[job], titles[agent]], [variable[agent, job]], 1, value, value)


def _add_together(book: Rulebook, staffing: Staffing, variable: np.ndarray, one: int, other: int) -> None:
    people, words = staffing.people, ["together", staffing.jobs[one], staffing.jobs[other]]
    alike = people[one] == people[other] and not (staffing.optional[one] or staffing.optional[other])
    for agent, title in enumerate(staffing.agents):
        if alike and staffing.allowed[agent, [one, other]].any():  # the search merges them, and moves both as one
            book.row([*words, title], variable[agent, [one, other]], [1, -1], 0, 0)
        for small, large in () if alike else ((one, other), (other, one)):
            if people[small] <= people[large] and staffing.allowed[agent, small]:
                book.row([*words, title], [*variable[agent, [small, large]], variable[-1, large]], [1, -1, -1], most=0)
