"""Step 4, adjust: take the controls off each run, and join pairs or Sobol sets.

The controls, and how they are fitted, are in the folder `controls`.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vrlib.arguments import Floats
from vrlib.automatic import tuning
from vrlib.automatic.controls.evidence import Pilot, gather, learn
from vrlib.automatic.controls.fit import Correction, fit
from vrlib.automatic.quantities import Quantity
from vrlib.automatic.runs import Runs

Corrections = dict[range, Correction]
"""What is subtracted from a quantity in each block of replications."""


@dataclass(frozen=True)
class Sample:
    """What a technique has found out about one quantity.

    Attributes
    ----------
    observations
        Their mean is the estimate.
    inflation
        The variance of that mean, over what it would be if the observations were independent.
    spent, one_sided
        As in `Runs`.
    corrections
        What was subtracted, which a later stage of the study need not work out again.
    """

    quantity: Quantity
    method: str
    observations: Floats
    inflation: float
    spent: int
    one_sided: list[str]
    corrections: Corrections


def _fold_count(runs: Runs) -> int:
    planned = runs.plan.n // runs.plan.sides
    return min(planned, tuning.MANY_FOLDS) if planned < tuning.SMALL_STUDY else tuning.FEW_FOLDS


def _pilots(runs: Runs) -> list[Pilot]:
    """The pilot, or in a study too small to have one, each half as the other's pilot."""
    count = _fold_count(runs)
    if runs.plan.pilot:
        return [Pilot(range(runs.plan.pilot), stand_in=0, adjusts=range(count), folds=count)]
    # There are ten folds, or one for each run, so the even folds hold just the even runs.
    odd_runs = Pilot(runs.counted[1::2], runs.made, adjusts=range(0, count, 2), folds=count)
    even_runs = Pilot(runs.counted[0::2], runs.made, adjusts=range(1, count, 2), folds=count)
    return [odd_runs, even_runs]


def _blocks(counted: range) -> Iterator[range]:
    """Blocks of `FITTED_RUNS` replications. The last is from half to one and a half as long."""
    count = max(round(len(counted) / tuning.FITTED_RUNS), 1)
    starts = counted[:: tuning.FITTED_RUNS][:count]
    return (range(*ends) for ends in pairwise([*starts, counted.stop]))


def _corrections(
    quantities: list[Quantity], runs: Runs, earlier: Sequence[Sample]
) -> dict[Hashable, Corrections]:
    """Each quantity's corrections. A block that an `earlier` stage fitted whole is kept."""
    known = {sample.quantity.name: sample.corrections for sample in earlier}
    found: dict[Hashable, Corrections] = {quantity.name: {} for quantity in quantities}
    all_learned = [learn(quantities, runs, pilot) for pilot in _pilots(runs)]
    for block in _blocks(runs.counted):
        if all(block in known.get(name, ()) for name in found):
            corrections = [known[name][block] for name in found]
        else:
            corrections = [Correction(np.zeros(len(block)), 0.0)] * len(quantities)
            for learned in filter(None, all_learned):
                more = fit(quantities, gather(learned, runs, block))
                corrections = list(map(Correction.plus, corrections, more))
        for name, correction in zip(found, corrections, strict=True):
            found[name][block] = correction
    return found


def _means_of_sets(values: Floats, runs: Runs, sets: int) -> Floats:
    """The mean of each Sobol set. A chunk holds equally many points of every set, set by set."""
    chunks = runs.models[0].chunks_of(runs.counted)
    starts = [chunk.replications.start - runs.plan.pilot for chunk in chunks]
    parts = [part.reshape(sets, -1) for part in np.split(values, starts[1:])]
    return np.hstack(parts).mean(axis=1)


def _sample(quantity: Quantity, runs: Runs, corrections: Corrections) -> Sample:
    plan = runs.plan
    techniques = ["antithetic"] if plan.mirrored else []
    observations = quantity.values.reshape(plan.sides, -1).mean(axis=0)
    coefficients = sum(each.df for each in corrections.values())
    if coefficients:
        techniques.append("controls")
        observations -= np.concatenate([each.control for each in corrections.values()])
    # Runs that help to fit each other's coefficients are slightly correlated.
    inflation = 1 + coefficients / len(observations)
    if plan.sobol:
        techniques.append("sobol")
        observations = _means_of_sets(observations, runs, plan.sobol.sets)
    method = "+".join(techniques) or "plain"
    return Sample(
        quantity, method, observations, inflation, runs.spent, runs.one_sided(), corrections
    )


def adjust(quantities: list[Quantity], runs: Runs, earlier: Sequence[Sample] = ()) -> list[Sample]:
    """A sample for each quantity. `earlier` may hold the samples of the stage before."""
    varying = [each for each in quantities if not each.reason and each.varies]
    corrections = _corrections(varying, runs, earlier) if runs.plan.controls and varying else {}
    return [_sample(each, runs, corrections.get(each.name, {})) for each in quantities]
