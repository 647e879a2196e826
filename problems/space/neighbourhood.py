"""The space family's part of `guided-eo`: every move and swap of one entity, priced together."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.algorithms.guided.protocols import Scan
from eojax.kernels import draws
from eojax.kernels.arrays import columns, take, take_cell, take_own, where_members
from eojax.problem import Points

from . import deltas
from .deltas import Rooms, Sums, charged
from .tables import OTHER_FLOOR, SAME_FLOOR, WITHIN_A_ROOM, Tables

_LEAST_REGRET = 0.3  # a contented entity must get a turn too, as it may be in another's way
_MOST_FLOORS_MULTIPLIED = 64  # with more, a product of floors by rooms would be most of a step
_LANES = 8  # of a vector, over which the work on an entity's own rules is spread


class Current(NamedTuple):
    sums: Sums  # (P,)
    room: Array  # (P, n + m) of each entity and marker
    rooms: Rooms  # (P, n + m) a copy of its room's state beside each, which spares a scan the look-ups
    own: Array  # (P, n) the cost of each entity's broken rules between two things


class Trades(NamedTuple):
    """An option is the entity or marker to trade rooms with, and the sums that this leads to."""

    tables: Tables

    @property
    def units(self) -> Array:
        return self.tables.units

    @property
    def components(self) -> int:
        return self.tables.entities

    @property
    def width(self) -> int:
        return len(self.tables.need)

    @property
    def live(self) -> Array | None:
        return self.tables.live

    @property
    def live_width(self) -> int:
        return int(self.tables.real_entities) + int(self.tables.real_rooms)

    @property
    def scan_work(self) -> int:
        tables = self.tables
        slots = tables.slots.owner.shape[1] * len(tables.floors) + tables.room_slots.owner.shape[1] * len(tables.area)
        return self.width + len(tables.ends.owner) + slots // _LANES

    def _stored(self, solutions: Array) -> Array:
        return solutions.astype(np.min_scalar_type(-len(self.tables.area)))

    def start(self, weights: Array, bits: Array) -> Array:
        return self._stored(draws.below(draws.fan_out(bits, self.components), self.tables.real_rooms))

    def begin(self, solutions: Array, weights: Array, bits: Array) -> Current:
        tally = jax.vmap(deltas.tally, (None, 0))(self.tables, solutions)
        room = jax.vmap(deltas.with_markers, (None, 0))(self.tables, solutions)
        return Current(
            tally.sums, room, jax.tree.map(lambda table: take_own(table, room), tally.rooms), self._own(room)
        )

    def _by_owner(self, costs: Array) -> Array:
        """(E, P) -> (P, n). With the members last, an end is one vector operation for them all."""
        total = jnp.zeros((self.components, costs.shape[1]), costs.dtype)
        return total.at[self.tables.ends.owner].add(costs, indices_are_sorted=True, mode="promise_in_bounds").T

    def _own(self, room: Array) -> Array:
        ends = self.tables.ends
        relation = take_cell(self.tables.relation, take(room.T, ends.owner), take(room.T, ends.partner))
        return self._by_owner(charged(relation, ends.mask[:, None], ends.cost[:, None]))

    def regret(self, current: Current, weights: Array) -> Array:
        """An entity's broken rules, and its share of its room's misuse."""
        rooms = jax.tree.map(lambda table: table[:, : self.components], current.rooms)
        cost = jnp.minimum(current.own + rooms.cost, 1 << self.tables.hard_bit).astype(jnp.float32)
        misuse = rooms.misuse.astype(jnp.float32) / jnp.maximum(rooms.heads, 1).astype(jnp.float32)
        return weights[:, :1] * misuse + weights[:, 1:] * cost + _LEAST_REGRET

    def _by_room(self, by_floor: Array) -> Array:
        """(P, F) -> (P, m). As a look-up, XLA may work out a floor's sum again for each of its rooms."""
        floor, floors = self.tables.floor, self.tables.floors
        if len(floors) > _MOST_FLOORS_MULTIPLIED:
            return take(by_floor.T, floor).T
        return by_floor @ (floors[:, None] == floor[None]).astype(by_floor.dtype)

    def _in_each_room(self, current: Current, entity: Array) -> Array:
        """(P, m) the cost of the entity's rules if it alone moved."""
        tables = self.tables
        slots, near = jax.tree.map(lambda table: take(table, entity), (tables.slots, tables.room_slots))
        level = take(tables.floor, take_own(current.room, slots.partner))[:, None] == tables.floors[None, :, None]
        by_floor = charged(jnp.where(level, SAME_FLOOR, OTHER_FLOOR), slots.mask[:, None], slots.cost[:, None])
        costs = self._by_room(by_floor.sum(axis=2, dtype=by_floor.dtype))
        relation = take(tables.relation, take_own(current.room, near.partner))
        by_room = charged(relation, near.mask_back[:, :, None], near.cost[:, :, None])
        return costs + by_room.sum(axis=1, dtype=costs.dtype)

    def _in_its_place(self, current: Current, entity: Array, here: Array) -> Array:
        """(P, n) the cost of each other entity's rules if it took the entity's room.

        A rule between the two is put right here, since `_in_each_room` has them share a room, and `own` has it twice.
        """
        ends = jax.tree.map(lambda table: table[:, None], self.tables.ends)
        mutual = ends.partner == entity[None]
        beside = take_cell(current.room, columns(1, len(here)), jnp.where(mutual, ends.owner, ends.partner))
        relation = take_cell(self.tables.relation, here[None], beside)
        back = charged(relation, ends.mask_back, ends.cost) - charged(WITHIN_A_ROOM, ends.mask, ends.cost)
        return self._by_owner(charged(relation, ends.mask, ends.cost) + jnp.where(mutual, back, 0))

    def scan(self, current: Current, component: Array, bits: Array) -> Scan:
        tables, entity, here = self.tables, component[:, None], take_own(current.room, component)
        column = columns(1, self.width)
        every = deltas.Load(tables.need[None], column < tables.real_entities, tables.solitude[None])
        sent = deltas.load_of(tables, entity).less(every)
        left = jax.tree.map(lambda table: take_own(table, entity), current.rooms)
        sums = Sums(*(part[:, None] for part in current.sums)).after_trade(left, current.rooms, sent)
        going = self._in_each_room(current, component) - take_own(current.own, entity)
        coming = self._in_its_place(current, component, here) - current.own
        rules = jnp.concatenate([take_own(going, current.room[:, : self.components]) + coming, going], axis=1)
        sums = sums._replace(cost=sums.cost + rules)
        scores, broken = deltas.outcome(tables, sums)
        real = every.heads | ((column >= self.components) & (column < self.components + tables.real_rooms))
        violation = jnp.where(real & (current.room != here[:, None]), broken.astype(jnp.float32), jnp.inf)
        return Scan(scores.transpose(1, 0, 2), violation, (columns(*violation.shape), sums))

    def apply(self, current: Current, component: Array, option: tuple[Array, Sums], accept: Array) -> Current:
        entity, other = component[:, None], jnp.where(accept, option[0], component)[:, None]
        here, there = take_own(current.room, entity), take_own(current.room, other)
        column = columns(*current.room.shape)
        room = jnp.where((column == other) & (other < self.components), here, current.room)
        room = jnp.where(column == entity, there, room)
        sent = deltas.load_of(self.tables, entity).less(deltas.load_of(self.tables, other))
        left = jax.tree.map(lambda table: take_own(table, entity), current.rooms).losing(sent)
        entered = jax.tree.map(lambda table: take_own(table, other), current.rooms).gaining(sent)
        rooms = jax.tree.map(
            lambda *states: jnp.select([room == here, room == there], states[:2], states[2]),
            left,
            entered,
            current.rooms,
        )
        return Current(where_members(accept, option[1], current.sums), room, rooms, self._own(room))

    def points(self, current: Current) -> Points:
        scores, broken = deltas.outcome(self.tables, current.sums)
        return Points(self._stored(current.room[:, : self.components]), scores.T, broken)

    def violation(self, current: Current) -> Array:
        return self.points(current).violation.astype(jnp.float32)

    def solutions(self, current: Current, brief: Array) -> Array:
        return brief
