"""The runs whose files are kept from each release. They use the programs that other tests compile anyway."""

import numpy as np
from support import TINY, black_box, usual

import eojax
from eojax.algorithms import ALGORITHMS, DEFAULT

GUIDED_STEPS = 20  # before the first exchange, so that most of the front is still with the members
OTHER_STEPS = 70  # past an exchange of some algorithms, and short of the first of others


def run_of(algorithm, family):
    steps = GUIDED_STEPS if algorithm == DEFAULT else OTHER_STEPS
    return lambda: (TINY[family](), usual(algorithm), steps)


# Each gives a problem, an algorithm and the iterations after which it is saved.
RUNS = {
    **{f"{DEFAULT} {family}": run_of(DEFAULT, family) for family in TINY},
    **{f"{algorithm} gap": run_of(algorithm, "gap") for algorithm in ALGORITHMS},
    "frugal-eo zdt": lambda: (eojax.problems.ZDT(1, 4), eojax.FrugalEO(), OTHER_STEPS),
    "frugal-eo black-box": lambda: (black_box(), eojax.FrugalEO(), 9),
    "guided-eo infeasible": lambda: (too_small_agents(), eojax.GuidedEO(), GUIDED_STEPS),
}


def too_small_agents():
    tiny = TINY["gap"]()
    return eojax.problems.GAP(tiny.cost, tiny.resource, np.full(3, 9))


def study():
    return eojax.Study({"tiny": TINY["gap"]()}, {"guided-eo": {"tau": [1.2, 1.4]}}, seeds=2, iterations=600)
