"""The hand-vectorised functions against NumPy's and SciPy's."""

import numpy as np
import scipy.special
import scipy.stats

from cocopricing.numerics.functions import special
from cocopricing.numerics.monte_carlo import draws


def test_exp():
    points = np.linspace(-708, 709, 5001)
    np.testing.assert_allclose([special.exp(x) for x in points], np.exp(points), rtol=1e-15)
    assert special.exp(-1e300) == 0


def test_erfcx():
    points = np.concatenate(([0.0], np.geomspace(1e-8, 1e12, 5000)))
    ours = [special.erfcx(x) for x in points]
    np.testing.assert_allclose(ours, scipy.special.erfcx(points), rtol=1e-13)


def test_normal_quantile():
    points = np.concatenate((np.geomspace(1e-15, 0.5, 2000), 1 - np.geomspace(1e-15, 0.5, 2000)))
    ours = [draws.normal_quantile(p) for p in points]
    np.testing.assert_allclose(ours, scipy.special.ndtri(points), rtol=1e-11, atol=1e-15)


def test_draws_are_uniform_and_uncorrelated():
    values = np.array([draws.uniform(np.uint64(7), counter) for counter in range(20_000)])
    assert scipy.stats.kstest(values, "uniform").pvalue > 0.001
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 4 / len(values) ** 0.5
