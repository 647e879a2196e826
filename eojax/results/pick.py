"""A chosen plan, with the methods that export it."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

from ..files.sheets.export import data_frame
from .plan_view import PlanView
from .writers import save_plan


@dataclass(frozen=True, eq=False, repr=False)
class Pick(PlanView):
    """One point of a front, as `Result.pick` gives it. It prints as a plan in your own names.

    Attributes:
        index: its row in the result's `objectives` and `solutions`.
        why: the reason that it was chosen, in words.

    Examples:
        >>> result = eojax.solve(eojax.load("gap-demo"), iterations=600)
        >>> pick = result.pick(limits={"max_load": 360})
        >>> pick.why
        'the lowest cost with max_load at most 360'
    """

    def __repr__(self) -> str:
        return f"<Pick: {self.heading()}>"

    def to_frame(self) -> Any:
        """`rows` as a pandas data frame."""
        return data_frame(self.rows())

    def save(self, path: str | PathLike[str]) -> None:
        """Write the plan as .csv or .txt; or with the front, as .xlsx or an .html report."""
        save_plan(self, path)
