"""Trade-off fronts of hard discrete problems, by population extremal optimisation in JAX."""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

from . import former_homes
from .collector import paused_collector as _paused_collector
from .version import __version__ as __version__

# Started in a checkout after a plain install, Python finds this folder, which lacks `problems`.
__path__ = pkgutil.extend_path(__path__, __name__)
former_homes.install()

if TYPE_CHECKING:
    from .account import Account
    from .algorithms import (
        EO,
        GA,
        HMEO,
        MOPEO,
        NSGA2,
        PAES,
        PBAA,
        FrugalEO,
        GuidedEO,
        HybridAnnealing,
        PheromoneEO,
        PopulationEO,
    )
    from .cache.store import use_cache
    from .custom.checker import check
    from .custom.constraints import at_least, at_most, equal
    from .custom.definition import define
    from .custom.pymoo_adapter import from_pymoo
    from .encodings.assignment import Assignment
    from .encodings.binary import Binary
    from .encodings.integer import Integer
    from .encodings.parts import Parts
    from .encodings.permutation import Permutation
    from .encodings.real import Real
    from .encodings.subset import Subset
    from .errors import CheckpointWarning, ClusterError, EvaluationError, InputError, PrecisionWarning, RestartWarning
    from .files.family import Family
    from .files.instances import generate, load
    from .files.text import ReadingWarning, Source
    from .problem import Objective, Problem
    from .results.indicators import additive_epsilon, attainment_surface, coverage, hypervolume, igd_plus
    from .results.pick import Pick
    from .results.result import Result
    from .runtime.ask_tell import AskTell
    from .runtime.cluster import Cluster
    from .runtime.progress import Progress
    from .runtime.solver import solve
    from .runtime.stop_rules import Stop
    from .studies.analysis.comparison import Comparison
    from .studies.collation import compare
    from .studies.study import Study

    try:
        from .problems.linear.pulp_adapter import from_pulp  # type: ignore[import-not-found]
        from .problems.linear.pyomo_adapter import from_pyomo  # type: ignore[import-not-found]
    except ImportError:  # tools that read a checkout find `problems` beside this folder, and not in it
        from problems.linear.pulp_adapter import from_pulp
        from problems.linear.pyomo_adapter import from_pyomo

__all__ = [
    "EO",
    "GA",
    "HMEO",
    "MOPEO",
    "NSGA2",
    "PAES",
    "PBAA",
    "Account",
    "AskTell",
    "Assignment",
    "Binary",
    "CheckpointWarning",
    "Cluster",
    "ClusterError",
    "Comparison",
    "EvaluationError",
    "Family",
    "FrugalEO",
    "GuidedEO",
    "HybridAnnealing",
    "InputError",
    "Integer",
    "Objective",
    "Parts",
    "Permutation",
    "PheromoneEO",
    "Pick",
    "PopulationEO",
    "PrecisionWarning",
    "Problem",
    "Progress",
    "ReadingWarning",
    "Real",
    "RestartWarning",
    "Result",
    "Source",
    "Stop",
    "Study",
    "Subset",
    "additive_epsilon",
    "at_least",
    "at_most",
    "attainment_surface",
    "check",
    "compare",
    "coverage",
    "define",
    "equal",
    "from_pulp",
    "from_pymoo",
    "from_pyomo",
    "generate",
    "hypervolume",
    "igd_plus",
    "load",
    "solve",
    "use_cache",
]

# Imported on first use, so that `eojax --help` does not wait for JAX.
_HOMES = {
    **dict.fromkeys(("EO", "GA", "HMEO", "MOPEO", "NSGA2", "PAES", "PBAA"), "algorithms"),
    **dict.fromkeys(("FrugalEO", "GuidedEO", "HybridAnnealing", "PheromoneEO", "PopulationEO"), "algorithms"),
    **dict.fromkeys(("additive_epsilon", "attainment_surface", "coverage"), "results.indicators"),
    **dict.fromkeys(("hypervolume", "igd_plus"), "results.indicators"),
    "Comparison": "studies.analysis.comparison",
    "compare": "studies.collation",
    "Study": "studies.study",
    "Pick": "results.pick",
    "check": "custom.checker",
    "define": "custom.definition",
    "from_pymoo": "custom.pymoo_adapter",
    "from_pulp": "problems.linear.pulp_adapter",
    "from_pyomo": "problems.linear.pyomo_adapter",
    "Assignment": "encodings.assignment",
    "Binary": "encodings.binary",
    "Permutation": "encodings.permutation",
    "Integer": "encodings.integer",
    "Parts": "encodings.parts",
    "Subset": "encodings.subset",
    **dict.fromkeys(("at_least", "at_most", "equal"), "custom.constraints"),
    "Real": "encodings.real",
    **dict.fromkeys(("CheckpointWarning", "ClusterError", "EvaluationError", "InputError"), "errors"),
    **dict.fromkeys(("PrecisionWarning", "RestartWarning"), "errors"),
    "Family": "files.family",
    "generate": "files.instances",
    "load": "files.instances",
    **dict.fromkeys(("ReadingWarning", "Source"), "files.text"),
    "Account": "account",
    "use_cache": "cache.store",
    "Objective": "problem",
    "Problem": "problem",
    "AskTell": "runtime.ask_tell",
    "Cluster": "runtime.cluster",
    "Progress": "runtime.progress",
    "Result": "results.result",
    "solve": "runtime.solver",
    "Stop": "runtime.stop_rules",
}


def __getattr__(name: str) -> Any:
    if name == "problems":
        return importlib.import_module(".problems", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'eojax' has no attribute {name!r}")
    with _paused_collector():
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
