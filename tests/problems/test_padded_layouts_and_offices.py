"""The size classes of `mqap` and `space`."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import KINDS, mqap_arrays, random_words

import eojax
from eojax.kernels.points import empty_front
from eojax.problems import MQAP, Space
from eojax.problems.mqap.size_classes import facility_class


def layout(change=lambda distance, flows: (distance, flows), **options):
    """Of 13 facilities, padded to 16. Unless changed it is asymmetric, with non-zero diagonals."""
    return MQAP(*change(*mqap_arrays(0, size=13)), **options)


def offices(rooms=9, floors=3):
    """Of 13 entities, padded to 16, with hard and soft rules of every kind."""
    rules = dict.fromkeys(KINDS if rooms < 13 else ["alone"], 1), dict.fromkeys(KINDS, 2)
    return eojax.generate("space", entities=13, rooms=rooms, floors=floors, hard=rules[0], soft=rules[1])


PROBLEMS = {
    "asymmetric": lambda: layout(objectives={"walking": "min", "noise": "max"}),
    "symmetric distances": lambda: layout(lambda distance, flows: (distance + distance.T, flows - 9)),
    "symmetric flows": lambda: layout(lambda distance, flows: (distance, flows + flows.transpose(0, 2, 1))),
    "64 bits": lambda: layout(lambda distance, flows: (50_000 - distance, 50_000 - flows)),
    "past float64": lambda: layout(lambda distance, flows: (8 * 10**7 - distance, 8 * 10**7 - flows)),
    "offices": offices,
    "many floors": lambda: offices(rooms=70, floors=66),
}


def outline(problem):
    leaves, structure = jax.tree.flatten(problem.padded().problem)
    return structure, *((leaf.shape, leaf.dtype) for leaf in leaves)


@pytest.mark.parametrize(
    ("family", "setting", "size"),
    [*(("mqap", "facilities", size) for size in (15, 20, 30, 50, 100)), ("space", "entities", 100)],
)
def test_near_sizes_have_one_outline(family, setting, size):
    counts = (size - 1, size, size + 1)
    near = [eojax.generate(family, seed=seed, **{setting: count}) for count in counts for seed in range(4)]
    assert len({outline(problem) for problem in near}) == 1


def test_names_senses_and_a_few_rules_leave_the_outline_alone():
    assert outline(layout()) == outline(layout(objectives={"walking": "min", "noise": "max"}))
    demo = eojax.load("space-demo")
    more = [*demo.rules, ("apart", 0, 1), ("together", 0, 2), ("in_room", 0, 3)]
    assert outline(Space([*demo.need, 9], [*demo.area, 12], more, floors=[*demo.floors, "0"])) == outline(demo)


def test_a_large_layout_gains_under_a_tenth_in_its_square():
    assert all(count <= facility_class(count) <= count * 1.1**0.5 for count in range(105, 1001))


def test_a_subclass_is_not_padded():
    class Layout(MQAP): ...

    class Offices(Space): ...

    assert Layout(*mqap_arrays(0, size=13)).padded() is None and Offices(np.ones(30), np.ones(30)).padded() is None


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_padded_member_keeps_the_plain_scores_and_is_offered_just_the_real_options(name):
    @jax.jit
    def wander(problem, bits):
        guide = problem.guide()
        neighbourhood, rows = guide.neighbourhood, jnp.arange(bits.shape[1])

        def step(current, bits):
            component, position = (bits % 13).astype(jnp.int32), ((bits >> 8) % neighbourhood.width).astype(jnp.int32)
            scan = neighbourhood.scan(current, component, bits)
            offered = jnp.isfinite(scan.violation)
            option = jax.tree.map(lambda table: table[rows, position], scan.options)
            accept = offered[rows, position] & (bits >> 30 > 0)
            current = neighbourhood.apply(current, component, option, accept)
            return current, (neighbourhood.points(current), offered, accept, scan.scores[rows, :, position])

        return jax.lax.scan(step, guide.launch(empty_front(problem), bits[0]).current, bits)[1]

    plain = PROBLEMS[name]()
    padded, widened, narrowed = plain.padded()
    with jax.enable_x64(plain.needs_x64):
        steps = wander(padded, random_words((100, 33)))
        points, offered, accept, foretold = jax.tree.map(lambda table: np.concatenate(np.asarray(table)), steps)
        solutions, evaluate = narrowed(points.solutions), jax.jit(jax.vmap(lambda p, s: p.evaluate(s), (None, 0)))
        for problem, given in ((plain, solutions), (padded, widened(solutions))):
            np.testing.assert_equal(tuple(map(np.asarray, evaluate(problem, given))), tuple(points[1:]))
    assert accept.mean() > 0.3 and (foretold[accept] == points.scores[accept]).all()
    real = [*range(13), *(range(16, 16 + len(plain.rooms)) if isinstance(plain, Space) else ())]
    assert np.flatnonzero(offered.any(axis=0)).tolist() == real and padded.guide().neighbours == len(real)
    for solution in solutions[::50]:
        plain.checked(solution)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["asymmetric", "offices"])
def test_a_padded_search_keeps_its_starts_and_gives_plain_solutions(name):
    problem = PROBLEMS[name]()
    first = eojax.solve(problem, eojax.GuidedEO(prove=False), iterations=3000)
    again = eojax.solve(problem, eojax.GuidedEO(prove=False), iterations=1, start=first.solutions)
    objectives, violation = problem.measure(np.array([*map(problem.checked, first.solutions)]))
    assert len(objectives) > 2 and (objectives == first.objectives).all() and not violation.any()
    assert len({*map(tuple, again.objectives)} & {*map(tuple, first.objectives)}) > 0.9 * len(objectives)
