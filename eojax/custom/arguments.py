"""Checks on the encoding and objectives that a user passes in."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

from ..encoding import Encoding
from ..encodings.common import Presented
from ..errors import InputError
from ..problem import Objective
from ..settings import Rule
from ..validation import check_objective_count, checked_sense, names

Objectives = Mapping[str, str] | Iterable[tuple[str, str]]


def checked_encoding(encoding: Any) -> Encoding:
    if not isinstance(encoding, Presented):
        kinds = "Assignment(n, values), Binary(n), Integer(low, high), Permutation(n), Real(low, high), Subset(n, k)"
        raise InputError(f"the encoding must be {kinds} or Parts, not {encoding!r:.60}")
    return cast(Encoding, encoding)


def checked_tolerance(tolerance: Any) -> float | None:
    return None if tolerance is None else Rule("", float, 0).check("tolerance", tolerance)


def checked_objectives(given: Objectives) -> tuple[Objective, ...]:
    pairs = list(given.items() if isinstance(given, Mapping) else given if isinstance(given, Iterable) else [given])
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise InputError(f'objectives are names with senses, as in {{"cost": "min", "gain": "max"}}, not {given!r:.60}')
    check_objective_count(len(pairs))
    titles = names("objective", [name for name, _ in pairs], len(pairs))
    return tuple(Objective(title, checked_sense(sense)) for title, (_, sense) in zip(titles, pairs, strict=True))
