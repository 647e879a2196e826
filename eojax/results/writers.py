"""Saving a result, or one plan of it, in the format that a file's extension names."""

from collections.abc import Callable, Iterable
from functools import partial
from os import PathLike

from ..files.destinations import check_output, write_atomically
from ..files.sheets.export import csv_bytes
from .json_form import result_pieces
from .plan_view import PlanView, usual_plan
from .point_rows import csv_pieces
from .record import Record


def _picture(extension: str, result: Record) -> bytes:
    from .plots import figure_bytes, plot_front  # Matplotlib is slow to import

    return figure_bytes(plot_front(result), extension)


def _workbook(result: Record, plan: PlanView | None) -> bytes:
    from .workbook import plan_workbook  # it asks the algorithms for their defaults, and so waits for JAX

    return plan_workbook(result, plan)


def _report(result: Record, plan: PlanView | None) -> bytes:
    from .report.page import report_bytes  # likewise

    return report_bytes(result, plan)


RESULT_WRITERS: dict[str, Callable[[Record], bytes | Iterable[bytes]]] = {
    ".json": result_pieces,
    ".csv": csv_pieces,
    ".png": partial(_picture, "png"),
    ".svg": partial(_picture, "svg"),
    ".xlsx": lambda result: _workbook(result, usual_plan(result)),
    ".html": lambda result: _report(result, usual_plan(result)),
}
PLAN_WRITERS: dict[str, Callable[[PlanView], bytes]] = {
    ".csv": lambda plan: csv_bytes(plan.rows()),
    ".txt": lambda plan: f"{plan.text()}\n".encode(errors="replace"),
    ".xlsx": lambda plan: _workbook(plan._result, plan),
    ".html": lambda plan: _report(plan._result, plan),
}
PICTURES = (".png", ".svg")


def save(result: Record, path: str | PathLike[str]) -> None:
    write_atomically(path, RESULT_WRITERS[check_output(path, RESULT_WRITERS)](result))


def save_plan(plan: PlanView, path: str | PathLike[str]) -> None:
    write_atomically(path, PLAN_WRITERS[check_output(path, PLAN_WRITERS)](plan))


def save_memory_plot(result: Record, path: str | PathLike[str]) -> None:
    from .plots import figure_bytes, plot_memory

    extension = check_output(path, PICTURES)
    write_atomically(path, figure_bytes(plot_memory(result), extension[1:]))
