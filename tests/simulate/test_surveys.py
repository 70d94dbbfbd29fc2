import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from popdyn_lib.simulate.surveys import simulate_surveys

RUNS = 20_000


@pytest.mark.parametrize(
    ("distribution", "law"),
    [
        ("lognormal", stats.lognorm(np.sqrt(np.log(1.04)), scale=50 / np.sqrt(1.04))),
        ("normal", stats.norm(50, 10)),
    ],
)
@pytest.mark.parametrize("shared", [0, 0.6])
def test_one_count_has_the_stated_distribution(distribution, law, shared):
    surveys = simulate_surveys(
        3, trend=0, cv=0.2, distribution=distribution, shared=shared, series=RUNS, rng=1
    )
    assert (law.mean(), law.std()) == pytest.approx((50, 10))
    assert stats.kstest(surveys.counts.ravel(), law.cdf).pvalue > 0.001


@pytest.mark.parametrize("shared", [0, 2 / 3, 1])
def test_counts_are_correlated_within_a_year_and_not_between_years(shared):
    surveys = simulate_surveys(3, trend=0, cv=0.4, replicates=2, shared=shared, series=RUNS, rng=1)
    found = np.corrcoef(np.log(surveys.counts).reshape(RUNS, 6).T)
    expected = np.kron(np.eye(3), [[1, shared], [shared, 1]])
    np.testing.assert_allclose(found, expected, atol=4 / np.sqrt(RUNS))


def test_additive_growth_is_the_series_in_the_paper():
    surveys = simulate_surveys(4, trend=-0.05, cv=0, growth="additive")
    assert surveys.abundance == pytest.approx([100, 95, 90, 85])
    assert surveys.true_trend == pytest.approx(
        np.polyfit(range(4), np.log([100, 95, 90, 85]), 1)[0]
    )


@given(st.floats(-0.1, 0.1), st.floats(-0.05, 0.05), st.floats(-1, 1))
def test_changing_sightability_shifts_every_slope_by_a_known_amount(trend, drift, effect):
    design = {"trend": trend, "cv": 0.3, "sightability": 0.1, "series": 5, "rng": 1}
    fair = simulate_surveys(9, **design)
    biased = simulate_surveys(9, **design, sightability_trend=drift, density_effect=effect)
    assert biased.true_trend == pytest.approx(trend)
    assert biased.slopes() - fair.slopes() == pytest.approx(np.full(5, drift + effect * trend))


def test_slopes_are_least_squares_on_every_count():
    surveys = simulate_surveys(6, trend=0.1, cv=0.5, replicates=3, rng=1)
    fit = stats.linregress(np.repeat(surveys.years, 3), np.log(surveys.counts).ravel())
    assert surveys.slopes() == pytest.approx([fit.slope])


def test_adding_a_replicate_keeps_the_earlier_ones():
    few, more = (
        simulate_surveys(5, trend=0, cv=0.5, replicates=m, shared=0.5, series=4, rng=1)
        for m in (2, 3)
    )
    np.testing.assert_array_equal(few.counts, more.counts[..., :2])


def test_counts_raised_to_the_floor_are_reported_and_zeros_are_refused():
    design = {"trend": 0, "cv": 0.8, "distribution": "normal", "rounded": True, "series": 50}
    bare, floored = (simulate_surveys(5, **design, floor=floor, rng=1) for floor in (0, 1))
    zeros = np.sum(bare.counts == 0)
    assert np.all(bare.counts % 1 == 0)
    assert floored.floored == zeros > 0
    assert floored.counts.min() == 1
    assert f"raised to the floor: {zeros}" in repr(floored)
    with pytest.raises(ValueError, match=f"{zeros} of the simulated counts.*floor=1"):
        bare.slopes()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"years": 2}, "years must be a whole number of at least 3"),
        ({"cv": -0.2}, "cv must be 0 or more"),
        ({"replicates": 0}, "replicates must be a whole number"),
        ({"shared": 2}, "from 0 to 1"),
        ({"growth": "logistic"}, "growth must be one of"),
        ({"distribution": "poisson"}, "distribution must be one of"),
        ({"growth": "additive", "trend": -0.2}, "no animals after 5 years"),
        ({"sightability_trend": 0.2}, "above 1 in survey 5"),
        ({"sightability": 50}, "above 1 in survey 1"),
        ({"trend": 100}, "log scale"),
    ],
)
def test_impossible_arguments_get_a_clear_error(change, message):
    with pytest.raises(ValueError, match=message):
        simulate_surveys(**{"years": 9, "trend": 0, "cv": 0.2} | change)
