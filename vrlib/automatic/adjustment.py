"""Adjust each run by controls whose coefficients come from the other runs.

There are two fits. The one inside the runs (`inside.py`) makes a single control for each response.
The one across the runs (`fitting.py`) finds what more the simplest terms can explain. Neither sees
the run that it adjusts, so what is subtracted from a run has mean exactly zero.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from vrlib.arguments import Floats
from vrlib.automatic.controls import RUNS_PER_CONTROL, Controls, Summary
from vrlib.automatic.draws import NO_TALLIES
from vrlib.automatic.fitting import leave_one_out, prior_variances, ridge
from vrlib.automatic.inside import RAMP, WINDOWS, InsideFit, Steps
from vrlib.automatic.quantities import Quantity
from vrlib.automatic.terms import traits
from vrlib.experiment.names import Part

_FEWEST_RUNS = 7  # to write a response in terms of the totals
_FEWEST_ACROSS = 20
_CONVINCING = 2.5  # the logarithm of a Bayes factor against using no controls
_MANY = 4  # responses
_NOISIER = 3  # A percentile's rewards are only yes or no, so its penalty is doubled this often.


class Evidence:
    """One model's controls in some runs, and what was learned inside the first runs of all."""

    def __init__(self, controls: Controls, runs: Sequence[Summary], fold: np.ndarray) -> None:
        self.controls, self.fold = controls, fold
        self.sums = np.array([run.sums for run in runs])
        self.totals = np.array([run.totals for run in runs])
        self.inside: InsideFit | None = None

    def learn(self, runs: list[Steps], model: int, quantities: Sequence[Quantity]) -> None:
        """Fit each run's own rewards, and after them one for each tally."""
        own = [each for each in quantities if model in each.measures]
        tallies = {each.key: each.measures[model] for each in own if isinstance(each.key, Part)}
        self._column = {key: self.totals.shape[1] + k for k, key in enumerate(tallies)}
        rewards = []
        for run in runs:
            columns: list[np.ndarray] = [run.rewards]
            for key, measure in tallies.items():
                step, observed = run.tallied.get(str(key.response), NO_TALLIES)
                columns.append(np.bincount(step, measure.reward(observed), len(run.rewards)))
            rewards.append(np.column_stack(columns))
        costs = np.array([term.complexity for term in self.controls.terms[: self.controls.learned]])
        costs += _NOISIER * any(each.ordered is not None for each in tallies.values())
        folds = self.fold.max() + 1
        self.inside = InsideFit(runs, rewards, folds, self.controls.time_scales, costs)

    def learned(self, f: int, keys: list[Hashable], y: Floats) -> Floats:
        """For each run, window and response, the control from inside, with fold f left out."""
        controls = np.zeros((len(y), WINDOWS, len(keys)))
        if self.inside is None:
            return controls
        # A response that is not a tally is first written in terms of what does add up over a run:
        # the areas under the levels, the numbers of draws, and each stream's simplest term.
        others, count = self.fold != f, self.totals.shape[1]
        simplest = self.sums[:, 0, : len(self.controls.names)]
        coefficients, share = ridge(y[others], np.hstack([self.totals, simplest])[others])
        share = (share - 0.25) * (others.sum() >= _FEWEST_RUNS)
        mix, direct = np.zeros((self.inside.beta.shape[3], len(keys))), coefficients[count:]
        mix[:count] = coefficients[:count]
        for k, key in enumerate(keys):
            if key in self._column:
                mix[:, k], direct[:, k] = np.arange(len(mix)) == self._column[key], 0
                share[k] = self.inside.explained[f, self._column[key]]
        for g, beta in enumerate(self.inside.beta[f]):
            controls[self.fold == g] = self.sums[self.fold == g, :, : len(beta)] @ (beta @ mix)
        controls[:, RAMP] += simplest @ direct
        return controls * np.clip(2 * share, 0, 1)  # A doubtful control is used only in part.


def _across(
    y: Floats, inside: Floats, evidence: list[Evidence], others: np.ndarray, thorough: bool
) -> tuple[Floats, np.ndarray]:
    """Each run's control for each column of `y`, and the effective numbers of coefficients."""
    from scipy.linalg import block_diag

    count = max(1, len(y) // (RUNS_PER_CONTROL * len(evidence)))
    fits = []
    for choice in (0, -1) if thorough and len(evidence[0].controls.lists) > 1 else (0,):
        parts = []
        for each in evidence:
            places = each.controls.lists[choice][:count]
            terms = [each.controls.terms[place] for place in places]
            parts.append((each.sums[:, 0, places], *traits(terms, len(each.controls.names))))
        if y.shape[1] == 1 and inside[others].std(axis=0).all():
            scaled = inside[:, :, 0] / inside[others, :, 0].std(axis=0)
            parts.append((scaled, np.eye(WINDOWS), np.where(np.arange(WINDOWS) == RAMP, -1, -2)))
        tables, described, guesses = zip(*parts, strict=True)
        x, guess = np.hstack(tables), np.concatenate(guesses)
        fits.append((*prior_variances(y[others], x[others], block_diag(*described), guess), x))
    variances, log_factors, x = max(fits, key=lambda fit: fit[1].mean())
    helped = log_factors > _CONVINCING
    control, df = leave_one_out(y, x, variances) if helped.any() else (0 * y, 0.0)
    return control * helped, df * helped


def adjust(
    evidence: list[Evidence], quantities: list[Quantity], view: Callable, folds: range
) -> tuple[Floats, Floats]:
    """What to subtract from each run of these `folds`, with a column for each quantity.

    `view` picks, out of a response's values, those of the runs that the evidence is about. Also
    returns the effective number of coefficients behind each column.
    """
    fold = evidence[0].fold
    control, df = np.zeros((len(fold), len(quantities))), np.zeros(len(quantities))
    scenarios = defaultdict(list)
    for place, quantity in enumerate(quantities):
        scenarios[tuple(quantity.measures)].append(place)
    for models, places in scenarios.items():
        keys = [quantities[place].key for place in places]
        sides = []
        for model in models:
            sides.append(np.array([view(quantities[k].measures[model].values) for k in places]).T)
        y = sides[0] - sum(sides[1:])
        # The entries of a curve share one fit. So do many responses, if the runs are few.
        groups = defaultdict(list)
        together = len(keys) > _MANY and len(y) < 200
        for k, place in enumerate(places):
            groups[together or quantities[place].curve].append(k)
        # A few runs could contradict a tally's own control by chance, so it gets the benefit of
        # the doubt. A difference on common random numbers is sharp already, so it gets none.
        limit = [0.7 if len(models) > 1 else 4 if isinstance(key, Part) else 1 for key in keys]
        for f in folds:
            own = fold == f
            first, *less = (evidence[m].learned(f, keys, sides[k]) for k, m in enumerate(models))
            inside = first - sum(less)
            used = (y - inside[:, RAMP])[~own].var(axis=0) < limit * y[~own].var(axis=0)
            found = inside[:, RAMP] * used
            # Runs that share in each other's fits are correlated, much as if by this many.
            spent = 0.6 * np.sqrt(len(y)) * found.any(axis=0)
            for group in groups.values() if len(y) >= _FEWEST_ACROSS else ():
                rest, behind = (y - found)[:, group], [evidence[m] for m in models]
                more = _across(rest, inside[:, :, group], behind, ~own, len(groups) <= _MANY)
                found[:, group] += more[0]
                spent[group] += more[1]
            control[np.ix_(own, places)] = found[own]
            df[places] += spent * own.mean()
    return control, df
