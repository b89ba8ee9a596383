"""The values that make up an answer."""

from dataclasses import dataclass

from relsheet.numerics.approx import Approx
from relsheet.text import Text


@dataclass(frozen=True)
class Dimension:
    """The power of time in a result, and whether the result is a probability."""

    power: int = 0
    is_probability: bool = False
    is_mixed: bool = False
    """Each part has its own."""


PROBABILITY = Dimension(is_probability=True)
NUMBER = Dimension()
TIME = Dimension(1)
RATE = Dimension(-1)
TIME_SQUARED = Dimension(2)
MIXED = Dimension(is_mixed=True)


@dataclass(frozen=True)
class Part:
    """One of several values of a measure: one for each point asked, or one for all."""

    name: str | None
    value: Approx | Text
    dimension: Dimension | None = None
    """Where it is not the measure's own."""
