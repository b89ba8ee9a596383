import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from relsheet.laws.composite import competing, mixture, shifted
from relsheet.laws.duty import DutyCycled
from relsheet.laws.elementary import Exponential, Fixed, Uniform, Weibull
from relsheet.laws.families import FAMILIES
from relsheet.laws.special import Gamma, InverseGaussian, Lognormal
from relsheet.laws.sums import add

PAIRS = [
    ("exponential", {"rate": 0.25}, stats.expon(scale=4)),
    ("weibull", {"shape": 0.3, "scale": 70}, stats.weibull_min(0.3, scale=70)),
    ("weibull", {"shape": 20, "rate": 0.1}, stats.weibull_min(20, scale=10)),
    ("gamma", {"mean": 6, "sd": 12}, stats.gamma(0.25, scale=24)),
    ("erlang", {"shape": 40, "mean": 80}, stats.gamma(40, scale=2)),
    ("rayleigh", {"scale": 9}, stats.rayleigh(scale=9)),
    ("lognormal", {"median": 30, "sigma": 1.7}, stats.lognorm(1.7, scale=30)),
    ("normal", {"mean": 3, "sd": 2}, stats.truncnorm(-1.5, np.inf, 3, 2)),
    ("uniform", {"min": 4, "max": 20}, stats.uniform(4, 16)),
    ("lomax", {"shape": 3, "scale": 8}, stats.lomax(3, scale=8)),
    ("inverse gaussian", {"mean": 10, "sd": 5}, stats.invgauss(0.25, scale=40)),
]


def made(name, given):
    return FAMILIES[name].make(**FAMILIES[name].own_parameters(given))


@pytest.mark.parametrize(("name", "given", "reference"), PAIRS)
def test_against_scipy(name, given, reference):
    law, shares = made(name, given), np.array([1e-6, 0.01, 0.3, 0.5, 0.9, 0.9999])
    t = reference.ppf(shares)
    np.testing.assert_allclose(law.cdf(t), reference.cdf(t), rtol=1e-8)
    np.testing.assert_allclose(law.survival(t), reference.sf(t), rtol=1e-9)
    np.testing.assert_allclose(np.exp(law.log_density(t)), reference.pdf(t), rtol=1e-9)
    np.testing.assert_allclose(law.time_at(-np.log1p(-shares)), t, rtol=1e-7)
    np.testing.assert_allclose([float(law.mean), float(law.variance)], reference.stats(), rtol=1e-10)


@pytest.mark.parametrize(("name", "given", "reference"), PAIRS)
def test_samples_follow_the_law(name, given, reference):
    assert stats.kstest(made(name, given).sample(np.random.default_rng(1), 4000), reference.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    "law",
    [
        add([Weibull(2, 5), Lognormal(1, 0.5)]),
        competing([Weibull(3, 5), Exponential(20)]),
        shifted(mixture([Gamma(2, 1), Uniform(30)], [0.7, 0.3]), 2),
        DutyCycled(Weibull(1.5, 20), 3, 5),
    ],
)
def test_samples_of_composite_laws(law):
    assert stats.kstest(law.sample(np.random.default_rng(2), 4000), law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("law", "t", "surviving"),
    [
        (Gamma(3, 2), 5000, lambda t: mp.gammainc(3, t / 2, regularized=True)),
        (Lognormal(0, 0.2), 1e5, lambda t: mp.ncdf(-mp.log(t) / mp.mpf(0.2))),
        (
            InverseGaussian(1, 0.5),
            900,
            lambda t: mp.ncdf(-2 * (t - 1) / mp.sqrt(t)) - mp.e**8 * mp.ncdf(-2 * (t + 1) / mp.sqrt(t)),
        ),
        (add([Exponential(1), Exponential(1000)]), 1e-7, lambda t: (1000 * mp.exp(-t / 1000) - mp.exp(-t)) / 999),
        (add([Exponential(1), Exponential(1000)]), 1e7, lambda t: (1000 * mp.exp(-t / 1000) - mp.exp(-t)) / 999),
    ],
)
def test_far_tails_against_mpmath(law, t, surviving):
    with mp.workdps(80):
        spent = -mp.log(surviving(mp.mpf(t)))
        rate = mp.diff(lambda x: -mp.log(surviving(x)), mp.mpf(t))
    at = np.array([float(t)])
    assert law.cumulative_hazard(at)[0] == pytest.approx(float(spent), rel=law.errors(at)[0][0], abs=0)
    assert law.hazard(at)[0] == pytest.approx(float(rate), rel=law.errors(at)[1][0], abs=0)


@pytest.mark.parametrize("seed", range(6))
def test_a_sum_is_within_its_stated_error(seed):
    random = np.random.default_rng(seed)
    shape, scale, other = random.uniform(0.5, 4), 10 ** random.uniform(0, 3), random.uniform(1, 3)
    law, t = add([Weibull(shape, scale), Gamma(other, 2.0)]), np.array([scale * 10 ** random.uniform(-2, 0.3)])
    edges = [0, *(edge for edge in (1, 5, 20, 80) if edge < t[0]), t[0]]
    exact = (
        mp.quad(lambda x: x ** (other - 1) * mp.exp(-x / 2) * -mp.expm1(-(((t[0] - x) / scale) ** shape)), edges)
        / mp.gamma(other)
        / 2**other
    )
    assert law.errors(t)[0][0] < 1e-7
    assert law.cumulative_hazard(t)[0] == pytest.approx(
        float(-mp.log1p(-exact)), rel=law.errors(t)[0][0] + 1e-12, abs=0
    )


def test_a_fixed_delay_moves_a_law():
    law = add([Fixed(3), Exponential(2)])
    np.testing.assert_allclose(law.survival(np.array([1.0, 3.0, 5.0])), [1, 1, np.exp(-1)])
