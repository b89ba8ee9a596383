"""A row of the Distributions sheet as a subject."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from relsheet.errors import BadValue
from relsheet.laws.base import Law
from relsheet.laws.composite import shifted
from relsheet.laws.elementary import Exponential, Fixed
from relsheet.laws.families import FAMILIES
from relsheet.laws.special import Normal
from relsheet.model.distributions import PARAMETERS, Distribution
from relsheet.model.items import Item
from relsheet.model.kinds import Quantity
from relsheet.numerics.approx import Approx
from relsheet.numerics.arrays import EPS
from relsheet.solvers.life import LawLife, Life
from relsheet.subjects.base import MISSION, Subject, Subjects, Usual
from relsheet.subjects.parts import Dimension, Part
from relsheet.text import Text

MOST_PARTS = 100
_NOTABLE_CUT = 1e-3
_SHAPES = {"shape": (0.05, 1e8), "sigma": (1e-6, 20.0)}


def law_of(cell: str | float, subjects: Subjects) -> Law:
    """What a law cell means."""
    if isinstance(cell, str):
        return subjects.get(cell, DistributionSubject).law
    return Exponential(cell) if cell else Fixed(0.0)


def law_in_words(cell: str | float, subjects: Subjects) -> Text:
    mean = subjects.book.context.amount(float(f"{float(law_of(cell, subjects).mean):.6g}"))
    if isinstance(cell, str):
        return Text("“{name}” (mean {mean})", name=cell, mean=mean)
    return Text("exponential with mean {mean}", mean=mean) if cell else Text("no time")


def round_up(time: float) -> float:
    """To a number that suits the end of an axis."""
    power = 10.0 ** math.floor(math.log10(time))
    return next(power * factor for factor in (1, 2, 2.5, 4, 5, 8, 10) if power * factor >= time)


class DistributionSubject(Subject[Distribution]):
    KIND = Text("a distribution")

    def __init__(self, name: str, row: Distribution, subjects: Subjects) -> None:
        super().__init__(name, row, subjects)
        self.family = FAMILIES[row.family]
        self.size: int = 1 + sum(subjects.get(law, type(self)).size if isinstance(law, str) else 1 for law in row.of)
        if self.size > MOST_PARTS:
            raise BadValue(
                Text("This law is made of more than {most} others. Simplify it.", most=MOST_PARTS), row.place("of")
            )
        given = row.given()
        if row.of:
            given["of"] = [law_of(cell, subjects) for cell in row.of]
        self._own = self.family.own_parameters(given)
        self._check_range()
        law = self.family.make(**self._own)
        if isinstance(law, Normal) and law.cut > _NOTABLE_CUT:
            self.context.problems.warn(
                row.place("sd" if row.has("sd") else "variance"),
                Text(
                    "{cut}% of this normal law lies below zero and is cut off, so its mean becomes {mean}. "
                    "A lognormal or gamma law may suit better.",
                    cut=float(f"{100 * law.cut:.3g}"),
                    mean=self.context.amount(float(f"{float(law.mean):.6g}")),
                ),
            )
        self.law = shifted(law, row.shift or 0.0)

    def _check_range(self) -> None:
        for name, (least, most) in _SHAPES.items():
            least = 1e-3 if name == "shape" and self.family.name != "weibull" else least
            if not least <= self._own.get(name, 1.0) <= most:
                cause = Text(
                    "This law has {column} = {value}, and only {least} to {most} can be computed. "
                    "Check its parameters.",
                    column=self.row.term(name),
                    value=self._own[name],
                    least=least,
                    most=most,
                )
                raise BadValue(cause, self.row.place(name if self.row.has(name) else "mean"))
        if abs(self._own.get("mu", 0.0)) > 230:
            raise BadValue(
                Text("Mu is the mean of ln t, so this is far too large. For the mean of t, use Mean and SD."),
                self.row.place("mu"),
            )
        if "sd" in self._own and not 1e-8 <= self._own["sd"] / (self._own["mean"] or self._own["sd"]) <= 1e4:
            raise BadValue(
                Text("SD is out of all proportion to Mean. Check both; for no spread, use the fixed family."),
                self.row.place("sd"),
            )

    @cached_property
    def life(self) -> Life:
        return LawLife(self.law)

    @cached_property
    def parameters(self) -> list[Part]:
        values = {name: value for name, value in self._own.items() if name not in ("of", "weights")}
        parts = []
        for name, value in (values | ({"shift": self.row.shift} if self.row.shift else {})).items():
            kind = Distribution.columns()[name].kind
            rounding = 0.0 if getattr(self.row, name) == value else 256 * EPS * (abs(value) + (name == "mu"))
            parts.append(
                Part(name, Approx(value, rounding), Dimension(kind.power if isinstance(kind, Quantity) else 0))
            )
        return parts

    @cached_property
    def _is_down_time(self) -> bool:
        uses = {field for item in self.subjects.book.all(Item) for field, law in item.references() if law == self.name}
        return bool(uses) and "life" not in uses

    def usual(self) -> Iterator[Usual]:
        if not self._is_down_time:
            yield Usual("reliability", (MISSION,))
        yield Usual("mttf")
        yield Usual("sd")
        yield Usual("b_life", levels=(0.5, 0.9) if self._is_down_time else (0.1,))

    def description(self) -> Iterator[Text]:
        given = [
            Text("{column} {value}", column=self.row.term(name), value=self.row.shown(name, self.context))
            for name in self.row.filled(*PARAMETERS, "variance", "shift")
        ]
        yield Text(
            "Law of the {family} family: {parameters}.", family=self.row.shown("family", self.context), parameters=given
        )

    def assumptions(self) -> Iterator[Text]:
        if self.family.name == "normal":
            yield Text("A normal law is cut at zero and renormalised.")
        if self.family.name in ("competing", "sum"):
            yield Text("The parts of a competing law or of a sum are independent.")

    def overview(self) -> Iterator[tuple[str, float]]:
        if not self._is_down_time and 0 < (reach := float(self.law.time_at(np.array([3.0]))[0])) < math.inf:
            yield "reliability", round_up(reach)
