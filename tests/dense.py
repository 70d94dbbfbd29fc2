"""The papers' formulas with full matrices: slow, and independent of the library's recursions."""

import numpy as np
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import eigh

import popdyn_lib as pdl


@st.composite
def gapped_counts(draw, fewest=5):
    """A random series with uneven, fractional spacing."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    steps = rng.choice([0.25, 1, 1, 1, 2, 3.5, 7], draw(st.integers(fewest - 1, 35)))
    process, observation = draw(st.sampled_from([(0, 1), (1, 0), (1, 1), (0.05, 1), (1, 0.1)]))
    return pdl.simulate_counts(
        1980 + np.append(0, np.cumsum(steps)),
        trend=-0.03,
        process_variance=0.02 * process,
        observation_variance=0.02 * observation,
        rng=rng,
    ).series()


def covariance(years, process, observation):
    """Humbert et al. (2009), equation A18."""
    t = years - years[0]
    return process * np.minimum.outer(t, t) + observation * np.eye(len(t))


def rates(counts, process, observation):
    """The scaled differences and their covariance: equations A19 and A20."""
    scaled = np.diff(np.eye(len(counts)), axis=0) / np.diff(counts.years)[:, None]
    v = covariance(counts.years, process, observation)
    return scaled @ np.log(counts.counts), scaled @ v @ scaled.T


def restricted_log_likelihood(counts, process, observation):
    """Equation A25."""
    w, v = rates(counts, process, observation)
    second = np.diff(np.eye(len(w)), axis=0)
    return stats.multivariate_normal.logpdf(second @ w, cov=second @ v @ second.T)


def full_log_likelihood(counts, intercept, trend, process, observation):
    """Equation A17."""
    mean = intercept + trend * (counts.years - counts.years[0])
    v = covariance(counts.years, process, observation)
    return stats.multivariate_normal.logpdf(np.log(counts.counts), mean, v)


def trend_and_se(counts, process, observation):
    """Equations A26 and A27."""
    w, v = rates(counts, process, observation)
    weights = np.linalg.solve(v, np.ones(len(w)))
    return weights @ w / weights.sum(), weights.sum() ** -0.5


def spectrum(counts):
    """The second differences, rotated so that they are independent whatever the variances.

    Their variances are process + observation * eigenvalue.
    """
    w, process = rates(counts, 1, 0)
    observation = rates(counts, 0, 1)[1]
    second = np.diff(np.eye(len(w)), axis=0)
    process, observation = (second @ v @ second.T for v in (process, observation))
    eigenvalues, vectors = eigh(observation, process)
    return vectors.T @ second @ w, eigenvalues, np.linalg.slogdet(process)[1]


def profile(counts, shares):
    """The restricted log-likelihood and total variance that are best for each observation share."""
    values, eigenvalues, log_determinant = spectrum(counts)
    variances = 1 - shares[:, None] + shares[:, None] * eigenvalues
    scale = np.mean(values**2 / variances, axis=1)
    log_determinant = log_determinant + np.log(variances).sum(axis=1)
    return -0.5 * (len(values) * (np.log(2 * np.pi * scale) + 1) + log_determinant), scale


def kenward_roger(counts, process, observation):
    """Staples (2003), Appendix A, with its factor of 2 taken once. Returns the SE and df."""
    inverse = np.linalg.inv(rates(counts, process, observation)[1])
    parts = [rates(counts, 1, 0)[1], rates(counts, 0, 1)[1]]
    x = inverse.sum(axis=1)
    phi = 1 / x.sum()
    p = np.array([-x @ g @ x for g in parts])
    q = np.array([[x @ g @ inverse @ h @ x for h in parts] for g in parts])
    traces = np.array([[np.trace(inverse @ g @ inverse @ h) for h in parts] for g in parts])
    m = np.linalg.inv((traces - 2 * phi * q + phi**2 * np.outer(p, p)) / 2)
    adjusted = phi + 2 * phi**2 * np.sum(m * (q - phi * np.outer(p, p)))

    a = phi**2 * p @ m @ p  # with one contrast, A1 and A2 are equal
    b, (c1, c2, c3) = 3.5 * a, np.array([-1, 2, 4]) / 7
    variance = 2 * (1 + c1 * b) / ((1 - c2 * b) ** 2 * (1 - c3 * b))
    return np.sqrt(adjusted), 4 + 3 / (variance * (1 - a) ** 2 / 2 - 1)
