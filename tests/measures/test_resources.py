import math

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

from relsheet.numerics.binormal import log_below
from tests.helpers import Sheets, holds, prints_as

PRESS = {"Name": "x", "Interval mean": 24, "Interval SD": 24, "Work mean": 1, "Work SD": 0.5}
PRICED = PRESS | {"Cycle cost": 3, "Work cost": 7, "Budget": 10260}


def below(a, b, r):
    edges = sorted({-mp.inf, a, *(edge for edge in (a - 3, a - 0.3, b / r - 0.2, b / r, b / r + 0.2, 0) if edge < a)})
    return mp.quad(lambda x: mp.npdf(x) * mp.ncdf((b - r * x) / mp.sqrt(1 - mp.mpf(r) ** 2)), edges)


def press(t, cycles, work):
    return float(
        below((cycles - t / 24) / math.sqrt(t / 24), (work - t / 24) / math.sqrt(1.25 * t / 24), 1 / math.sqrt(1.25))
    )


@pytest.mark.parametrize(
    ("a", "b", "r"), [(0.3, -1, 0.5), (-6, -5, 0.9), (-3, 1, -0.7), (5, 6, 0.6), (2, 2.01, 0.999), (1, 0.5, -0.99)]
)
def test_the_bivariate_normal_law(a, b, r):
    with mp.workdps(30):
        assert log_below(np.array([a]), np.array([b]), r)[0] == pytest.approx(
            float(mp.log(below(a, b, r))), rel=1e-11, abs=0
        )


def test_the_notes_examples_as_corrected():
    engine = Sheets(Resources="Name|Work mean|Work SD|Pause mean|Pause SD\nx|10|10|1|1")
    prints_as(engine.parts("x", "usage", 100)["work_mean"], "90.91")
    prints_as(engine.parts("x", "usage", 100)["work_sd"], "3.876")
    prints_as(engine.one("x", "work_exceedance", 100, value=85), "0.9363")
    assert (
        "Only about 9.1 cycles" in engine.solve({"Subject": "x", "Measure": "usage", "Time": 100}).problems[0].message
    )
    limited = Sheets(Resources=[PRESS | {"Cycle limit": 1000, "Work limit": 1000}])
    holds(limited.one("x", "reliability", 23000), press(23000, 1000, 1000))
    prints_as(limited.one("x", "reliability_principal_axes", 23000), "0.574")
    step = 0.5
    slope = (press(23000 - step, 1000, 1000) - press(23000 + step, 1000, 1000)) / (2 * step)
    assert limited.one("x", "density", 23000).value == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("level", [0.9, 0.3])
def test_the_quadratic_equation_2_15(level):
    a = 2 * 1000 * 24 + 24 * stats.norm.ppf(level) ** 2
    expected = (a - math.copysign(math.sqrt(a * a - 4 * 24000**2), level - 0.5)) / 2
    holds(Sheets(Resources=[PRESS | {"Cycle limit": 1000}]).one("x", "gamma_life", level=level), expected, 1e-11)


@pytest.mark.parametrize("has_pause", [False, True])
def test_against_the_switching_process_itself(has_pause):
    random, runs, t = np.random.default_rng(5), 4000, 24000
    work = random.gamma(4, 2.0, (runs, 1300))
    intervals = random.gamma(2, 8.0, work.shape) + work if has_pause else random.gamma(2, 12.0, work.shape)
    ended = np.cumsum(intervals, axis=1) <= t
    alive = (ended.sum(axis=1) < 1010) & ((work * ended).sum(axis=1) < 8100)
    gap = (
        {"Pause mean": 16, "Pause SD": 8 * math.sqrt(2)}
        if has_pause
        else {"Interval mean": 24, "Interval SD": 12 * math.sqrt(2)}
    )
    model = Sheets(
        Resources=[{"Name": "x", "Work mean": 8, "Work SD": 4, "Cycle limit": 1010, "Work limit": 8100, **gap}]
    )
    assert model.one("x", "reliability", t).value == pytest.approx(alive.mean(), abs=0.025)
    correlation = np.corrcoef(ended.sum(axis=1), (work * ended).sum(axis=1))[0, 1]
    assert model.parts("x", "usage", t)["correlation"].value == pytest.approx(correlation, abs=0.03)


def test_the_line_and_the_budget():
    model, asked = Sheets(Resources=[PRICED]), {"time": 23000, "level": 0.9}
    line = [row.value for row in model.all("x", "resource_line", **asked)]
    for pair in list(zip(line[::2], line[1::2], strict=True))[::4]:
        assert press(23000, *pair) == pytest.approx(0.9, abs=1e-11)
    cheapest = model.parts("x", "cheapest_resources", **asked)
    for cycles in cheapest["cycles"].value + np.array([-0.05, 0.05]):
        work = optimize.brentq(lambda work, cycles=cycles: press(23000, cycles, work) - 0.9, 1000, 1020)
        assert 0 < 3 * cycles + 7 * work - cheapest["cost"].value < 1e-3
        holds(Sheets(Resources=[PRESS | {"Cycle limit": cycles}]).one("x", "required_work", **asked), work, 1e-10)
    few_cycles, much_work, many_cycles, little_work = (row.value for row in model.all("x", "budget_resources", **asked))
    for pair in ((few_cycles, much_work), (many_cycles, little_work)):
        assert 3 * pair[0] + 7 * pair[1] == pytest.approx(10260, rel=1e-11)
        assert press(23000, *pair) == pytest.approx(0.9, abs=1e-11)
    assert few_cycles < many_cycles
    life, cycles, work = (row.value for row in model.all("x", "best_life_for_budget", level=0.9))
    assert press(life, cycles, work) == pytest.approx(0.9, abs=1e-11)
    assert max(press(life, cycles + 7 * shift, work - 3 * shift) for shift in (-0.01, 0.01)) < 0.9
    assert "10058.4" in Sheets(Resources=[PRICED | {"Budget": 10000}]).one("x", "budget_resources", **asked).note


def test_a_fixed_schedule_and_fixed_work():
    daily = Sheets(Resources=[PRICED | {"Interval SD": 0}]).parts("x", "cheapest_resources", 2400, level=0.9)
    holds(daily["cycles"], 100)
    holds(daily["work"], 100 + 5 * stats.norm.ppf(0.9), 1e-9)
    equal = Sheets(Resources=[PRICED | {"Work SD": 0}]).parts("x", "cheapest_resources", 2400, level=0.9)
    holds(equal["cost"], 10 * (100 + 10 * stats.norm.ppf(0.9)))
