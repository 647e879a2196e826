"""Sums that price any swap of one layout in constant time, and follow it in O(k n^2)."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.kernels.arrays import take, take_cell


class Tables(NamedTuple):
    """Whole numbers. Flow that leaves and flow that arrives are T = 2 terms; if either matrix is symmetric, one."""

    flows: Any  # (n, T, k, n) between a facility and each other one
    distances: Any  # (n, T, n) between a location and each other one
    round_flows: Any  # (k, n, n) both ways
    round_trips: Any  # (n, n)
    own_flows: Any  # (k, n) the diagonals
    own_distances: Any  # (n,)


class Tally(NamedTuple):
    scores: Array  # (k,)
    placed: Array  # (k, n, n) the cost of all a facility's flows if it stood at a location, and no other moved


def build_tables(distance: np.ndarray, flows: np.ndarray) -> Tables:
    """From (n, n) and (k, n, n) counts, in their own type."""
    apart = ~np.eye(len(distance), dtype=bool)
    between, moving = distance * apart, flows * apart
    returning = moving.transpose(0, 2, 1)
    if (between == between.T).all():
        terms = [(moving + returning, between)]
    elif (moving == returning).all():
        terms = [(moving, between + between.T)]
    else:
        terms = [(moving, between), (returning, between.T)]
    tables = (
        np.stack([flow for flow, _ in terms]).transpose(2, 0, 1, 3),
        np.stack([length for _, length in terms], axis=1),
        moving + returning,
        between + between.T,
        flows.diagonal(axis1=1, axis2=2),
        distance.diagonal(),
    )
    return Tables(*map(np.ascontiguousarray, tables))


def tally(tables: Tables, layout: Array) -> Tally:
    placed = jnp.einsum("jtki,jtl->kil", tables.flows, take(tables.distances, layout))
    placed += tables.own_flows[:, :, None] * tables.own_distances[None, None]
    # Each pair's cost stands in the entries of both its facilities, and a facility's own in one.
    own = tables.own_flows * take(tables.own_distances, layout)[None]
    return Tally((facility_costs(placed, layout) + own).sum(axis=1, dtype=placed.dtype) // 2, placed)


def scores(tables: Tables, layout: Array) -> Array:
    """(k,) as in the tally, for an n-th of its work."""
    places = layout.astype(np.int32)
    size, terms, _ = tables.distances.shape
    cells = (places[:, None, None] * terms + np.arange(terms, dtype=np.int32)[None, :, None]) * size + places[
        None, None
    ]
    both_ways = (tables.flows * take(tables.distances.reshape(-1), cells)[:, :, None]).sum(axis=(0, 1, 3))
    own = (tables.own_flows * take(tables.own_distances, layout)[None]).sum(axis=1)
    return (both_ways // 2 + own).astype(tables.flows.dtype)


def _cells(placed: Array, facility: Array, location: Array) -> Array:
    """(k, ...) entries of `placed`, for facilities and locations that broadcast together."""
    objectives, size, _ = placed.shape
    cell = facility.astype(jnp.int32) * size + location.astype(jnp.int32)
    starts = (size * size * jnp.arange(objectives, dtype=jnp.int32)).reshape(-1, *[1] * cell.ndim)
    return take(placed.reshape(-1), starts + cell[None])


def facility_costs(placed: Array, layout: Array) -> Array:
    """(k, n) the cost of each facility's flows where it stands."""
    return _cells(placed, jnp.arange(len(layout)), layout)


def swap_scores(tables: Tables, layout: Array, sums: Tally, first: Array, second: Array) -> Array:
    """Facilities that broadcast together, with equal ranks -> the (k, ...) scores when they trade places."""
    here, there, placed = take(layout, first), take(layout, second), sums.placed
    change = _cells(placed, first, there) + _cells(placed, second, here)
    change -= _cells(placed, first, here) + _cells(placed, second, there)
    mutual = _cells(tables.round_flows, first, second) * take_cell(tables.round_trips, here, there)[None]
    return sums.scores.reshape(-1, *[1] * first.ndim) + change + mutual


def after_swap(tables: Tables, layout: Array, sums: Tally, first: Array, second: Array) -> tuple[Array, Tally]:
    pair = jnp.stack([first, second])
    places = take(layout, pair)
    flows, distances = take(tables.flows, pair), take(tables.distances, places)
    placed = sums.placed
    for term in range(flows.shape[1]):
        placed += (flows[0, term] - flows[1, term])[:, :, None] * (distances[1, term] - distances[0, term])[None, None]
    swapped = jnp.where(layout == places[0], places[1], jnp.where(layout == places[1], places[0], layout))
    return swapped, Tally(swap_scores(tables, layout, sums, first, second), placed)
