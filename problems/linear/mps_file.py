"""MPS and .mop files, in which every N row is an objective."""

import math
import re

from eojax.errors import InputError
from eojax.files.text import Source

from .draft import Draft, Reading, decimal_sum, turned
from .mps_lines import REFUSED, lines
from .mps_sections import Sections
from .size_limits import check_mps_text

_PULP_SENSE = re.compile(r"\* ?SENSE: ?(\w+)")
_PULP_4_NUMBER = re.compile(r" -?\d\.\d{12}e(?:\d+|-\d)\s")  # 2.5e0, where earlier versions write 2.5e+00
_CUT_SHORT = "the file ends here with no ENDATA, so it may have been cut short"
_MEANT_DIGITS = 12  # people state no more, and a true third is then far from its rounded form
_WRITERS_ERROR = 1e-14  # relative: that of a subtraction, and of printing 15 digits


def read(source: Source) -> Reading:
    """Free MPS, or else fixed, whose names may hold spaces. If both fail, the one that got further tells why."""
    check_mps_text(source)
    failures = []
    for fixed in (False, True):
        sections = Sections(source)
        try:
            _read_lines(sections, fixed)
        except InputError as error:
            failures.append((sections.offset, str(error)))
        else:
            return _finish(sections)
    offset, message = max(failures, key=lambda failure: failure[0])
    last_line = source.text[offset:].strip()
    if "\n" not in last_line and "ENDATA" not in source.text.upper():  # half a line is not the true fault
        raise source.error(_CUT_SHORT, offset)
    raise InputError(message)


def _read_lines(sections: Sections, fixed: bool) -> None:
    source, seen = sections.source, set()
    readers = {
        "NAME": lambda words: None,
        "OBJSENSE": sections.sense,
        "OBJNAME": sections.objective_name,
        "ROWS": sections.row,
        "LAZYCONS": sections.row,
        "COLUMNS": sections.column,
        "RHS": sections.right_hand_side,
        "RANGES": sections.range,
        "BOUNDS": sections.bound,
    }
    heading = 0
    for section, words, sections.offset in lines(source, fixed):
        if not words:
            if section in seen and section not in REFUSED:
                raise sections.error(f"this is a second {section} section")
            if "OBJSENSE" in seen and sections.model_sense is None:
                raise source.error("OBJSENSE needs MIN or MAX after it", heading)
            seen.add(section)
            heading = sections.offset
        elif section in readers and (section != "NAME" or sections.offset == heading):
            readers[section](words)
        elif section in REFUSED:
            raise source.error(f"{section}: {REFUSED[section]} are not supported, only linear rows", heading)
        elif section == "ENDATA":
            raise sections.error("the file goes on after ENDATA")
        else:
            raise sections.error(f"{words[0]!r:.40} is not a section of an MPS file; expected NAME, OBJSENSE or ROWS")
    if "ENDATA" not in seen:
        raise sections.error(_CUT_SHORT)
    if "RHS" not in seen and "RHS" in sections.draft.variables:
        place = sections.draft.variable_places[sections.draft.variables["RHS"]]
        raise source.error("the heading RHS is missing above this line", place)


def _finish(sections: Sections) -> Reading:
    draft = sections.draft
    _set_objectives(sections)
    for row, kind in enumerate(sections.kinds):
        if kind != "N":
            draft.limits[row] = _limits(kind, sections.sides.get(row, 0.0), sections.ranges.get(row))
    names = list(draft.variables)
    if unbounded := sorted(draft.whole - draft.low.keys() - draft.high.keys()):
        draft.high |= dict.fromkeys(unbounded, 1.0)
        others = f" and {len(unbounded) - 1:,} more" * (len(unbounded) > 1)
        cause = f"with no bounds, the integer column {names[unbounded[0]]!r}{others} can be only 0 or 1"
        draft.doubt(cause, "a PL or UP bound allows more", draft.variable_places[unbounded[0]])
    if repeated := draft.repeated_entries():
        entry = repeated[0][1]
        pair = f"{names[draft.entry_variables[entry]]!r} has several entries in {draft.sums[draft.entry_sums[entry]]!r}"
        draft.doubt(pair, "repeated entries are added up, where some tools keep one", sections.entry_places[entry])
    return draft.finish(repeated)


def _set_objectives(sections: Sections) -> None:
    draft, source = sections.draft, sections.source
    if not sections.weights:
        raise source.error("the model has no objective: ROWS needs at least one N row")
    stated = sections.model_sense
    for comment in _PULP_SENSE.finditer(source.text, 0, draft.sum_places[0]):
        sections.offset = comment.start()
        sections.sense([comment[1]])
    weights = sections.weights
    if sections.chosen is not None:
        name, place = sections.chosen
        if (row := sections.rows.get(name, -1)) not in weights:
            raise source.error(f"OBJNAME names {name!r}, which is not an N row", place)
        if len(weights) > 1:
            draft.doubt(f"OBJNAME makes {name!r} the only objective", "remove it to have every N row as one", place)
        weights = {row: weights[row]}
    for row, weight in weights.items():
        draft.senses[row] = turned(sections.model_sense or "min", weight)
        draft.constants[row] = 0.0 - sections.sides.get(row, 0.0)
    if stated is None and sections.model_sense == "max" and _PULP_4_NUMBER.search(source.text):
        _restore_signs(draft, sections.offset)


def _restore_signs(draft: Draft, place: int) -> None:
    """Under `*SENSE:Maximize`, PuLP 4 writes minus the objective, for solvers that minimise. PuLP 3 does not."""
    for entry, row in enumerate(draft.entry_sums):
        if row in draft.senses:
            draft.entry_values[entry] *= -1
    draft.constants = {row: 0.0 - constant for row, constant in draft.constants.items()}
    cause = "this looks like a file from PuLP 4, which negates a maximised objective, so its signs are turned back"
    draft.doubt(cause, "`writeMPS(..., with_objsense=True)` leaves no doubt", place)


def _limits(kind: str, side: float, span: float | None) -> tuple[float, float]:
    """A row's least and most, from its type, right-hand side and range."""
    if span is None:
        span = 0.0 if kind == "E" else math.inf
    downward = kind == "L" or (kind == "E" and span < 0)
    if math.isinf(span):
        return (-math.inf, side) if downward else (side, math.inf)
    return (_far_limit(side, -abs(span)), side) if downward else (side, _far_limit(side, abs(span)))


def _far_limit(side: float, span: float) -> float:
    """Writers subtract in floats, and give 1.2 to 3.84 a range of 2.6399999999999997. That must not shut 1.2 out."""
    limit, size = decimal_sum(side, span), max(abs(side), abs(span))
    if float(f"{span:.{_MEANT_DIGITS}g}") == span:
        return limit
    meant = round(limit, _MEANT_DIGITS - math.ceil(math.log10(size)))
    return meant if abs(meant - limit) <= _WRITERS_ERROR * size else limit
