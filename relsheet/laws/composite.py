"""Laws made of other laws: after a delay, the first of several, or one of several."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relsheet.laws.base import Atoms, Law, Peak
from relsheet.laws.elementary import Exponential, Fixed
from relsheet.numerics.approx import Approx, Method
from relsheet.numerics.arrays import EPS, SAME_TIME, Array, among, distinct, log_sum, snap


class Shifted(Law):
    """`law`, begun after a fixed delay."""

    def __init__(self, law: Law, delay: float) -> None:
        self.law, self.delay = law, delay
        self.method, self.accuracy = law.method, law.accuracy
        self.start, self.end = law.start + delay, law.end + delay
        self.tail_rate, self.tail_power = law.tail_rate, law.tail_power
        self.atoms = Atoms(law.atoms.times + delay, law.atoms.masses)

    def _age(self, t: Array) -> tuple[Array, Array]:
        age = np.maximum(t - self.delay, 0.0)
        return t >= self.delay * (1 - SAME_TIME), snap(age, self.law.breaks(), t)

    def cumulative_hazard(self, t: Array) -> Array:
        begun, age = self._age(t)
        return np.where(begun, self.law.cumulative_hazard(age), 0.0)

    def hazard(self, t: Array) -> Array:
        begun, age = self._age(t)
        return np.where(begun, self.law.hazard(age), 0.0)

    def errors(self, t: Array) -> tuple[Array, Array]:
        return self.law.errors(self._age(t)[1])

    def time_at(self, levels: Array) -> Array:
        return self.delay + self.law.time_at(levels)

    def sample(self, random: np.random.Generator, count: int) -> Array:
        return self.delay + self.law.sample(random, count)

    @property
    def inverse_method(self) -> Method:
        return self.law.inverse_method

    def breaks(self, until: float = math.inf) -> Array:
        return self.delay + np.r_[0.0, self.law.breaks(until)]

    def survival_integral(self, low: float, high: float, order: int = 0) -> Approx:
        if order:
            return super().survival_integral(low, high, order)
        waiting = max(min(high, self.delay) - low, 0.0)
        return waiting + self.law.survival_integral(max(low - self.delay, 0.0), max(high - self.delay, 0.0))

    @property
    def summands(self) -> tuple[Law, ...]:
        return Fixed(self.delay), *self.law.summands

    @cached_property
    def landmarks(self) -> Array:
        return distinct(self.delay + self.law.landmarks)

    @cached_property
    def peaks(self) -> tuple[Peak, ...]:
        return tuple(peak._replace(centre=peak.centre + self.delay) for peak in self.law.peaks)

    @cached_property
    def mean(self) -> Approx:
        return self.law.mean + self.delay

    @cached_property
    def variance(self) -> Approx:
        return self.law.variance


def shifted(law: Law, delay: float) -> Law:
    if isinstance(law, Fixed):
        return Fixed(law.end + delay)
    if isinstance(law, Shifted):
        return Shifted(law.law, law.delay + delay)
    return Shifted(law, delay) if delay else law


class _Several(Law):
    """A law with the features of all its parts."""

    def __init__(self, parts: Sequence[Law]) -> None:
        self.parts = tuple(parts)
        self.method = max(part.method for part in parts)
        self.accuracy = max(part.accuracy for part in parts) + 4 * EPS * len(parts)
        self.start = min(part.start for part in parts)

    def errors(self, t: Array) -> tuple[Array, Array]:
        of_cumulative, of_hazard = np.max([part.errors(t) for part in self.parts], axis=0) + 4 * EPS * len(self.parts)
        return of_cumulative, of_hazard

    def breaks(self, until: float = math.inf) -> Array:
        breaks = distinct(np.concatenate([part.breaks(until) for part in self.parts]))
        return breaks[breaks <= self.end * (1 + SAME_TIME)]

    @cached_property
    def landmarks(self) -> Array:
        return distinct(np.minimum(np.concatenate([part.landmarks for part in self.parts]), self.end))


class Competing(_Several):
    """The first of independent causes."""

    def __init__(self, parts: Sequence[Law]) -> None:
        super().__init__(parts)
        self.end = min(part.end for part in parts)
        rates = [part.tail_rate for part in parts if part.tail_rate is not None]
        self.tail_rate = sum(rates) if len(rates) == len(parts) else None
        self.tail_power = sum(part.tail_power for part in parts)
        moments = distinct(np.concatenate([part.atoms.times for part in parts]))
        if moments.size:
            after = np.array([part.survival(moments) for part in parts])
            before = after.copy()
            for row, part in zip(before, parts, strict=True):
                row[among(moments, part.atoms.times)] += part.atoms.masses
            self.atoms = Atoms.merged(moments, before.prod(axis=0) - after.prod(axis=0))

    def cumulative_hazard(self, t: Array) -> Array:
        return np.sum([part.cumulative_hazard(t) for part in self.parts], axis=0)

    def hazard(self, t: Array) -> Array:
        return np.sum([part.hazard(t) for part in self.parts], axis=0)

    def sample(self, random: np.random.Generator, count: int) -> Array:
        return np.min([part.sample(random, count) for part in self.parts], axis=0)

    @cached_property
    def peaks(self) -> tuple[Peak, ...]:
        peaks = [peak for part in self.parts for peak in part.peaks]
        reached = self.survival(np.array([max(peak.centre * (1 - 1e-9) - 3 * peak.width, 0.0) for peak in peaks]))
        return tuple(peak._replace(weight=peak.weight * share) for peak, share in zip(peaks, reached, strict=True))


def competing(parts: Sequence[Law]) -> Law:
    rates = [part.rate for part in parts if isinstance(part, Exponential)]
    if len(rates) > 1:
        parts = [Exponential(1 / math.fsum(rates)), *(part for part in parts if not isinstance(part, Exponential))]
    return Competing(parts) if len(parts) > 1 else parts[0]


class Mixture(_Several):
    """One of several laws, drawn with the given weights."""

    def __init__(self, parts: Sequence[Law], weights: Sequence[float]) -> None:
        super().__init__(parts)
        self.weights = np.array(weights) / math.fsum(weights)
        self.end = max(part.end for part in parts)
        rates = [part.tail_rate for part in parts if part.tail_rate is not None]
        self.tail_rate = min(rates) if len(rates) == len(parts) else None
        self.tail_power = min(part.tail_power for part in parts)
        self.atoms = Atoms.merged(
            np.concatenate([part.atoms.times for part in parts]),
            np.concatenate([weight * part.atoms.masses for weight, part in self._shares()]),
        )

    def _shares(self) -> list[tuple[float, Law]]:
        return list(zip(self.weights.tolist(), self.parts, strict=True))

    def sample(self, random: np.random.Generator, count: int) -> Array:
        drawn = random.choice(len(self.parts), count, p=self.weights)
        return np.array([part.sample(random, count) for part in self.parts])[drawn, np.arange(count)]

    def _log_survivors(self, spent: Array) -> Array:
        return np.log(self.weights).reshape(-1, *[1] * (spent.ndim - 1)) - spent

    def cumulative_hazard(self, t: Array) -> Array:
        spent = np.array([part.cumulative_hazard(t) for part in self.parts])
        failed = np.tensordot(self.weights, -np.expm1(-spent), axes=1)
        return np.where(failed < 0.5, -np.log1p(-failed), -log_sum(self._log_survivors(spent)))

    def hazard(self, t: Array) -> Array:
        logs = self._log_survivors(np.array([part.cumulative_hazard(t) for part in self.parts]))
        shares = np.exp(logs - logs.max(axis=0))
        rates = np.where(shares > 0, shares * [part.hazard(t) for part in self.parts], 0.0)
        return rates.sum(axis=0) / shares.sum(axis=0)

    def log_density(self, t: Array) -> Array:
        return log_sum(np.array([math.log(weight) + part.log_density(t) for weight, part in self._shares()]))

    def errors(self, t: Array) -> tuple[Array, Array]:
        of_cumulative, of_hazard = super().errors(t)
        spent = np.minimum(np.max([part.cumulative_hazard(t) for part in self.parts], axis=0), 750.0)
        return 2 * of_cumulative, of_hazard + 2 * spent * of_cumulative  # the parts' shares are exp(-H)

    def survival_integral(self, low: float, high: float, order: int = 0) -> Approx:
        return sum((weight * part.survival_integral(low, high, order) for weight, part in self._shares()), Approx(0.0))

    @cached_property
    def peaks(self) -> tuple[Peak, ...]:
        return tuple(
            peak._replace(weight=peak.weight * weight) for weight, part in self._shares() for peak in part.peaks
        )

    @cached_property
    def mean(self) -> Approx:
        return sum((weight * part.mean for weight, part in self._shares()), Approx(0.0))

    @cached_property
    def variance(self) -> Approx:
        if self.tail_power <= 2:
            return Approx(math.inf)
        offsets = [(weight, part, part.mean - self.mean) for weight, part in self._shares()]
        return sum((weight * (part.variance + offset * offset) for weight, part, offset in offsets), Approx(0.0))


def mixture(parts: Sequence[Law], weights: Sequence[float]) -> Law:
    parts, weights = zip(*((part, weight) for part, weight in zip(parts, weights, strict=True) if weight), strict=True)
    return Mixture(parts, weights) if len(parts) > 1 else parts[0]
