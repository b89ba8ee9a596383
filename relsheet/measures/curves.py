"""The series that are worth a chart."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from relsheet.errors import Problems
from relsheet.measures.answers import Answer, answer
from relsheet.measures.plan import Query, usual_query
from relsheet.model.units import Unit
from relsheet.subjects.base import Subjects, Usual
from relsheet.text import Text

_FEWEST_POINTS = 3
_OVERVIEW_POINTS = 41
_OVERVIEW_SUBJECTS = 6
_MOST_SERIES = 8


@dataclass(frozen=True)
class Series:
    name: object
    x: list[float]
    y: list[float]
    errors: list[float]
    method: Text


@dataclass(frozen=True)
class Curve:
    """One chart. The axes' titles hold their units."""

    title: Text
    x_title: Text
    y_title: Text
    series: list[Series]
    is_probability: bool = False


def axis_title(name: Text, unit: Unit | None) -> Text:
    if unit and unit.power:
        return Text("{name} [{unit}]", name=name, unit=unit.label)
    return Text("{name} [–]", name=name)


def requested_curves(answers: list[Answer], time_unit: str) -> list[Curve]:
    return [
        curve for _, rows in groupby(answers, lambda found: id(found.query)) for curve in _curves(list(rows), time_unit)
    ]


def _curves(answers: list[Answer], time_unit: str) -> Iterator[Curve]:
    """A chart over whichever of the request's inputs takes the most values; its parts and other inputs are series."""
    query = answers[0].query
    answers = [found for found in answers if isinstance(found.value, float) and math.isfinite(found.value)]
    time = Unit(time_unit, 1)
    has_interval = query.points[0].duration is not None
    axes = {
        "time": axis_title(Text("Start of the interval") if has_interval else Text("Time"), time),
        "until": axis_title(Text("End of the interval"), time),
        "level": axis_title(Text("Level"), None),
    }
    along = max(axes, key=lambda name: len({getattr(point, name) for point in query.points}))
    same_length = len({point.duration for point in query.points}) <= len({point.until for point in query.points})
    others: tuple[str, ...] = {
        "time": ("duration" if same_length else "until", "level"),
        "until": ("time", "level"),
    }.get(along, ("time", "until"))
    if along == "until" and len({point.time for point in query.points}) > len(
        {point.duration for point in query.points}
    ):
        along, others = "time", ("duration", "level")
    others = tuple(name for name in others if len({getattr(point, name) for point in query.points}) > 1)
    by_unit: dict[Unit | None, dict[tuple[object, ...], list[Answer]]] = {}
    for found in answers:
        x = getattr(found.point, along)
        if x is not None and math.isfinite(x):
            key = (found.part, *(getattr(found.point, name) for name in others))
            by_unit.setdefault(found.unit, {}).setdefault(key, []).append(found)
    for unit, groups in by_unit.items():
        series = [_series(key, rows, along) for key, rows in groups.items() if len(rows) >= _FEWEST_POINTS]
        if series:
            title = Text("{subject}: {measure}", subject=query.subject, measure=query.measure.title)
            is_probability = query.measure.dimension.is_probability
            yield Curve(
                title, axes[along], axis_title(query.measure.title, unit), series[:_MOST_SERIES], is_probability
            )


def _series(key: tuple[object, ...], answers: list[Answer], along: str) -> Series:
    rows = sorted((getattr(found.point, along), found.value, found.error) for found in answers)
    x, y, errors = (list(column) for column in zip(*rows, strict=True))
    return Series(
        [label for label in key if label is not None],
        x,
        y,
        errors,
        max(answers, key=lambda found: found.method or 0).method_name,
    )


def overview_curves(queries: list[Query], subjects: Subjects) -> list[Curve]:
    """For the first subjects that are asked about, those made of others first."""
    asked = {query.subject for query in queries}
    parts = {part for name in asked for _, part in subjects.built[name].row.references()}
    names = sorted(dict.fromkeys(query.subject for query in queries), key=lambda name: name in parts)
    curves: list[Curve] = []
    for name in names[:_OVERVIEW_SUBJECTS]:
        subject = subjects.built[name]
        with np.errstate(all="ignore"):
            wanted = list(subject.overview())
        for measure, reach in wanted:
            times = tuple(float(f"{time:.12g}") for time in np.linspace(0.0, reach, _OVERVIEW_POINTS))
            if query := usual_query(name, Usual(measure, times), subject.row.place(), None):
                curves += _curves(answer(query, subject, Problems()), subject.context.time_unit)
    return curves
