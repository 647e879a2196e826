"""From a function's measured effects to a linear model: rows that tie each atom to its arguments."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..kinks import LARGEST, LEAST, Step
from .features import Segment
from .forms import Form, common_measure, constant, grid_unit, sum_of, total
from .probing import Effects, NoModel

_MOST_ROWS = 100_000  # each is handled by itself
_NO_ROOM = 2e-6  # a row with no more room than the default tolerance leaves its atoms none
_SNAP = 1e-4  # of a unit: a limit this near a multiple of it is on that multiple
_FINER = 2.0**-16  # than one count of an amount: the unit of a row that holds it
_TRUTHS = {"gt": np.greater, "ge": np.greater_equal, "eq": np.equal}


class Atom(NamedTuple):
    """The largest or least of some forms; or whether one form is above ("gt"), not below ("ge") or at ("eq") zero."""

    kind: str
    forms: list[Form]
    negated: bool = False


class Formulation:
    """Columns are the features and then the atoms. Every row says that its form is at most zero.

    An atom is held on just the side from which the scores and rows push it, which for most needs no large constant.

    Attributes:
        units: (columns,) what one count of each stands for.
        is_amount: (columns,) whether it is an atom that is not just 0 or 1.
    """

    def __init__(
        self,
        effects: Effects,
        segments: tuple[Segment, ...],
        kinks: list[Step],
        scores: int,
        equalities: np.ndarray,
        tolerances: np.ndarray,
    ) -> None:
        self._features, size = len(effects.barred), effects.matrix.shape[1]
        self.low, self.high, self.units = np.zeros(size), np.zeros(size), np.ones(size)
        self.exact, self.is_amount = np.ones(size, bool), np.zeros(size, bool)
        self._first_option, self._options = np.arange(size), np.zeros(size, int)
        for segment in segments:
            self._add_features(segment, effects.barred[segment.features])
        forms = self._forms(effects)
        self.scores, constraints = [next(forms) for _ in range(scores)], [next(forms) for _ in equalities]
        atoms = [
            _atom(step.name, [next(forms) for _ in range(step.arity)]) for step in kinks for _ in range(step.atoms)
        ]
        for column, atom in enumerate(atoms, self._features):
            self._find_range(column, atom)
        self._range = self.low.copy(), self.high.copy()
        self._pushed = np.zeros((2, size), bool)  # down by a positive amount, and up by a negative one
        self.rows: dict[int, Form] = {}
        self._by_columns: dict[bytes, list[int]] = {}
        self._added = 0
        for form in self.scores:
            self._push(form)
        for form, is_equality, tolerance in zip(constraints, equalities, tolerances, strict=True):
            if is_equality and not tolerance and (form.amounts % 1).any():
                raise NoModel  # rounding decides which of the model's solutions the function accepts
            for side in (1, -1)[: 1 + is_equality]:
                self._add(form.times(side, -tolerance))
        for column, atom in reversed([*enumerate(atoms, self._features)]):
            self._tie(column, atom)

    def _add_features(self, segment: Segment, barred: np.ndarray) -> None:
        low, high = segment.bounds()
        self.low[segment.features], self.high[segment.features] = low, np.where(barred, low, high)
        if segment.options:
            self._first_option[segment.features] -= np.arange(segment.length) % segment.options
            self._options[segment.features] = segment.options

    def _forms(self, effects: Effects) -> Iterator[Form]:
        """Without effects that are only rounding, or on features that must be 0."""
        matrix = effects.matrix.sorted_indices()
        absent = (self.low == 0) & (self.high == 0) & (np.arange(len(self.low)) < self._features)
        for start, stop, value, noise in zip(matrix.indptr, matrix.indptr[1:], *effects[1:3], strict=False):
            columns, amounts = matrix.indices[start:stop].astype(np.int64), matrix.data[start:stop]
            kept = (np.abs(amounts) > noise / 2) & ~absent[columns]
            yield Form(columns[kept], amounts[kept], float(value), float(noise))

    def extremes(self, form: Form) -> tuple[float, float]:
        """The least and the most that it can be, given that each component takes one option."""
        if not len(form.columns):
            return form.constant, form.constant
        ends = form.amounts * self.low[form.columns], form.amounts * self.high[form.columns]
        groups = self._first_option[form.columns]
        starts = np.flatnonzero(np.append(True, groups[1:] != groups[:-1]))
        least, most = (pick.reduceat(pick(*ends), starts).sum() for pick in (np.minimum, np.maximum))
        return least + form.constant, most + form.constant

    def unit(self, *forms: Form, for_atom: bool = False) -> tuple[float, bool]:
        """A unit for all that the forms can add, and whether it is exact. An atom's measures their constants too."""
        columns, amounts = (np.concatenate(part) for part in zip(*(form[:2] for form in forms), strict=True))
        constants = [form.constant for form in forms if for_atom and abs(form.constant) > 4 * form.noise]
        steps, wide = amounts * self.units[columns], self.is_amount[columns]
        unit = common_measure(np.append(steps, constants), max(form.noise for form in forms))
        if unit is not None and self.exact[columns].all():
            return unit, True
        # An amount has many counts, so a row must not round what each adds by much.
        finest = np.inf if for_atom else np.abs(steps[wide]).min(initial=np.inf) * _FINER
        sizes = amounts * np.where(wide, self.high[columns] - self.low[columns], 1)
        return grid_unit(np.append(sizes, constants), finest), False

    def _is_truth(self, form: Form) -> bool:
        least, most = self.extremes(form)
        return least >= 0 and most <= 1 and not (form.amounts % 1).any() and not self.is_amount[form.columns].any()

    def _find_range(self, column: int, atom: Atom) -> None:
        if atom.kind in _TRUTHS:
            self.high[column] = 1
            return
        if atom.kind == "product" and not all(map(self._is_truth, atom.forms)):
            raise NoModel
        sign, ends = 1 if atom.kind == "largest" else -1, np.array([*map(self.extremes, atom.forms)])
        self.low[column], self.high[column] = sign * (sign * ends).max(axis=0)
        if atom.negated:  # an absolute value
            self.low[column] = max(self.low[column], 0)
        if not all(form.constant % 1 == 0 and self._is_truth(form) for form in atom.forms):
            deciding = (sign * ends).max(axis=1) >= min(sign * self.low[column], sign * self.high[column])
            forms = [form for form, decides in zip(atom.forms, deciding, strict=True) if decides]
            self.is_amount[column] = True
            self.units[column], self.exact[column] = self.unit(*forms, for_atom=True)

    def _push(self, form: Form) -> None:
        self._pushed[(form.amounts < 0).astype(int), form.columns] = True

    def _add(self, form: Form) -> None:
        """A row on one atom, or one that leaves its atoms no room, becomes bounds on them."""
        least, most = self.extremes(form)
        if most <= 0:
            return
        only_atoms = len(form.columns) and form.columns[0] >= self._features
        if only_atoms and least <= 4 * form.noise and (len(form.columns) == 1 or least >= -_NO_ROOM):
            self._narrow(form, max(-least, 0))
            return
        self._push(form)
        self._added += 1
        if self._added > _MOST_ROWS:
            raise NoModel
        self.rows[self._added] = form
        self._by_columns.setdefault(form.columns.tobytes(), []).append(self._added)

    def _narrow(self, form: Form, room: float) -> None:
        for column, amount in zip(form.columns, form.amounts, strict=True):
            width = room / abs(amount)
            if self.exact[column]:
                width = math.floor(width / self.units[column] + _SNAP) * self.units[column]
            if amount > 0:
                self.high[column] = min(self.high[column], self.low[column] + width)
            else:
                self.low[column] = max(self.low[column], self.high[column] - width)

    def _tie(self, column: int, atom: Atom) -> None:
        """An atom that has only bounds needs no column: its arguments meet those bounds themselves."""
        low, high, is_used = self.low[column], self.high[column], self._pushed[:, column].any()
        limited = high < self._range[1][column], low > self._range[0][column]
        if not is_used:
            self.low[column] = self.high[column] = 0
        for from_below, bound, is_limited, is_pushed in zip(
            (True, False), (high, low), limited, self._pushed[:, column].copy(), strict=True
        ):
            if is_limited or is_pushed:
                value = sum_of(np.array([column])) if is_used else constant(bound)
                for form in self._ties(atom, value, from_below, self.is_amount[column]):
                    self._add(form)

    def _ties(self, atom: Atom, value: Form, from_below: bool, is_amount: bool) -> list[Form]:
        """Rows by which the value is at least the atom's true one, if `from_below`; or else at most."""
        if atom.kind in _TRUTHS:
            if atom.negated:
                value, from_below = value.times(-1, 1), not from_below
            return self._comparison(atom.kind, atom.forms[0], value, from_below)
        if (atom.kind == "largest") == from_below:
            return [form.minus(value) if from_below else value.minus(form) for form in atom.forms]
        together = total(atom.forms)
        if not is_amount:  # all of several truths, or any
            return [together.times(1, 1 - len(atom.forms)).minus(value) if from_below else value.minus(together)]
        raise NoModel

    def _comparison(self, relation: str, form: Form, value: Form, from_below: bool) -> list[Form]:
        if (pair := self._two_choices(form)) is not None:
            (first, one), (second, other) = pair
            sums = one[:, None] + other[None] + form.constant
            truth = _TRUTHS[relation](np.where(np.abs(sums) <= 4 * form.noise, 0, sums), 0)
            return _table_rows(first, second, truth == from_below, value if from_below else value.times(-1, 1))
        if relation != "eq":
            return [self._threshold(form, relation == "gt", value, from_below)]
        sides = [side for side in (form, form.times(-1)) if self.extremes(side)[0] < 0]
        if from_below and len(sides) != 1:
            raise NoModel
        return [self._threshold(side, False, value, from_below) for side in sides]

    def _threshold(self, form: Form, strict: bool, value: Form, from_below: bool) -> Form:
        unit, varying = self.unit(form)[0], form._replace(constant=0.0)
        zero = -form.constant / unit
        least_true = unit * (math.floor(zero + _SNAP) + 1 if strict else math.ceil(zero - _SNAP))
        if not from_below:
            varying, least_true, value = varying.times(-1), unit - least_true, value.times(-1, 1)
        over = varying.times(1, unit - least_true)
        return over.minus(value.times(max(math.floor(self._most(over) / unit + _SNAP), 0) * unit))

    def _most(self, form: Form) -> float:
        """The most that it can be. A row that limits it, such as a capacity, gives way to the one made from this."""
        most = self.extremes(form)[1]
        for number in self._by_columns.get(form.columns.tobytes(), ()):
            if (row := self.rows.get(number)) is not None and len(row.columns):
                ratio = form.amounts[0] / row.amounts[0]
                limit = form.constant - row.constant * ratio
                if ratio > 0 and 0 <= limit < most and np.allclose(row.amounts * ratio, form.amounts, 1e-9, 0):
                    most = limit
                    del self.rows[number]
        return most

    def _two_choices(self, form: Form) -> list[tuple[list[Form], np.ndarray]] | None:
        """If just two choices decide it: for each, the forms that say which option it takes, and what each adds."""
        groups, choices = self._first_option[form.columns], []
        if len(firsts := np.unique(groups)) != 2:
            return None
        for first in firsts:
            own, count = groups == first, self._options[first]
            if count:
                adds = np.zeros(count)
                adds[form.columns[own] - first] = form.amounts[own]
                choices.append(([sum_of(np.array([first + at])) for at in range(count)], adds))
            elif self.low[first] >= 0 and self.high[first] <= 1 and not self.is_amount[first]:
                taken = sum_of(np.array([first]))
                choices.append(([taken.times(-1, 1), taken], np.append(0, form.amounts[own])))
            else:
                return None
        return choices


def _atom(name: str, arguments: list[Form]) -> Atom:
    if name == "abs":
        return Atom("largest", [arguments[0], arguments[0].times(-1)], negated=True)
    if name in (*LARGEST, *LEAST):
        return Atom("largest" if name in LARGEST else "product" if name == "mul" else "least", arguments)
    left, right = arguments[::-1] if name in ("lt", "le") else arguments
    return Atom({"lt": "gt", "le": "ge", "ne": "eq"}.get(name, name), [left.minus(right)], negated=name == "ne")


def _table_rows(first: list[Form], second: list[Form], marked: np.ndarray, value: Form) -> list[Form]:
    """Rows by which the value is 1 for each marked pair of options.

    Where most are marked, the rows name the others, from both sides: two choices that must agree then have equalities.
    """
    rows, mostly = [], marked.mean() >= 0.5
    for ones, others, table in [(first, second, marked), (second, first, marked.T)][: 1 + mostly]:
        for option, marks in zip(ones, table, strict=True):
            if marks.any():
                named = [
                    other.times(-1 if mostly else 1)
                    for other, mark in zip(others, marks, strict=True)
                    if mark != mostly
                ]
                rows.append(total([option, *named, value.times(-1, mostly - 1)]))
    return rows
