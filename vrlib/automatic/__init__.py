"""`estimate`: choose a technique for any model, and apply it.

docs/architecture.md has a diagram of its five steps, and an order in which to read them.
"""

from vrlib.automatic.estimation import estimate
from vrlib.automatic.result import AutomaticEstimate

__all__ = ["AutomaticEstimate", "estimate"]
