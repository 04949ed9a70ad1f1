"""Learn what a draw is worth from inside the runs, by least-squares temporal differences.

Cut a run into short steps. Each has a reward r, such as what was tallied in it, and is modelled as

    r = V(state now) - V(state next) + β · terms + error,

where V, the reward still to come, is linear in a few functions of the state and the time. Summed
over a run the V's cancel, and what is left of the reward's variation is β · terms: a control with
known coefficients. Ordinary regression cannot fit this, because the next state depends on the
draws. Instead the errors are made uncorrelated with a fading sum of past terms and states. That is
one small linear system, to which each run adds its own matrix. The method is Boyan's LSTD(λ)
(2002), which extends that of Bradtke and Barto (1996).
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from vrlib.arguments import Floats
from vrlib.automatic import tuning
from vrlib.automatic.controls.timing import Timing
from vrlib.automatic.controls.weights import Variables
from vrlib.automatic.recording import Indices, Observed

# These keep a system solvable when two of its columns are alike, or one is all zeros.
_RELATIVE_JITTER = 1e-6
_ABSOLUTE_JITTER = 1e-9


class Steps(NamedTuple):
    """One run, with a row for each step.

    Attributes
    ----------
    terms, basis
        The controls' terms, and the functions of the state and the time that V is made of.
    rewards, tallied
        What the step adds to the run's totals, and each tally's observations with their steps.
    warm_up
        How many steps are the warm-up.
    """

    terms: Floats
    basis: Floats
    rewards: Floats
    tallied: dict[str, Observed]
    warm_up: int


def as_steps(
    timing: Timing,
    known: Variables,
    starts: Indices,
    terms: Floats,
    rewards: Floats,
    tallied: dict[str, Observed],
) -> Steps:
    """A run whose steps begin at the draws `starts`, with the functions that V is made of.

    Those are a line in each variable but the long memories; for each level, a parabola and its
    products with the others and with time; and a polynomial in time.
    """
    time = known.time[starts]
    trend = timing.scales[0].polynomials(time, tuning.TREND_DEGREE)
    lines = []
    parabolas = []
    state = known.levels + known.recent + known.due
    for scale, values in zip(timing.scales[1 : 1 + len(state)], state, strict=True):
        line, parabola = scale.polynomials(values[starts], 2)
        lines.append(line)
        parabolas.append(parabola)
    levels = len(known.levels)
    of_state = lines + parabolas[:levels]
    for k, level in enumerate(lines[:levels]):
        partners = lines[k:] if levels <= tuning.FEW_LEVELS else [level]
        of_state += [level * other for other in partners + trend[:2]]

    # Near the end of a run, neither the state nor a draw has much reward left to change.
    _, falling = timing.ramps(known, starts)
    basis = np.array([*(falling * np.array(of_state)), np.ones(len(time)), *trend])
    warm_up = int(np.searchsorted(time, timing.opens))
    return Steps(falling[:, None] * terms, basis.T, rewards, tallied, warm_up)


def _faded(table: Floats, span: float) -> Floats:
    """Down each column, a sum of the rows so far that fades over `span` rows."""
    from scipy.signal import lfilter

    return lfilter([1], [1, -np.exp(-1 / span)], table, axis=0) if len(table) else table


def _system(run: Steps, rewards: Floats, timing: Timing) -> tuple[Floats, Floats]:
    """What one run adds to the left and the right side of the equations for β and V."""
    # These are known when a step begins, so its error cannot be correlated with them.
    instruments = np.hstack([run.terms, run.basis])[run.warm_up :]
    count = run.terms.shape[1]
    regressors = instruments.copy()
    regressors[:-1, count:] -= instruments[1:, count:]  # V is 0 once the run has ended.
    faded_past = _faded(instruments, tuning.FADING_SPANS * timing.span / timing.step)
    jitter = _RELATIVE_JITTER * np.diag(np.square(instruments).sum(axis=0))
    return faded_past.T @ regressors + jitter, faded_past.T @ rewards[run.warm_up :]


def coefficients(
    runs: list[Steps], rewards: list[Floats], folds: int, timing: Timing, complexity: Floats
) -> Floats:
    """β, fitted with any one or two folds of the runs left out. Run i is in fold i modulo `folds`.

    Each run has a table of `rewards`, with a column for each, and one solve serves them all.
    Entry [f, g] of the result has a row for each term and a column for each reward. It owes
    nothing to the runs of folds f and g.
    """
    count = len(complexity)
    size = count + runs[0].basis.shape[1]
    columns = rewards[0].shape[1]
    left = np.zeros((folds, size, size))
    right = np.zeros((folds, size, columns))
    for i, run in enumerate(runs):
        own_left, own_right = _system(run, rewards[i], timing)
        left[i % folds] += own_left
        right[i % folds] += own_right

    penalty = np.full(size, _ABSOLUTE_JITTER)
    penalty[:count] = tuning.RIDGE * 2**complexity * timing.span / timing.length
    beta = np.empty((folds, folds, count, columns))
    for f, g in combinations_with_replacement(range(folds), 2):
        kept = [fold for fold in range(folds) if fold not in (f, g)]
        matrix = left[kept].sum(axis=0) + np.diag(penalty)
        solution = np.linalg.solve(matrix, right[kept].sum(axis=0))
        beta[f, g] = beta[g, f] = solution[:count]
    return beta


def explained(runs: list[Steps], rewards: list[Floats], beta: Floats, timing: Timing) -> Floats:
    """The share of each reward's slow variation that the controls explain, with a row per fold.

    Row f is measured outside fold f, and with each run's own fold left out of β as well.
    """
    folds = len(beta)
    lag = tuning.LAG_SPANS * timing.span / timing.step
    slow_draws = min(tuning.SLOW_SPANS * timing.span, timing.length / tuning.SLOW_STRETCHES)
    slow = slow_draws / timing.step
    before, after = np.zeros((2, folds, beta.shape[-1]))
    for i, (run, reward) in enumerate(zip(runs, rewards, strict=True)):
        if run.warm_up >= len(reward):
            continue
        # A term acts after a lag, so it is spread over the following steps in the same way.
        lagged = _faded(run.terms, lag)[run.warm_up :] * -np.expm1(-1 / lag)
        slow_reward = _faded(reward[run.warm_up :], slow)
        slow_control = _faded(lagged, slow) @ beta[:, i % folds]
        elsewhere = np.arange(folds) != i % folds
        before[elsewhere] += slow_reward.var(axis=0)
        after[elsewhere] += (slow_reward - slow_control)[elsewhere].var(axis=1)
    return 1 - np.divide(after, before, np.ones_like(after), where=before > 0)
