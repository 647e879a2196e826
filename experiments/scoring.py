"""The score of a front: its hypervolume over a reference front's. All objectives are minimised."""

import json
from pathlib import Path

import moocore
import numpy as np

import eojax

SEARCH_ALONE = eojax.GuidedEO(prove=False)  # what the benchmarks of the search measure; proofs.py has the prover


def read_reference(folders: list[Path], name: str) -> tuple[np.ndarray, bool] | None:
    """The (points, k) front in the first NAME.json found, and whether it is exact."""
    for path in (folder / f"{name}.json" for folder in folders):
        if path.exists():
            fields = json.loads(path.read_text())
            return np.array(fields["front"], float), fields["exact"]
    return None


def score(front: np.ndarray, reference: np.ndarray) -> float:
    """Both hypervolumes are taken from the reference's worst corner, moved out by a tenth of its range."""
    corner = reference.max(axis=0) + np.maximum(np.ptp(reference, axis=0) / 10, 1)
    if not len(front):
        return 0.0
    return moocore.hypervolume(front, ref=corner) / moocore.hypervolume(reference, ref=corner)


def non_dominated(points: np.ndarray) -> np.ndarray:
    return points[moocore.is_nondominated(points)] if len(points) else points


def found_share(front: np.ndarray, reference: np.ndarray) -> float:
    """The share of the reference's points that the front equals or dominates."""
    return float(np.mean([(front <= point + 1e-6).all(axis=1).any() for point in reference]))


def minimised(problem, objectives: np.ndarray) -> np.ndarray:
    return objectives * np.array([1 if objective.sense == "min" else -1 for objective in problem.objectives])
