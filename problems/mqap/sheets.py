"""A layout as tables: the grid `distances`, and a grid for each flow, named like its objective."""

from dataclasses import dataclass

import numpy as np

from eojax.errors import InputError
from eojax.files.family import Sheets
from eojax.files.sheets.book import Book
from eojax.files.sheets.export import Rows
from eojax.files.sheets.grid import Grid, has_block_of_numbers, read_square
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


def _distances(grid: Grid) -> np.ndarray:
    """An empty cell is 0 on the diagonal, and elsewhere the same as the way back."""
    values = np.where(np.isnan(grid.values), grid.values.T, grid.values)
    values[np.eye(len(values), dtype=bool) & np.isnan(values)] = 0
    for one, other in np.argwhere(np.isnan(values)):
        raise grid.table.error(f"the distance between {grid.names[one]!r} and {grid.names[other]!r} is missing", one)
    return values


def _is_flow(book: Book, name: str, size: int) -> bool:
    """Whether a sheet looks meant as a flow, so that a fault in it is an error. Notes are passed over."""
    try:
        sheet = book[name]
    except InputError:
        if name.casefold().startswith(("note", "readme")):
            return False
        raise
    if len(sheet.rows) == 1 and len(sheet.rows[0].cells) > size > 1:  # a header with nothing under it
        return True
    return has_block_of_numbers(sheet, size) or (
        len(sheet.rows) > 2 and read_square(book, name, "facility") is not None
    )


def read(book: Book, options: Options) -> MQAP:
    distances = _square(book, "distances", "location")
    size, others = len(distances.names), [name for name in book.readers if name != book.title_of("distances")]
    titles = options.flows or [name for name in others if _is_flow(book, name, size)]
    if not titles:
        raise book.error("beside 'distances' it needs a grid for each flow, with the facilities across and down")
    flows = [_square(book, title, "facility") for title in titles]
    facilities, ordered = flows[0].names, []
    if len(facilities) != size:
        cause = f"it has {len(facilities)} facilities, but 'distances' has {size} locations"
        raise flows[0].table.sheet.error(f"{cause}; to leave a location empty, add a facility with no flow")
    for flow in flows:
        rows = flow.in_order(facilities, "facility", titles[0])
        ordered.append(np.nan_to_num(rows.values[:, rows.rows[:, 0]], posinf=np.inf, neginf=-np.inf))
    distance, named = _distances(distances), {"facilities": facilities, "locations": distances.names}
    for flow, values in zip(flows, ordered, strict=True):  # one at a time, so that a bad entry is traced to its sheet
        sources: dict[str, tuple[Table, np.ndarray]] = {"distance": (distances.table, distances.rows)}
        with tracing(sources | {"flow": (flow.table, flow.in_order(facilities, "facility", "").rows)}):
            MQAP(distance, values, **named, objectives=[flow.table.sheet.name])
    with tracing(sources):
        return MQAP(distance, ordered, **named, objectives=[flow.table.sheet.name for flow in flows])


def write(problem: MQAP) -> dict[str, Rows]:
    def grid(corner: str, names: tuple[str, ...], values: np.ndarray) -> Rows:
        return [(corner, *names), *zip(names, *values.T, strict=True)]

    flows = zip(problem.objectives, problem.flows, strict=True)
    sheets = {objective.name: grid("facility", problem.facilities, flow) for objective, flow in flows}
    return {"distances": grid("location", problem.locations, problem.distance), **sheets}


SHEETS = Sheets((("distances",),), read, write, Options())
