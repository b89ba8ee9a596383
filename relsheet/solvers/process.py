"""What goes up and down: the questions that the availability measures put to any subject."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from relsheet.numerics.approx import Approx
from relsheet.numerics.arrays import Array


class Course(Enum):
    """A function of time whose value and whose integral both have a meaning."""

    UP = auto()
    """A(t); its integral is the up time."""
    DOWN = auto()
    """U(t); its integral is the down time."""
    FAILURES = auto()
    """z(t); its integral is the number of failures."""
    RESTORATIONS = auto()
    """ν(t); its integral is the number of restorations."""

    @property
    def is_probability(self) -> bool:
        return self in (Course.UP, Course.DOWN)


@dataclass(frozen=True)
class Cycle:
    """The mean lengths of an up time and of a down time, in the long run."""

    up: Approx
    down: Approx


class Process(ABC):
    """Something that starts at t = 0 and is then up or down. Arrays of times are finite and not empty.

    A method raises NoAnswer where its quantity does not exist.
    """

    @abstractmethod
    def at(self, course: Course, t: Array) -> Approx: ...

    @abstractmethod
    def total(self, course: Course, start: Array, duration: Array) -> Approx:
        """The integral over each interval."""

    @abstractmethod
    def interval_reliability(self, start: Array, duration: Array) -> Approx:
        """The probability of being up at the start and not failing until the end."""

    @abstractmethod
    def average(self, course: Course) -> Approx:
        """The mean over [0, t] as t grows."""

    @abstractmethod
    def limit_interval_reliability(self, duration: Array) -> Approx: ...

    @abstractmethod
    def cycle(self) -> Cycle: ...

    def limit(self, course: Course) -> Approx:
        """The value as t grows."""
        return self.average(course)

    def total_from(self, course: Course, start: Array) -> Approx:
        """The integral from each start on, for ever."""
        return Approx(np.full(start.shape, math.inf))

    def mean_up_time(self) -> Approx:
        return self.cycle().up

    def vesely_rate(self, t: Array) -> Approx:
        return self.at(Course.FAILURES, t) / self.at(Course.UP, t)

    def limit_vesely_rate(self) -> Approx:
        return self.limit(Course.FAILURES) / self.limit(Course.UP)
