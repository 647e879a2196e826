"""The built-in problem families."""

from .flowshop.model import FlowShop
from .gap.model import GAP
from .knapsack.model import Knapsack
from .linear.model import Linear
from .mqap.model import MQAP
from .space.model import Space
from .space.rules import Rule
from .tour.model import Tour
from .zdt.model import ZDT

__all__ = ["GAP", "MQAP", "ZDT", "FlowShop", "Knapsack", "Linear", "Rule", "Space", "Tour"]
