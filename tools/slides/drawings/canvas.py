"""What the drawings share: the book's style in larger type, and the shapes that fit a slide."""

from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from vrlib import Estimate, plots

Numbers = Callable[[str], float]
"""Gives the value of a name in the deck's header."""

Drawing = Callable[[Numbers], str]
"""Draws on a new figure, and returns its alt text."""

SEED = 1
# Heights in inches of a figure 7 inches wide: alone on a slide, and beneath two lines of text.
ALONE = 3.4
BENEATH_TEXT = 2.6
# A slide enlarges a figure by a third, so this type is seen at about 17 points.
TYPE_SIZE = 12.5


def draw(drawing: Drawing, numbers: Numbers, path: Path) -> str:
    """Save the drawing at `path`, and return its alt text."""
    with plt.rc_context():
        plots.use_style()
        plt.rc("font", size=TYPE_SIZE)
        plt.rc("axes", titlesize=TYPE_SIZE)
        plt.rc("lines", linewidth=2)
        alt = drawing(numbers)
        plt.savefig(path, dpi=240)
        plt.close()
    return alt


def coverage_panel(ax: Axes, studies: Sequence[Estimate], truth: float, title: str) -> int:
    """Draw each study's interval, mark those that miss the truth, and return how many do."""
    misses = 0
    for place, study in enumerate(studies, start=1):
        if study.covers(truth):
            ax.plot([place, place], [study.low, study.high], color=plots.BLUE)
        else:
            misses += 1
            ax.plot([place, place], [study.low, study.high], color=plots.ORANGE)
            ax.plot(place, study.value, "x", color="black")
    ax.axhline(truth, color="black", linestyle="--", linewidth=1)
    ax.set(xlabel="study", title=title)
    return misses
