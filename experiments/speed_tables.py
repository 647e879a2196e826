"""The tables that throughput.py and large_runs.py print, with the settings at which the manual shows them."""

import subprocess
import sys
from pathlib import Path

from benchmark import Bench, table


def _script(name: str, *words: object) -> None:
    subprocess.run([sys.executable, Path(__file__).with_name(name), *map(str, words)], check=True)


def _suite(bench: Bench, name: str, *options: object) -> None:
    words = [bench.path("gap", "d20200"), "--suite", name, *options, "--out", bench.out]
    words += ["--seconds", bench.seconds] if bench.seconds else []
    _script("throughput.py", *words)


@table(seconds=1, searches=15, overhead=85)
def step_rates(bench: Bench) -> None:
    """Each rate is taken over at least {seconds} s."""
    _suite(bench, "sweep", "--populations", 1, 128, 1024, 65_536)


@table(seconds=1.5, searches=25, overhead=20)
def beside_numba(bench: Bench) -> None:
    """The versions take turns of {seconds} s, and each rate is the median of five."""
    _suite(bench, "numba", "--repeats", 5)


@table(overhead=100)
def full_runs(bench: Bench) -> None:
    """Each is one run with its paper's settings. Those from random starts have its full budget."""
    _suite(bench, "full-runs")


@table(overhead=310)
def hmeo_runs(bench: Bench) -> None:
    """Each is one run of HMEO at its published length, on one core."""
    _script("large_runs.py", "hmeo", bench.data)


@table(overhead=20)
def ranking(_: Bench) -> None:
    """This is the time to rank random points of three objectives, and to count what dominates each. Each is the least
    of three, beside that of comparing all pairs.
    """
    _script("large_runs.py", "ranking", "--populations", 1000, 10_000)


@table(overhead=75)
def beside_pymoo(bench: Bench) -> None:
    """Scores are against a `guided-eo` front, after 25,000 evaluations. Figures are medians of seven seeds."""
    _suite(bench, "pymoo", "--repeats", 1)


@table(seconds=0.7, searches=54, overhead=60)
def cores(bench: Bench) -> None:
    """One core takes turns of {seconds} s with two, and each rate is the median of three. The populations of 2,000 are
    those of methods that keep to one core at their usual size.
    """
    _suite(bench, "devices")


@table(overhead=170)
def large_populations(bench: Bench) -> None:
    """These are very large populations, each in one run of the command."""
    _suite(bench, "size")


@table(overhead=80)
def tenfold(bench: Bench) -> None:
    """These runs are at the usual size and at ten times it. Each lasts 4 s, with local search off."""
    _suite(bench, "tenfold", "--seconds", 2)


@table(overhead=85)
def long_runs(bench: Bench) -> None:
    """A short run and a long one, with the usual population, show whether memory grows with time."""
    _suite(bench, "long", "--seconds", 1)


@table(overhead=25)
def cluster(bench: Bench) -> None:
    """Two processes on one machine are joined as a cluster, for 5 s. The bytes are those exchanged per chunk."""
    _suite(bench, "machines", "--seconds", 1)


@table(overhead=55)
def model_steps(bench: Bench) -> None:
    """These are medians of 14 turns each, on generated models."""
    _suite(bench, "model-step", "--repeats", 2)


@table(overhead=55)
def prices(bench: Bench) -> None:
    """Each is one run of 5 s on a generated model, scored against the two fronts pooled."""
    _suite(bench, "model-prices", "--seconds", 1, "--models", "staffing", "roster", "portfolio")
