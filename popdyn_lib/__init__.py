"""Population trends from noisy counts. Figures and explorers are in ``popdyn_lib.display``."""

from popdyn_lib.counts.datasets import load_dataset, load_table
from popdyn_lib.counts.series import Counts
from popdyn_lib.estimate.batch import TrendFits, fit_trends
from popdyn_lib.estimate.distribution import Interval
from popdyn_lib.estimate.rivals import rival_p_value
from popdyn_lib.estimate.trend import TrendFit, WideIntervalWarning, fit_trend
from popdyn_lib.simulate.population import Simulation, simulate_counts

__all__ = [
    "Counts",
    "Interval",
    "Simulation",
    "TrendFit",
    "TrendFits",
    "WideIntervalWarning",
    "fit_trend",
    "fit_trends",
    "load_dataset",
    "load_table",
    "rival_p_value",
    "simulate_counts",
]
