"""Tables and prices padded to classes of length, so that models of about one size share their compiled code.

The added columns are fixed at 0 and have no entries. They, and the added rows and choices, come before the blank one.
"""

from typing import Any

import numpy as np

from ....kernels.lockstep import in_lockstep
from .row_prices import Prices
from .tables import Longest, Tables

_SHORTEST = 64  # shorter tables would save nothing, and would vary more
_LEAST_CLOSE = 1024  # a pass over less is little beside the steps of the shortest period
_NEVER_CHEAP = 1e30  # a reduced cost that keeps a column out of every core


def room_for(count: int) -> int:
    """A power of two."""
    return max(1 << (count - 1).bit_length(), _SHORTEST)


def close_room_for(count: int) -> int:
    """A power of two, or three quarters of one: for what a launch spends most of its time on."""
    room = room_for(count)
    return room * 3 // 4 if room >= _LEAST_CLOSE and count <= room * 3 // 4 else room


def _longer(array: np.ndarray, more: int) -> np.ndarray:
    """With its last, blank item repeated."""
    return np.concatenate([array, np.repeat(array[-1:], more, axis=0)])


def padded_tables(tables: Tables, lengths: tuple[int, int, int] | None = None) -> Tables:
    """With so many columns, rows and entries, the blank ones included; by default, powers of two."""
    old = tables.blank_column, tables.blank_row, len(tables.entry_rows) - 1
    rooms = lengths or [room_for(count + 1) for count in old]
    columns, rows, entries = (room - count - 1 for count, room in zip(old, rooms, strict=True))
    # Nearly every choice has two options, so this length changes only with that of the columns.
    most_choices = rooms[0] // 2 if tables.blank_choice <= rooms[0] // 2 else rooms[0]
    choices = most_choices - tables.blank_choice if tables.blank_choice else 0
    per_column = ("column_starts", "shared_stops", "low", "high", "stride", "choice", "costs", "variable")
    more = dict.fromkeys(per_column, columns) | dict.fromkeys(("row_starts", "row_low", "row_high", "row_size"), rows)
    more |= dict.fromkeys(("column_entries", "row_entries", "entry_rows"), entries) | {"choice_starts": choices}
    grown: dict[str, Any] = {
        name: _longer(own, more[name]) for name in more if (own := getattr(tables, name)) is not None
    }
    new = tables._replace(**grown)
    new.column_entries[old[2] :, 0] = new.entry_rows[old[2] :] = new.blank_row
    new.row_entries[old[2] :, 0] = new.blank_column
    new.choice[new.choice == tables.blank_choice] = new.blank_choice
    narrow = new.low.dtype if new.high.max() <= 1 else np.promote_types(new.low.dtype, np.int32)
    return new._replace(
        dense=None if tables.dense is None else np.pad(tables.dense, ((0, columns), (0, rows))),
        column=np.where(tables.column == tables.blank_column, new.blank_column, tables.column).astype(np.int32),
        low=new.low.astype(narrow),
        high=new.high.astype(narrow),
        longest=tables.longest if in_lockstep() else Longest(),  # a CPU has no use for them, and they would part models
    )


def padded_prices(prices: Prices, tables: Tables) -> Prices:
    """The prices of some tables, for those `tables` once they are padded."""

    def longer(array: np.ndarray, length: int, value: float = 0) -> np.ndarray:
        widths = [(0, 0)] * (array.ndim - 1) + [(0, length - array.shape[-1] + 1)]
        return np.pad(array[..., :-1], widths, constant_values=value)

    columns = len(tables.low)
    return prices._replace(
        prices=longer(prices.prices, len(tables.row_low)),
        reduced_costs=longer(prices.reduced_costs, columns, _NEVER_CHEAP),
        **{name: longer(getattr(prices, name), columns) for name in ("starts", "hold_chance", "log_reach")},
    )
