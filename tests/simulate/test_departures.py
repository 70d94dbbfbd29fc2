import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popdyn_lib as pdl

NOISE = {"process_variance": 0.01, "observation_variance": 0.02}
MANY = 20_000


def assert_normal_variance(values, expected):
    assert values.var() == pytest.approx(expected, rel=4 * np.sqrt(2 / len(values)))


@given(st.integers(0, 10**6), st.integers(1, 20))
def test_no_departure_is_the_usual_model(seed, years):
    usual = pdl.simulate_counts(years, trend=0, series=3, rng=seed, **NOISE).counts
    same = pdl.simulate_departures(years, trend=0, series=3, rng=seed, **NOISE)
    walk = pdl.simulate_gompertz(years, c=1, start=1000, series=3, rng=seed, **NOISE)
    np.testing.assert_allclose([same.counts, walk.counts], [usual, usual])


@pytest.mark.parametrize("rho", [-0.4, 0.6])
def test_correlated_years_have_the_variance_of_a_sum_across_a_gap(rho):
    sim = pdl.simulate_departures([0, 1, 11], trend=0, correlation=rho, series=MANY, rng=1, **NOISE)
    changes, lags = np.diff(np.log(sim.abundance)), np.subtract.outer(range(10), range(10))
    assert_normal_variance(changes[:, 0], 0.01)
    assert_normal_variance(changes[:, 1], 0.01 * np.sum(rho ** np.abs(lags)))


def test_catastrophes_strike_at_their_rate_and_last():
    sim = pdl.simulate_departures(
        [0, 10],
        trend=0,
        process_variance=0,
        observation_variance=0,
        catastrophe_chance=0.1,
        series=MANY,
        rng=1,
    )
    halvings = -np.log2(sim.abundance[:, 1] / 1000)
    np.testing.assert_allclose(halvings, halvings.round(), atol=1e-9)
    assert halvings.mean() == pytest.approx(1, abs=4 * np.sqrt(0.9 / MANY))


def test_a_change_of_method_moves_the_counts_alone():
    years = [2000, 2003, 2004, 2010]
    before = pdl.simulate_departures(years, trend=0, rng=1, **NOISE)
    after = pdl.simulate_departures(
        years, trend=0, method_year=2004, method_factor=2, rng=1, **NOISE
    )
    np.testing.assert_array_equal(after.abundance, before.abundance)
    np.testing.assert_allclose(after.counts / before.counts, [[1, 1, 2, 2]])


def test_a_settled_gompertz_population_stays_settled():
    sim = pdl.simulate_gompertz([0, 3], c=0.8, equilibrium=50, series=MANY, rng=1, **NOISE)
    first, last = np.log(sim.abundance / 50).T
    for values in (first, last):
        assert_normal_variance(values, 0.01 / (1 - 0.8**2))
    assert np.corrcoef(first, last)[0, 1] == pytest.approx(0.8**3, abs=4 / np.sqrt(MANY))
    assert_normal_variance(np.log(sim.counts / sim.abundance)[:, 1], 0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"correlation": 1}, "between -1 and 1"),
        ({"catastrophe_chance": 5}, "0.05"),
        ({"catastrophe_survival": 50}, "share that survives"),
        ({"method_factor": 2}, "needs a method_year"),
        ({"method_year": 1995}, "after the first count"),
        ({"years": [0, 0.5, 1]}, "whole number of years"),
        ({"trend": 500}, "log scale"),
    ],
)
def test_impossible_departures_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        pdl.simulate_departures(**{"years": 10, "trend": 0, **NOISE, **change})


@pytest.mark.parametrize(("c", "message"), [(1, "Give a start"), (1.2, "between -1 and 1")])
def test_a_population_that_never_settles_is_refused(c, message):
    with pytest.raises(ValueError, match=message):
        pdl.simulate_gompertz(10, c=c, **NOISE)
