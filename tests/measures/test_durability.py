"""The worked examples and tables of the four sources on durability (as corrected), and their theorems."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from tests.helpers import Sheets, holds


def law(family, **parameters):
    return Sheets(
        Distributions=[
            {"Name": "x", "Family": family, **{name.replace("_", " "): value for name, value in parameters.items()}}
        ]
    )


def random_weibull(seed, least, most):
    random = np.random.default_rng(seed)
    shape, scale = random.uniform(least, most), 10 ** random.uniform(-2, 5)
    return shape, scale, scale * random.uniform(0.05, 1.5), scale * random.uniform(0.05, 1.5)


@pytest.mark.parametrize("seed", range(8))
def test_interval_life_formula_bounds_and_slope(seed):
    shape, scale, start, length = random_weibull(seed, 0.4, 4)
    model = law("weibull", shape=shape, scale=scale)

    def exact(start):
        ends = (np.array([start, start + length]) / scale) ** shape
        return scale * math.gamma(1 + 1 / shape) * -np.diff(special.gammaincc(1 / shape, ends))[0] * math.exp(ends[0])

    holds(found := model.one("x", "restricted_residual_life", start, duration=length), exact(start), 1e-11)
    bounds = model.parts("x", "restricted_residual_life_bounds", start, duration=length)
    assert 0 < bounds["lower"].value <= found.value <= bounds["upper"].value <= length  # C.1, C.5, C.6, (13)
    slope, step = model.one("x", "restricted_residual_life_slope", start, duration=length), 1e-4 * start
    assert slope.value == pytest.approx((exact(start + step) - exact(start - step)) / (2 * step), rel=1e-5)  # theorem 1
    assert (slope.value < 0) == (shape > 1)  # theorems 3 and 4
    assert model.one("x", "restricted_residual_life", start, duration=0).value == 0  # C.2
    holds(
        model.one("x", "restricted_residual_life", start, duration=1e9 * scale),
        model.one("x", "mean_residual_life", start).value,
        1e-10,
    )  # C.7


def test_interval_life_of_a_constant_rate_and_in_the_limit():
    for start in (0, 7, 1e9):
        holds(
            law("exponential", mean=4).one("x", "restricted_residual_life", start, duration=3), 4 * -math.expm1(-0.75)
        )  # theorem 2
    holds(
        law("gamma", shape=3, scale=4).one("x", "restricted_residual_life", "inf", duration=3), 4 * -math.expm1(-0.75)
    )  # theorem 5


@pytest.mark.parametrize("start", [30, 1e3, 1e6])
def test_residual_life_where_the_reliability_underflows(start):
    model = law("weibull", shape=2, scale=1)
    holds(model.one("x", "mean_residual_life", start), math.sqrt(math.pi) / 2 * special.erfcx(start))
    spent = -math.log(0.9)
    holds(model.one("x", "gamma_residual_life", start, level=0.9), spent / (math.sqrt(start**2 + spent) + start))


@pytest.mark.parametrize(
    ("family", "parameters", "expected"),
    [
        ("weibull", {"shape": 1.01, "scale": 5}, "ageing"),
        ("gamma", {"shape": 0.9, "scale": 5}, "rejuvenating"),
        ("erlang", {"shape": 1, "scale": 5}, "constant"),
        ("lognormal", {"median": 5, "sigma": 0.02}, "hump-shaped"),
        ("lognormal", {"median": 5, "sigma": 3}, "hump-shaped"),
        ("inverse gaussian", {"mean": 5, "sd": 2}, "hump-shaped"),
        ("lomax", {"shape": 2, "scale": 5}, "rejuvenating"),
        ("normal", {"mean": 9, "sd": 2}, "ageing"),
        ("uniform", {"min": 2, "max": 5}, "ageing"),
        ("fixed", {"mean": 2}, "ageing"),
        ("exponential", {"mean": 2, "shift": 1}, "ageing"),
        ("mixture", {"of": "1; 30", "weights": "0.2; 0.8"}, "rejuvenating"),
        ("sum", {"of": "1; 30; 7"}, "ageing"),
    ],
)
def test_ageing_class(family, parameters, expected):
    assert law(family, **parameters).one("x", "ageing_class").value == expected


@pytest.mark.parametrize("seed", range(12))
def test_the_power_models_theorem(seed):
    random = np.random.default_rng(seed)
    first, last, shape = random.uniform(0, 0.2), random.uniform(0.3, 0.7), random.uniform(0.2, 1.3)
    x = np.linspace(1e-9, 1, 200_001)
    changes = np.sign(np.diff(shape * x ** (shape - 1) / (1 - first - (last - first) * x**shape)))
    expected = "ageing" if changes[0] > 0 else "rejuvenating" if changes[-1] < 0 else "u-shaped"
    model = law("power", min=10, max=30, f_min=first, f_max=last, shape=shape)
    assert model.one("x", "ageing_class").value == expected
    holds(model.one("x", "unreliability", 15), first + (last - first) * 0.25**shape)
    for request in (
        ("reliability", 31),
        ("reliability", 9),
        ("mttf",),
        ("reliability", "inf"),
        ("mean_residual_life", 15),
    ):
        assert "outside the interval from 10 to 30" in model.one("x", *request).note


@pytest.mark.parametrize("fatal", [1, 2, 3])
def test_the_exponent_of_a_system_is_the_number_of_fatal_failures(fatal):
    model = Sheets(
        Items="Name|Failure rate\nU|1e-6",
        Systems=f"Name|Structure|Members|K\nS|k of n|4 x U|{5 - fatal}",
        Distributions="Name|Family|Of|Max\nx|power|S|100",
    )
    assert model.parts("x", "parameters")["shape"].value == pytest.approx(fatal, rel=1e-3)


def test_fitting_a_power_law_between_two_probabilities():
    model = Sheets(Distributions="Name|Family|Shape|Scale|Of|F min|F max\nw|weibull|2|100\nx|power|||w|0.01|0.6")
    parts, life = model.parts("x", "parameters"), stats.weibull_min(2, scale=100)
    low, high = life.ppf([0.01, 0.6])
    holds(parts["min"], low)
    holds(parts["max"], high)

    def gap(x, shape):
        return 0.01 + 0.59 * x**shape - life.cdf(low + (high - low) * x)

    shape = optimize.brentq(
        lambda a: integrate.quad(lambda x: gap(x, a) * x**a * math.log(x), 0, 1, epsabs=1e-14)[0], 0.5, 3, xtol=1e-13
    )
    holds(parts["shape"], shape, 1e-9)
    holds(parts["max_error"], np.abs(gap(np.linspace(0, 1, 400_001), shape)).max(), 1e-8)
    holds(model.one("w", "time_to_failure_rate", value=0.004), 20)


@pytest.mark.parametrize("seed", range(8))
def test_the_bounds_on_danger_hold_whatever_the_repair(seed):
    shape, scale, time, repair = random_weibull(seed, 0.5, 3)
    laws = [
        {"Name": "f", "Family": "weibull", "Shape": shape, "Scale": scale},
        {"Name": "g", "Family": "gamma", "Shape": 0.5 + seed / 2, "Mean": repair},
    ]
    model = Sheets(Distributions=laws, Items="Name|Life|Repair|Clock\nx|f|g|calendar")
    bounds, danger = model.parts("x", "danger_bounds", time), model.one("x", "danger_probability", time).value
    assert ("from_mean_life" in bounds) == (shape > 1 and time < scale * math.gamma(1 + 1 / shape))
    assert (
        danger <= bounds["from_reliability"].value == min(bound.value for bound in bounds.values())
    )  # theorems 1 and 2
    assert model.one("x", "safe_probability", model.one("x", "safe_time", level=0.9).value).value >= 0.9
    onset = model.parts("x", "danger_onset", 0)  # theorem 3
    holds(onset["order"], shape)
    holds(onset["coefficient"], scale**-shape)


def test_danger_with_constant_rates_and_minimal_repair():
    model = Sheets(
        Distributions="Name|Family|Shape|Scale|Shift\nf|gamma|3|10|5",
        Items="Name|MTTF|Life|MTTR|Clock\nx|50||4|calendar\ny||f|0|calendar",
    )
    holds(model.one("x", "danger_probability", 3), 4 / 54 * -math.expm1(-54 / 200 * 3))
    holds(model.one("y", "expected_failures", 45), -math.log(special.gammaincc(3, 4)))
    onset = model.parts("y", "danger_onset", 5)
    holds(onset["order"], 3)
    holds(onset["coefficient"], 1 / 6000)


@pytest.mark.parametrize("unit", [1e-7, 1, 3e7])
@pytest.mark.parametrize(
    ("family", "shape", "times", "expected"),
    [
        ("exponential", None, {"mean": 10}, 10),
        ("uniform", None, {"min": 4, "max": 20}, 10),
        ("uniform", None, {"min": 14, "max": 20}, 14),
        ("weibull", 3, {"scale": 12}, 12 / 3 ** (1 / 3)),
        ("rayleigh", None, {"scale": 9}, 9),
        ("lomax", 3, {"scale": 8}, 4),
        ("lomax", 1, {"scale": 8}, math.inf),
        ("fixed", None, {"mean": 6}, 6),
    ],
)
def test_table_2_2_in_any_unit(family, shape, times, expected, unit):
    model = law(family, shape=shape, **{name: unit * time for name, time in times.items()})
    holds(model.parts("x", "optimal_service_life")["life"], unit * expected)


def test_table_2_2_for_two_causes():
    model = Sheets(
        Distributions="Name|Family|Shape|Scale|Mean|SD|Of\na|normal|||15|2\nb|normal|||18|3\nw|weibull|3|12\n"
        "x|competing|||||a; b\ny|competing|||||w; 10"
    )
    rates = {
        "x": lambda t: sum(n.pdf(t) / n.sf(t) for n in (stats.norm(15, 2), stats.norm(18, 3))),
        "y": lambda t: 3 * t * t / 12**3 + 0.1,
    }
    for name, rate in rates.items():
        holds(
            model.parts(name, "optimal_service_life")["life"],
            optimize.brentq(lambda t, rate=rate: t * rate(t) - 1, 1, 20, xtol=1e-13),
        )


TABLE_2_3 = """
    -3.0 225.3 228.3; -2.9 167.7 170.6; -2.7 95.8 98.5; -2.6 73.2 75.8; -2.5 56.8 59.3; -2.4 44.3 46.7;
    -2.3 35.0 37.3; -2.2 27.8 30.0; -2.1 22.3 24.4; -2.0 18.1 20.1; -1.9 14.8 16.7; -1.7 10.2 11.9;
    -1.6 8.5 10.1; -1.5 7.2 8.7; -1.4 6.1 7.5; -1.3 5.3 6.6; -1.2 4.6 5.8; -1.1 4.0 5.1;
    -1.0 3.5 4.5; -0.9 3.1 4.0; -0.7 2.4 3.1; -0.6 2.2 2.8; -0.5 2.0 2.5; -0.4 1.8 2.2;
    -0.3 1.6 1.9; -0.2 1.5 1.7; -0.1 1.4 1.5
"""


def test_table_2_3():
    for z, life, mean in (map(float, row.split()) for row in TABLE_2_3.split(";")):
        found = law("normal", mean=mean, sd=1).parts("x", "optimal_service_life")["life"]
        assert found.value == pytest.approx(life, abs=0.06), z


def test_the_optimum_is_the_global_one():
    for weak, expected in ((0.9, 30), (0.99, 2)):
        model = Sheets(
            Distributions=f"Name|Family|Shape|Scale|Of|Weights\na|weibull|8|2\nb|weibull|8|30\n"
            f"x|mixture|||a; b|{weak}; {1 - weak:.2f}"
        )
        assert model.parts("x", "optimal_service_life")["life"].value == pytest.approx(
            expected / 8 ** (1 / 8), rel=0.01
        )


@pytest.mark.parametrize("scale", [1e-6, 12, 4e8])
def test_age_replacement_in_any_unit(scale):
    laws = [{"Name": "w", "Family": "weibull", "Shape": 2, "Scale": scale}]
    model = Sheets(
        Distributions=laws,
        Items=f"Name|Life|Planned cost|Failure cost\nx|w|100|900\nflat|{scale}|100|900\ndear|w|900|900",
    )
    age = optimize.brentq(
        lambda t: t * math.sqrt(math.pi) * math.erf(t) + math.expm1(-t * t) - 1 / 8, 0.01, 5, xtol=1e-15
    )
    parts = model.parts("x", "optimal_replacement_age")
    holds(parts["age"], age * scale)
    holds(parts["cost_rate"], 800 * 2 * age / scale)
    for name in ("flat", "dear"):
        holds(model.parts(name, "optimal_replacement_age")["age"], math.inf)


def test_spares():
    model = Sheets(Distributions="Name|Family|Mean|SD\nd|inverse gaussian|10|6", Items="Name|Life\nx|10\ny|d")
    for time in (3, 40, 5000):
        holds(model.one("x", "spares", time, level=0.95), stats.poisson.ppf(0.95, time / 10))
        sums = (stats.invgauss(0.36 / n, scale=1000 / 36 * n * n) for n in range(1, 999))  # inverse Gaussian again
        holds(
            model.one("y", "spares", time, level=0.95),
            next(n for n, total in enumerate(sums) if total.sf(time) >= 0.95),
        )


@pytest.mark.parametrize("seed", range(12))
def test_replacement_against_a_search(seed):
    random = np.random.default_rng(seed)
    (old, new), (a, b) = random.uniform(50, 150, 2), random.uniform(-0.04, 0.15, 2)
    kind, trend = ("cost", "profit")[seed % 2], ("exponential", "linear")[seed // 2 % 2]
    row = {
        "Name": "x",
        "Kind": kind,
        "Trend": trend,
        "Old level": old,
        "Old growth": a,
        "New level": new,
        "New growth": b,
        "Horizon": 20,
        "Switch cost": 50,
    }
    grow = np.exp if trend == "exponential" else lambda x: 1 + x
    times = np.linspace(0, 20, 401)
    gains = [
        (-1) ** seed * integrate.quad(lambda t, at=at: old * grow(a * t) - new * grow(b * (t - at)), at, 20)[0] - 50
        for at in times
    ]
    model = Sheets(Replacements=[row])
    assert model.one("x", "replacement_gain").value == pytest.approx(max(*gains, 0), abs=0.05)
    assert model.one("x", "replacement_time").value == pytest.approx(
        times[np.argmax(gains)] if max(gains) > 0 else 20, abs=0.05
    )


def test_the_formulas_2_36_and_2_38():
    model = Sheets(
        Replacements="Name|Old level|Old growth|New level|New growth|Horizon\nsame|100|0.1|100|0.1|20\n"
        "better|100|0.15|120|0.05|20"
    )
    holds(model.one("same", "replacement_time"), 10)
    holds(model.one("better", "replacement_time"), (0.05 * 20 - math.log(100 / 120)) / 0.2)


def test_the_expert_study_of_the_notes():
    model = Sheets(
        Experiments="Study|Run|X1|X2|X3|Response\ns|1|-1|-1|1|7\ns|2|1|-1|-1|10\ns|3|-1|1|-1|8\ns|4|1|1|1|40"
    )
    for part, expected in zip(model.all("s", "factor_effects"), (16.25, 8.75, 7.75, 7.25), strict=True):
        holds(part, expected)
    holds(model.one("s", "required_level", value=20), 3.75 / 23.75)
    holds(model.one("s", "predicted_response", value="1; 0; -1"), 17.75)
    assert "no test" in model.one("s", "factor_significance").note


def test_significance_and_a_plan_that_cannot_separate():
    heat, life = [10, 20, 30, 40, 50], [9.1, 8.4, 8.6, 6.9, 7.0]
    rows = [{"Study": "s", "Heat": x, "Response": y} for x, y in zip(heat, life, strict=True)]
    holds(
        Sheets(Experiments=rows).parts("s", "factor_significance")["Heat"], stats.linregress(heat, life).pvalue, 1e-10
    )
    (error,) = Sheets(Experiments=[row | {"Load": 2 * row["Heat"], "Care": row["Heat"] % 20} for row in rows]).errors()
    assert "“Heat” and “Load”." in error
