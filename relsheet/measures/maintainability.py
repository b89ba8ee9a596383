"""Measures of an item's repair and of the delays around it."""

from relsheet.laws.base import Law
from relsheet.measures.catalogue import Ask, Needs, Topic
from relsheet.measures.life import failure_probability, failure_rate
from relsheet.numerics.approx import Approx, choose
from relsheet.solvers.life import LawLife
from relsheet.subjects.item import Maintenance
from relsheet.subjects.parts import PROBABILITY, RATE, TIME, TIME_SQUARED
from relsheet.text import Text

measure = Topic(Text("Maintainability"), "maintenance")


def _ends_within(law: Law, ask: Ask) -> Approx:
    found = failure_probability(LawLife(law), ask)
    return choose(ask.time == 0, 1.0, found) if ask.is_endless else found  # with those that end at once


@measure(
    Text("Probability that the repair itself ends in the interval"),
    "M(t1, t2) = G(t2) - G(t1)",
    "IEC 61703 6.4.17",
    Needs.INTERVAL,
    PROBABILITY,
    "M(t)",
    "M(t1,t2)",
)
def maintainability(maintenance: Maintenance, ask: Ask) -> Approx:
    return _ends_within(maintenance.repair, ask)


@measure(
    Text("Probability that restoration, with all delays, ends in the interval"),
    "G_R(t2) - G_R(t1)",
    "IEC 61703 6.4.17",
    Needs.INTERVAL,
    PROBABILITY,
    "probability of restoration",
)
def restoration_probability(maintenance: Maintenance, ask: Ask) -> Approx:
    return _ends_within(maintenance.time_to_restoration, ask)


@measure(
    Text("Rate at which a repair that has lasted t ends"),
    "μ(t) = g(t)/(1 - G(t))",
    "IEC 61703 6.4.18",
    Needs.TIME,
    RATE,
    "μ(t)",
    "μ",
    "mu(t)",
    "instantaneous repair rate",
)
def repair_rate(maintenance: Maintenance, ask: Ask) -> Approx:
    return failure_rate(LawLife(maintenance.repair), ask)


@measure(Text("Mean repair time"), "∫(1 - G(t))dt", "IEC 61703 6.4.19", Needs.NOTHING, TIME, "mean repair time")
def mrt(maintenance: Maintenance, ask: Ask) -> Approx:
    return maintenance.repair.mean


@measure(
    Text("Variance of the repair time"),
    "∫t²·g(t)dt - MRT²",
    "IEC 61703 6.4.18, table B.3",
    Needs.NOTHING,
    TIME_SQUARED,
    "variance of repair time",
)
def vrt(maintenance: Maintenance, ask: Ask) -> Approx:
    return maintenance.repair.variance


@measure(
    Text("Mean fault detection time"),
    "∫t·g_FD(t)dt",
    "IEC 61703 6.4.21",
    Needs.NOTHING,
    TIME,
    "mean fault detection time",
)
def mfdt(maintenance: Maintenance, ask: Ask) -> Approx:
    return maintenance.detection.mean


@measure(
    Text("Mean administrative delay"),
    "∫t·g_AD(t)dt",
    "IEC 61703 6.4.22",
    Needs.NOTHING,
    TIME,
    "mean administrative delay",
)
def mad(maintenance: Maintenance, ask: Ask) -> Approx:
    return maintenance.administrative_delay.mean


@measure(Text("Mean logistic delay"), "∫t·g_LD(t)dt", "IEC 61703 6.4.23", Needs.NOTHING, TIME, "mean logistic delay")
def mld(maintenance: Maintenance, ask: Ask) -> Approx:
    return maintenance.logistic_delay.mean


@measure(Text("Mean technical delay"), "∫t·g_TD(t)dt", "IEC 61703 6.4.20", Needs.NOTHING, TIME, "mean technical delay")
def mtd(maintenance: Maintenance, ask: Ask) -> Approx:
    return maintenance.technical_delay.mean


@measure(
    Text("Mean active corrective maintenance time"),
    "MTD + MRT",
    "IEC 61703 6.4.20",
    Needs.NOTHING,
    TIME,
    "mean active corrective maintenance time",
)
def macmt(maintenance: Maintenance, ask: Ask) -> Approx:
    return maintenance.technical_delay.mean + maintenance.repair.mean
