import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from popdyn_lib.replicate import humbert
from popdyn_lib.replicate.humbert import Setting
from popdyn_lib.replicate.verdicts import DIFFERS, SAME_PATTERN, rate_error

# From a separate implementation, with 10,000 series of 30 years, at ratios of 0.01 to 100.
INDEPENDENT = {
    "egoe": [0.38, 0.19, 0.10, 0.08, 0.08],
    "egpn": [1.00, 0.98, 0.73, 0.54, 0.50],
    "egss": [0.53, 0.43, 0.45, 0.45, 0.45],
}
Z = stats.norm.isf(0.01 / 2 / 50)  # one chance in 100 that any of 50 rates fails by luck


def assert_within_monte_carlo_error(ours, theirs):
    error = np.hypot(rate_error(ours, humbert.SERIES), rate_error(theirs, 10_000))
    np.testing.assert_array_less(np.abs(np.subtract(ours, theirs)), Z * error + 0.005)


@pytest.mark.parametrize("model", INDEPENDENT)
def test_figure_2a_matches_an_independent_simulation(model):
    assert_within_monte_carlo_error(humbert.coverages("A")[model].to_numpy(), INDEPENDENT[model])


@pytest.mark.parametrize(("years", "lowest"), [(10, 0.75), (30, 0.80)])
def test_the_95_percent_wald_interval_falls_short(years, lowest):
    settings = [Setting(years=years).with_ratio(ratio) for ratio in humbert.RATIOS]
    assert_within_monte_carlo_error(
        min(humbert.coverage(s, "egss", 0.95) for s in settings), lowest
    )


@pytest.mark.parametrize("level", [0.5, 0.95])
@pytest.mark.parametrize(("panel", "model"), [("A1", "egpn"), ("A2", "egoe")])
def test_a_one_noise_model_is_exact_in_its_own_world(panel, model, level):
    miss = np.abs(humbert.coverages(panel, level)[model] - level)
    assert miss.max() < Z * rate_error(level, humbert.SERIES)


def test_gaps_cost_almost_no_precision():
    # The dense formula gives 0.01898 for 30 yearly counts, and 0.01902 for 16 over the same span.
    spreads = humbert.estimates("C", "egss").std(axis=1)
    assert spreads[[0, 3]] == pytest.approx([0.01898, 0.01902], rel=Z / np.sqrt(2 * humbert.SERIES))


def test_gaps_are_cut_from_the_same_series():
    """EGPN's trend uses only the two end counts, which are never removed."""
    trends = humbert.estimates("C", "egpn")
    np.testing.assert_allclose(trends, np.broadcast_to(trends[0], trends.shape), atol=1e-12)


@given(ratio=st.floats(1e-4, 1e4), process=st.floats(1e-4, 1), observation=st.floats(0, 1))
def test_a_ratio_keeps_the_total_variance(ratio, process, observation):
    setting = Setting(0, process, observation).with_ratio(ratio)
    assert setting.process_variance / setting.observation_variance == pytest.approx(ratio)
    total = setting.process_variance + setting.observation_variance
    assert total == pytest.approx(process + observation)


def test_the_redstart_example_matches_nlme():
    table = humbert.redstart_example()
    expected = {
        "EGOE": [-0.0377442, 0, 0.410071, 2.372034],
        "EGPN": [-0.0378832, 0.552883, 0, np.log(18)],
        "EGSS by ML": [-0.0277477, 0.0296425, 0.287435, 2.558866],
        "EGSS by REML": [-0.0246807, 0.0670722, 0.261035, 2.606641],
    }
    np.testing.assert_allclose(table.loc[list(expected)], list(expected.values()), rtol=5e-5)


def test_verdicts():
    verdicts = {}
    for row in humbert.rows():
        verdicts.setdefault(row.item, []).append(row.verdict)
    both = [SAME_PATTERN, SAME_PATTERN]
    assert verdicts == {
        "Figure 1A": both,
        "Figure 1B": both,
        "Figure 1C": both,
        "Figure 2A": both,
        "Figure 2B": [SAME_PATTERN],
        "Figure 2C": [SAME_PATTERN],
        "Figure 2": [SAME_PATTERN, DIFFERS],  # EGSS is not best in every setting
        "Figure A1": both,
        "Figure A2": both,
        "Figure A3": [*both, DIFFERS],  # five counts in ten years give too narrow an interval
        "Figure A4": both,
        "Figure A5": both,
        "Example": [SAME_PATTERN],
    }
