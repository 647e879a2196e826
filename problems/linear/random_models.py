"""Planning problems with side rules, of about `size` variables.

Where the rules could clash, a plan is drawn first and the rules are made to allow it. So every model is feasible.
Each docstring heads the generated file.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import coo_array

from .sketch import Sketch, joined, numbered

_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_SHIFTS = ("early", "late", "night")
_EARLY, _LATE, _NIGHT, _OFF = range(4)
_ROTA = np.array([_EARLY, _EARLY, _LATE, _LATE, _NIGHT, _OFF, _OFF])  # keeps every rule, from whichever day it starts
_LEAST_SENIORS = 4  # two days apart on the rota, they are on every early and late shift
_LONGEST_RUN = 5  # days of work in a row
_TIGHTNESS = 0.85  # of a team's average share: the limits bind, and still leave a wide choice
_FUNDED, _BUDGET = 0.3, 0.27  # shares of the projects and of their spending, so that average projects do not fit
_YEARS, _REGIONS = 5, 6
_COVERED = 10  # areas that a site covers, which gives 100,000 sites about a million non-zeros


def _sides(size: int, ratio: float, least: int) -> tuple[int, int]:
    """The long and short side of a table of about `size` cells."""
    short = max(least, round((size / ratio) ** 0.5))
    return max(short, round(size / short)), short


def _pairs(random: np.random.Generator, items: int, count: int) -> np.ndarray:
    """(at most count, 2) distinct pairs of different items."""
    first = random.integers(items, size=count)
    pairs = np.column_stack([first, (first + random.integers(1, items, count)) % items])
    return pairs[np.unique(np.sort(pairs), axis=0, return_index=True)[1]]


def _pair_names(names: list[str], pairs: np.ndarray) -> list[str]:
    return [f"{names[first]}_{names[second]}" for first, second in pairs.tolist()]


def staffing(random: np.random.Generator, size: int) -> Sketch:
    """Give each job to one team, at the least cost and risk.
    A team has least and most hours, and limited kit. Some jobs must be together, and some apart.
    """
    job_count, team_count = _sides(size, ratio=12.5, least=2)
    jobs, teams, shape = numbered("job", job_count), numbered("team", team_count), (job_count, team_count)
    plan = random.permutation(job_count) % team_count
    planned = plan[:, None] == np.arange(team_count)
    # The plan takes the lighter of two draws, so that it seldom has to loosen a limit.
    draws = random.integers(5, 26, (2, *shape)), random.integers(1, 10, (2, *shape))
    hours, kit = (np.where(planned, both.min(axis=0), both[0]) for both in draws)
    share = job_count / team_count
    most_hours, most_kit = (
        np.maximum(int(_TIGHTNESS * use.mean() * share), (use * planned).sum(axis=0)) for use in (hours, kit)
    )
    least_hours = np.minimum(int(hours.mean() * share / 2), (hours * planned).sum(axis=0))
    neighbours = np.argsort(plan, kind="stable")[: job_count // 2 * 2].reshape(-1, 2)
    together = random.permutation(neighbours[plan[neighbours[:, 0]] == plan[neighbours[:, 1]]])[: job_count // 12]
    apart = _pairs(random, job_count, job_count // 4)
    apart = apart[plan[apart[:, 0]] != plan[apart[:, 1]]]

    model = Sketch()
    give = model.variables("give", jobs, teams)
    model.rows(joined("once", jobs), give, low=1, high=1)
    model.rows(joined("hours", teams), give.T, hours.T, low=least_hours, high=most_hours)
    model.rows(joined("kit", teams), give.T, kit.T, high=most_kit)
    model.rows(joined("together", _pair_names(jobs, together), teams), give[together].mT, [1, -1], low=0, high=0)
    model.rows(joined("apart", _pair_names(jobs, apart), teams), give[apart].mT, high=1)
    model.objective("cost", "min", (give, 70 - hours - random.integers(0, 25, shape)))
    model.objective("risk", "min", (give, random.integers(1, 31, shape)))
    return model


def roster(random: np.random.Generator, size: int) -> Sketch:
    """Staff three shifts a day, with the least pay and the least dislike of the shifts worked.
    Each shift has its exact cover, with a senior nurse on by day. A nurse works one shift a day at most, within a
    contract and a limit on nights, rests after a late shift or a night, and works no more than five days in a row.
    """
    weeks = 1 if size < 500 else 2 if size < 5000 else 4
    days = joined(numbered("week", weeks), _WEEK) if weeks > 1 else list(_WEEK)
    count = max(len(_ROTA), round(size / len(days) / len(_SHIFTS)))
    nurses, seniors = numbered("nurse", count), max(_LEAST_SENIORS, count // 3)
    weekday = np.arange(len(days)) % len(_WEEK)
    weekend = weekday >= _WEEK.index("sat")
    plan = _ROTA[(2 * np.arange(count)[:, None] + weekday) % len(_ROTA)]
    plan[max(seniors, len(_ROTA)) :: 2, weekday == _WEEK.index("sun")] = _OFF
    cover = (plan[..., None] == np.arange(len(_SHIFTS))).sum(axis=0)
    rate = np.sort(random.integers(16, 33, count))[::-1, None, None]
    pay = rate * (np.array([8, 9, 11]) + 3 * weekend[:, None])
    # Those who are paid least mind extra shifts most, which sets the objectives against each other.
    dislike = random.integers(0, 8, pay.shape) + random.integers(0, 4, (count, 1, len(_SHIFTS))) + (32 - rate) // 4

    model = Sketch()
    work = model.variables("work", nurses, days, _SHIFTS)
    today, tomorrow = work[:, :-1], work[:, 1:]
    model.rows(joined("cover", days, _SHIFTS), work.transpose(1, 2, 0), low=cover, high=cover)
    model.rows(joined("senior", days, _SHIFTS[:_NIGHT]), work[:seniors, :, :_NIGHT].transpose(1, 2, 0), low=1)
    model.rows(joined("contract", nurses), work, low=4 * weeks - 1, high=5 * weeks + 1)
    model.rows(joined("nights", nurses), work[..., _NIGHT], high=weeks + 2)
    model.rows(joined("daily", nurses, days), work, high=1)
    for shift in (_LATE, _NIGHT):
        too_soon = np.dstack([today[..., shift], tomorrow[..., :shift]])
        model.rows(joined("rest", nurses, days[:-1], _SHIFTS[shift]), too_soon, high=1)
    runs = sliding_window_view(work, _LONGEST_RUN + 1, axis=1)
    model.rows(joined("run", nurses, days[:-_LONGEST_RUN]), runs, high=_LONGEST_RUN)
    model.objective("pay", "min", (work, pay))
    model.objective("dislike", "min", (work, dislike))
    return model


def portfolio(random: np.random.Generator, size: int) -> Sketch:
    """Fund projects for the most value and impact, within five yearly budgets.
    Each region gets an exact number of projects. Some projects need another, and some exclude another.
    """
    each = max(2, round(size / _REGIONS))
    count, quota = each * _REGIONS, round(_FUNDED * each)
    projects, spend = numbered("project", count), random.integers(10, 100, (_YEARS, count))
    thrift = (spend.sum(axis=0) * random.uniform(0.7, 1.3, count)).reshape(_REGIONS, each)
    plan = (thrift.argsort().argsort() < quota).ravel()
    needs, excludes = (_pairs(random, count, count // 4) for _ in range(2))
    needs, excludes = needs[plan[needs[:, 0]] <= plan[needs[:, 1]]], excludes[~plan[excludes].all(axis=1)]
    budget = np.maximum((_BUDGET * spend.sum(axis=1)).astype(int), spend @ plan)

    model = Sketch()
    fund = model.variables("fund", projects)
    model.rows(joined("budget", numbered("year", _YEARS)), np.tile(fund, (_YEARS, 1)), spend, high=budget)
    model.rows(joined("quota", numbered("region", _REGIONS)), fund, low=quota, high=quota)
    model.rows(joined("needs", _pair_names(projects, needs)), fund[needs], [1, -1], high=0)
    model.rows(joined("excludes", _pair_names(projects, excludes)), fund[excludes], high=1)
    model.objective("value", "max", (fund, spend.sum(axis=0) // _YEARS + random.integers(-9, 70, count)))
    model.objective("impact", "max", (fund, random.integers(1, 100, count)))
    return model


def depots(random: np.random.Generator, size: int) -> Sketch:
    """Open depots and serve each customer from one, at the least cost and carbon.
    An open depot has a fixed charge and a capacity.
    """
    customer_count, depot_count = _sides(size, ratio=5.3, least=2)
    customers, sites = numbered("customer", customer_count), numbered("depot", depot_count)
    east, north = random.random((2, customer_count, 1)) - random.random((2, 1, depot_count))
    distance, demand = np.hypot(east, north), random.integers(5, 36, customer_count)
    planned_load = np.bincount(np.arange(customer_count) % depot_count, demand)
    capacity = np.maximum(np.ceil(random.uniform(2, 4, depot_count) * planned_load.mean()), planned_load)
    charge = np.round(random.uniform(30, 50, depot_count) * capacity**0.5)

    model = Sketch()
    serve, opened = model.variables("serve", customers, sites), model.variables("open", sites)
    model.rows(joined("once", customers), serve, low=1, high=1)
    loads = np.column_stack([np.tile(demand, (depot_count, 1)), -capacity])
    model.rows(joined("capacity", sites), np.column_stack([serve.T, opened]), loads, high=0)
    model.objective("cost", "min", (serve, np.ceil(4 * distance * demand[:, None])), (opened, charge))
    model.objective("carbon", "min", (serve, np.ceil(distance * random.uniform(30, 90, depot_count))))
    return model


def transport(random: np.random.Generator, size: int) -> Sketch:
    """Solid transportation: ship whole units from plants to markets by road, rail or sea, at the least cost and time.
    Each market gets its demand. Each plant has a limited supply, and each mode a limited capacity.
    """
    modes = ("road", "rail", "sea")
    market_count, plant_count = _sides(size // len(modes), ratio=1.5, least=2)
    plants, markets = numbered("plant", plant_count), numbered("market", market_count)
    demand = random.integers(10, 41, market_count)
    shares = (random.uniform(1, 3, count) for count in (plant_count, len(modes)))
    supply, capacity = (np.ceil(share / share.sum() * demand.sum() / _TIGHTNESS) for share in shares)

    model = Sketch()
    ship = model.variables("ship", plants, markets, modes, high=demand[:, None])
    model.rows(joined("supply", plants), ship, high=supply)
    model.rows(joined("demand", markets), ship.transpose(1, 0, 2), low=demand, high=demand)
    model.rows(joined("capacity", modes), ship.transpose(2, 0, 1), high=capacity)
    model.objective("cost", "min", (ship, random.integers(1, 19, ship.shape) + np.array([4, 2, 0])))
    model.objective("time", "min", (ship, random.integers(1, 19, ship.shape) + np.array([0, 2, 4])))
    return model


def covering(random: np.random.Generator, size: int) -> Sketch:
    """Set covering: build on sites so that every area is covered, at the least cost and nuisance."""
    area_count = max(2, size // 5)
    reached = random.integers(area_count, size=(size, min(_COVERED, 1 + area_count // _COVERED)))
    reached[:, 0] = np.arange(size) % area_count  # no area is left out
    covers = coo_array((np.ones(reached.size), (reached.ravel(), np.indices(reached.shape)[0].ravel()))).tocsr()

    model = Sketch()
    build = model.variables("build", numbered("site", size))
    model.block(joined("cover", numbered("area", area_count)), covers.sign(), low=1)
    model.objective("cost", "min", (build, random.integers(1, 101, size)))
    model.objective("nuisance", "min", (build, random.integers(1, 101, size)))
    return model
