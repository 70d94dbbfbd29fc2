import numpy as np
import pytest
from scipy import stats

from popdyn_lib.simulate.plots import sample_plots


@pytest.mark.parametrize("clumping", [1, 1.5, 4, 16])
def test_counts_follow_scipys_distribution(clumping):
    size = 40_000
    counts = sample_plots(10, plots=size, clumping=clumping, rng=1)
    law = stats.poisson(10) if clumping == 1 else stats.nbinom(10 / (clumping - 1), 1 / clumping)
    assert law.stats() == pytest.approx((10, 10 * clumping))
    values = np.arange(60)
    observed = (counts[:, None] <= values).mean(axis=0)
    # Kolmogorov's limit, for a false alarm rate of 0.1%.
    assert np.abs(observed - law.cdf(values)).max() < 1.95 / np.sqrt(size)


def test_each_density_gets_its_own_plots():
    density = np.array([[0, 5], [50, 500]])
    counts = sample_plots(density, plots=2000, clumping=3, rng=1)
    assert counts.shape == (2, 2, 2000)
    assert np.all(np.abs(counts.mean(axis=-1) - density) <= 4 * np.sqrt(3 * density / 2000))
    assert np.array_equal(counts, sample_plots(density, plots=2000, clumping=3, rng=1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"clumping": 0.5}, "1 or more"),
        ({"plots": 0}, "plots must be a whole number"),
        ({"density": -1}, "density must be 0 or more"),
        ({"density": 1e30}, "too large to count"),
    ],
)
def test_impossible_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        sample_plots(**{"density": 10, "plots": 5} | change)
