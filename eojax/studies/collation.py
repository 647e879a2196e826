"""Sorting results, tables and studies into instances and methods."""

import glob
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ..custom.arguments import checked_objectives
from ..errors import InputError, located, unknown
from ..files.front_tables import FrontTable, book_front
from ..files.sheets.book import Book
from ..files.sheets.frames import read_frames
from ..files.tabular_problems import decimal_mark
from ..results.indicators import checked_points, checked_reference
from ..results.record import Record
from ..settings import setting_text
from ..validation import check_objective_count
from .analysis.comparison import Comparison
from .analysis.entries import Contest, Entry
from .analysis.sources import known_front, read_fronts
from .folder import MANIFEST, Folder

_EXTENSIONS = (".json", ".csv", ".tsv", ".txt", ".dat", ".xlsx", ".pf", "")


class _Item(NamedTuple):
    method: str | None  # as the user named it
    origin: Path  # the file or folder that a table's method is named after
    place: str
    content: Any  # a Record, a table's path, a data frame as a book, or points


def compare(
    runs: Any,
    *,
    reference: ArrayLike | None = None,
    front: Any = None,
    objectives: Mapping[str, str] | None = None,
    instance: str | None = None,
    decimal: str | None = None,
) -> Comparison:
    """Compare methods by their fronts.

    Args:
        runs: a list of runs, or a dict of each method's run or runs. A run is a `Result`, a (points, k) array, or
            the path of a result or a plain table. A path may also be a pattern, a folder, or a study's folder.
            Results that are not named are grouped by algorithm and settings.
        reference: the (k,) point that hypervolumes are measured from. By default, beyond the worst of all the runs.
        front: the known front that IGD+ and epsilon are measured from. By default, the best of all the runs.
        objectives: names and senses for plain tables. By default they are the results', or else all minimised.
        instance: the one instance to compare on, if there are several.
        decimal: "point" or "comma", for tables that leave it in doubt.

    Examples:
        >>> comparison = eojax.compare({"ours": [(1, 3), (2, 1)], "theirs": [(2, 3)]}, reference=(4, 4))
        >>> [run["hypervolume"] for run in comparison.runs]
        [7.0, 2.0]
    """
    title, contests, items = "Comparison", list[Contest](), list[_Item]()
    seen: set[tuple[str | None, str]] = set()  # a file that is named twice is still one run
    for method, given in runs.items() if isinstance(runs, Mapping) else [(None, runs)]:
        for item in _items(None if method is None else str(method), given):
            if isinstance(item.content, Folder):
                title, studied = item.content.read()
                _add_study(contests, studied, item.method)
                files = (item.content.path / entry.file for contest in studied for entry in contest.entries)
                seen |= {(item.method, os.path.realpath(file)) for file in files}
            elif (item.method, real := os.path.realpath(item.place)) not in seen or not os.path.isfile(real):
                seen.add((item.method, real))
                items.append(item)
    _add_results(contests, [item for item in items if isinstance(item.content, Record)])
    if instance is not None and contests:
        if not (chosen := [contest for contest in contests if contest.name == instance]):
            raise unknown("instance", instance, [contest.name for contest in contests])
        contests = chosen
    tables, mark = [item for item in items if not isinstance(item.content, Record)], decimal_mark(decimal)
    if len(contests) > 1 and (tables or reference is not None or front is not None):
        names = ", ".join(contest.name for contest in contests[:20])
        raise InputError(
            f"a table, a reference or a front belongs to one instance: choose with --instance from {names}"
        )
    senses = None if objectives is None else {name: str(sense) for name, sense in checked_objectives(objectives)}
    for contest in contests:
        if senses is not None and [*senses.items()] != [*contest.objectives.items()]:
            own = ", ".join(f"{name}={sense}" for name, sense in contest.objectives.items())
            raise InputError(f"the results on {contest.name} have other objectives than those given: {own}")
    if tables:
        contests = contests or [Contest(instance or "Fronts", senses or {})]
        _add_tables(contests[0], tables, mark)
    if not contests:
        raise InputError("there is nothing to compare")
    if reference is not None:
        contests[0].reference = checked_reference(reference)
        if len(contests[0].reference) != len(contests[0].objectives):
            raise InputError(f"the reference needs a number for each of {', '.join(contests[0].objectives)}")
    if front is not None:
        contests[0].front = known_front(front, contests[0].objectives, mark)
    return Comparison(title, contests)


def _is_front(given: Any) -> bool:
    """Whether a list is one run's points, and not several runs."""
    if not isinstance(given, list | tuple):
        return getattr(given, "ndim", 2) != 3
    first = given[0] if given else [0]
    row = isinstance(first, list | tuple) or getattr(first, "ndim", 0) == 1
    return row and len(first) > 0 and not hasattr(first[0], "__len__") and not isinstance(first[0], Record | PathLike)


def _items(method: str | None, given: Any, number: int = 1) -> Iterator[_Item]:
    if isinstance(given, str | PathLike):
        yield from _files(method, os.path.expanduser(given))
    elif isinstance(given, Record):
        yield _Item(method, Path("result"), "", given)
    elif not _is_front(given) or (method is None and isinstance(given, list | tuple) and not given):
        for at, each in enumerate(given, 1):
            yield from _items(method, each, at)
    else:
        place = f"run {number} of {method}" if method else f"run {number}"
        with located(place):
            named = any(isinstance(column, str) for column in getattr(given, "columns", ()))
            yield _Item(
                method,
                Path(place),
                place,
                read_frames({"front": given}) if named else checked_points("the points", given),
            )


def _files(method: str | None, name: str) -> Iterator[_Item]:
    paths = [name] if os.path.exists(name) else sorted(glob.glob(name)) or [name]
    for path in map(Path, paths):
        if (path / MANIFEST).is_file() or (path.name == MANIFEST and (path.parent / "runs").is_dir()):
            yield _Item(method, path, str(path), Folder(path if path.is_dir() else path.parent))
            continue
        files = [] if path.name.endswith(".trace.json") else [path]
        if os.path.isdir(path):
            inside = map(Path, sorted(glob.glob(os.path.join(glob.escape(str(path)), "[!~]*"))))
            files = [file for file in inside if file.is_file() and _may_hold_a_front(file)]
            if not files:
                raise InputError(f"{path}: the folder holds no results and no tables")
        for file in files:
            content = read_fronts(file) if _is_json(file) else file
            yield _Item(
                method, Path(os.path.abspath(path)), str(file), content if isinstance(content, Record) else file
            )


def _may_hold_a_front(file: Path) -> bool:
    if file.name.startswith("VAR") and file.with_name("FUN" + file.name[3:]).exists():  # jMetal's solutions
        return False
    return (file.suffix.lower() in _EXTENSIONS or file.suffix[1:].isdigit()) and not file.name.endswith(".trace.json")


def _is_json(file: Path) -> bool:
    return file.suffix.lower() == ".json"


def _contest_like(contests: list[Contest], new: Contest) -> Contest:
    """The contest on the same data, which is `new` if there is none yet."""
    for contest in contests:
        same = contest.fingerprint == new.fingerprint and (new.fingerprint or contest.name == new.name)
        if same and [*contest.objectives.items()] == [*new.objectives.items()]:
            return contest
    if any(contest.name == new.name for contest in contests):
        new.name = f"{new.name} ({len(contests) + 1})"
    contests.append(new)
    return new


def _add_study(contests: list[Contest], studied: list[Contest], prefix: str | None) -> None:
    first = not contests
    for new in studied:
        if prefix is not None:
            new.entries = [entry._replace(method=f"{prefix}: {entry.method}") for entry in new.entries]
        if first:
            contests.append(new)
        elif (contest := _contest_like(contests, new)) is not new:
            if twice := {entry.method for entry in contest.entries} & {entry.method for entry in new.entries}:
                raise InputError(f"two studies have a method called {min(twice)!r}: name them, as in old=FOLDER")
            contest.entries += new.entries
            contest.failures += new.failures
            contest.notes += new.notes


def _add_results(contests: list[Contest], items: list[_Item]) -> None:
    homes = []
    for item in items:
        result: Record = item.content
        name, fingerprint = (str(result.instance.get(key) or "") for key in ("name", "fingerprint"))
        objectives = dict(zip(result.objective_names, result.senses, strict=True))
        homes.append(_contest_like(contests, Contest(name or "Fronts", objectives, fingerprint=fingerprint)))
    for item, home in zip(items, homes, strict=True):
        others = [each.content for each, its in zip(items, homes, strict=True) if its is home and each.method is None]
        method = _method_of(item.content, others) if item.method is None else item.method
        home.entries.append(Entry.of(method or item.origin.stem, item.content, item.place))


def _method_of(result: Record, others: list[Record]) -> str:
    """Its algorithm, and whatever sets it apart from the other runs of that."""

    def facts(run: Record) -> dict[str, str]:
        limit = {"seconds": float(f"{run.seconds:.2g}"), "iterations": run.iterations, "evaluations": run.evaluations}
        reason = run.status.reason
        given = run.settings | {"archive_size": run.archive_size} | ({reason: limit[reason]} if reason in limit else {})
        return {name: setting_text(value) for name, value in given.items()}

    own = facts(result)
    # A run that a proof ended does not tell its limit, which is no reason to set the others apart.
    alike = [
        (own if run.status.reason == "optimal" else {}) | facts(run)
        for run in others
        if run.algorithm == result.algorithm
    ]
    apart = [f"{name}={value}" for name, value in own.items() if any(each.get(name) != value for each in alike)]
    return " ".join([result.algorithm, *apart]).strip()


def _short_names(paths: set[Path]) -> dict[Path, str]:
    """Each path's name without its extension, or as much more of it as tells it from the others."""

    def forms(path: Path) -> list[str]:
        return [
            path.name if path.is_dir() else path.stem,
            *("/".join(path.parts[-at - 1 :]) for at in range(len(path.parts))),
        ]

    uses = Counter(form for path in paths for form in set(forms(path)))
    return {path: next((form for form in forms(path) if uses[form] == 1), str(path)) for path in paths}


def _add_tables(contest: Contest, items: list[_Item], decimal: str | None) -> None:
    assumed = not contest.objectives
    named = not assumed
    usual = _short_names({item.origin for item in items})
    for item in items:
        table = FrontTable(None, [item.content])
        if isinstance(item.content, Book):
            table = book_front(item.content, [*contest.objectives] * named, decimal)
        if isinstance(item.content, Path):
            read = read_fronts(item.content, [*contest.objectives] * named, decimal)
            table = FrontTable(read.objective_names, [read.objectives]) if isinstance(read, Record) else read
        with located(item.place):
            if not named and (count := table.runs[0].shape[1]) and (table.names or not contest.objectives):
                check_objective_count(count)
                if len({*(table.names or range(count))}) < count or len(contest.objectives) not in (0, count):
                    raise InputError("its columns repeat a name, or are not as many as the other tables'")
                names, named = table.names or [f"f{at + 1}" for at in range(count)], table.names is not None
                contest.objectives = dict.fromkeys(names, "min")
            for run, own in zip(table.runs, table.methods or [""] * len(table.runs), strict=True):
                method = ": ".join(filter(None, (item.method, own))) or usual[item.origin]
                points = checked_points("its points", run, len(contest.objectives) or None)
                contest.entries.append(Entry(method, points, item.place))
    if not contest.objectives:
        raise InputError("all the fronts are empty, so name their objectives, with --objective NAME=SENSE")
    count = len(contest.objectives)
    contest.entries = [entry._replace(points=entry.points.reshape(-1, count)) for entry in contest.entries]
    contest.notes += ["No senses were given, so every objective is taken as minimised."] * assumed
