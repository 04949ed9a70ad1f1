"""Pictures for the deck on Cheng's workers."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

import vrlib as vr
from tools.slides.drawings.canvas import ALONE, BENEATH_TEXT, SEED, Numbers, coverage_panel
from vrlib import plots
from vrlib.arguments import Floats
from vrlib.exact.joint import Joint
from vrlib.models import Workers
from vrlib.models.workers import ASSIGNED, TABLE_1

EXACT = Workers().joint()
# The lesson's two failures: stratum means that dip, and probabilities that are out of date.
DIPPING_TABLE = [[0.15, 0.45, 0], [0.15, 0, 0], [0, 0, 0.25]]
LAST_YEAR = {1: 0.20, 2: 0.45, 3: 0.35}
# From light to dark, for a count of workers from the least to the most.
SHADES = ["#E3F1FA", "#A9D6F2", plots.SKY]


def _studies(count: int, budget: int) -> list[pd.DataFrame]:
    """Independent crude studies, each of `budget` runs."""
    runs = vr.replicate(Workers(), count * budget, seed=SEED)
    return [runs.iloc[start : start + budget] for start in range(0, len(runs), budget)]


def _edges(joint: Joint) -> Floats:
    """The values of U at which the strata start and end."""
    return np.append(0, joint.p.cumsum())


def _block(ax: Axes, corner: tuple[float, float], size: tuple[float, float], shade: int) -> None:
    ax.add_patch(Rectangle(corner, *size, facecolor=SHADES[shade], edgecolor=plots.GREY))


def two_uniforms(_: Numbers) -> str:
    """The unit square, cut into the seven outcomes of a day."""
    ax = plots.panels(height=BENEATH_TEXT)
    edges = _edges(EXACT)
    for column, (x, width) in enumerate(EXACT.p.items()):
        middle = edges[column] + width / 2
        bottom = 0.0
        for y in ASSIGNED:
            height = TABLE_1[y][column] / width
            if height:
                _block(ax, (edges[column], bottom), (width, height), y)
                ax.text(middle, bottom + height / 2, f"$Y$ = {y}", ha="center", va="center")
            bottom += height
        ax.text(middle, 1.03, f"$X$ = {x}", ha="center", va="bottom")
    ax.plot(0.2, 0.7, "o", color=plots.RED, markersize=8)
    ax.plot([0.2, 0.2, 0], [0, 0.7, 0.7], ":", color=plots.RED)
    ax.set(xlim=(0, 1), xticks=edges, xlabel="first uniform, $U$")
    ax.set(ylim=(0, 1), yticks=[0, 0.5, 1], ylabel="second, $V$")
    return (
        "A unit square cut into three columns, for one, two and three workers available. Each "
        "column is cut into bands for the number assigned. The point at U = 0.2 and V = 0.7 lies "
        "in the first column, in the band for one worker assigned."
    )


def lucky_mix(numbers: Numbers) -> str:
    """Crude estimates against the mix of days that each study drew, beside stratified ones."""
    count = 200
    budget = int(numbers("budget"))
    left, right = plots.panels(1, 2, height=ALONE, sharex=True, sharey=True)
    crude = pd.DataFrame([study.mean() for study in _studies(count, budget)])
    stratified = np.zeros(count)
    for x, share in EXACT.p.items():
        size = round(share * budget)
        # Each stratum has replications of its own, so that the strata are independent.
        first = x * count * budget
        runs = vr.replicate(Workers(available=x), count * size, seed=SEED, first=first)
        stratified += share * runs["assigned"].to_numpy().reshape(count, size).mean(axis=1)
    dots = {"alpha": 0.5, "markeredgewidth": 0}
    left.plot(crude["available"], crude["assigned"], "o", **dots)
    right.plot(np.full(count, EXACT.mean_x), stratified, "o", **dots)
    left.set(title="The mix left to chance", ylabel="estimate of E($Y$)")
    right.set(title="The mix fixed in advance")
    for ax in (left, right):
        ax.axhline(EXACT.mean_y, color="black", linestyle="--", linewidth=1)
        ax.set(xlabel="the study's average $X$")
    return (
        "Two scatter plots of a study's estimate against its average number of workers available. "
        "Crude studies form a rising cloud. Stratified studies all have the same average, and form "
        "a vertical line that is shorter than the cloud is tall."
    )


def reweighting(numbers: Numbers) -> str:
    """One crude study's shares of the strata, beside the true probabilities."""
    (study,) = _studies(1, int(numbers("budget")))
    seen = study["available"].value_counts(normalize=True).sort_index()
    ax = plots.panels(height=BENEATH_TEXT)
    hatched = {"color": plots.ORANGE, "hatch": "//", "edgecolor": "white"}
    chance = ax.bar(seen.index - 0.18, seen, 0.34, label="share of\nthis study's runs", **hatched)
    truth = ax.bar(EXACT.p.index + 0.18, EXACT.p, 0.34, label="true probability")
    for bars in (chance, truth):
        ax.bar_label(bars, fmt="{:.2f}", padding=2)
    ax.margins(y=0.18)
    ax.set(xticks=EXACT.p.index, xlabel="stratum, $X$", ylabel="weight")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return (
        "A pair of bars for each of three strata. The share of one study's runs that fell in the "
        "stratum is near its true probability, but not equal to it."
    )


def neyman_areas(_: Numbers) -> str:
    """A rectangle for each stratum, whose area is its best share of the runs."""
    ax = plots.panels(height=ALONE)
    edges = _edges(EXACT)
    deviations = np.sqrt(EXACT.conditional_variances)
    for column, (x, share) in enumerate(EXACT.optimal_shares().items()):
        width = EXACT.p[x]
        middle = edges[column] + width / 2
        _block(ax, (edges[column], 0), (width, deviations[x]), column)
        label = f"stratum {x}\n{share:.1%}\nof the runs"
        ax.text(middle, deviations[x] / 2, label, ha="center", va="center")
        ax.text(middle, deviations[x] + 0.02, f"$p_{x}$ = {width:.2f}", ha="center")
    ax.set(xlim=(0, 1), xticks=edges, xlabel="cumulative probability")
    ax.set(ylim=(0, 1.15 * deviations.max()), ylabel=r"standard deviation, $\sigma_i$")
    return (
        "Three rectangles side by side, each as wide as a stratum's probability and as tall as its "
        "standard deviation. The middle one is the widest and the tallest, and gets over half of "
        "the runs."
    )


def control_line(_: Numbers) -> str:
    """The line that a control fits to the stratum means, and the variance at each slope."""
    left, right = plots.panels(1, 2, height=ALONE)
    best = EXACT.best_coefficient()
    ends = np.array([0.7, 3.3])
    left.plot(ends, EXACT.mean_y + best * (ends - EXACT.mean_x), label="slope $c^*$")
    left.plot(EXACT.conditional_means, "D", color=plots.RED, markersize=8, label="stratum mean")
    left.set(xticks=EXACT.p.index, xlabel="workers available, $X$", ylabel="workers assigned, $Y$")
    left.set(ylim=(0, 2.3))
    left.legend(loc="upper left", handlelength=1.2)

    coefficients = np.linspace(-0.1, 2 * best + 0.1)
    right.plot(coefficients, [EXACT.control_variance(c) for c in coefficients])
    right.axhline(EXACT.var_y, color="black", linestyle="--", linewidth=1)
    right.text(best, EXACT.var_y + 0.01, "crude", ha="center", va="bottom")
    right.axhline(EXACT.within, color="black", linestyle=":", linewidth=1)
    right.text(best, EXACT.within - 0.015, "stratified", ha="center", va="top")
    right.plot(best, EXACT.control_variance(), "o", color=plots.BLUE, markersize=8)
    right.set_xticks([0, best, 1, 2 * best], ["0", "$c^*$", "1", "$2c^*$"])
    right.set(xlabel="coefficient, $c$", ylabel="variance per run", ylim=(0.2, 0.72))
    return (
        "Left, a rising straight line passes close to the three stratum means, but not through "
        "them. Right, the variance per run is a parabola in the coefficient. Its lowest point is "
        "just above the stratified variance, and it is below the crude variance from zero to twice "
        "the best coefficient."
    )


def mirrored_strata(_: Numbers) -> str:
    """The unit interval twice, with the stratum of a run and that of its mirror."""
    ax = plots.panels(height=BENEATH_TEXT)
    edges = _edges(EXACT)
    for column, (x, width) in enumerate(EXACT.p.items()):
        for row, start in [(2, edges[column]), (1, 1 - edges[column + 1])]:
            _block(ax, (start, row - 0.4), (width, 0.8), column)
            ax.text(start + width / 2, row, f"stratum {x}", ha="center", va="center")
    cuts = np.union1d(edges.round(9), (1 - edges).round(9))
    ax.vlines(cuts[1:-1], 0.2, 2.4, color="black", linestyle=":", linewidth=1)
    for start, width in zip(cuts, np.diff(cuts), strict=False):
        ax.text(start + width / 2, 0, f"{width:.2f}", ha="center", va="center")
    ax.set_yticks([2, 1, 0], ["run", "mirror", "probability"])
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.set(xlim=(0, 1), ylim=(-0.45, 2.45), xticks=np.linspace(0, 1, 5), xlabel="$U$")
    return (
        "Two strips along the unit interval. The run passes through strata 1, 2 and 3, and its "
        "mirror through 3, 2 and 1. That makes five pieces. The two at the ends pair stratum 1 "
        "with 3, the middle one pairs 2 with 2, and two slivers pair 1 with 2."
    )


def scoreboard(numbers: Numbers) -> str:
    """Each method's exact variance per run, in its two parts."""
    post_stratified = EXACT.post_stratified_variance(int(numbers("budget")))
    optimal = EXACT.stratified_variance(EXACT.optimal_shares())
    totals_and_within = {
        "crude": (EXACT.var_y, EXACT.within),
        "stratified": (EXACT.within, EXACT.within),
        "post-stratified": (post_stratified, post_stratified),
        "optimal allocation": (optimal, optimal),
        "conditional": (EXACT.between, 0.0),
        "control variate": (EXACT.control_variance(), EXACT.within),
        "antithetic": (EXACT.antithetic_variance(), EXACT.within),
    }
    methods = list(totals_and_within)
    totals, within = np.transpose(list(totals_and_within.values()))
    ax = plots.panels(height=ALONE)
    ax.barh(methods, within, 0.7, color=plots.SKY, label="within strata")
    hatched = {"color": plots.ORANGE, "hatch": "//", "edgecolor": "white", "linewidth": 0}
    ends = ax.barh(methods, totals - within, 0.7, left=within, label="between strata", **hatched)
    ax.bar_label(ends, [f"{total:.3f}" for total in totals], padding=4)
    ax.invert_yaxis()
    ax.tick_params(axis="y", length=0)
    ax.set(xlabel="variance per run", xlim=(0, 1.18 * totals.max()))
    ax.legend(loc="center right", borderaxespad=0)
    listed = ", ".join(f"{name} {total:.3f}" for name, total in zip(methods, totals, strict=True))
    return (
        f"Bars of variance per run: {listed}. Conditional sampling leaves only variance between "
        "strata. The other methods leave almost only variance within them."
    )


def mirror_backfire(_: Numbers) -> str:
    """The mean of a mirrored pair against U, for Cheng's table and for one whose means dip."""
    grid = np.linspace(0.0005, 0.9995, 1000)
    tables = {"Means that rise": EXACT, "Means that dip": Workers(DIPPING_TABLE).joint()}
    axes = plots.panels(1, 2, height=BENEATH_TEXT, sharey=True)
    for ax, (title, joint) in zip(axes, tables.items(), strict=True):
        strata = np.searchsorted(joint.p.cumsum(), grid)
        means = joint.conditional_means.to_numpy()[strata]
        ax.plot(grid, means, linewidth=1.3, label="run")
        ax.plot(grid, means[::-1], "--", linewidth=1.3, label="mirror")
        ax.plot(grid, (means + means[::-1]) / 2, color="black", linewidth=2.5, label="average")
        ax.set(title=title, xlabel="$U$", xticks=[0, 0.5, 1])
    axes[0].set(ylabel="stratum mean")
    axes[1].legend(loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1.4)
    return (
        "Two panels of a run's stratum mean, its mirror's, and their average, against U. When the "
        "means rise, the average is nearly flat. When they dip, it is high at both ends and zero "
        "in the middle."
    )


def wrong_weights(numbers: Numbers) -> str:
    """The same studies, post-stratified with the right probabilities and with wrong ones."""
    count = 30
    studies = _studies(count, int(numbers("budget")))
    left, right = plots.panels(1, 2, height=BENEATH_TEXT, sharey=True)
    misses = []
    for ax, title, weights in [(left, "True", EXACT.p), (right, "Last year's", LAST_YEAR)]:
        intervals = [
            vr.stratified(runs["assigned"], runs["available"], weights) for runs in studies
        ]
        misses.append(coverage_panel(ax, intervals, EXACT.mean_y, f"{title} weights"))
    left.set(ylabel="interval for E($Y$)")
    return (
        f"The 95% intervals of {count} studies, with a dashed line at the true mean. With the true "
        f"weights the number that miss is {misses[0]}. With last year's they are as narrow but all "
        f"move up, and the number that miss is {misses[1]}."
    )
