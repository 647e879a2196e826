"""What each section of an LP file means."""

import math
import re

from .draft import decimal_sum, number, turned
from .lp_scanner import COMPARISON, NAME, NUMBER, Scanner, direction

_ATTRIBUTE = re.compile(r"(priority|weight|abstol|reltol)\s*=\s*(\S+)", re.IGNORECASE)
_COMPARISON = re.compile(COMPARISON)
# A row ends with its line, or before the next name. Otherwise `x >= 2 y` would lend its y to the next row.
_ROW_END = r"(?=[^\S\n]*+(?:\n|\Z)|\s++[^\s:<>=]++\s*+:)"
_LEFT_LIMIT = re.compile(rf"(?P<limit>{NUMBER})\s*+(?P<sign>{COMPARISON})(?!\s*+{NUMBER}{_ROW_END})")
_RIGHT_LIMIT = re.compile(rf"(?P<limit>{NUMBER}){_ROW_END}")
_INDICATOR = re.compile(rf"{NUMBER}\s*<?->")
_BOUND = re.compile(
    rf"(?:(?P<left>{NUMBER})\s*+(?P<before>{COMPARISON})\s*+)?(?P<name>{NAME})"
    rf"(?:\s*+(?P<after>{COMPARISON})\s*+(?P<right>{NUMBER})(?!\S)|\s++(?P<free>(?i:free))(?!\S))?"
)
_LISTED_NAME = re.compile(rf"{NAME}(?!\S)")
# These writers bound and declare variables that no sum uses. From anyone else, such a name is likely a slip.
_SOLVERS_BANNER = re.compile(r"\\.*(?:written by HiGHS|for model browsing|Problem name:|SCIP STATISTICS)")
_BANNER_LENGTH = 1000


def read_objectives(scanner: Scanner, sense: str, several: bool) -> None:
    draft = scanner.draft
    while scanner.more() or not draft.senses:
        place, name, weight = scanner.offset, scanner.label(), 1.0
        if draft.senses and not (several and name):
            scanner.offset = place
            if name:
                cause = "this is a second objective, or a row with no `Subject To` above it"
                raise draft.source.error(f"{cause}; for several objectives, write `Minimize multi-objectives`", place)
            raise scanner.unexpected("+ or -, or else `Subject To`")
        if name in draft.sums:
            raise draft.source.error(f"there is already an objective called {name!r}", place)
        while several and (attribute := scanner.take(_ATTRIBUTE)):
            value = number(draft.source, attribute[2], attribute.start(2))
            weight = value if attribute[1].lower() == "weight" else weight
        index = draft.add_sum(name or "objective", place)
        draft.senses[index] = turned(sense, weight)
        draft.constants[index] = decimal_sum(*scanner.terms(index))


def read_rows(scanner: Scanner) -> None:
    """Rows with no name are left with an empty one."""
    draft = scanner.draft
    while scanner.more():
        place = scanner.offset
        index = draft.add_sum(scanner.label(), place)
        left = scanner.take(_LEFT_LIMIT)
        constants = scanner.terms(index)
        if not (comparison := scanner.take(_COMPARISON)):
            raise scanner.unexpected("+, -, <=, >= or =" + " (a row's limit goes after its terms)" * bool(left))
        if not (right := scanner.take(_RIGHT_LIMIT)):
            if scanner.take(_INDICATOR):
                raise draft.source.error("indicator constraints are not supported, only linear rows", place)
            raise scanner.unexpected("one number to end the row")
        limits = {direction(comparison[0]): scanner.limit(right, "limit")}
        if left:
            if direction(left["sign"]) not in limits or "=" in limits:
                raise draft.source.error("a range needs <= on both sides, or >= on both", place)
            limits[_mirrored(left["sign"])] = scanner.limit(left, "limit")
        if any(constants):
            draft.doubt("this row has a constant among its terms", "it counts here, where HiGHS leaves it out", place)
            limits = {sign: decimal_sum(limit, -decimal_sum(*constants)) for sign, limit in limits.items()}
        low, high = limits.get(">", -math.inf), limits.get("<", math.inf)
        draft.limits[index] = limits.get("=", low), limits.get("=", high)


def read_bounds(scanner: Scanner) -> None:
    draft = scanner.draft
    while scanner.more():
        place, bound = scanner.offset, scanner.take(_BOUND)
        if not bound or not (bound["left"] or bound["right"] or bound["free"]):
            scanner.offset = place
            raise scanner.unexpected("a bound, such as `0 <= x <= 5`, `x >= -2` or `x free`")
        index = _declared(scanner, bound["name"], bound.start("name"))
        draft.variable_places[index] = place
        stated = [(">", -math.inf), ("<", math.inf)] if bound["free"] else []
        if bound["left"]:
            stated.append((_mirrored(bound["before"]), scanner.limit(bound, "left")))
        if bound["right"]:
            stated.append((direction(bound["after"]), scanner.limit(bound, "right")))
        for sign, value in stated:
            for side, noun, bounds in ((">", "lower", draft.low), ("<", "upper", draft.high)):
                if sign in (side, "="):
                    if math.isfinite(first := bounds.get(index, value)) and first != value:
                        cause = f"the {noun} bound of {bound['name']!r} is given as {first:.15g}"
                        raise draft.source.error(f"{cause}, and here as {value:.15g}; keep one", place)
                    bounds[index] = value


def read_names(scanner: Scanner) -> list[int]:
    """The variables that a section lists."""
    listed = []
    while scanner.more():
        if not (name := scanner.take(_LISTED_NAME)):
            raise scanner.unexpected("a variable's name")
        listed.append(_declared(scanner, name[0], name.start()))
    return listed


def _mirrored(comparison: str) -> str:
    return {"<": ">", ">": "<", "=": "="}[direction(comparison)]


def _declared(scanner: Scanner, name: str, offset: int) -> int:
    draft = scanner.draft
    if name not in draft.variables:
        cause = f"there is no variable called {name!r:.60} in any objective or row"
        if not _SOLVERS_BANNER.search(draft.source.text, 0, _BANNER_LENGTH):
            raise draft.source.error(cause, offset)
        draft.doubt(cause, "such a variable is kept, and affects nothing", offset)
    return draft.variable(name, offset)
