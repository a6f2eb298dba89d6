"""Maximum likelihood by a general optimiser, for jumps and for a square-root short rate."""

import math

import numpy as np
from scipy.optimize import minimize
from scipy.stats import poisson


def maximise(log_likelihood, start):
    """The estimate, its standard errors from the Hessian, and the maximum."""
    start = np.array(start)

    def cost(point):
        return -log_likelihood(*(point * start).tolist())

    bounds = [(0.02, 20)] * len(start)
    options = {"ftol": 1e-14}
    fit = minimize(cost, np.ones(len(start)), jac="3-point", bounds=bounds, options=options)
    steps = 1e-3 * np.eye(len(start))
    hessian = [
        [sum(i * j * cost(fit.x + i * a + j * b) for i in (1, -1) for j in (1, -1)) for a in steps]
        for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(np.array(hessian) / 4e-6)))
    return fit.x * start, errors * np.abs(start), -fit.fun


def merton(returns, intensity, mean, std, volatility, drift):
    """Daily log returns as a Poisson mixture of normals. The volatility includes the jumps."""
    counts = np.arange(6)[:, None]
    variances = (volatility**2 - intensity * (mean**2 + std**2)) / 250 + counts * std**2
    if variances[0, 0] <= 0:
        return -1e6
    densities = np.exp(-((returns - drift / 250 - counts * mean) ** 2) / variances / 2)
    weights = poisson.pmf(counts, intensity / 250) / np.sqrt(2 * np.pi * variances)
    return np.log((weights * densities).sum(axis=0) + 1e-300).sum()


def cir_yield_terms(maturities, speed, mean, volatility, price_of_risk):
    """A zero rate is a level plus a loading times the short rate: Cox, Ingersoll, Ross (1985)."""
    pricing_speed = speed + price_of_risk
    gamma = math.sqrt(pricing_speed**2 + 2 * volatility**2)
    grown = np.expm1(gamma * maturities)
    below = (pricing_speed + gamma) * grown + 2 * gamma
    log_a = np.log(2 * gamma / below) + (pricing_speed + gamma) * maturities / 2
    return -2 * speed * mean / volatility**2 * log_a / maturities, 2 * grown / below / maturities


def cir_filter(yields, maturities, speed, mean, volatility, price_of_risk, *noises):
    """The quasi-likelihood of monthly yields and the last rate, by an information filter."""
    levels, loadings = cir_yield_terms(maturities, speed, mean, volatility, price_of_risk)
    precisions, gaps = np.array(noises) ** -2.0, yields - levels
    information, decay = float(loadings**2 @ precisions), math.exp(-speed / 12)
    rate, variance = mean, volatility**2 * mean / (2 * speed)
    total = len(yields) * np.log(precisions / (2 * np.pi)).sum() / 2
    signals, squares = gaps @ (loadings * precisions), gaps**2 @ precisions
    for signal, square in zip(signals.tolist(), squares.tolist(), strict=True):
        score, shrink = signal - information * rate, 1 + variance * information
        surprise = square - 2 * rate * signal + information * rate**2 - variance * score**2 / shrink
        total -= (math.log(shrink) + surprise) / 2
        filtered = max(rate + variance * score / shrink, 0)
        shock = volatility**2 * (1 - decay) / speed * (mean * (1 - decay) / 2 + filtered * decay)
        rate, variance = mean + decay * (filtered - mean), decay**2 * variance / shrink + shock
    return total, filtered
