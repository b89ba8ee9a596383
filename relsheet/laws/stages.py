"""Laws that the chains of systems are made of: constant-rate stages, and a constant chance of being failed."""

import math
from functools import cached_property

import numpy as np

from relsheet.laws.base import NO_ATOMS, Atoms, Law, Peak
from relsheet.laws.elementary import Exponential
from relsheet.numerics.approx import Approx
from relsheet.numerics.arrays import EPS, NO_TIMES, Array, shortfall

_MOST_STAGES = 12


def stage_rates(law: Law) -> tuple[float, ...] | None:
    """The rates of the exponential stages that the law passes one after another, if that is what it is."""
    if law.end == 0:
        return ()
    stages = [part.stages for part in law.summands]
    rates = tuple(rate for part in stages for rate in part)
    return rates if all(stages) and len(rates) <= _MOST_STAGES else None


class TwoStages(Law):
    """The sum of two exponential durations: R = exp(-at)·(1 + y), y = a·(1 - exp(-(b - a)t))/(b - a), for a < b."""

    def __init__(self, first: Exponential, second: Exponential) -> None:
        self._parts = first, second
        self._slow, self._fast = sorted((first.rate, second.rate))
        self.tail_rate, self.accuracy = self._slow, 32 * EPS
        self.mean, self.variance = first.mean + second.mean, first.variance + second.variance

    @property
    def summands(self) -> tuple[Law, ...]:
        return self._parts

    def _y(self, t: Array) -> Array:
        return self._slow * -np.expm1((self._slow - self._fast) * t) / (self._fast - self._slow)

    def cumulative_hazard(self, t: Array) -> Array:
        gap = self._fast - self._slow
        log = np.log1p(self._y(t))
        return self._slow / gap * shortfall(gap * t) + shortfall(-log)  # (at - y) + (y - ln(1 + y))

    def hazard(self, t: Array) -> Array:
        return self._fast * self._y(t) / (1 + self._y(t))

    @cached_property
    def landmarks(self) -> Array:
        return np.exp2(np.arange(math.log2(1e-8 / self._fast), math.log2(3000 / self._slow), 2.0))

    @cached_property
    def peaks(self) -> tuple[Peak, ...]:
        return (Peak(1.0, 0.75 * float(self.mean), math.sqrt(float(self.variance))),)

    def sample(self, random: np.random.Generator, count: int) -> Array:
        return self._parts[0].sample(random, count) + self._parts[1].sample(random, count)


class Chance(Law):
    """Failed from the start with this probability, and otherwise never."""

    tail_rate = 0.0

    def __init__(self, probability: float) -> None:
        self.probability = probability
        self.final_hazard = -math.log1p(-probability) if probability < 1 else math.inf
        self.end, self.tail_power = (math.inf, 0.0) if probability < 1 else (0.0, math.inf)
        self.atoms = Atoms(np.zeros(1), np.array([probability])) if probability else NO_ATOMS
        self.landmarks, self.peaks = NO_TIMES, ()
        self.mean = self.variance = Approx(self.end)

    def cumulative_hazard(self, t: Array) -> Array:
        return np.full(t.shape, self.final_hazard)

    def hazard(self, t: Array) -> Array:
        return np.zeros(t.shape)

    def time_at(self, levels: Array) -> Array:
        return np.where(levels < self.final_hazard, 0.0, math.inf)
