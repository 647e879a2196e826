"""The algorithms, by name."""

from ..errors import unknown
from .annealing.hybrid_annealing import HybridAnnealing
from .annealing.paes import PAES
from .annealing.pbaa import PBAA
from .base import Algorithm
from .extremal.eo import EO
from .extremal.ga import GA
from .extremal.hmeo import HMEO
from .extremal.mopeo import MOPEO
from .extremal.nsga2 import NSGA2
from .extremal.pheromone_eo import PheromoneEO
from .extremal.population_eo import PopulationEO
from .frugal.frugal_eo import FrugalEO
from .guided.guided_eo import GuidedEO

DEFAULT = GuidedEO.name
ALGORITHMS: dict[str, type[Algorithm]] = {
    algorithm.name: algorithm
    for algorithm in (
        *(GuidedEO, FrugalEO, EO, PopulationEO, GA, NSGA2, HMEO),
        *(PAES, PBAA, HybridAnnealing, PheromoneEO, MOPEO),
    )
}


def by_name(name: str) -> Algorithm:
    """The algorithm called `name`, with its default settings."""
    if name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return ALGORITHMS[name]()
