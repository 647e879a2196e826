"""Flow-shop files. After `jobs machines` comes a row for each machine, or for each job a row of `machine time` pairs.

Taillard's own files have a line of words before the counts and before the times, and hold several instances.
Due dates follow the word `Reldue`, as `release due earliness-weight weight`, with -1 for none.
"""

import re
from dataclasses import dataclass

import numpy as np

from eojax.errors import InputError
from eojax.files.instance_lists import Choice
from eojax.files.numbers import Numbers, blanked, plain_text
from eojax.files.outlines import Agreement, Outline
from eojax.files.text import Source
from eojax.settings import read_names, setting
from eojax.validation import BadValue

from .model import FlowShop, check_size

_HEADING = re.compile(r"^[^\S\n]*number\s+of\s+jobs\b[^\n0-9]*", re.IGNORECASE | re.MULTILINE)
_TIMES = re.compile(r"processing\s+times\s*:?", re.IGNORECASE)
_DUE = re.compile(r"^[^\S\n]*reldue\b", re.IGNORECASE | re.MULTILINE)
_COUNTS = re.compile(r"\s*+0*([1-9]\d{0,8})[^\S\n]++0*([1-9]\d{0,8})((?:[^\S\n]++\d++){3})?[^\S\n]*+\n", re.ASCII)
_DUE_WIDTH, _NONE = 4, -1
_HEADER_WIDTHS = (2, 5)  # the counts, alone or with a seed and two bounds


@dataclass(frozen=True, kw_only=True)
class Options(Choice):
    objectives: tuple[str, ...] | None = setting(None, "what to minimise", kind=tuple, reader=read_names)


def recognises(source: Source) -> bool:
    """By its words. Without them, it is told by its numbers."""
    text = plain_text(source.text)
    if _COUNTS.match(text):
        # Each word has one of these letters, which are far quicker to seek in a huge file of numbers.
        return any(letter in text for letter in "uUpP") and bool(_DUE.search(text) or _TIMES.search(text))
    return _HEADING.match(text.lstrip()) is not None


def trace(outline: Outline) -> None:
    numbers = outline.numbers
    start, *widths = numbers.line_widths
    outline.header(start if start in _HEADER_WIDTHS else 2)
    jobs, machines = numbers.count(0, "number of jobs"), numbers.count(1, "number of machines")
    paired = _is_paired(numbers, jobs, machines)
    by_job = jobs > machines and widths[:1] == [machines]
    count, width = (jobs, machines * (1 + paired)) if paired or by_job else (machines, jobs)
    outline.rows(count, width)
    _cells(numbers)
    if len(numbers) != outline.end or not (paired or len(widths) == count):
        outline.disagree(0, Agreement.CHANCE)
    # An assignment has no more agents than jobs.
    if start == 2 and not paired and jobs <= machines:
        shop = f"a flow shop of {jobs:,} jobs and {machines:,} machines"
        outline.doubt = f"{shop}, though an assignment file that ends after its costs looks the same"


def _is_paired(numbers: Numbers, jobs: int, machines: int) -> bool:
    """Whether the first row has a machine's number before each time."""
    start, *widths = numbers.line_widths
    first_row = numbers.values[start : start + 2 * machines : 2].tolist()
    return widths[:1] == [2 * machines] and _are_machines(first_row) and sum(widths) != jobs * machines


def _are_machines(numbers: list[int] | list[float]) -> bool:
    return min(numbers) in (0, 1) and sorted(numbers) == [*range(int(min(numbers)), int(min(numbers)) + len(numbers))]


def read(source: Source, options: Options) -> FlowShop:
    text = plain_text(source.text)
    headings = [*_HEADING.finditer(text)]
    starts, ends = [each.end() for each in headings] or [0], [each.start() for each in headings[1:]] + [len(text)]
    counts = [" jobs x ".join(text[start : start + 200].split()[:2]) + " machines" for start in starts]
    chosen, name = options.among(source, counts)
    start, end = starts[chosen], ends[chosen]
    problem = _instance(source, _TIMES.sub(lambda words: blanked(words[0]), text[start:end]), start, options)
    problem.name = name
    return problem


def _instance(source: Source, text: str, offset: int, options: Options) -> FlowShop:
    dated = _DUE.search(text)
    numbers = Numbers(source, text[: dated.start()] if dated else text, offset)
    cells, dates, given = _cells(numbers), None, {}
    if dated:
        if not text[dated.end() :].strip():
            raise source.error("the file ends here, before the due dates", offset + dated.end())
        dates = Numbers(source, text[dated.end() :], offset + dated.end())
        given = _due_dates(dates, len(cells))
    try:
        return FlowShop(numbers.values[cells], **given, objectives=options.objectives)
    except BadValue as error:
        if dates is None or error.array == "time":
            raise numbers.error(str(error), cells.flat[error.flat_index]) from None
        raise dates.error(str(error), error.flat_index * _DUE_WIDTH + (3 if error.array == "weight" else 1)) from None
    except InputError as error:
        raise source.error(str(error)) from None


def _rows(numbers: Numbers, start: int, widths: list[int], count: int, width: int, noun: str, holds: str) -> np.ndarray:
    """The (count, width) places of a table's numbers, which are on lines of these widths. Rows may be wrapped."""
    if len(widths) <= count + 1 and 2 * widths.count(width) >= len(widths):
        numbers.check_lines(start, widths, width, holds)
    if (held := len(numbers) - start) < count * width:
        cause = f"the table ends here, after {held:,} numbers: each of {count:,} {noun} needs {width:,}"
        raise numbers.error(cause, len(numbers))
    if held > count * width:
        raise numbers.error(f"the table should end before this, as there are {count:,} {noun}", start + count * width)
    return start + np.arange(count * width).reshape(count, width)


def _cells(numbers: Numbers) -> np.ndarray:
    """(jobs, machines) the place of each time among the numbers."""
    jobs, machines = numbers.count(0, "number of jobs"), numbers.count(1, "number of machines")
    try:
        check_size(jobs, machines)
    except InputError as error:
        raise numbers.error(str(error), 0) from None
    start, *widths = numbers.line_widths
    if start < 2 or not widths:
        raise numbers.error("the first line must hold the numbers of jobs and machines, with the times below it", 0)
    paired = _is_paired(numbers, jobs, machines)
    if jobs != machines and widths == [machines] * jobs:
        return start + np.arange(jobs * machines).reshape(jobs, machines)
    if jobs > machines and not paired and 2 * widths.count(machines) > len(widths) and sum(widths) != jobs * machines:
        return _rows(numbers, start, widths, jobs, machines, "jobs", f"a time for each of {machines:,} machines")
    if not paired and sum(widths) <= jobs * machines * 3 // 2:
        return _rows(numbers, start, widths, machines, jobs, "machines", f"a time for each of {jobs:,} jobs").T
    holds = f"a machine's number and a time, for each of {machines:,} machines"
    pairs = _rows(numbers, start, widths, jobs, 2 * machines, "jobs", holds)
    routes = numbers.values[pairs[:, ::2]]
    if not _are_machines(routes[0].tolist()):
        raise numbers.error(f"this line must name each of the {machines:,} machines once", start)
    for job, step in np.argwhere(routes != routes[0]):
        cause = f"job {job + 1} goes to machine {routes[job, step]:.15g} here, but job 1 to {routes[0, step]:.0f}"
        raise numbers.error(f"{cause}: in a flow shop all jobs take the same route", pairs[job, 2 * step])
    return pairs[:, 1::2]


def _due_dates(numbers: Numbers, jobs: int) -> dict:
    """The `due` and `weights` that are given."""
    holds = "a release time, a due date, a weight for being early and one for being late"
    rows = numbers.values[_rows(numbers, 0, numbers.line_widths, jobs, _DUE_WIDTH, "jobs", holds)]
    for job, column in np.argwhere(~np.isin(rows[:, ::2], (_NONE, 0))):
        what = ("release times", "weights for being early")[column]
        raise numbers.error(f"{what} are not supported, so this must be -1 or 0", job * _DUE_WIDTH + 2 * column)
    given = {"due": np.where(rows[:, 1] == _NONE, np.inf, rows[:, 1]), "weights": rows[:, 3]}
    return {
        name: values
        for (name, values), column in zip(given.items(), rows.T[1::2], strict=True)
        if (column != _NONE).any()
    }


def as_text(times: np.ndarray, dates: tuple[np.ndarray, np.ndarray] | None) -> str:
    """Whole-number (jobs, machines) times, and any (jobs,) due dates and weights, as a file."""
    lines = [f"{len(times)} {times.shape[1]}"]
    lines += [" ".join(f"{machine} {time}" for machine, time in enumerate(row)) for row in times.tolist()]
    if dates is not None:
        lines += ["Reldue", *(f"{_NONE} {due} {_NONE} {weight}" for due, weight in zip(*dates, strict=True))]
    return "\n".join(lines) + "\n"
