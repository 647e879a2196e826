"""Solutions that take or leave each component."""

from dataclasses import dataclass, field

from .assignment import Assignment


@dataclass(frozen=True)
class Binary(Assignment):
    """Solutions of `size` components, each 0 or 1.

    Examples:
        >>> items_taken = eojax.Binary(120)
    """

    values: int = field(default=2, init=False, repr=False)
