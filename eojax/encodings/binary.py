"""Solutions that take or leave each component."""

from dataclasses import dataclass, field

from ..settings import Rule
from .assignment import Assignment
from .common import Count


@dataclass(frozen=True, init=False)
class Binary(Assignment):
    """Solutions of `size` components, each 0 or 1. The size may be a list of their names.

    **To select with a solution, as in `table[:, chosen]`, pass `boolean=True`.** The function and the result then get
    booleans. Without it they get integers, and NumPy would read those as the column numbers 0 and 1.

    Examples:
        >>> items_taken = eojax.Binary(120)
        >>> features_used = eojax.Binary(["age", "height", "weight"], boolean=True)
    """

    values: int = field(default=2, init=False, repr=False)
    _boolean: bool = field(default=False, init=False, repr=False)

    def __init__(self, size: Count, *, boolean: bool = False) -> None:
        super().__init__(size, 2)
        vars(self)["_boolean"] = Rule("", bool).check("boolean", boolean)

    @property
    def form(self) -> str:
        return "marks" if self._boolean else "bits"
