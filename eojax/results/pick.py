"""A chosen plan, with the methods that export it."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

from ..errors import InputError
from ..files.sheets.export import data_frame
from .plan_view import PlanView
from .write_back import write_plan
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

    def write_to(self, model: Any, objectives: Mapping[str, tuple[Any, str]] | None = None) -> None:
        """Give a PuLP or Pyomo model's variables the plan's values, matching them by name.

        If the model and the plan do not match, nothing is written. See `from_pulp` for an example.

        Args:
            model: the one that the problem was made from, or another like it.
            objectives: as given to `from_pulp`. They are needed only if they have variables that the model lacks.
        """
        if self._result.details.row_limits is None:
            raise InputError("only a plan of a linear model can be written to a PuLP or Pyomo model")
        write_plan(self.plan, model, objectives)
