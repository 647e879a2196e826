"""The built-in problem families."""

from .gap.model import GAP
from .knapsack.model import Knapsack
from .linear.model import Linear
from .mqap.model import MQAP
from .space.model import Space
from .space.rules import Rule
from .zdt.model import ZDT

__all__ = ["GAP", "MQAP", "ZDT", "Knapsack", "Linear", "Rule", "Space"]
