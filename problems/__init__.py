"""The built-in problem families."""

from typing import TYPE_CHECKING, Any

from .flowshop.model import FlowShop
from .gap.model import GAP
from .knapsack.model import Knapsack
from .mqap.model import MQAP
from .space.model import Space
from .space.rules import Rule
from .tour.model import Tour
from .zdt.model import ZDT

if TYPE_CHECKING:
    from .linear.model import Linear

__all__ = ["GAP", "MQAP", "ZDT", "FlowShop", "Knapsack", "Linear", "Rule", "Space", "Tour"]


def __getattr__(name: str) -> Any:
    """Only models need SciPy, so the other families do not wait for it."""
    if name != "Linear":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .linear.model import Linear

    return Linear


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
