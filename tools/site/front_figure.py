"""Draw the figure on the front page and in the README: ``python -m tools.site.front_figure``."""

import numpy as np

import vrlib as vr
from tools.lessons.notebooks import ROOT
from tools.site.explorers.curves import bank
from vrlib import plots
from vrlib.exact import mmc

STUDIES = 100
PAIRS = 10


def main() -> None:
    """One hundred small studies of the two banks, without and with common random numbers."""
    banks = {1: bank(0.9), 2: bank(0.9, servers=2)}
    truth = mmc.mean_delay(mean_service=0.9) - mmc.mean_delay(mean_service=1.8, servers=2)
    plots.use_style()
    axes = plots.panels(1, 2, height=3.2, sharey=True)
    titles = {False: "Independent runs", True: "Common random numbers"}
    for ax, (common, title) in zip(axes, titles.items(), strict=True):
        runs = vr.compare(banks, STUDIES * PAIRS, seed=1, response="delay", common=common)
        studies = [vr.paired(*study.T) for study in np.split(runs.to_numpy(), STUDIES)]
        decisive = [study.low > 0 for study in studies]
        lows = [study.low for study in studies]
        highs = [study.high for study in studies]
        colours = [plots.BLUE if found else "0.62" for found in decisive]
        ax.vlines(range(1, STUDIES + 1), lows, highs, colors=colours, linewidth=1.3)
        ax.axhline(0, color="black", linewidth=0.8)
        ax.axhline(truth, color=plots.ORANGE, linestyle="--", linewidth=1, zorder=0)
        ax.set(
            title=f"{title}\n{decisive.count(True)} of {STUDIES} find the winner", xlabel="study"
        )
    axes[0].set_ylabel("difference in mean delay (min)")
    axes[0].figure.savefig(ROOT / "book" / "cover.png", metadata={"Software": None})


if __name__ == "__main__":
    main()
