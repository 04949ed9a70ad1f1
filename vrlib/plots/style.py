"""One look for every figure, in colours that colour-blind readers can tell apart."""

from typing import Any

import matplotlib.pyplot as plt

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#707070"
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
    return plt.subplots(rows, columns, figsize=(WIDTH, height), **options)[1]
