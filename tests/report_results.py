"""Results of each kind for the report, made without a search."""

import dataclasses

import numpy as np
from support import front_of

from eojax.account import Account, TitledObjective
from eojax.details import Details, Map, Route, Shop, Sums, held_pairs

LONG = "Total discounted cost of ownership over the whole planning horizon, before tax (thousands of €)"


def planned(solutions, details, components, values=None):
    """A point for each solution: the later, the worse in f0 and the better in f1."""
    result = front_of([[10 * (at + 1), 9 - at] for at in range(len(solutions))])
    names = {"component_names": tuple(components), "value_names": values and tuple(values)}
    return dataclasses.replace(result, solutions=np.array(solutions), details=details, **names)


def with_account(result, titles, **fields):
    objectives = tuple(map(TitledObjective, result.objective_names, result.senses, titles))
    account = Account(source="plan.xlsx", kind="an assignment", counts={"tasks": 3}, objectives=objectives, **fields)
    return dataclasses.replace(result, account=account)


def office(people=("Ann", "Bo", "Cy"), rooms=("North", "South")):
    solutions = np.array([[0, 0, 1], [0, 1, 1]])
    held = held_pairs(solutions, 2, lambda person, _: [person + 1.5])
    rules = {"rules": ("Ann is to be alone", "Cy is to be alone"), "broken": ((0,), (1,))}
    details = Details(component="entity", value="room", columns=("area",), **held, capacities=np.full(2, 5.0), **rules)
    return planned(solutions, details, people, rooms)


def selection():
    solutions = np.array([[1, 1, 0], [0, 1, 1]])
    held = held_pairs(solutions, 2, lambda item, taken: [(item + 1.0) * taken])
    sums = Sums(("Cost",), np.array([-1]), np.array([2.0]), np.array([np.inf]), np.array([[3.0], [5.0]]))
    details = Details(component="item", value="", columns=("Cost",), **held, sums=sums)
    return planned(solutions, details, ("Roof", "Road", "Pier"))


def staffing():
    """Bo stays on the audit, but in another of its components."""
    solutions = np.array([[0, 1, 3], [1, 2, 2]])
    held = held_pairs(solutions, 4, lambda _, agent: [4.0 * (agent < 3)])
    least, most = np.array([1, -np.inf] * 3), np.array([40, np.inf] * 3)
    used = np.array([[4.0, 1, 4, 1, 0, 0], [0, 0, 4, 1, 8, 2]])
    sums = Sums(("Hours", "Trips") * 3, np.repeat(range(3), 2), least, most, used)
    details = Details(component="job", value="agent", columns=("Hours",), **held, sums=sums)
    return planned(solutions, details, ("Audit (1 of 2)", "Audit (2 of 2)", "Tax"), ("Ann", "Bo", "Cy", "(nobody)"))


def tour(places="ABCDE"):
    """A leg costs the same each way. Two of the places all but coincide."""
    points = np.array([[0, 0], [0.01, 0], [1, 0], [1, 1], [0, 1]])
    route = Route(("km",), np.arange(25), np.add.outer(range(5), range(5)).reshape(25, 1) + 0.0, (Map(LONG, points),))
    details = Details(component="stop", value="place", route=route)
    return planned([[0, 1, 2, 3, 4], [0, 2, 1, 3, 4]], details, "12345", places)


def flow_shop(machines=("Saw", "Drill"), unit=1.0):
    shop = Shop(machines, np.array([[1, 2], [3, 1], [1, 1]]) * unit, np.array([3, 9, np.inf]) * unit)
    return planned([[0, 1, 2], [1, 0, 2]], Details(component="position", value="job", shop=shop), "123", "ABC")
