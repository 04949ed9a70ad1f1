"""One look for every figure, in colours that colour-blind readers can tell apart."""

from typing import Any

import matplotlib.pyplot as plt

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#707070"
WIDTH = 7.0


def use_style() -> None:
    """Apply the book's style to all later figures."""
    plt.rcParams.update(
        {
            "figure.figsize": (WIDTH, 3.4),
            "figure.dpi": 150,
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "font.size": 10.5,
            "axes.titlesize": 10.5,
            "axes.titleweight": "bold",
            "axes.titlelocation": "left",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": plt.cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY]),
            "legend.frameon": False,
            "lines.markersize": 4.5,
        }
    )


def panels(rows: int = 1, columns: int = 1, *, height: float = 3.4, **options: Any) -> Any:
    """The axes of a new figure as wide as the page. `options` go to ``plt.subplots``."""
    _, axes = plt.subplots(rows, columns, figsize=(WIDTH, height), **options)
    return axes
