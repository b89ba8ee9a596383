"""Answering requests: each value with its unit, error, method and verdict, or the reason why there is none."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from relsheet.errors import NoAnswer, Problems
from relsheet.measures.catalogue import Ask
from relsheet.measures.methods import METHODS
from relsheet.measures.plan import Point, Query
from relsheet.model.requests import Verdict
from relsheet.model.units import Unit
from relsheet.numerics.approx import Approx, Method
from relsheet.numerics.arrays import EPS, TINY
from relsheet.subjects.base import Subject
from relsheet.subjects.parts import Dimension, Part
from relsheet.text import Text, figure

NO_METHOD = Text("no answer")


@dataclass(frozen=True)
class Answer:
    """One value. Without one, `note` says why."""

    query: Query
    point: Point
    part: str | None = None
    value: float | Text | None = None
    error: float | None = None
    unit: Unit | None = None
    dimension: Dimension | None = None
    method: Method | None = None
    verdict: Verdict | None = None
    note: Text | None = None

    @property
    def method_name(self) -> Text:
        return NO_METHOD if self.method is None else METHODS[self.method].name

    @property
    def is_probability(self) -> bool:
        return bool(self.dimension and self.dimension.is_probability)

    @property
    def unit_label(self) -> Text:
        return self.unit.label if self.unit else Text("")


def answer(query: Query, subject: Subject[Any], problems: Problems) -> list[Answer]:
    """In the order of the points. What has no answer, or misses the tolerance, is also added to `problems`."""
    answers: list[Answer] = []
    with np.errstate(all="ignore"):
        for _, alike in groupby(query.points, lambda p: (p.time == math.inf, p.duration == math.inf, p.duration == 0)):
            answers += _compute(query, subject, list(alike))
    reasons = {str(found.note): found.note for found in answers if found.value is None and found.note}
    for reason in reasons.values():
        problems.error(query.place, reason)
    if rough := [found for found in answers if _misses(found, subject.settings.tolerance)]:
        worst = max(rough, key=_relative_error)
        problems.warn(
            query.place,
            Text("{name}, {measure}: {note}", name=query.subject, measure=query.measure.term, note=worst.note),
        )
    return answers


def _compute(query: Query, subject: Subject[Any], points: list[Point]) -> Iterator[Answer]:
    """All points at once; if that is refused, in halves, so that those with an answer get it."""
    facet = query.measure.facet_for(type(subject))
    assert facet, "checked by the plan"
    time, duration, _, level = np.array(points, dtype=float).T.copy()
    try:
        found = query.measure.ways[facet](getattr(subject, facet), Ask(time, duration, level, query.value))
    except NoAnswer as refusal:
        if len(points) == 1:
            yield Answer(query, points[0], note=refusal.reason)
        else:
            yield from _compute(query, subject, points[: len(points) // 2])
            yield from _compute(query, subject, points[len(points) // 2 :])
        return
    parts = [Part(None, found)] if isinstance(found, Approx) else found
    for index, point in enumerate(points):
        for part in parts:
            yield _finish(Answer(query, point, part.name), part, index, subject)


def _finish(blank: Answer, part: Part, index: int, subject: Subject[Any]) -> Answer:
    if isinstance(part.value, Text):
        return replace(blank, value=part.value, method=Method.CLOSED_FORM)
    at = index if part.value.value.size > 1 else 0
    value, error = float(part.value.value.flat[at]), float(part.value.error.flat[at])
    if math.isnan(value) or not math.isfinite(error):
        return replace(
            blank, note=Text("The value is not defined at this time, or lies beyond what double precision can tell.")
        )
    dimension, asked = part.dimension or blank.query.measure.dimension, blank.query.unit
    base = subject.context.time_unit
    unit = Unit(base, dimension.power)
    if asked and dimension.power and asked.power in (1, dimension.power):
        unit = asked.raised(dimension.power)
    size = unit.convert(1.0, base)
    if size != 1:
        value, error = value / size, (error + 2 * EPS * abs(value)) / size if math.isfinite(value) else 0.0
    found = replace(
        blank, value=value + 0.0, error=_rounded_up(error), unit=unit, dimension=dimension, method=part.value.method
    )
    if (requirement := blank.query.requirement) and (requirement.unit is None or requirement.unit.power == unit.power):
        limit = requirement.unit.convert(requirement.limit, base) / size if requirement.unit else requirement.limit
        found = replace(found, verdict=requirement.verdict(value, error, limit))
    if _misses(found, tolerance := subject.settings.tolerance):
        note = Text(
            "The tolerance of {tolerance} is not met: the value is {value} ± {error}.",
            tolerance=tolerance,
            value=float(figure(value)),
            error=found.error,
        )
        found = replace(found, note=note)
    return found


def _rounded_up(error: float) -> float:
    """To two digits."""
    nearest = float(f"{error:.1e}")
    return nearest if nearest >= error else float(f"{error * 1.051:.1e}")


def _relative_error(found: Answer) -> float:
    if not isinstance(found.value, float) or not found.error or found.error < TINY:
        return 0.0
    return found.error / abs(found.value) if found.value else math.inf


def _misses(found: Answer, tolerance: float) -> bool:
    return _relative_error(found) > tolerance
