"""The long run by simulation and under tests, where the start or the number of periods could mislead."""

import math

import numpy as np
import pytest
from scipy import linalg

from tests.helpers import Sheets, agrees, holds


def test_a_spare_that_seldom_runs_counts_by_its_mean_life_only():
    """Main and spare fail at a and are restored at b; the spare can fail only while the main item is down."""
    a, b = 1e-3, 0.1
    rates = np.array([[0, a, 0, 0], [b, 0, 0, a], [b, 0, 0, a], [0, b, b, 0]])  # none, main, spare, both down
    both = linalg.null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    model = Sheets(
        Distributions="Name|Family|Shape|Mean\nG|weibull|3|1000",
        Items="Name|Life|MTTF|MTTR\nMain||1000|10\nSpare|G||10",
        Systems="Name|Structure|Members\nS|standby|Main;Spare",
    )
    agrees(model.one("S", "unavailability", "inf"), both[3] / both.sum())


def test_items_with_fixed_times_stay_in_step():
    model = Sheets(
        Distributions="Name|Family|Mean\nU|fixed|1000\nR|fixed|50",
        Items="Name|Life|Repair\nF|U|R",
        Systems="Name|Structure|Members\nPar|parallel|2 x F",
    )
    agrees(model.one("Par", "mean_unavailability", "inf"), 50 / 1050)
    assert "no limit" in model.one("Par", "unavailability", "inf").note


def test_a_long_tailed_life_is_met_in_its_long_stretches():
    model = Sheets(
        Distributions="Name|Family|Shape|Scale|Mean\nL|weibull|0.3|100\nR|fixed|||50", Items="Name|Life|Repair\nA|L|R"
    )
    agrees(model.one("A", "unavailability", "inf", method="simulation"), 50 / (50 + 100 * math.gamma(1 + 1 / 0.3)))


def test_what_never_settles_is_refused():
    laws = "Name|Family|Shape|Scale\nW|weibull|2|1000\nL|lomax|0.8|1000"
    item = Sheets(Distributions=laws, Items="Name|Life|MTTR|Clock\nC|W|10|calendar")
    assert "does not forget" in item.one("C", "unavailability", "inf", method="simulation").note
    states = Sheets(
        Distributions=laws, States="Model|State|Up\nM|u|yes\nM|d|no", Transitions="Model|From|To|Law\nM|u|d|L\nM|d|u|10"
    )
    assert "does not forget" in states.one("M", "interval_reliability", "inf", duration=100).note


def by_matrices(rate, repair, interval, periods):
    """The mean U of each period, from the states up, hidden and under repair, and the accumulated down time."""
    between = np.array([[-rate, rate, 0, 0], [0, 0, 0, 1], [repair, 0, -repair, 1], [0, 0, 0, 0]])
    step, state, means = linalg.expm(between * interval), np.array([1.0, 0, 0, 0]), []
    for _ in range(periods):
        up, hidden, repaired, down = state @ step
        state = np.array([up, 0, hidden + repaired, 0])
        means.append(down / interval)
    return means


@pytest.mark.parametrize(("interval", "periods"), [(24, 3650), (3, 200), (8760, 30)])
def test_thousands_of_tests_of_an_item_with_constant_rates(interval, periods):
    model = Sheets(Items=f"Name|MTTF|MTTR|Test interval\nZ|1e5|8|{interval}")
    means = by_matrices(1e-5, 1 / 8, interval, periods)
    holds(model.one("Z", "mean_unavailability", interval * periods), np.mean(means), 1e-9)
    holds(model.one("Z", "mean_unavailability", "inf"), means[-1], 1e-9)


def test_a_model_that_starts_down_has_no_life():
    model = Sheets(States="Model|State|Up\nM|d|no\nM|u|yes", Transitions="Model|From|To|Rate\nM|d|u|0.1\nM|u|d|0.001")
    assert model.one("M", "b_life", level=0.1).value == 0
    assert "down from the start" in model.one("M", "optimal_service_life").note
    assert "down from the start" in Sheets(Items="Name|Probability\nP|1").one("P", "optimal_service_life").note
