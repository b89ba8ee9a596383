"""The numerical examples of IEC 61703, 6.2 to 6.4, and its table C.1."""

import math

import pytest

from tests.helpers import Sheets, holds, prints_as

MODEL = Sheets(
    Settings={"Time unit": "yr"},
    Distributions="""Name|Family|Shape|Rate|Mean|Variance
        wear|weibull|2|0.5
        bench|lognormal|||1.5 h|0.16 h^2
        quick|exponential||1000""",
    Items="""Name|Failure rate|Life|Repair rate|Repair|Technical delay|Administrative delay|Logistic delay
        one|1
        half|0.5
        wearing||wear
        instant|1|||0
        instant half|0.5|||0
        repaired|2||10
        slow|1||100
        fast|1||1000
        benched|1|||bench
        cooled|1|||9 h|5 h
        delayed|1|||0||quick|quick""",
)


@pytest.mark.parametrize(
    ("clause", "request_", "cells", "printed"),
    [
        ("6.2.3", ("one", "reliability", "6 mo"), {}, "0.61"),
        ("6.2.4", ("wearing", "failure_rate", "6 mo"), {}, "0.25"),
        ("6.2.4", ("wearing", "failure_rate", 1), {}, "0.5"),
        ("6.2.6", ("half", "mttf"), {"unit": "h"}, "17520"),
        ("6.2.6", ("wearing", "mttf"), {}, "1.8"),
        ("6.2.6", ("wearing", "mttf"), {"unit": "mo"}, "21"),
        ("6.3.2", ("instant", "interval_reliability", 3), {"duration": "6 mo"}, "0.61"),
        ("6.3.7", ("instant half", "mttf"), {"unit": "h"}, "17520"),
        ("6.3.8", ("instant half", "motbf"), {"unit": "h"}, "17520"),
        ("6.4.2", ("repaired", "interval_reliability", 0), {"duration": 0.25}, "0.607"),
        ("6.4.2", ("repaired", "interval_reliability", "inf"), {"duration": 0.25}, "0.505"),
        ("6.4.4", ("repaired", "failure_intensity", "inf"), {}, "1.7"),
        ("6.4.6", ("repaired", "mttf"), {"unit": "h"}, "4380"),
        ("6.4.7", ("repaired", "metbf"), {"unit": "h"}, "5256"),
        ("6.4.8", ("repaired", "motbf"), {"unit": "h"}, "4380"),
        ("6.4.11, corrected", ("repaired", "mean_availability", 0), {"until": 0.25}, "0.88612"),
        ("6.4.11", ("repaired", "mean_availability", 0.25), {"until": 0.5}, "0.8360"),
        ("6.4.11", ("repaired", "mean_availability", 0.5), {"until": 0.75}, "0.8335"),
        ("6.4.11", ("repaired", "mean_availability", 0.75), {"until": 1}, "0.8333"),
        ("6.4.11, corrected", ("repaired", "maut", 1), {"unit": "h"}, "7421.7"),
        ("6.4.12, corrected", ("repaired", "madt", 1), {"unit": "h"}, "1338.3"),
        ("6.4.13", ("repaired", "availability", "inf"), {}, "0.83"),
        ("6.4.14", ("repaired", "unavailability", "inf"), {}, "0.17"),
        ("6.4.15", ("repaired", "mut"), {"unit": "h"}, "4380"),
        ("6.4.16", ("slow", "mdt"), {"unit": "h"}, "87.6"),
        ("6.4.19", ("fast", "mrt"), {"unit": "h"}, "8.76"),
        ("6.4.20", ("cooled", "macmt"), {"unit": "h"}, "14"),
        ("6.4.21", ("slow", "mttr"), {"unit": "h"}, "87.6"),
        ("6.4.22", ("delayed", "mad"), {"unit": "h"}, "8.76"),
        ("6.4.23, corrected", ("delayed", "mld"), {}, "0.001"),
    ],
)
def test_printed_example(clause, request_, cells, printed):
    prints_as(MODEL.one(*request_, **cells), printed)


def test_6_2_5_mean_failure_rate():
    # R(6 mo) = 0.8 and R(12 mo) = 0.5, as a Weibull law through both points
    shape = math.log2(math.log(0.5) / math.log(0.8))
    model = Sheets(
        Settings={"Time unit": "mo"},
        Distributions=[{"Name": "w", "Family": "weibull", "Shape": shape, "Scale": 12 / math.log(2) ** (1 / shape)}],
    )
    prints_as(model.one("w", "mean_failure_rate", 6, until=12), "0.078")
    prints_as(model.one("w", "mean_failure_rate", 6), "0.037")


@pytest.mark.parametrize(("rest", "printed"), [(10, "195"), (20, "290"), (50, "575"), (100, "1051")])
def test_6_4_15_duty_cycle(rest, printed):
    model = Sheets(Items=f"Name|Failure rate|MTTR|On time|Off time\nx|0.01|1|10|{rest}")
    prints_as(model.one("x", "mut"), printed)
    holds(model.one("x", "mut"), 100 + rest / math.expm1(0.1))
    holds(model.one("x", "motbf"), 100)


@pytest.mark.parametrize("start", [0, 4, 16])
def test_6_4_17_maintainability(start):
    rate = 1000 / 8760
    holds(
        MODEL.one("fast", "maintainability", f"{start} h", duration="16 h"),
        math.exp(-rate * start) * -math.expm1(-16 * rate),
    )


def test_6_4_18_lognormal_repair():
    parts = Sheets(Distributions="Name|Family|Mean|Variance\nr|lognormal|1.5|0.16").parts("r", "parameters")
    prints_as(parts["mu"], "0.37")
    assert round(parts["sigma"].value ** 2, 3) == 0.069
    holds(MODEL.one("benched", "vrt", unit="h"), 0.16)


def test_the_estimators_examples():
    failures = [
        {"Log": "l", "Unit": 1, "Failed": 0.19 * k, "Restored": 0.19 * k, "Observed to": 2} for k in range(1, 11)
    ]
    holds(Sheets(Settings={"Time unit": "yr"}, Outages=failures).one("l", "mean_failure_intensity", 2), 5)
    holds(
        Sheets(Lifetimes="Data set|Time|Count\nrepairs|0.25|5\nrepairs|0.75|5").one("repairs", "constant_failure_rate"),
        2,
    )


LAMBDA, MU, T1, T2 = 2, 10, 0.1, 0.35
S = LAMBDA + MU
FADED = (math.exp(-S * T1) - math.exp(-S * T2)) / (T2 - T1)
A1 = MU / S + LAMBDA / S * math.exp(-S * T1)


@pytest.mark.parametrize(
    ("measure", "time", "until", "expected"),
    [
        ("reliability", T1, None, math.exp(-LAMBDA * T1)),
        ("failure_rate", T1, None, LAMBDA),
        ("mean_failure_rate", T1, T2, LAMBDA),
        ("interval_reliability", T1, T2, A1 * math.exp(-LAMBDA * (T2 - T1))),
        ("availability", T1, None, A1),
        ("availability", "inf", None, MU / S),
        ("unavailability", T1, None, 1 - A1),
        ("unavailability", "inf", None, LAMBDA / S),
        ("mean_availability", T1, T2, MU / S + LAMBDA / S**2 * FADED),
        ("mean_unavailability", T1, T2, LAMBDA / S - LAMBDA / S**2 * FADED),
        ("failure_intensity", T1, None, LAMBDA * A1),
        ("failure_intensity", "inf", None, LAMBDA * MU / S),
        ("mean_failure_intensity", T1, T2, LAMBDA * MU / S + LAMBDA**2 / S**2 * FADED),
        ("restoration_intensity", T1, None, MU * (1 - A1)),
        ("vesely_rate", T1, None, LAMBDA),
        ("maintainability", T1, T2, math.exp(-MU * T1) - math.exp(-MU * T2)),
        ("repair_rate", T1, None, MU),
        ("mttf", None, None, 1 / LAMBDA),
        ("mut", None, None, 1 / LAMBDA),
        ("motbf", None, None, 1 / LAMBDA),
        ("metbf", None, None, S / LAMBDA / MU),
        ("mdt", None, None, 1 / MU),
        ("mttr", None, None, 1 / MU),
    ],
)
def test_table_c1_repaired(measure, time, until, expected):
    holds(MODEL.one("repaired", measure, time, until=until), expected)


@pytest.mark.parametrize(
    ("measure", "time", "until", "unrepaired", "instant"),
    [
        ("reliability", T1, None, math.exp(-T1), math.exp(-T1)),
        ("interval_reliability", T1, T2, math.exp(-T2), math.exp(T1 - T2)),
        ("availability", T1, None, math.exp(-T1), 1),
        ("availability", "inf", None, 0, 1),
        ("unavailability", T1, None, -math.expm1(-T1), 0),
        ("mean_availability", T1, T2, (math.exp(-T1) - math.exp(-T2)) / (T2 - T1), 1),
        ("mean_unavailability", T1, T2, 1 - (math.exp(-T1) - math.exp(-T2)) / (T2 - T1), 0),
        ("failure_intensity", T1, None, math.exp(-T1), 1),
        ("failure_intensity", "inf", None, 0, 1),
        ("mean_failure_intensity", T1, T2, (math.exp(-T1) - math.exp(-T2)) / (T2 - T1), 1),
        ("mttf", None, None, 1, 1),
        ("mut", None, None, 1, 1),
    ],
)
def test_table_c1_not_repaired_and_replaced_at_once(measure, time, until, unrepaired, instant):
    holds(MODEL.one("one", measure, time, until=until), unrepaired)
    holds(MODEL.one("instant", measure, time, until=until), instant)
