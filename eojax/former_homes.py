"""Keeps imports such as `from eojax.runtime.result import Result` working after a public name has moved."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each module of a release that held public names, and the one that holds them now.
_MOVED = {
    **{
        f"algorithms.{name}": f"algorithms.{group}.{name}"
        for group, names in {
            "guided": ("guided_eo",),
            "frugal": ("frugal_eo",),
            "extremal": ("eo", "population_eo", "hmeo", "mopeo", "pheromone_eo", "ga", "nsga2"),
            "annealing": ("paes", "pbaa", "hybrid_annealing"),
        }.items()
        for name in names
    },
    "analysis.comparing.comparison": "studies.analysis.comparison",
    "analysis.comparing.gathering": "studies.collation",
    "analysis.indicators": "results.indicators",
    "analysis.optimality": "proof.optimality",
    "analysis.pick": "results.pick",
    "analysis.studies.study": "studies.study",
    "custom.checking": "custom.checker",
    "custom.define": "custom.definition",
    "custom.pymoo": "custom.pymoo_adapter",
    "runtime.result": "results.result",
    "runtime.solve": "runtime.solver",
}
_ALSO_FROM = {"analysis.pick": "results.plan_view", "runtime.result": "results.record"}  # those that were split
_EMPTIED_PACKAGES = ("analysis", "analysis.comparing", "analysis.studies")


class _Finder:
    """Python asks it last, and it answers only for the names above."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != "eojax" or (inner not in _MOVED and inner not in _EMPTIED_PACKAGES):
            return None
        return ModuleSpec(name, self, is_package=inner in _EMPTIED_PACKAGES)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        former = module.__name__.removeprefix("eojax.")
        for home in filter(None, (_ALSO_FROM.get(former), _MOVED.get(former))):
            names = vars(importlib.import_module(f"eojax.{home}"))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("_")})


def install() -> None:
    sys.meta_path.append(_Finder())
