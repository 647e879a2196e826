"""The front and one plan, as a workbook."""

from ..account import Account
from ..errors import InputError
from ..files.sheets.export import Rows, workbook_bytes
from .loads import load_rows
from .plan_view import PlanView
from .point_rows import point_rows
from .record import Record
from .replay import replay, run_facts
from .sequence_plan import operation_rows

_MOST_SOLUTION_CELLS = 300_000  # more would take long to write and to open
_MOST_COLUMNS = 16_000  # Excel's limit is 16,384
_MOST_ROWS = 2**20 - 1  # Excel's limit, less the header


def plan_workbook(result: Record, pick: PlanView | None) -> bytes:
    size, sheets = len(result.component_names), dict[str, Rows]()
    facts: list[tuple[str, object]] = [*run_facts(result), ("replay", replay(result))]
    if pick is not None:
        if max(size, len(pick.binding), len(pick.broken)) > _MOST_ROWS:
            raise InputError(f"a workbook's sheet holds {_MOST_ROWS:,} rows, too few for this plan: save it as .txt")
        sheets["plan"] = pick.rows()
        if (shop := result.details.shop) is not None:
            sheets["operations"] = operation_rows(shop, pick.solution, result.value_names or ())
        if loads := pick.loads:
            sheets["loads"] = load_rows(loads, result.details.value)
        if result.details.row_limits is not None:
            sheets["binding rows"] = [("row", "value", "limit", "side"), *pick.binding]
            if pick.broken:
                sheets["broken rows"] = [("row",), *((row,) for row in pick.broken)]
        elif pick.broken or result.details.rules is not None:
            sheets["broken rules"] = [("rule",), *((rule,) for rule in pick.broken)]
        facts[:0] = [("plan", pick.heading()), *zip(result.objective_names, pick.objectives.tolist(), strict=True)]
    whole = size <= _MOST_COLUMNS and size * len(result.objectives) <= _MOST_SOLUTION_CELLS
    titles, *points = point_rows(result, whole)
    marks = ["yes" if pick is not None and row == pick.index else None for row in range(len(points))]
    sheets["front"] = [
        ["point", "picked", *titles],
        *([row + 1, marks[row], *cells] for row, cells in enumerate(points)),
    ]
    facts += [("note", "the other points' solutions are too many for a workbook: save the result as .csv")] * (
        not whole
    )
    if result.account is not None:
        sheets["account"] = _account_rows(result.account)
    return workbook_bytes(sheets | {"run": [("name", "value"), *facts]})


def _account_rows(account: Account) -> Rows:
    lines = [(part, line) for part, entries in account.sections().items() for line in entries or ["nothing"]]
    return [("part", "what was read"), ("tables", account.heading()), *lines]
