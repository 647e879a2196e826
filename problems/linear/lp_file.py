"""LP files, in the dialects of CPLEX, Gurobi, HiGHS, PuLP and Pyomo."""

import re

from eojax.files.text import Source

from .draft import Draft, Reading
from .last_rows import take_last_rows
from .lp_scanner import Scanner
from .lp_sections import read_bounds, read_names, read_objectives, read_rows
from .size_limits import check_lp_text

_SENSE = r"(?P<sense>min|max)(?:imi[sz]e|imum)?"
_RECOGNISED = re.compile(rf"(?:\s|\\[^\n]*+|//[^\n]*+|/\*(?s:.*?)\*/)*+{_SENSE}(?![^\s:\\])", re.IGNORECASE)
_OPENING = re.compile(rf"{_SENSE}(?![^\s:])(?P<several>\s+multi-?objectives?\b)?(?:[ \t]*:)?", re.IGNORECASE)
_HEADINGS = {
    "rows": r"subject[ \t]+to:?|such[ \t]+that:?|s\.t\.?:?|st\.?|lazy[ \t]+constraints",
    "general_constraints": r"general[ \t]+constraints?|gencons|g\.c\.",
    "bounds": r"bounds?",
    "whole": r"generals?|gen|integers?",
    "binary": r"binary|binaries|bin",
    "semi_continuous_variables": r"semi-continuous|semis?",
    "special_ordered_sets": r"sos[12]?",
    "user_cuts": r"user[ \t]+cuts",
    "piecewise_linear_objectives": r"pwlobj|pwl",
    "scenarios": r"scenario",
    "end": r"end",
}
# A word before a comparison, a colon or `free` is a name. So is one before a sign, unless it opens the rows.
_HEADING = re.compile(
    r"\n[^\S\n]*+(?=[sgblipue])(?:"
    + "|".join(f"(?P<{kind}>{words})" for kind, words in _HEADINGS.items())
    + r")(?!\S)(?![ \t]*+(?:[<>=:]|free\b))(?(rows)|(?![ \t]*+[-+]))",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"\\[^\n]*")
_SEMICOLON = re.compile(r";[ \t]*(?:\n|\Z|//|/\*)")
_DIVISION = re.compile(r"(.+)/[0-9.]+")
_LISTS = ("whole", "binary")


def recognises(source: Source) -> bool:
    return _RECOGNISED.match(source.text) is not None


def read(source: Source, last_rows: int | None = None) -> Reading:
    """`last_rows` is how many of the last rows are objectives, if the user has said."""
    text = _COMMENT.sub(lambda comment: " " * len(comment[0]), source.text).replace("\u2212", "-")
    if semicolon := _SEMICOLON.search(text):
        cause = "statements that end in ; are lp_solve's format, which is not read"
        raise source.error(f"{cause}; convert it with `lp_solve -parse FILE -wfmps NEW.mps`", semicolon.start())
    scanner = Scanner(draft := Draft(source), text)
    if not (opening := scanner.take(_OPENING)):
        raise scanner.unexpected("`Minimize` or `Maximize` to begin an LP file")
    headings = list(_HEADING.finditer(text, scanner.offset))
    if not any(heading.lastgroup == "end" for heading in headings):
        raise source.error("the file ends here with no `End`, so it may have been cut short", len(text.rstrip()) - 1)
    after_rows = next(heading for heading in headings if heading.lastgroup != "rows")
    check_lp_text(source, text[: after_rows.start()])
    scanner.end = headings[0].start()
    read_objectives(scanner, opening["sense"].lower(), several=bool(opening["several"]))
    _make_binary(draft, _read_sections(scanner, headings))
    _check_divisions(draft)
    take_last_rows(draft, last_rows)
    _name_rows(draft)
    return draft.finish(draft.repeated_entries())


def _read_sections(scanner: Scanner, headings: list[re.Match[str]]) -> list[int]:
    """Read all that follows the objectives, and return the binary variables."""
    draft, binary, waiting = scanner.draft, [], headings[::-1]
    while waiting:
        heading = waiting.pop()
        kind = heading.lastgroup or ""
        while kind in _LISTS and len(waiting) > 1 and _is_variable(draft, waiting[-1]):
            waiting.pop()
        scanner.offset = heading.end()
        scanner.end = waiting[-1].start() if waiting and kind != "end" else len(scanner.text)
        if kind == "rows":
            read_rows(scanner)
        elif kind == "bounds":
            read_bounds(scanner)
        elif kind in _LISTS:
            draft.whole.update(listed := read_names(scanner))
            binary += listed * (kind == "binary")
        elif scanner.more() and kind == "end":
            raise draft.source.error("the file goes on after `End`", scanner.offset)
        elif scanner.more():  # HiGHS writes such headings with nothing under them
            raise draft.source.error(f"{kind.replace('_', ' ')} are not supported", heading.start(kind))
    return binary


def _is_variable(draft: Draft, heading: re.Match[str]) -> bool:
    """Whether what looks like a heading, in a list of names, is a variable such as `end` or `bin`."""
    word, kind = heading[0].strip(), heading.lastgroup or ""
    if word not in draft.variables:
        return False
    if kind == "end" or heading.start(kind) > heading.start() + 1:
        return True
    raise draft.source.error(f"{word!r} is both a variable and a heading; rename the variable", heading.start(kind))


def _make_binary(draft: Draft, binary: list[int]) -> None:
    """Bounds can fix a binary variable, but not widen it."""
    widened = []
    for index in binary:
        low, high = draft.low.get(index, 0.0), draft.high.get(index, 1.0)
        if low < 0 or high > 1:
            widened.append(index)
        draft.low[index], draft.high[index] = max(low, 0.0), min(high, 1.0)
    for index in widened[:1]:
        subject = f"{list(draft.variables)[index]!r} is binary, so its wider bounds are cut to 0 and 1"
        draft.doubt(subject, "list it under `Generals` to keep them", draft.variable_places[index])


def _check_divisions(draft: Draft) -> None:
    """The format allows a slash in a name, so `x/2` is not half of x."""
    for name in [name for name in draft.variables if "/" in name]:
        if division := _DIVISION.fullmatch(name):
            place, remedy = draft.variable_places[draft.variables[name]], "write a coefficient, as in `0.5 x`"
            if division[1] in draft.variables:
                raise draft.source.error(f"an LP file cannot divide, as in {name!r}; {remedy}", place)
            draft.doubt(f"{name!r} is read as the name of a variable", f"to divide, {remedy}", place)


def _name_rows(draft: Draft) -> None:
    """Check that the rows' names differ, and call a row that has none by its number."""
    used: set[str] = set()
    for index in draft.limits:
        if (name := draft.sums[index]) and name in used:
            raise draft.source.error(f"there is already a row called {name!r}", draft.sum_places[index])
        used.add(name)
    for count, index in enumerate(draft.limits, 1):
        name = f"row_{count}"
        while name in used:
            name += "_"
        draft.sums[index] = draft.sums[index] or name
