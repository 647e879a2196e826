"""Planning problems written as users' functions, with random data and, where it is cheap, the exact answer."""

from itertools import combinations
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from scipy.optimize import brentq, linear_sum_assignment

import eojax
from eojax import at_least, at_most, equal

TWO = {"first": "min", "second": "min"}


class Case(NamedTuple):
    evaluate: object
    encoding: object
    objectives: dict
    data: dict
    constrained: bool = True
    best: object = None  # a function that gives the (points, k) exact front, in the objectives' own senses

    def defined(self, **options):
        return eojax.define(*self[:3], data=self.data, constrained=self.constrained, **options)


def assignment(gap) -> Case:
    """A `GAP` instance, with its usual two objectives."""

    def evaluate(agent, data):
        job = jnp.arange(len(agent))
        load = jnp.zeros(len(data["capacity"])).at[agent].add(data["resource"][agent, job])
        return (data["cost"][agent, job].sum(), load.max()), {"capacity": at_most(load, data["capacity"])}

    data = {"cost": gap.cost, "resource": gap.resource, "capacity": gap.capacity}
    return Case(evaluate, eojax.Assignment(*gap.cost.shape[::-1]), TWO, data)


def crews(random, jobs=120, teams=10) -> Case:
    """Jobs go to teams within a band of hours. Some pairs must share a team, and some must not."""

    def evaluate(team, data):
        held = team[:, None] == jnp.arange(teams)[None]
        hours, (one, other) = (held * data["hours"]).sum(axis=0), team[data["pairs"].T]
        rules = {"overtime": at_most(hours, data["most"]), "idle": at_least(hours, data["most"] // 2)}
        rules["pairs"] = equal(one == other, data["shared"])
        return ((held * data["cost"]).sum(), (held * data["risk"]).sum()), rules

    hours, pairs = random.integers(5, 26, (jobs, teams)), random.permutation(jobs)[: jobs // 4 * 2].reshape(-1, 2)
    data = {"hours": hours, "most": 13 * jobs // teams, "pairs": pairs, "shared": np.arange(len(pairs)) % 3 == 0}
    data |= {"cost": 60 - hours + random.integers(20, size=hours.shape), "risk": random.integers(30, size=hours.shape)}
    return Case(evaluate, eojax.Assignment(jobs, teams), TWO, data)


def shifts(random, people=20, days=14) -> Case:
    """Each day has an exact number on its day and night shifts, and nobody works a day straight after a night."""

    def evaluate(shift, data):
        shift = shift.reshape(people, days)
        day, night = shift == 1, shift == 2
        rules = {"day": equal(day.sum(axis=0), 2 * people // 5), "night": equal(night.sum(axis=0), people // 5)}
        rules |= {"rest": equal(night[:, :-1] & day[:, 1:], 0), "contract": at_most((shift > 0).sum(1), 5 * days // 7)}
        return jnp.take_along_axis(data["scores"], shift[None, :, :, None], axis=3).sum(axis=(1, 2, 3)), rules

    rate = random.integers(15, 35, (people, 1, 1))
    pay = np.broadcast_to(rate * np.array([[[0, 8, 11]]]), (people, days, 3))
    dislike = (random.integers(8, size=pay.shape) + (35 - rate) // 4) * (pay > 0)
    return Case(evaluate, eojax.Assignment(people * days, 3), TWO, {"scores": np.stack([pay, dislike])})


def warehouses(random, shops=60, sites=12) -> Case:
    """Each shop is served from one site, and a site that serves any has a fixed cost."""

    def evaluate(site, data):
        load, shop = jnp.bincount(site, data["demand"], length=sites), jnp.arange(shops)
        cost = data["haul"][shop, site].sum() + jnp.where(load > 0, data["rent"], 0).sum()
        return (cost, data["carbon"][shop, site].sum()), {"capacity": at_most(load, data["capacity"])}

    demand = random.integers(5, 35, shops)
    distance = np.linalg.norm(random.random((shops, 1, 2)) - random.random((1, sites, 2)), axis=2)
    haul, carbon = (np.round(distance * demand[:, None] * each, 1) for each in (10, random.uniform(2, 9, sites)))
    data = {"demand": demand, "haul": haul, "carbon": carbon, "rent": random.integers(300, 900, sites)}
    return Case(evaluate, eojax.Assignment(shops, sites), TWO, data | {"capacity": 3 * demand.sum() // sites})


def matching(random, barred: float, size=30) -> Case:
    """60% of the pairs cost `barred`."""
    allowed = (random.random((size, size)) > 0.6) | np.eye(size, dtype=bool)[random.permutation(size)]
    cost = np.where(allowed, random.integers(1, 100, (size, size)), barred)

    def evaluate(task, data):
        return data["cost"][jnp.arange(size), task].sum()

    def best():
        return np.array([[cost[linear_sum_assignment(cost)].sum()]])

    return Case(evaluate, eojax.Permutation(size), {"cost": "min"}, {"cost": cost}, False, best)


def choosing(random, items=500, count=20) -> Case:
    """Exactly `count` items, with two sums."""
    table = random.integers(1, 1000, (2, items))

    def best():
        """For each count and first sum, the least second sum."""
        least = np.full((count + 1, 1000 * count), np.inf)
        least[0, 0] = 0
        for first, second in table.T:
            least[1:, first:] = np.minimum(least[1:, first:], least[:-1, :-first] + second)
        falls = np.flatnonzero(least[-1] < np.minimum.accumulate(np.append(np.inf, least[-1][:-1])))
        return np.column_stack([falls, least[-1, falls]])

    def evaluate(chosen, data):
        return data["table"][:, chosen].sum(axis=1)

    return Case(evaluate, eojax.Subset(items, count), TWO, {"table": table}, False, best)


def spending(random, size=20, budget=100.0) -> Case:
    """Real amounts that sum to a budget, with gains that level off."""
    worth, scale = random.uniform(1, 10, size), random.uniform(1, 20, size)

    def evaluate(spend, data):
        gain = (data["worth"] * jnp.log1p(spend / data["scale"])).sum()
        return gain, {"budget": equal(spend.sum(), budget)}

    def best():
        price = brentq(lambda price: np.maximum(worth / price - scale, 0).sum() - budget, 1e-6, 1e3, xtol=1e-14)
        return np.array([[worth @ np.log1p(np.maximum(worth / price - scale, 0) / scale)]])

    return Case(evaluate, eojax.Real(0, budget, size), {"gain": "max"}, {"worth": worth, "scale": scale}, True, best)


def funds(random, size=30, most=5) -> Case:
    """At most `most` funds, with weights that sum to 1, and the least variance."""
    factors = random.normal(0.5, 0.6, (size, 3))
    risk = (factors @ factors.T + np.diag(random.uniform(0.2, 1.5, size))) / 100

    def evaluate(plan, data):
        weight = plan["held"] * plan["weight"]
        return weight @ data["risk"] @ weight, {"invested": equal(weight.sum(), 1)}

    def best():
        """Of every set of funds whose free optimum has no negative weight."""
        least = np.inf
        for count in range(1, most + 1):
            sets = np.array([*combinations(range(size), count)])
            weights = np.linalg.solve(risk[sets[:, :, None], sets[:, None]], np.ones((1, count, 1)))[..., 0]
            least = (1 / weights[(weights >= 0).all(axis=1)].sum(axis=1)).min(initial=least)
        return np.array([[least]])

    encoding = eojax.Parts(held=eojax.Subset(size, at_most=most), weight=eojax.Real(0, 1, size))
    return Case(evaluate, encoding, {"risk": "min"}, {"risk": risk}, True, best)
