"""Past a size limit, every way of making an assignment, a knapsack or a ZDT problem refuses."""

import numpy as np
import pytest

import eojax
from eojax import InputError
from eojax.problems import GAP, ZDT, Knapsack

ASSIGNMENTS = [(1001, 1000, "1,000,000 pairs"), (10_001, 2, "10,000"), (2, 50_001, "50,000")]
KNAPSACKS = [(10_001, 98, "1,000,000"), (100_001, 1, "100,000"), (3, 1001, "1,000")]


@pytest.mark.parametrize(("agents", "jobs", "limit"), ASSIGNMENTS)
def test_assignments(agents, jobs, limit):
    with pytest.raises(InputError, match=f"past the limit of {limit}$"):
        eojax.generate("gap", agents=agents, jobs=jobs)
    with pytest.raises(InputError, match=f"past the limit of {limit}$"):
        GAP(np.ones((agents, jobs)), np.ones((agents, jobs)), np.ones(agents))


@pytest.mark.parametrize(("items", "constraints", "limit"), KNAPSACKS)
def test_knapsacks(items, constraints, limit):
    with pytest.raises(InputError, match=f"past the limit of {limit}$"):
        eojax.generate("knapsack", items=items, constraints=constraints)
    with pytest.raises(InputError, match=f"past the limit of {limit}$"):
        Knapsack(np.ones((2, items)), np.ones((constraints, items)), np.ones(constraints))


@pytest.mark.parametrize(
    ("opening", "each"),
    [("knapsack 1:\ncapacity: 5\n", "item 1:\nweight: 1\nprofit: 1\n"), ("100001 2\n5\n", "1 2 3\n")],
    ids=["zitzler-thiele", "mobkp"],
)
def test_files_with_lines_for_each_item(opening, each, tmp_path):
    (tmp_path / "long.txt").write_text(opening + each * 100_001)
    with pytest.raises(InputError, match=r"long\.txt.*100,001 items is past the limit of 100,000"):
        eojax.load(tmp_path / "long.txt")


def test_zdt():
    with pytest.raises(InputError, match=r"variables.*30,?000"):
        ZDT(1, 30_001)
