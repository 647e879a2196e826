"""What padding to a size class costs, and how a run of one second fares at the size limits.

usage: python experiments/sizes.py padding|limits [--only FAMILY]...

Run it with nothing else running.
"""

import argparse
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from commands import run_command
from rates import rates
from scoring import SEARCH_ALONE

import eojax

# Each is about the smallest of its class, and so has the most padding.
MOST_PADDED = [
    ("gap", {"jobs": 193, "agents": 20}),
    ("knapsack", {"items": 241}),
    ("mqap", {"facilities": 49}),
    ("space", {"entities": 97}),
    ("tour", {"places": 97}),
    ("flowshop", {"jobs": 64, "machines": 10}),
    ("linear", {"kind": "portfolio", "size": 1030}),
    ("zdt", {"variables": 29}),
]
LARGEST = [
    ("gap", {"agents": 200, "jobs": 5000}),
    ("gap", {"agents": 20, "jobs": 50_000}),
    ("knapsack", {"items": 100_000, "constraints": 8}),
    ("knapsack", {"items": 998, "constraints": 1000}),
    ("mqap", {"facilities": 707}),
    ("space", {"entities": 5000, "rooms": 5000}),
    ("tour", {"places": 2500}),
    ("tour", {"places": 1250, "objectives": 8, "type": "asymmetric"}),
    ("flowshop", {"jobs": 2000, "machines": 50}),
    ("flowshop", {"jobs": 1000, "machines": 100}),
    ("linear", {"kind": "covering", "size": 100_000}),
    ("zdt", {"variables": 30_000}),
]
SECONDS, ROUNDS = 0.6, 7


def title(family: str, settings: dict) -> str:
    return f"{family}, {' '.join(f'{key}={value}' for key, value in settings.items())}"


def padding(family: str, settings: dict) -> list[str]:
    problem, ratios = eojax.generate(family, seed=3, **settings), []
    for _ in range(ROUNDS):
        with mock.patch.object(type(problem), "padded", lambda _: None):
            plain = rates(problem, SEARCH_ALONE, SECONDS).steps
        ratios.append(rates(problem, SEARCH_ALONE, SECONDS).steps / plain)
    return [f"{problem.encoding.size:,} to {problem.padded().problem.encoding.size:,}", f"{np.median(ratios):.2f}"]


def limits(family: str, settings: dict) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        eojax.generate(family, seed=3, out=Path(folder, "large.txt"), **settings)
        wall, megabytes = run_command("solve", "large.txt", "--seconds", 1, "--out", "front.json", cache=folder)
        result = eojax.Result.load(Path(folder, "front.json"))
    return [f"{result.seconds:.1f}", f"{wall:.0f}", f"{megabytes / 1000:.1f}", f"{len(result.objectives):,}"]


def main() -> None:
    suites = {
        "padding": (padding, MOST_PADDED, ["components", "step rate, padded over plain"]),
        "limits": (limits, LARGEST, ["search, s", "whole command, s", "GB", "points"]),
    }
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("suite", choices=suites)
    parser.add_argument("--only", action="append")
    arguments = parser.parse_args()
    measure, instances, columns = suites[arguments.suite]
    print("| " + " | ".join(["instance", *columns]) + " |\n" + "|---" * (len(columns) + 1) + "|")
    for family, settings in instances:
        if not arguments.only or family in arguments.only:
            print("| " + " | ".join([title(family, settings), *measure(family, settings)]) + " |", flush=True)


if __name__ == "__main__":
    main()
