"""treat-sim, converted by subclassing.

treat-sim is Monks, Harper and Heather's SimPy model of Nelson's treatment centre, published on PyPI
under the MIT licence. Its own classes run the patients and work out its 16 measures. This file
only hands its distributions a stream each, and says what to watch.
"""

from typing import Any

from treat_sim.model import Scenario, SimulationSummary, TreatmentCentreModel

import vrlib as vr

SOURCES = ["arrival", "p_trauma", "triage", "reg", "nt_p_treat", "nt_treat", "trauma", "treat"]
STATIONS = ["triage", "registration", "exam", "cubicle_1", "trauma", "cubicle_2"]


class Centre(TreatmentCentreModel):
    """The published model, on streams. With `exact`, its thinning is a scored decision."""

    def __init__(self, scenario: Scenario, streams: Any, watch: bool, exact: bool) -> None:
        super().__init__(scenario)
        for name in SOURCES:
            getattr(scenario, f"{name}_dist").rng = streams[name].as_generator()
        scenario.exam_dist.dist.rng = streams["exam"].as_generator()
        self.thinning = streams["thinning"]
        self.chances = (scenario.arrivals["arrival_rate"] / scenario.lambda_max).tolist()
        self.exact = exact
        scenario.thinning_rng = self
        if watch:
            env, queues = self.env, [getattr(scenario, name).queue for name in STATIONS]
            streams.watch(lambda: (env.now, *map(len, queues)))

    def sample(self) -> float:
        """The model keeps an arrival if this is below the hour's chance, so 0 keeps it."""
        if not self.exact:
            return self.thinning.uniform()
        chance = self.chances[int(self.env.now // 60) % len(self.chances)]
        return 0.0 if self.thinning.bernoulli(chance) else 1.0


@vr.per_replication
def day(streams: Any, scenario: Scenario, watch: bool = True, exact: bool = True) -> Any:
    """The 16 measures of one day."""
    centre = Centre(scenario, streams, watch, exact)
    centre.run()
    summary = SimulationSummary(centre)
    summary.process_run_results()
    return summary.results
