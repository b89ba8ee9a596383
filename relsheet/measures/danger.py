"""Dangerous and safe states of a repaired item."""

import math

import numpy as np

from relsheet.errors import NoAnswer
from relsheet.measures.catalogue import Ask, Needs, Topic
from relsheet.measures.life import gamma_life, unreliability
from relsheet.numerics.approx import Approx
from relsheet.solvers.component import Component
from relsheet.solvers.durability.ageing import ageing_class, onset
from relsheet.solvers.life import LawLife
from relsheet.subjects.parts import MIXED, NUMBER, PROBABILITY, TIME, Dimension, Part, named
from relsheet.text import Figure, Text

measure = Topic(Text("Dangerous and safe states"), "component")

_SOURCE = "Sadykhov and Alshehabi"


@measure(
    Text("Upper bounds on the probability of the dangerous state, whatever the repair"),
    "1 - R(t); t/MTTF for an ageing or constant law and t < MTTF",
    f"{_SOURCE} (9), (11)",
    Needs.TIME,
    PROBABILITY,
)
def danger_bounds(item: Component, ask: Ask) -> list[Part]:
    law, bound = item.up, unreliability(LawLife(item.up), ask)
    decision = Text(
        "Whatever the repair, the chance of the dangerous state at {time} is at most {chance}.",
        time=ask.amount(ask.time),
        chance=Figure(float(bound.value.flat[0]), 4),
    )
    holds = law.domain[1] == math.inf and law.atoms.times.all() and ageing_class(law) in ("ageing", "constant")
    note = None if holds else Text("The bound from the mean life needs an ageing or constant law.")
    parts = [Part(named("from_reliability"), bound, note=note, decision=decision)]
    points = np.flatnonzero(ask.time < law.mean.value).tolist() if holds else []
    return parts + [Part(named("from_mean_life"), ask.time[point] / law.mean, only=point) for point in points]


@measure(
    Text("Time until which the safe state has at least the probability γ, whatever the repair"),
    "sup{t: R(t) ≥ γ}",
    f"{_SOURCE} (10)",
    Needs.LEVEL,
    TIME,
)
def safe_time(item: Component, ask: Ask) -> list[Part]:
    found = gamma_life(LawLife(item.up), ask)
    decision = Text(
        "Whatever the repair, it is safe with at least {level} until {time}.", level=ask.percent, time=ask.amount(found)
    )
    return [Part(None, found, decision=decision)]


@measure(
    Text("How the danger grows just after a time at which the item is safe"),
    "coefficient·(t - a)^order",
    f"{_SOURCE} (15)",
    Needs.TIME,
    MIXED,
)
def danger_onset(item: Component, ask: Ask) -> list[Part]:
    if ask.is_limit:
        raise NoAnswer(Text("This needs a finite time. Fill one in under Time."))
    parts = []
    for point, time in enumerate(ask.time.tolist()):
        if item.down and not item.follows_calendar and time > item.up.start:  # its age is unknown after a renewal
            order, coefficient = Approx(1.0), item.process.vesely_rate(np.array([time]))[0]
        else:
            order, coefficient = onset(item.up, time)
        dimension = Dimension(-int(power) if (power := float(order)).is_integer() else -power)
        parts += [
            Part(named("order"), order, NUMBER, only=point),
            Part(named("coefficient"), coefficient, dimension, only=point),
        ]
    return parts
