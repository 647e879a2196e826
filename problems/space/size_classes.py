"""A building as `guided-eo` searches it: padded with entities that count for nothing, and rooms that stay empty."""

import itertools
import math
from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from eojax.algorithms.guided.weighted_guide import WeightedGuide
from eojax.encodings.assignment import Assignment
from eojax.padding import Padded, size_class
from eojax.problem import Objective, Problem

from . import deltas
from .neighbourhood import Trades
from .tables import Ends, Tables

LEAST_PADDED = 12  # entities or rooms; a smaller building's step is too short to hide its padding
_FEW_ENTITIES = 24  # up to here `size_class` does not pad
_LEAST_SLOTS, _LEAST_ROOM_SLOTS = 16, 8  # more than the busiest entity usually has, as that changes with the rules
# Rooms and rules each cost a small share of a step, and a class for each is one more border to cross.
_WIDE_CLASSES_PER_DECADE = 15
_OFFSET = 0.3  # of a class, so that round counts lie inside one
_LANES = 4


class Shape(NamedTuple):
    entities: int
    rooms: int
    ends: int
    slots: int
    room_slots: int


def _wide_class(count: int, multiple: int) -> int:
    sizes = (10 ** ((step + _OFFSET) / _WIDE_CLASSES_PER_DECADE) for step in itertools.count())
    return next(size for rough in sizes if (size := multiple * math.ceil(rough / multiple)) >= count)


def shape_class(tables: Tables) -> Shape:
    """The ends come in blocks of half the entities, each of which adds about a twentieth to a step."""
    entities = size_class(tables.entities) if tables.entities > _FEW_ENTITIES else _wide_class(tables.entities, _LANES)
    block = entities // 2
    return Shape(
        entities,
        _wide_class(len(tables.area), _LANES),
        block * _wide_class(math.ceil(np.count_nonzero(tables.ends.mask) / block), 1),
        max(tables.slots.owner.shape[1], _LEAST_SLOTS),
        max(tables.room_slots.owner.shape[1], _LEAST_ROOM_SLOTS),
    )


class PaddedBuilding(Problem):
    family = "space"
    array_fields = ("tables",)

    def __init__(self, tables: Tables, objectives: tuple[Objective, ...]) -> None:
        self.tables, self.objectives = tables, objectives
        self.encoding, self.needs_x64 = Assignment(tables.entities, len(tables.area)), tables.need.dtype == np.int64

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        return deltas.outcome(self.tables, deltas.tally(self.tables, solution).sums)

    def guide(self) -> WeightedGuide:
        return WeightedGuide(Trades(self.tables))


def padded_building(tables: Tables, objectives: tuple[Objective, ...]) -> Padded:
    count, shape = tables.entities, shape_class(tables)
    problem = PaddedBuilding(_padded_tables(tables, shape), objectives)
    return Padded(
        problem,
        lambda seats: np.pad(seats, ((0, 0), (0, shape.entities - count))).astype(problem.encoding.dtype),
        lambda seats: seats[:, :count].astype(Assignment(count, len(tables.area)).dtype),
    )


def _padded_tables(tables: Tables, shape: Shape) -> Tables:
    count, rooms = tables.entities, len(tables.area)
    more_entities, more_rooms = (0, shape.entities - count), (0, shape.rooms - rooms)

    def listed(ends: Ends, *widths: tuple[int, int]) -> Ends:
        """The markers are numbered after the padded entities."""
        partner = np.where(ends.partner < count, ends.partner, ends.partner + shape.entities - count)
        return jax.tree.map(lambda table: np.pad(table, widths), ends._replace(partner=partner))

    def by_owner(ends: Ends, depth: int) -> Ends:
        return listed(ends, more_entities, (0, depth - ends.owner.shape[1]))

    ends = jax.tree.map(lambda table: table[tables.ends.mask != 0], tables.ends)
    return tables._replace(
        need=np.pad(tables.need[:count], (0, shape.entities + shape.rooms - count)),
        solitude=np.pad(tables.solitude[:count], (0, shape.entities + shape.rooms - count)),
        area=np.pad(tables.area, more_rooms),
        guard=np.pad(tables.guard, more_rooms),
        floor=np.pad(tables.floor, more_rooms),
        relation=np.pad(tables.relation, more_rooms),
        ends=listed(ends, (shape.ends - len(ends.owner), 0)),
        slots=by_owner(tables.slots, shape.slots),
        room_slots=by_owner(tables.room_slots, shape.room_slots),
        live=np.int32(count),
        live_rooms=np.int32(rooms),
    )
