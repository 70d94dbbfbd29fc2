import pytest

import popdyn_lib as pdl
from popdyn_lib.decide import wording


@pytest.mark.parametrize(
    ("trend", "noise", "words"),
    [
        (-0.1, 1e-4, "is declining"),
        (0.1, 1e-4, "is increasing"),
        (0, 1e-4, "is stable"),
        (0, 0.2, "trend is uncertain"),
    ],
)
def test_the_paragraph_gives_the_verdict(trend, noise, words):
    sim = pdl.simulate_counts(
        30, trend=trend, process_variance=noise, observation_variance=noise, rng=14
    )
    paragraph = pdl.assess(sim.series()).paragraph
    assert words in paragraph and "Red List" not in paragraph and "chance" not in paragraph


def test_the_paragraph_quotes_its_own_results():
    result = pdl.assess(pdl.load_dataset("chinook"), threshold=20, generation_length=4, rng=1)
    threatened = 1 - result.red_list.probabilities.loc["A2", "Not met"]
    assert "62 counts from 1954 to 2019 give a trend of -4.9% a year" in result.paragraph
    # The reference trend and SE, as -0.0500062 ± 1.96 × 0.0561191.
    assert "Wald interval, which is often too narrow, is -14.8% to +6.2%" in result.paragraph
    assert "not peer-reviewed" in result.paragraph
    assert f"to 20 within 20 years is {result.risk.average[-1]:.0%}" in result.paragraph
    assert f"{wording.chance(threatened)} under criterion A2" in result.paragraph


def test_zeros_and_failed_checks_reach_the_manager():
    sockeye = pdl.assess(pdl.load_dataset("sockeye"), zeros="half-minimum")
    assert "Zero counts were replaced by half" in sockeye.paragraph
    cranes = pdl.load_dataset("whooping_crane")
    slip = pdl.Counts(cranes.years, cranes.counts * (1 + 9 * (cranes.years == 1984)))
    assert "does not fit the counts in 1984" in pdl.assess(slip).paragraph


def test_a_name_stays_text_in_html():
    html = pdl.assess(pdl.load_dataset("elk"), "<i>Elk</i> & $x$")._repr_html_()
    assert "&lt;i&gt;Elk&lt;/i&gt; &amp; $x$" in html and "mathjax_ignore" in html


def test_a_series_under_ten_years_is_called_short():
    elk = pdl.load_dataset("elk")
    assert "ten years" in repr(pdl.assess(elk.between(1963, 1971)))
    assert "ten years" not in repr(pdl.assess(elk.between(1963, 1972)))
