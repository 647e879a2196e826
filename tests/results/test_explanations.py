import dataclasses

import numpy as np
from report_results import with_account
from support import front_of

from eojax.results.record import Status
from eojax.results.report.explanations import guide, knee_note, plain_findings

FRONT = with_account(front_of([[110, 1], [120, 8], [210, 10]], ("min", "max")), ("Cost (€)", "Value"))


def bounded(bound, **fields):
    return dataclasses.replace(FRONT, bound=np.array(bound, float).reshape(-1, 2), **fields)


def test_the_gap_is_told_in_each_objectives_own_unit_and_direction():
    result = bounded([[100, 10]])
    cost, value, whole = plain_findings(result)
    assert cost.startswith("Cost (€), minimised: 110 to 210. No plan can go below 100")
    assert cost.endswith("by 10 at most (10.00% of that limit).")
    assert value == "Value, maximised: 10 to 1. No plan can go above 10, so that is the best possible."
    met = float(whole.partition("%")[0].split()[-1])
    assert 0 <= 100 * (1 - result.gap.hypervolume) - met < 0.01
    assert "f0  minimised  110 to 210" in result.summary() and "f1  maximised  10 to 1" in result.summary()


def test_nothing_is_claimed_without_a_proof_and_no_term_of_art_is_used():
    none = {"objectives": np.zeros((0, 2)), "status": Status("seconds", False)}
    for result, words in (
        (FRONT, "not proven"),
        (bounded(FRONT.objectives), "proven exact"),
        (bounded([[110, 1], [115, 10]], exact_asked=True), "was not finished"),
        (bounded([[0, 99]], **none), "does not prove"),
        (bounded([], **none), "proven that no plan can keep"),
    ):
        text = " ".join(plain_findings(result) + guide(result))
        assert words in text and ("exact" in text) == (words == "proven exact")
        assert not any(term in text for term in ("hypervolume", "dominat", "bound", "feasible"))


def test_the_knee_is_placed_between_the_worst_and_the_best():
    assert knee_note(FRONT, 1).endswith("90 for Cost (€) and 77 for Value.") and not knee_note(front_of([[1]]), 0)
    assert "no middle way" in knee_note(front_of([[1, 2], [2, 1]]), 0)
