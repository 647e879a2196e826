"""A model as `guided-eo` searches it, with nothing in its shapes that tells it from others of nearly its size.

Arrays share a length where that wastes little, since each length has its own edges for a small change to cross.
Added variables are fixed at 0, and added rows are empty.
"""

from typing import Any

import jax
import numpy as np
from jax import Array

from eojax.algorithms.guided.models.directions import direction_count
from eojax.algorithms.guided.models.model_guide import ModelGuide
from eojax.algorithms.guided.models.padded_tables import close_room_for, padded_prices, padded_tables, room_for
from eojax.algorithms.guided.models.row_prices import Prices, blank_prices
from eojax.algorithms.guided.pace import Pace, pace_for
from eojax.encodings.assignment import Assignment
from eojax.encodings.binary import Binary
from eojax.encodings.integer import Integer
from eojax.problem import Objective, Problem

from .device_model import DeviceModel, Entries, Limits, Reals
from .switchboard import Switchboard, SwitchedGuide, switched_guide

_LONG = 5000  # variables; with more, a front of many thousand points would fill the memory
_MOST_VALUES, _LEAST_POINTS = 20_000_000, 50  # in all the points of such a front: 160 MB once they are 64-bit
_MOST_ENTRIES = 2**19  # a larger model takes longer to read than to compile, and padding it would take much memory
_REACHES = (2**15 - 1, 2**31 - 1, 2**53)  # of whole variables. Models of one kind often differ on whether 8 bits do
_PER_DIRECTION = ("weights", "prices", "reduced_costs", "starts", "floors", "losses", "neighbours")


def most_points(variables: int) -> int | None:
    return max(_MOST_VALUES // variables, _LEAST_POINTS) if variables > _LONG else None


def is_worth_padding(model: Any) -> bool:
    return max(model.tables.entries, len(model.device_model.entries.rows)) < _MOST_ENTRIES


class PaddedModel(Problem):
    """From a `Linear`. Its search takes the same steps as that one's, if it has as many members."""

    needs_x64 = True
    array_fields = ("device_model", "tables", "directions")
    static_fields = ("levels", "octave")

    def __init__(self, plain: Any) -> None:
        model, tables, self._plain = plain.device_model, plain.tables, plain
        size, self.levels = close_room_for(max(len(model.low) + 1, len(tables.low))), plain.shape.levels
        padded = padded_tables(tables, (size, room_for(len(tables.row_low)), close_room_for(len(tables.entry_rows))))
        self.tables = padded._replace(
            column=_longer(padded.column, size, padded.blank_column), fixed=_longer(padded.fixed, size)
        )
        self.device_model = _padded_device_model(model, size)
        self.octave = 2 ** (tables.entries.bit_length() - 1)  # the entries are at least this, and under twice it
        self.directions = np.int32(direction_count(len(plain.objectives), tables.entries))
        self.objectives = (Objective("", "min"),) * len(plain.objectives)
        self.encoding, self.most_points = _encoding(plain.encoding, size), most_points(size * 2 // 3)

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        return self.device_model.outcome(self.device_model.tally(solution), self.levels)

    @property
    def pace(self) -> Pace:
        return pace_for(self.octave * 3 // 2)

    @property
    def _direction_room(self) -> int:
        return direction_count(len(self.objectives), self.octave)

    def guide(self) -> Prices:
        return blank_prices(self.tables, self._direction_room)

    def prices(self) -> Prices:
        prices = padded_prices(self._plain.prices(), self.tables)
        rows = np.arange(self._direction_room) % self.directions
        return prices._replace(**{name: getattr(prices, name)[rows] for name in _PER_DIRECTION})

    def loop_guide(self, prices: Prices) -> ModelGuide:
        return ModelGuide(
            self.tables, prices, lambda given: self.device_model.values(given, self.levels), self.directions
        )

    def bound(self, guide: Prices) -> np.ndarray:
        prices = jax.device_get(guide)
        own = prices._replace(**{name: getattr(prices, name)[: self.directions] for name in _PER_DIRECTION})
        return self._plain.bound(own._replace(starts=own.starts[:, : len(self._plain.tables.low)]))


class PaddedRuled(Problem):
    """A family's problem with rules. Its added components switch nothing on."""

    needs_x64 = True
    array_fields = ("model", "board")

    def __init__(self, model: PaddedModel, board: Switchboard) -> None:
        size = room_for(len(board.rank))
        self.model, self.objectives, self.most_points = model, model.objectives, model.most_points
        self.encoding = Assignment(size, board.variable.shape[1])
        self.board = Switchboard(_longer(board.variable, size, -1), *(_longer(part, size) for part in board[1:]))

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        scores, violation = self.model.evaluate(self.board.bits(solution, self.model.encoding.size))
        return scores, violation + self.board.barred_count(solution).astype(violation.dtype)

    @property
    def pace(self) -> Pace:
        return self.model.pace

    def guide(self) -> Prices:
        return self.model.guide()

    def prices(self) -> Prices:
        return self.model.prices()

    def loop_guide(self, prices: Prices) -> SwitchedGuide:
        return switched_guide(self.model.loop_guide(prices), self.board)

    def bound(self, guide: Prices) -> np.ndarray:
        return self.model.bound(guide)


def _encoding(plain: Binary | Integer, size: int) -> Binary | Integer:
    """An encoding is fixed at compile time, so it holds no bounds of the model's own. The device model has those."""
    if isinstance(plain, Binary):
        return Binary(size)
    reach = next(reach for reach in _REACHES if reach >= max(-plain.low.min(), plain.high.max()))
    return Integer(-reach, reach, size)


def _longer(array: np.ndarray, length: int, value: int = 0) -> np.ndarray:
    return np.pad(array, [(0, length - len(array))] + [(0, 0)] * (array.ndim - 1), constant_values=value)


def _padded_entries(entries: Entries, length: int) -> Entries:
    """Without their `starts`, which only deltas read."""
    return Entries(None, *(_longer(part, length) for part in entries[1:]))


def _padded_device_model(model: DeviceModel, size: int) -> DeviceModel:
    return DeviceModel(
        low=_longer(model.low, size),
        high=_longer(model.high, size),
        costs=_longer(model.costs.T, size).T,
        entries=_padded_entries(model.entries, close_room_for(len(model.entries.rows))),
        limits=Limits(*(_longer(part, room_for(len(part))) for part in model.limits)),
        reals=model.reals and _padded_reals(model.reals, size - 1),
    )


def _padded_reals(reals: Reals, spare_variable: int) -> Reals:
    """The added sides hold the last of the added variables, whose bounds keep it at 0."""
    room = room_for(max(len(reals.columns) + 1, len(reals.rows), len(reals.held), len(reals.entries.rows)))
    fillers = dict.fromkeys(("low", "high", "rows", "holder", "limit"), 0)
    fillers |= {"columns": spare_variable, "push": 1, "held": room - 1, "pivot": 1}
    return reals._replace(
        **{name: _longer(getattr(reals, name), room, value) for name, value in fillers.items()},
        costs=_longer(reals.costs.T, room).T,
        places=None,
        entries=_padded_entries(reals.entries, room),
        limits=Limits(*(_longer(part, room) for part in reals.limits)),
    )
