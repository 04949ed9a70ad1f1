"""What the sources print, as data, and the checks that hold our results against it.

Nothing that computes a result imports this package: a printed figure is never an input.
"""

from vrlib.published.checks import CheckError, Checks, redraw
from vrlib.published.printed import Printed

__all__ = ["CheckError", "Checks", "Printed", "redraw"]
