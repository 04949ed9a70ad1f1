"""Work out what to subtract from each run, with coefficients that come from the other runs.

There are two fits. The one inside the runs (`inside.py`) makes a single control for each response.
The one across the runs (`across.py`) finds what more the simplest terms can explain. Neither sees
the run that it adjusts, so what is subtracted from a run has mean zero.

For a tally or a percentile that is not quite exact, because every run's term uses the ratio or the
percentile of all the runs together. docs/automatic.md measures the bias that this leaves.
"""

from collections.abc import Hashable
from numbers import Real
from typing import NamedTuple

import numpy as np

from vrlib.arguments import Floats
from vrlib.automatic import tuning
from vrlib.automatic.controls.across import leave_one_out, prior_variances, ridge
from vrlib.automatic.controls.evidence import Block, Evidence
from vrlib.automatic.controls.terms import traits
from vrlib.automatic.controls.timing import RAMP, WINDOWS
from vrlib.automatic.quantities import Quantity
from vrlib.automatic.recording import Indices
from vrlib.experiment.columns import response_of


class Correction(NamedTuple):
    """What to subtract from each run, and the effective number of coefficients behind it."""

    control: Floats
    coefficients: float

    def plus(self, other: "Correction") -> "Correction":
        """The two together."""
        return Correction(self.control + other.control, self.coefficients + other.coefficients)


def variance_limit(quantity: Quantity) -> float:
    """How much of the plain variance the control from inside may leave, and still be used."""
    if quantity.is_difference:
        return tuning.DIFFERENCE_LIMIT  # common random numbers have sharpened it already
    if quantity.is_tally:
        return tuning.TALLY_LIMIT  # a few runs can contradict a good control by chance
    return 1.0


def _from_inside(
    evidence: Evidence, keys: list[Hashable], y: Floats, fold: Indices, f: int
) -> Floats:
    """For each run, window and response, the control from inside, with fold f left out."""
    controls = np.zeros((len(y), WINDOWS, len(keys)))
    inside = evidence.inside
    if inside is None:
        return controls
    # A response that is not a tally is first written in terms of what does add up over a run:
    # the rewards in the totals, and each stream's simplest term.
    others = fold != f
    simplest = evidence.sums[:, 0, : len(evidence.recipe.scales)]
    coefficients, predicted = ridge(y[others], np.hstack([evidence.totals, simplest])[others])
    of_totals, of_simplest = np.split(coefficients, [evidence.totals.shape[1]])
    of_rewards = np.zeros((inside.beta.shape[-1], len(keys)))
    of_rewards[: len(of_totals)] = of_totals
    share = predicted - tuning.CHANCE_SHARE
    if others.sum() < tuning.FEWEST_TO_COMBINE:
        share[:] = 0
    # A tally is a reward itself.
    for k, key in enumerate(keys):
        if key in inside.columns:
            column = inside.columns[key]
            of_rewards[:, k] = 0
            of_rewards[column, k] = 1
            of_simplest[:, k] = 0
            share[k] = inside.explained[f, column]

    # A run's own fold is left out too, so that the controls outside fold f can be judged fairly.
    for g, beta in enumerate(inside.beta[f]):
        own = fold == g
        controls[own] = evidence.sums[own, :, : len(beta)] @ (beta @ of_rewards)
    controls[:, RAMP] += simplest @ of_simplest
    return controls * np.clip(share / tuning.FULL_TRUST_SHARE, 0, 1)


def _candidates(
    evidence: list[Evidence], inside: Floats, others: np.ndarray, choice: int
) -> tuple[Floats, Floats, Floats]:
    """The controls of one list as columns, their traits, and a guess at each trait's effect."""
    from scipy.linalg import block_diag

    count = max(1, len(inside) // (tuning.RUNS_PER_CONTROL * len(evidence)))
    parts = []
    for each in evidence:
        places = each.recipe.lists[choice][:count]
        terms = [each.recipe.terms[place] for place in places]
        parts.append((each.sums[:, 0, places], *traits(terms, len(each.recipe.scales))))
    # A lone response may also have the control from inside reshaped over time.
    spread = inside[others, :, 0].std(axis=0)
    if inside.shape[2] == 1 and spread.all():
        guess = np.where(np.arange(WINDOWS) == RAMP, -1, -2)
        parts.append((inside[:, :, 0] / spread, np.eye(WINDOWS), guess))
    tables, described, guesses = zip(*parts, strict=True)
    return np.hstack(tables), block_diag(*described), np.concatenate(guesses)


def _from_across(
    y: Floats, inside: Floats, evidence: list[Evidence], others: np.ndarray, thorough: bool
) -> tuple[Floats, Floats]:
    """Each run's control for each column of `y`, and the effective numbers of coefficients."""
    choices = [0, -1] if thorough and len(evidence[0].recipe.lists) > 1 else [0]
    fits = []
    for choice in choices:
        x, described, guess = _candidates(evidence, inside, others, choice)
        variances, log_factors = prior_variances(y[others], x[others], described, guess)
        fits.append((log_factors, x, variances))
    log_factors, x, variances = max(fits, key=lambda fit: fit[0].mean())
    helped = log_factors > tuning.CONVINCING
    if not helped.any():
        return np.zeros_like(y), np.zeros(len(helped))
    control, coefficients = leave_one_out(y, x, variances)
    return np.where(helped, control, 0.0), np.where(helped, coefficients, 0.0)


def _sharing_a_prior(quantities: list[Quantity], runs: int) -> list[list[int]]:
    """The entries of a curve share a prior. So do many responses, if the runs are few."""
    if len(quantities) > tuning.MANY_RESPONSES and runs < tuning.SMALL_STUDY:
        return [list(range(len(quantities)))]
    groups: dict[Hashable, list[int]] = {}
    for k, quantity in enumerate(quantities):
        response = response_of(quantity.key)
        # A curve that the model returned bare has only numbers for names.
        curve = Real if isinstance(response, Real) else response
        groups.setdefault((curve, quantity.is_tally), []).append(k)
    return list(groups.values())


def _difference(sides: list[Floats]) -> Floats:
    """A model's table, less the baseline's if there is one."""
    return sides[0] - sum(sides[1:])


def _fit_scenario(quantities: list[Quantity], block: Block) -> list[Correction]:
    """The corrections of quantities that all belong to the same model, or the same two."""
    evidence = [block.models[place] for place in quantities[0].models]
    keys = [quantity.key for quantity in quantities]
    limits = np.array(list(map(variance_limit, quantities)))
    sides = []
    for measures in zip(*(quantity.measures for quantity in quantities), strict=True):
        sides.append(np.column_stack(list(map(block.observations, measures))))
    y = _difference(sides)
    n = len(y)
    groups = _sharing_a_prior(quantities, n) if n >= tuning.FEWEST_ACROSS else []

    controls = np.zeros_like(y)
    coefficients = np.zeros(len(quantities))
    for f in block.adjusts:
        own = block.fold == f
        others = ~own
        pairs = zip(evidence, sides, strict=True)
        inside = _difference(
            [_from_inside(each, keys, side, block.fold, f) for each, side in pairs]
        )
        left = (y - inside[:, RAMP])[others].var(axis=0)
        control = np.where(left < limits * y[others].var(axis=0), inside[:, RAMP], 0.0)
        spent = np.where(control.any(axis=0), tuning.SHARED_COEFFICIENTS * np.sqrt(n), 0.0)

        rest = y - control
        thorough = len(groups) <= tuning.MANY_RESPONSES
        for group in groups:
            more, behind = _from_across(
                rest[:, group], inside[:, :, group], evidence, others, thorough
            )
            control[:, group] += more
            spent[group] += behind
        controls[own] = control[own]
        coefficients += spent * own.mean()
    return list(map(Correction, controls.T, coefficients))


def fit(quantities: list[Quantity], block: Block) -> list[Correction]:
    """Each quantity's correction in a block. It is zero in the folds that it may not adjust."""
    scenarios: dict[tuple[int, ...], list[Quantity]] = {}
    for quantity in quantities:
        scenarios.setdefault(quantity.models, []).append(quantity)
    # The quantities of one scenario are neighbours, so this keeps their order.
    return [correction for own in scenarios.values() for correction in _fit_scenario(own, block)]
