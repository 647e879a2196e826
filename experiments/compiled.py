"""Population EO on the assignment problem in numba: as published, and tuned. Neither keeps an archive.

A step ranks the jobs, draws one by rank, gives it to another random agent and makes one restoration move.
Each function advances its (P, n) solutions in place, and returns how many steps ended feasible.
"""

import numpy as np
from numba import njit, prange


@njit
def seed(value):
    """Seed numba's generator, which NumPy's own `seed` does not reach."""
    np.random.seed(value)


@njit(error_model="numpy")
def _loads(resource, solution):
    loads = np.zeros(len(resource), np.int32)
    for job, agent in enumerate(solution):
        loads[agent] += resource[agent, job]
    return loads


@njit(error_model="numpy")
def _violation(loads, capacity):
    total = 0
    for agent in range(len(loads)):
        total += max(loads[agent] - capacity[agent], 0)
    return total


@njit(error_model="numpy")
def _shares(loads, capacity, solution, used, rates, shares):
    for agent in range(len(loads)):
        rates[agent] = np.float32(max(loads[agent] - capacity[agent], 0)) / np.float32(max(loads[agent], 1))
    for job in range(len(solution)):
        shares[job] = rates[np.uint32(solution[job])] * np.float32(used[job])


@njit(error_model="numpy")
def _relief(resource, capacity, loads, job, home):
    """The agent that leaves the least violation on taking the job; its own if none helps."""
    best = max(loads[home] - capacity[home], 0) - max(loads[home] - resource[home, job] - capacity[home], 0)
    choice = home
    for agent in range(len(loads)):
        over = loads[agent] - capacity[agent]
        added = max(over + resource[agent, job], 0) - max(over, 0)
        if agent != home and added < best:
            best, choice = added, agent
    return choice


@njit(error_model="numpy")
def _dominates(cost, use, other_cost, other_use):
    return (cost <= other_cost) & (use <= other_use) & ((cost < other_cost) | (use < other_use))


@njit(error_model="numpy")
def _recount(costs, used, counts):
    for job in range(len(costs)):
        count = 0
        for other in range(len(costs)):
            count += _dominates(costs[job], used[job], costs[other], used[other])
        counts[job] = count


@njit(error_model="numpy")
def _assign(cost, resource, solution, costs, used, loads, job, agent):
    loads[solution[job]] -= used[job]
    solution[job], costs[job], used[job] = agent, cost[agent, job], resource[agent, job]
    loads[agent] += used[job]


@njit(error_model="numpy")
def as_published(cost, resource, capacity, solutions, steps, tau, social):
    """One thread. Every step counts dominance over all pairs, sorts, and spins a roulette wheel."""
    (members, jobs), agents = solutions.shape, len(capacity)
    by_rank = np.arange(1, jobs + 1) ** -tau
    by_rank /= by_rank.sum()
    wheel, memory, feasible = np.cumsum(by_rank), np.zeros((agents, jobs)), 0
    costs, used = np.empty((members, jobs), np.int32), np.empty((members, jobs), np.int32)
    loads, counts = np.empty((members, agents), np.int32), np.empty(jobs, np.int32)
    rates, shares = np.empty(agents, np.float32), np.empty(jobs, np.float32)
    for member, solution in enumerate(solutions):
        loads[member] = _loads(resource, solution)
        for job, agent in enumerate(solution):
            costs[member, job], used[member, job] = cost[agent, job], resource[agent, job]
    for _ in range(steps):
        recalled = memory.copy()
        for member, solution in enumerate(solutions):
            was_feasible = _violation(loads[member], capacity) == 0
            if was_feasible:
                _recount(costs[member], used[member], counts)
                order = np.argsort(counts + np.random.random(jobs))
            else:
                _shares(loads[member], capacity, solution, used[member], rates, shares)
                order = np.argsort(1e-6 * np.random.random(jobs) - shares)
            if social > 0:
                total = 0.0
                for rank, job in enumerate(order):
                    total += max(by_rank[rank] + recalled[solution[job], job], 0)
                    wheel[rank] = total
            job = order[min(np.searchsorted(wheel, np.random.random() * wheel[-1]), jobs - 1)]
            agent = (solution[job] + np.random.randint(1, agents)) % agents
            rise, peak = cost[agent, job] - costs[member, job], loads[member].max()
            _assign(cost, resource, solution, costs[member], used[member], loads[member], job, agent)
            is_feasible, growth = _violation(loads[member], capacity) == 0, loads[member].max() - peak
            if is_feasible != was_feasible:
                memory[agent, job] += (1 if was_feasible else -1) * social / members
            else:
                vote = int(_dominates(0, 0, rise, growth)) - int(_dominates(rise, growth, 0, 0))
                memory[agent, job] += vote * social / members
            if not is_feasible:
                _shares(loads[member], capacity, solution, used[member], rates, shares)
                job = shares.argmax()
                _assign(
                    cost,
                    resource,
                    solution,
                    costs[member],
                    used[member],
                    loads[member],
                    job,
                    _relief(resource, capacity, loads[member], job, solution[job]),
                )
            feasible += _violation(loads[member], capacity) == 0
    return feasible


@njit(error_model="numpy")
def _mix(word):
    word = np.uint32(np.uint32(word ^ (word >> np.uint32(16))) * np.uint32(0x7FEB352D))
    word = np.uint32(np.uint32(word ^ (word >> np.uint32(15))) * np.uint32(0x846CA68B))
    return np.uint32(word ^ (word >> np.uint32(16)))


@njit(error_model="numpy")
def _assign_counted(cost, resource, solution, costs, used, loads, counts, job, agent):
    old_cost, old_use = costs[job], used[job]
    _assign(cost, resource, solution, costs, used, loads, job, agent)
    new_cost, new_use, own = costs[job], used[job], np.int16(0)
    for other in range(len(costs)):
        gained = np.int16(_dominates(costs[other], used[other], new_cost, new_use))
        counts[other] += np.int16(gained - np.int16(_dominates(costs[other], used[other], old_cost, old_use)))
        own = np.int16(own + np.int16(_dominates(new_cost, new_use, costs[other], used[other])))
    counts[job] = own


@njit(fastmath=True, error_model="numpy")
def _tuned_member(cost, resource, capacity, solution, steps, word, thinning, any_kept, keep_below):
    jobs, agents, feasible = len(solution), len(capacity), 0
    loads, counts = _loads(resource, solution), np.empty(jobs, np.int16)
    costs, used = np.empty(jobs, np.int16), np.empty(jobs, np.int16)
    rates, shares = np.empty(agents, np.float32), np.empty(jobs, np.float32)
    levels = shares.view(np.int32)
    for job in range(jobs):
        costs[job], used[job] = cost[solution[job], job], resource[solution[job], job]
    _recount(costs, used, counts)
    fits = _violation(loads, capacity) == 0
    for _ in range(steps):
        if fits:
            for job in range(jobs):
                levels[job] = np.int32(jobs - counts[job]) << 16
        else:
            _shares(loads, capacity, solution, used, rates, shares)
        word = _mix(np.uint32(word + np.uint32(0x9E3779B9)))
        row = word & 2047
        first = min(int(-np.log1p((word >> 11) / -(2.0**21) * any_kept[row]) / thinning[row]), jobs - 1)
        top, bar = np.int32(-1), keep_below[row]
        for job in range(jobs):
            noise = _mix(np.uint32(word ^ np.uint32(np.uint32(job + 1) * np.uint32(0x85EBCA6B))))
            key = np.int32((levels[job] & np.int32(-65536)) | np.int32(noise & np.uint32(0xFF00)) | np.int32(job))
            top = max(top, key if (job == first) | ((job > first) & (noise < bar)) else np.int32(-1))
        job = top & 255
        agent = (solution[job] + 1 + np.int64(_mix(word)) % (agents - 1)) % agents
        _assign_counted(cost, resource, solution, costs, used, loads, counts, job, agent)
        if _violation(loads, capacity) > 0:
            _shares(loads, capacity, solution, used, rates, shares)
            top = np.int32(0)
            for job in range(jobs):
                top = max(top, np.int32((levels[job] & np.int32(-256)) | np.int32(255 - job)))
            job = 255 - (top & 255)  # of equal shares the first, as in the other versions
            agent = _relief(resource, capacity, loads, job, solution[job])
            _assign_counted(cost, resource, solution, costs, used, loads, counts, job, agent)
        fits = _violation(loads, capacity) == 0
        feasible += fits
    return feasible


@njit(parallel=True, fastmath=True)
def tuned(cost, resource, capacity, solutions, steps, tau):
    """All cores, for at most 256 jobs. Counts follow each move in 16 bits, and selection is one vectorised pass.

    Selection thins the jobs at a random rate and takes the worst left, as eojax does.
    """
    members, jobs = solutions.shape
    wheel = np.cumsum(np.arange(1, jobs + 1) ** -tau)
    thinning = np.empty(2048)
    for row in range(len(thinning)):
        thinning[row] = np.random.gamma(tau, 1 / (1 + np.searchsorted(wheel, np.random.random() * wheel[-1])))
    any_kept, keep_below = -np.expm1(-jobs * thinning), (-np.expm1(-thinning) * (2**32 - 1)).astype(np.uint32)
    feasible = 0
    for member in prange(members):
        word = _mix(np.uint32(member + 1))
        feasible += _tuned_member(
            cost, resource, capacity, solutions[member], steps, word, thinning, any_kept, keep_below
        )
    return feasible
