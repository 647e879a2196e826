"""Driving a prover by hand, and checking what it claims."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from support import minimised

from eojax.proof.prover import Crew
from eojax.runtime.codec import pack, unpack


def turns(prover, found=None, lanes=2, threads=1, ending=lambda: False):
    """Yields after each turn, until the prover has finished."""
    with ThreadPoolExecutor(threads) as pool:
        while not prover.finished:
            prover.take_turn(prover.solutions[:0] if found is None else found, Crew(lanes, pool, ending))
            yield


def saved(prover):
    return b"".join(pack(prover.snapshot()))


def restored(fresh, content):
    fresh.compile()
    fresh.restore(unpack(content))
    return fresh


def as_set(points):
    return set(map(tuple, np.asarray(points).tolist()))


def assert_bounds(problem, bound, front):
    """Each point of the true front is equalled or dominated by one of the bound."""
    bound, front = minimised(problem, bound), minimised(problem, front)
    assert (bound[None] <= front[:, None]).all(axis=2).any(axis=1).all()


def assert_proves(problem, prover, front, **options):
    """The bound holds after every turn, and in the end is the true front, with a feasible solution for each point."""
    prover.compile()
    for _ in turns(prover, **options):
        if (bound := prover.bound(None)) is not None:
            assert_bounds(problem, bound, front)
    objectives, violation = problem.measure(prover.solutions)
    assert prover.obstacle is None and prover.share_done == 1 and (violation <= 0).all()
    assert len(objectives) == len(front) and as_set(objectives) == as_set(front) == as_set(prover.bound(None))
