import numpy as np
import pytest

from popdyn_lib.replicate import holmes, morris_doak_slope, slope_or_reml
from popdyn_lib.replicate.verdicts import DIFFERS, REPRODUCED, SAME_PATTERN, median_error


def verdicts(module):
    found = {}
    for row in module.rows():
        found.setdefault(row.item, []).append(row.verdict)
    return found


def agrees(values, reference, rounding):
    """Two independent medians, within Monte Carlo error and the reference's rounding."""
    return abs(np.median(values) - reference) < 3.3 * np.sqrt(2) * median_error(values) + rounding


def test_holmes_verdicts():
    assert verdicts(holmes) == {
        "Figure 1": [REPRODUCED, SAME_PATTERN, SAME_PATTERN],
        "Figure 2": [SAME_PATTERN],
        "Figure 3": [REPRODUCED, SAME_PATTERN],
        "Figure 4": [SAME_PATTERN] * 6,
        "Figure 5": [SAME_PATTERN, DIFFERS],
        "Figure 6": [SAME_PATTERN],
    }


def test_morris_and_doak_verdicts():
    assert verdicts(morris_doak_slope) == {
        "Box 5.2": [REPRODUCED],
        "Figure 5.4": [SAME_PATTERN] * 2,
        "Figure 5.5": [SAME_PATTERN],
        "Figure 5.6": [SAME_PATTERN],
        "Footnote 14": [DIFFERS],
    }


# The reference medians in the next three tests come from a separately written simulation.
@pytest.mark.parametrize(
    ("method", "medians"), [("slope", (-10, -18, -31)), ("running sum", (-50, -76, -84))]
)
def test_figure_1(method, medians):
    for window, median in zip((2, 4, 6), medians, strict=True):
        assert agrees(holmes.walk_bias(method, window), median, 0.5)


@pytest.mark.parametrize(
    ("species", "kind", "medians"),
    [
        ("salmon", "none", (7400, -67, 34)),
        ("turtle", "none", (1250, 4, 67)),
        ("petrel", "none", (-41, -83, -93)),
        ("salmon", "constant", (11900, 136, 298)),
        ("turtle", "constant", (2750, 118, 292)),
        ("petrel", "constant", (5600, 100, 163)),
    ],
)
def test_figure_4(species, kind, medians):
    for method, median in zip(("direct", "slope", "running sum"), medians, strict=True):
        assert agrees(holmes.variance_error(species, kind, method), median, 0.5)


@pytest.mark.parametrize(
    ("method", "medians"), [("direct", (0.0295, 0.107)), ("slope", (0.0069, 0.0123))]
)
def test_figure_5_4(method, medians):
    for error, median in zip((0.01, 0.05), medians, strict=True):
        assert agrees(morris_doak_slope.estimates(error, method).unclipped_variance, median, 0)


def test_her_growth_results_need_half_the_variance():
    for species, printed in [("salmon", 150), ("turtle", 53)]:
        half, whole = (
            np.median(holmes.growth_error(species, "none", "direct", share=share))
            for share in (0.5, 1)
        )
        assert abs(half - printed) < abs(whole - printed) / 5


def test_the_experiment_supports_the_rule():
    scores = slope_or_reml.scores().unstack("method")
    trend, close = scores["trend_error"], scores["close"]
    glut = scores.index.get_level_values("population") == "salmon"
    assert np.array_equal(trend["slope"] < trend["REML"], glut)
    assert (close["slope"] > close["REML"]).loc["salmon", 0.05].all()
    assert (close["REML"] > close["slope"]).loc["whole", 0.001].all()
    assert close.xs(0.5, level="observation_variance").to_numpy().max() < 1 / 3
    others = scores[~glut].query("years >= 15").mean()
    assert others["low", "larger"] < others["low", "REML"] / 2
    assert others["close", "larger"] > max(others["close", "REML"], others["close", "slope"])
