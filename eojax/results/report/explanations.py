"""What a result says, in a planner's words. No sentence claims more than is proven."""

import math

from ...account import listed
from ...proof.optimality import Gap
from ..criteria import shortfalls
from ..record import Record
from ..summary import direction, number, percent, proven_numbers, value_range, without_rounding_error

_POINTS = (
    "Each point is one plan that keeps every hard rule. None of them beats another in every objective, so the choice "
    "is yours: to gain in one, you give up some of another."
)
_KNEE = (
    "The knee is a place to start. It is the best balance among these plans if every objective counts the same, "
    "each measured from its worst value here to its best. It knows nothing of your own priorities."
)
_PINNING = (
    "To compare two plans, pin one and then choose the other. On a keyboard, the left and right arrows move between "
    "the plans, and P pins one."
)
_LIMITS = (
    "A proven limit is a value that no plan can pass, found or not. It may be that no plan reaches it, so the "
    "distance to it is the most that a longer search could gain, and the true gain may be nothing."
)
_TARGETS = (
    "A target is a wish for all the objectives at once, such as a cost and a load to stay within. The share of "
    "targets met counts those from a little worse than the worst values here. It measures the set of plans as a "
    "whole, and is not a saving on any one of them."
)
_NEAREST_MISS = (
    "The plan shown breaks the rules least of all that the search tried. Its broken rules are a hint at which limits "
    "to loosen, but other changes may do as well."
)


def plain_findings(result: Record) -> list[str]:
    """What was found, and how much better a plan could be."""
    if not result.status.feasible:
        return [_nothing_found(result)]
    proven = result.gap
    lines = [_objective_line(result, column, proven) for column in range(len(result.senses))]
    if (shop := result.details.shop) is not None:
        lines.append(f"The machines, in order: {', '.join(shop.machines)}.")
    return lines + _proof_lines(result, proven)


def guide(result: Record) -> list[str]:
    """A paragraph on each idea that this result's page uses."""
    if not result.status.feasible:
        return [_NEAREST_MISS] * (result.least_violating is not None)
    several, proven = len(result.objectives) > 1, result.gap
    unfinished = proven is not None and not proven.optimal
    return [_POINTS, _KNEE, _PINNING] * several + [_LIMITS] * unfinished + [_TARGETS] * (unfinished and several)


def knee_note(result: Record, row: int) -> str:
    """How the knee stands in each objective. A single plan has no knee."""
    if len(result.objectives) < 2:
        return ""
    if len(result.objectives) == 2:
        return "With only two plans there is no middle way, so look at both."
    shares = zip(shortfalls(result)[row], result.objective_titles, strict=True)
    scores = listed([f"{math.floor(round(100 * (1 - short), 6))} for {title}" for short, title in shares])
    return f"The knee is the best balance on offer. If 0 is the worst value here and 100 the best, it scores {scores}."


def _nothing_found(result: Record) -> str:
    if not result.status.finite:
        return "Every plan that the search tried had a value that is not a finite number."
    if result.bound is not None and not len(result.bound):
        return "It is proven that no plan can keep every rule."
    return "The search found no plan that keeps every rule. That does not prove that there is none."


def _percentage(value: float) -> str:
    """One whose decimals never end, such as a share of 2 in 3, is cut short and marked so. elements.js agrees."""
    endless = abs(value) >= 0.01 and abs(value - round(value, 6)) > 1e-10
    return f"about {number(round(value, 2))}" if endless else number(value)


def _objective_line(result: Record, column: int, proven: Gap | None) -> str:
    shown = _percentage if result.objective_titles[column].endswith("(%)") else number
    sense, (best, span) = result.senses[column], value_range(result, column, shown)
    line = f"{result.objective_titles[column]}, {direction(sense)}: {span}."
    if proven is None:
        return line
    limit, share = proven.best_possible[column], proven.extremes[column]
    line += f" No plan can go {'below' if sense == 'min' else 'above'} {shown(limit)}"
    if share == 0:
        return f"{line}, so that is the best possible."
    gain = without_rounding_error(abs(best - limit), max(abs(best), abs(limit))) or abs(best - limit)
    of_limit = f" ({percent(share)} of that limit)" if math.isfinite(share) else ""
    return f"{line}, so the best here could improve by {shown(gain)} at most{of_limit}."


def _proof_lines(result: Record, proven: Gap | None) -> list[str]:
    if proven is None:
        return ["These figures are the best that the search found. It is not proven that no plan does better."]
    several = len(result.objectives) > 1
    if proven.optimal and not several:
        return ["This plan is proven optimal: no other does better in any objective."]
    if proven.optimal:
        return ["The list is proven exact: no plan beats one of these, and no trade-off worth having is missing."]
    lines = []
    if result.proven.any():
        lines.append(f"Proven optimal, so that no plan beats them outright: {proven_numbers(result)}.")
    if several:
        met = max(100 - float(percent(proven.hypervolume).removesuffix("%")), 0)
        lines.append(f"These plans meet at least {met:.2f}% of the targets that any plan could, as explained below.")
    if result.exact_asked and result.status.reason == "optimal":
        lines.append("The proof was finished, but the archive size leaves some of its plans out.")
    elif result.exact_asked:
        lines.append("The proof that no plan is missing was not finished.")
    return lines
