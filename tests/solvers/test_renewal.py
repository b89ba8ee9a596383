"""Items with general laws, against Laplace inversion, series and differential equations."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special

from tests.helpers import Sheets, agrees, holds


def gamma_item(life, repair):
    laws = [
        {"Name": name, "Family": "gamma", "Shape": shape, "Scale": scale}
        for name, (shape, scale) in (("f", life), ("g", repair))
    ]
    return Sheets(Distributions=laws, Items="Name|Life|Repair\nx|f|g")


@pytest.mark.parametrize("seed", range(12))
def test_the_stated_error_bounds_the_true_one(seed):
    random = np.random.default_rng(seed)
    life = 10 ** random.uniform(-0.5, 0.7), 10 ** random.uniform(2, 5)
    repair = 10 ** random.uniform(-0.3, 0.6), 10 ** random.uniform(-1, 1.3)
    t = life[0] * life[1] * 10 ** random.uniform(-3, 1)

    def inverted(kernel):
        def transform(s):
            f, g = ((1 + scale * s) ** -mp.mpf(shape) for shape, scale in (life, repair))
            return f / (1 - f * g) * kernel(s, g)

        with mp.workdps(50):
            return mp.invertlaplace(transform, t, method="talbot", degree=90)

    model = gamma_item(life, repair)
    holds(model.one("x", "unavailability", t), inverted(lambda s, g: (1 - g) / s))
    holds(model.one("x", "failure_intensity", t), inverted(lambda s, g: 1))
    holds(model.one("x", "expected_restorations", t), inverted(lambda s, g: g / s))


@pytest.mark.parametrize(("shape", "t"), [(0.3, 0.5), (0.5, 3), (2, 2), (20, 1.1)])
def test_weibull_renewal_function_against_its_series(shape, t):
    """Smith and Leadbetter (1963)."""
    with mp.workdps(60):
        moments = [mp.gamma(k * mp.mpf(shape) + 1) / mp.factorial(k) for k in range(120)]
        a = [0]
        for k in range(1, 120):
            a.append(moments[k] - sum(moments[j] * a[k - j] for j in range(1, k)))
        exact = sum(
            (-1) ** (k - 1) * a[k] * mp.mpf(t) ** (k * mp.mpf(shape)) / mp.gamma(k * mp.mpf(shape) + 1)
            for k in range(1, 120)
        )
    model = Sheets(Distributions=f"Name|Family|Shape|Scale\nw|weibull|{shape}|1", Items="Name|Life|Repair\nx|w|0")
    holds(model.one("x", "expected_failures", t), exact)


def test_a_thousand_mean_lives_and_a_tiny_unavailability():
    model = Sheets(
        Distributions="Name|Family|Shape|Mean|SD\nw|weibull|2.5|1e12\nr|lognormal||1|0.5",
        Items="Name|Life|Repair\nx|w|r",
    )
    holds(model.one("x", "unavailability", 1e15), 1 / (1e12 + 1))


def test_a_fixed_repair_against_the_poisson_sum():
    model = Sheets(Distributions="Name|Family|Mean\nr|fixed|30", Items="Name|MTTF|Repair\nx|100|r")
    working = (250 - 30 * np.arange(9)) / 100
    holds(
        model.one("x", "availability", 250),
        np.sum(np.exp(-working) * working ** np.arange(9) / special.factorial(np.arange(9))),
    )


def figure_19(t, rate=2.0, repair=20.0, interval=0.3):
    """U(t), by integrating the three states from test to test."""
    state, now = np.array([1.0, 0.0, 0.0]), 0.0
    for end in [*np.arange(interval, t, interval), t]:
        flow = integrate.solve_ivp(
            lambda _, p: [repair * p[2] - rate * p[0], rate * p[0], -repair * p[2]],
            (now, end),
            state,
            "DOP853",
            rtol=1e-13,
            atol=1e-16,
        )
        up, hidden, repairing = flow.y[:, -1]
        state, now = np.array([up, 0.0, hidden + repairing]), end
    return hidden + repairing


TESTED = Sheets(Settings={"Time unit": "yr"}, Items="Name|Failure rate|Repair rate|Test interval\nx|2|20|0.3")


@pytest.mark.parametrize("t", [0.1, 0.31, 0.95, 4.0])
def test_the_saw_tooth_of_figure_19(t):
    holds(TESTED.one("x", "unavailability", t), figure_19(t), 1e-10)


def test_the_long_run_of_a_tested_item():
    exact = integrate.fixed_quad(np.vectorize(figure_19), 3.0 + 1e-12, 3.3, n=14)[0] / 0.3
    holds(TESTED.one("x", "mean_unavailability", "inf"), exact, 1e-8)
    holds(TESTED.one("x", "mean_unavailability", "inf", duration=0.6), exact, 1e-8)
    assert "no limit" in TESTED.one("x", "unavailability", "inf").note


@pytest.mark.parametrize("rate", [1e-3, 1e-9])
def test_a_tested_item_restored_at_once(rate):
    model, x = Sheets(Items=f"Name|Failure rate|Test interval\nx|{rate}|730"), mp.mpf(rate) * 730
    with mp.workdps(40):
        for time in (7300, "inf"):
            holds(model.one("x", "PFDavg", time), 1 + mp.expm1(-x) / x)
            holds(model.one("x", "PFH", time), -mp.expm1(-x) / 730)
        holds(model.one("x", "expected_restorations", 7300), -10 * mp.expm1(-x))
    assert model.one("x", "unavailability", 1460).value == 0


@pytest.mark.parametrize(
    "measure",
    ["unavailability", "mean_unavailability", "expected_failures", "expected_restorations", "failure_intensity"],
)
@pytest.mark.parametrize("repair", ["fixed|||20", "lognormal|||30|20"])
def test_a_tested_item_that_ages_against_simulation(measure, repair):
    model = Sheets(
        Distributions=f"Name|Family|Shape|Scale|Mean|SD\nw|weibull|2.5|300\nr|{repair}",
        Items="Name|Life|Repair|Test interval|First test\nx|w|r|100|40",
    )
    for time in (955, "inf") if measure.startswith("mean") else (955,):
        exact = model.one("x", measure, time)
        assert exact.error < 1e-6 * exact.value
        agrees(model.one("x", measure, time, method="simulation"), exact.value)


@pytest.mark.parametrize(("repair_scale", "t"), [(60, 500), (60, 20000), (0.01, 5000)])
def test_calendar_rates_against_the_differential_equation(repair_scale, t):
    model = Sheets(
        Distributions=f"Name|Family|Shape|Scale\nf|weibull|2|1000\ng|weibull|1.5|{repair_scale}",
        Items="Name|Life|Repair|Clock\nx|f|g|calendar",
    )

    def slope(time, y):
        rate, repair = 2 * time / 1e6, 1.5 / repair_scale * math.sqrt(time / repair_scale)
        return [rate - (rate + repair) * y[0], y[0]]

    danger, total = integrate.solve_ivp(slope, (0, t), [0, 0], "Radau", rtol=1e-10, atol=1e-20).y[:, -1]
    holds(model.one("x", "danger_probability", t), danger, 1e-8)
    holds(model.one("x", "safe_probability", t), 1 - danger, 1e-8)
    holds(model.one("x", "madt", t), total, 1e-8)


@pytest.mark.parametrize("shape", [8, 12, 16, 20])
def test_the_error_holds_in_the_far_tail_of_a_whole_curve(shape):
    """While a second failure is all but impossible, there are F failures, and U = F(t) - F(t - repair)."""
    model = Sheets(
        Distributions=f"Name|Family|Shape|Scale|Mean\nf|weibull|{shape}|1000\ng|fixed|||150",
        Items="Name|Life|Repair\nx|f|g",
    )
    for measure, lag in (("expected_failures", math.inf), ("unavailability", 150)):
        for result in model.all("x", measure, "100..1400 step 20")[:13]:
            t = result.until or result.time
            now, before = (-math.expm1(-((max(age, 0) / 1000) ** shape)) for age in (t, t - lag))
            holds(result, now - before, 1e-12 + ((t - 150) / 1000) ** shape)


def test_a_trough_between_the_cycles_of_a_narrow_life():
    """Replaced at once, the n-th failure of a normal life far from zero is normal too."""
    model = Sheets(Distributions="Name|Family|Mean|SD\nf|normal|1000|30", Items="Name|Life|Repair\nx|f|0")
    for result in model.all("x", "failure_intensity", "500..3500 step 500"):
        densities = (mp.npdf(result.time, 1000 * n, 30 * mp.sqrt(n)) for n in range(1, 8))
        holds(result, sum(densities))
