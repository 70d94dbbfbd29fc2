"""The Kalman filter and smoother: true abundance, year by year, from noisy counts.

The filter is run as if there were no trend, on two columns at once: the log counts and the
years themselves. Whatever part of the years it fails to track is the part of a trend that it
would miss, so the trend and its uncertainty can be added afterwards.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from popdyn_lib._checks import FloatArray, label, one_of, proportion, survey_years
from popdyn_lib.counts.series import year_index

_MOST_YEARS = 100_000


class Model(NamedTuple):
    """Log counts, with the variances that describe them."""

    years: FloatArray
    logs: FloatArray
    process_variance: float
    observation_variance: FloatArray | float  # one value, or one a count


class _Filtered(NamedTuple):
    level: FloatArray  # a row a year: tracked log count, tracked year
    variance: FloatArray
    trend: FloatArray  # from the counts so far, and NaN until there are two
    trend_variance: FloatArray
    residual: FloatArray


def states(model: Model, kind: str, level: float, years: ArrayLike | None) -> pd.DataFrame:
    """Abundance with a band, by year. See ``TrendFit.states``."""
    one_of("kind", kind, ("smoothed", "filtered"))
    z = special.ndtri(0.5 + proportion("level", level) / 2)
    wanted = _every_year(model.years) if years is None else survey_years(np.atleast_1d(years))
    if wanted[0] < model.years[0]:
        raise ValueError(
            f"{label(wanted[0])} is before the first count, in {label(model.years[0])}. "
            "Ask for years from then on."
        )
    grid = np.union1d(model.years, wanted)
    tracked, variance, trend, trend_variance, _ = _filter(model, grid)
    if kind == "smoothed":
        _smooth(tracked, variance, model.process_variance * np.diff(grid))
        trend, trend_variance = trend[-1], trend_variance[-1]

    lag = grid - grid[0] - tracked[:, 1]
    mean = tracked[:, 0] + np.where(lag == 0, 0, lag * trend)
    sd = np.sqrt(np.maximum(variance, 0) + np.where(lag == 0, 0, lag**2 * trend_variance))
    keep = np.isin(grid, wanted)
    logs = {"estimate": mean, "low": mean - z * sd, "high": mean + z * sd}
    return pd.DataFrame({k: np.exp(v[keep]) for k, v in logs.items()}, index=year_index(wanted))


def residuals(model: Model) -> pd.Series:
    """Standardised one-step errors. See ``TrendFit.residuals``."""
    errors = _filter(model, model.years).residual
    return pd.Series(errors[2:], index=year_index(model.years[2:]), name="residual")


def _filter(model: Model, grid: FloatArray) -> _Filtered:
    places = np.searchsorted(grid, model.years)
    seen = np.full((len(grid), 2), np.nan)
    seen[places] = np.column_stack([model.logs, model.years - grid[0]])
    noise = np.zeros(len(grid))
    noise[places] = model.observation_variance

    out = _Filtered(np.empty_like(seen), *np.full((4, len(grid)), np.nan))
    out.level[0], out.variance[0] = seen[0], noise[0]
    cross = information = 0.0
    for i in range(1, len(grid)):
        # A gap adds process variance in proportion to its length.
        level = out.level[i - 1]
        variance = out.variance[i - 1] + model.process_variance * (grid[i] - grid[i - 1])
        if not np.isnan(seen[i, 0]):
            surprise, lag = seen[i] - level
            total = variance + noise[i]
            if information:
                error = surprise - lag * cross / information
                out.residual[i] = error / np.sqrt(total + lag**2 / information)
            cross += surprise * lag / total
            information += lag**2 / total
            level = seen[i] - noise[i] / total * (seen[i] - level)
            variance *= noise[i] / total
        out.level[i], out.variance[i] = level, variance
        if information:
            out.trend[i], out.trend_variance[i] = cross / information, 1 / information
    return out


def _smooth(level: FloatArray, variance: FloatArray, added: FloatArray) -> None:
    """Carry what later counts show back to earlier years, in place."""
    for i in range(len(level) - 2, -1, -1):
        predicted = variance[i] + added[i]
        gain = variance[i] / predicted if predicted else 0.0
        level[i] += gain * (level[i + 1] - level[i])
        variance[i] += gain**2 * (variance[i + 1] - predicted)


def _every_year(counted: FloatArray) -> FloatArray:
    if counted[-1] - counted[0] > _MOST_YEARS:
        raise ValueError(
            f"the counts span more than {_MOST_YEARS:,} years. Check the years, or list the ones "
            "you want with the years argument."
        )
    return np.union1d(counted, np.arange(np.ceil(counted[0]), counted[-1]))
