"""A layout as tables: the grid `distances`, and a grid for each flow, named like its objective."""

from dataclasses import dataclass

import numpy as np

from eojax.files.family import Sheets
from eojax.files.sheets.book import Book
from eojax.files.sheets.export import Rows
from eojax.files.sheets.grid import Grid, both_ways, is_meant_as_square, read_square, square_rows
from eojax.files.sheets.table import Table, tracing
from eojax.settings import Settings, read_names, setting

from .model import MQAP


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    flows: tuple[str, ...] | None = setting(None, "the grids to minimise", kind=tuple, reader=read_names)


def _square(book: Book, name: str, noun: str) -> Grid:
    if (grid := read_square(book, name, noun)) is None:
        raise book[name].error(f"it must be a grid with the name of each {noun} both across the top and down the side")
    return grid


def read(book: Book, options: Options) -> MQAP:
    distances = _square(book, "distances", "location")
    size, others = len(distances.names), [name for name in book.readers if name != book.title_of("distances")]
    titles = options.flows or [name for name in others if is_meant_as_square(book, name, size, "facility")]
    if not titles:
        cause = "beside 'distances' it needs a grid for each flow, with the facilities across and down"
        raise book.error(f"{cause}; or for a tour, the list 'places'")
    flows = [_square(book, title, "facility") for title in titles]
    facilities, ordered = flows[0].names, []
    if len(facilities) != size:
        cause = f"it has {len(facilities)} facilities, but 'distances' has {size} locations"
        raise flows[0].table.sheet.error(f"{cause}; to leave a location empty, add a facility with no flow")
    for flow in flows:
        rows = flow.in_order(facilities, "facility", titles[0])
        ordered.append(np.nan_to_num(rows.values[:, rows.rows[:, 0]], posinf=np.inf, neginf=-np.inf))
    distance, named = both_ways(distances, "distance"), {"facilities": facilities, "locations": distances.names}
    for flow, values in zip(flows, ordered, strict=True):  # one at a time, so that a bad entry is traced to its sheet
        sources: dict[str, tuple[Table, np.ndarray]] = {"distance": (distances.table, distances.rows)}
        with tracing(sources | {"flow": (flow.table, flow.in_order(facilities, "facility", "").rows)}):
            MQAP(distance, values, **named, objectives=[flow.table.sheet.name])
    with tracing(sources):
        return MQAP(distance, ordered, **named, objectives=[flow.table.sheet.name for flow in flows])


def write(problem: MQAP) -> dict[str, Rows]:
    flows = zip(problem.objectives, problem.flows, strict=True)
    sheets = {objective.name: square_rows("facility", problem.facilities, flow) for objective, flow in flows}
    return {"distances": square_rows("location", problem.locations, problem.distance), **sheets}


SHEETS = Sheets((("distances",),), read, write, Options())
