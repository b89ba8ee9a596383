"""Exact or independently computed values, to measure the accuracy against."""

import mpmath as mp
import numpy as np
from scipy import optimize, special, stats


def unavailability(life, repair, t):
    """By Euler's inversion (Abate and Whitt, 1995) of Laplace transforms got by quadrature."""
    k, shift = np.arange(61), 24.0
    s = (shift + 2j * np.pi * k) / (2 * t)
    x, weights = np.polynomial.legendre.leggauss(24)
    edges = np.r_[np.geomspace(1e-12, 0.02, 120), np.linspace(0.02, 4, 300)[1:]] * t
    times = (edges[:-1, None] + np.diff(edges)[:, None] * (x + 1) / 2).ravel()
    kernel = np.exp(-s[:, None] * times) * (np.diff(edges)[:, None] * weights / 2).ravel()
    f, down = kernel @ life.pdf(times), kernel @ repair.sf(times) + edges[0]
    terms = (-1.0) ** k * (f * down / (1 - f * (1 - s * down))).real * np.where(k, 1, 0.5)
    return np.exp(shift / 2) / t * (np.cumsum(terms)[-21:] @ special.binom(20, np.arange(21))) / 2**20


def weibull_renewals(shape, times):
    """The series of Smith and Leadbetter (1963), for a scale of 1."""
    with mp.workdps(80):
        moments = [mp.gamma(k * mp.mpf(shape) + 1) / mp.factorial(k) for k in range(160)]
        a = [0]
        for k in range(1, 160):
            a.append(moments[k] - mp.fsum(moments[j] * a[k - j] for j in range(1, k)))
        series = [(-1) ** (k - 1) * a[k] / mp.gamma(k * mp.mpf(shape) + 1) for k in range(160)]
        return np.array([float(mp.polyval(series[::-1], mp.mpf(t) ** shape)) for t in times])


def bridges_down(count, chance):
    one = 2 * chance**2 + 2 * chance**3 - 5 * chance**4 + 2 * chance**5
    return -np.expm1(count * np.log1p(-one))


def at_least(fatal, count, chance):
    return stats.binom.sf(fatal - 1, count, chance)


def weibull_fit(times, failed):
    logs = np.log(times)
    shape = optimize.brentq(
        lambda k: times**k @ logs / np.sum(times**k) - 1 / k - logs[failed].mean(), 0.2, 9, xtol=1e-15
    )
    return np.array([shape, (np.sum(times**shape) / failed.sum()) ** (1 / shape)])
