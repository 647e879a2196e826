from collections import Counter
from fractions import Fraction

import jax
import numpy as np
import pytest
from support import KINDS, SEARCH_ALONE, every_solution, exact_front, found_front, tiny_space

import eojax
from eojax import InputError
from eojax.problems import Rule, Space


def plain(problem, seats):
    """Misuse, penalty and the count of broken hard rules, in rational arithmetic."""
    spare = [Fraction(str(area)) for area in problem.area]
    for need, room in zip(problem.need, seats, strict=True):
        spare[room] -= Fraction(str(need))
    either = problem.adjacent | problem.adjacent.T
    holds = {
        "in_room": lambda a, b: seats[a] == b,
        "not_in_room": lambda a, b: seats[a] != b,
        "not_overfilled": lambda a, b: spare[a] >= 0,
        "together": lambda a, b: seats[a] == seats[b],
        "apart": lambda a, b: seats[a] != seats[b],
        "alone": lambda a, b: list(seats).count(seats[a]) == 1,
        "adjacent": lambda a, b: problem.adjacent[seats[a], seats[b]],
        "same_floor": lambda a, b: problem.floors[seats[a]] == problem.floors[seats[b]],
        "other_floor": lambda a, b: problem.floors[seats[a]] != problem.floors[seats[b]],
        "grouped": lambda a, b: (either[seats[a]] & either[seats[b]]).any(),
    }
    broken = [rule for rule in problem.rules if not holds[rule.kind](rule.first, rule.second)]
    usual = {"in_room": 20, "alone": 50, "grouped": 5}
    penalty = sum(usual.get(rule.kind, 10) for rule in broken if not rule.hard)
    return [float(sum(max(left, -2 * left) for left in spare)), penalty, sum(rule.hard for rule in broken)]


@pytest.mark.parametrize("hard", [(), tuple(KINDS)], ids=["soft", "hard"])
def test_the_host_and_the_device_agree_with_a_plain_version(hard):
    evaluate = jax.jit(jax.vmap(Space.evaluate, (None, 0)))
    for seed in range(8):
        problem = tiny_space(seed, hard=hard)
        solutions = every_solution(problem)[seed::19][:200]
        expected = np.array([plain(problem, seats) for seats in solutions])
        np.testing.assert_array_equal(np.column_stack(problem.measure(solutions)), expected)
        scores, violation = evaluate(problem, solutions)
        np.testing.assert_allclose(
            np.column_stack([np.asarray(scores) * problem.score_sizes, violation]), expected, 1e-6
        )


@pytest.mark.parametrize("scale", [1, pytest.param(2**31 + 1, marks=pytest.mark.slow)])
def test_tiny_fronts_are_exact(scale):
    for seed in range(3):
        problem = tiny_space(seed)
        problem = (
            tiny_space(seed) if scale == 1 else Space(problem.need.round() * scale + 1, problem.area, problem.rules)
        )
        assert found_front(problem, eojax.solve(problem, SEARCH_ALONE, iterations=4000, seed=seed)) == exact_front(
            problem
        )


def office(**options):
    rules = [("alone", "director"), Rule("in_room", "printer", "hall", penalty=2.5), ("apart", 0, 1, True)]
    names = {"entities": ["director", "clerk", "printer"], "rooms": ["corner", "hall", "attic"]}
    return Space([0.1, 12, 0.2], [0.3, 10, 4], rules, floors=["ground", "ground", "top"], **names, **options)


def test_a_plan_says_who_sits_where_and_what_is_broken():
    plan = office().explain([0, 1, 0])
    assert plan.room_of == {"director": "corner", "clerk": "hall", "printer": "corner"}
    assert str(plan).splitlines() == [
        "misuse 8, penalty 52.5",
        "Rooms: 1 over, 1 under",
        "  corner (floor ground, area 0.3, full): director, printer",
        "  hall (floor ground, area 10, 2 over): clerk",
        "  attic (floor top, area 4, 4 under): empty",
        "Broken rules: 2",
        "  director is to be alone (penalty 50)",
        "  printer is to be in hall (penalty 2.5)",
    ]
    assert str(office().explain([1, 1, 1]).broken[0]) == "director and clerk are not to share a room (hard)"


def test_penalties_can_be_changed_by_kind():
    changed = office(penalties={"Alone": 0.25, "in-room": 99})
    assert changed.explain([0, 1, 0]).penalty == 2.75 and changed.fingerprint() != office().fingerprint()


def test_near_rooms_can_be_given():
    rules, corridor = [("grouped", 0, 1)], [(0, 1), (1, 2), (2, 3)]
    for near, penalties in ((None, [0, 0, 0, 5]), ([(3, 0)], [0, 5, 5, 0])):
        problem = Space([1, 1], [1] * 4, rules, adjacent=corridor, near=near)
        assert problem.measure(np.array([[0, room] for room in range(4)]))[0][:, 1].tolist() == penalties


@pytest.mark.parametrize("solution", [[0, 1], [0, 1, 3], [0, 1, -1], [0, 0.5, 1], [0, "hall", 1], [0, np.nan, 1]])
def test_a_malformed_solution_is_refused(solution):
    with pytest.raises(InputError, match=r"has 3 values|must be a whole number from 0 to 2"):
        office().explain(solution)


def test_hard_rules_that_clash_are_named():
    tiny = tiny_space(0, hard=())
    clash = [Rule("in_room", 0, room, hard=True) for room in (1, 2)] + [Rule("alone", 5, hard=True)]
    result = eojax.solve(Space(tiny.need, tiny.area, clash, floors=tiny.floors), iterations=2000)
    (broken,) = result.least_violating.broken
    assert not result.status.feasible and "entity 1 is to be in room" in broken and broken in result.summary()


@pytest.mark.slow
def test_one_entity_one_room_and_no_rules():
    assert eojax.solve(Space([2], [3.5]), iterations=10).objectives.tolist() == [[1.5, 0]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": [("alone", 0), ("alnoe", 0)]}, "rule 2: unknown rule type 'alnoe': did you mean 'alone'"),
        ({"rules": [("alone", "entity 22")]}, "rule 1: unknown entity 'entity 22': did you mean 'entity 2'"),
        ({"rules": [("in_room", 0, 2)]}, "rule 1: unknown room 2: give a name, or a number from 0 to 1"),
        ({"rules": [("together", 0)]}, "together needs one entity and one entity"),
        ({"rules": ["alone"]}, "must be a Rule"),
        ({"rules": [Rule("alone", 0, penalty=-1)]}, "the penalty must be a number from 0"),
        ({"penalties": {"alone": np.nan}}, "alone in penalties must be a number"),
        ({"adjacent": [(0, 5)]}, "unknown room 5"),
        ({"adjacent": [0, 1]}, "must be pairs of rooms"),
        ({"adjacent": np.ones((3, 3), bool)}, r"has shape \(3, 3\)"),
        ({"floors": [1]}, "2 rooms, but floors for 1"),
        ({"need": [1, -2]}, "the need of entity 2 is -2"),
        ({"area": []}, "one or more areas"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Space(**{"need": [1, 2], "area": [3, 4]} | options)


@pytest.mark.parametrize(("preset", "hard", "soft"), [("nott1", 9, 26), ("nott2", 33, 65), ("trent", 73, 132)])
def test_the_generator_matches_the_published_counts(preset, hard, soft):
    for seed in range(5):
        rules = eojax.generate("space", preset=preset, seed=seed).rules
        assert Counter(rule.hard for rule in rules) == {True: hard, False: soft}


def test_generated_buildings_are_feasible():
    hard = dict.fromkeys(KINDS, 1)
    for seed in range(10):
        problem = eojax.generate("space", entities=6, rooms=4, floors=2, hard=hard, seed=seed)
        assert problem.measure(every_solution(problem))[1].min() == 0
    with pytest.raises(InputError, match="of the 70 hard alone rules"):
        eojax.generate("space", hard="alone:70")


@pytest.mark.parametrize(
    ("entities", "rooms", "rules", "message"),
    [
        (5001, 1, 0, "5,001 entities is past the limit of 5,000"),
        (1, 5001, 0, "5,001 rooms is past the limit of 5,000"),
        (2, 1, 20_001, "20,001 rules is past the limit of 20,000"),
        (1000, 1, 1001, "1,000 entities x 1,001 rules on the busiest entity is past the limit"),
        (2, 500, 2001, "500 rooms x 2,001 rules on the busiest entity is past the limit"),
    ],
)
def test_a_building_past_a_limit_is_refused(entities, rooms, rules, message):
    with pytest.raises(InputError, match=message):
        Space(np.ones(entities), np.ones(rooms), [("apart", 0, 1)] * rules)


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    (path := tmp_path / "large.txt").write_text("NoOfEntities: " + "1 " * 2**21)
    with pytest.raises(InputError, match=r"large.txt: .* past the limit of 4 MiB"):
        eojax.load(path)
