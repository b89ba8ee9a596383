"""The estimators of IEC 61703 for repaired units, from a log of their outages. Time counts from each unit's start."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relsheet.errors import NoAnswer
from relsheet.numerics.approx import Approx, Method
from relsheet.numerics.arrays import EPS, SAME_TIME, Array
from relsheet.solvers.estimation.bounds import Bounds, Estimate, binomial_bounds, normal_quantile, rate_bounds
from relsheet.text import Text


def estimated(value: Array | float) -> Approx:
    return Approx.relative(value, 64 * EPS, Method.ESTIMATE)


@dataclass(frozen=True)
class Log:
    """Outages do not overlap within a unit. One that began before its window is no failure; one that has not ended
    is restored at infinity.
    """

    windows: Array
    unit: Array
    failed: Array
    restored: Array
    confidence: float

    @cached_property
    def failures(self) -> int:
        return int(np.sum(self.failed >= 0))

    def _watched(self, t: float) -> Array:
        watched = self.windows * (1 + SAME_TIME) >= t
        if not watched.any():
            raise NoAnswer(
                Text(
                    "No unit is observed for longer than {time}. Ask for an earlier time.",
                    time=float(self.windows.max()),
                )
            )
        return watched

    def _shares(self, start: Array, end: Array) -> Estimate:
        """Of the units observed until the end: those up at the start and without a failure until the end."""
        counts = []
        for low, high in zip(start * (1 + SAME_TIME), end, strict=True):
            watched = self._watched(high)
            spoilt = (self.failed <= high * (1 + SAME_TIME)) & (self.restored > low)
            counts.append((watched.sum(), np.unique(self.unit[spoilt & watched[self.unit]]).size))
        count, spoilt = np.array(counts, dtype=float).T
        return Estimate(
            estimated((count - spoilt) / count), binomial_bounds((count - spoilt) / count, count, self.confidence)
        )

    def availability(self, t: Array) -> Estimate:
        return self._shares(t, t)

    def interval_reliability(self, start: Array, duration: Array) -> Estimate:
        return self._shares(start, start + duration)

    def _totals(self, start: Array, duration: Array) -> Array:
        """[unit-time, down time, failures, outages met] in each interval. The long run is the whole log."""
        rows = []
        for low, high in zip(start, start + duration, strict=True):
            low = 0.0 if low == math.inf else low
            self._watched(low)
            ends = np.minimum(np.minimum(self.restored, self.windows[self.unit]), high)
            down = np.maximum(ends - np.maximum(self.failed, low), 0.0)
            inside = (self.failed <= high * (1 + SAME_TIME)) & (
                (self.failed > low * (1 + SAME_TIME)) | (self.failed == low) & (low == 0)
            )
            rows.append(
                (
                    np.maximum(np.minimum(self.windows, high) - low, 0.0).sum(),
                    down.sum(),
                    inside.sum(),
                    (inside | (down > 0)).sum(),
                )
            )
        return np.array(rows, dtype=float).T

    def mean_unavailability(self, start: Array, duration: Array) -> Estimate:
        """With exponential times, down time over up time follows an F law."""
        from scipy.special import fdtri

        watched, down, _, outages = self._totals(start, duration)
        tail, odds = (1 - self.confidence) / 2, down / (watched - down)
        ends = (
            odds / fdtri(2 * outages, 2 * outages, 1 - tail),
            odds * fdtri(2 * outages + 2, 2 * outages, 1 - tail) * (outages + 1) / outages,
        )
        lower, upper = (np.where(down > 0, 1 / (1 + 1 / end), math.nan) for end in ends)
        return Estimate(
            estimated(down / watched), Bounds(np.where(down < watched, lower, math.nan), upper, Text("F bounds"))
        )

    def spanned(self, start: Array, duration: Array) -> Array:
        """The durations, if some unit is observed all through each."""
        self._watched(float((start + duration).max()))
        return duration

    def mean_intensity(self, start: Array, duration: Array) -> Estimate:
        watched, _, failures, _ = self._totals(start, duration)
        return Estimate(estimated(failures / watched), rate_bounds(failures, watched, self.confidence, True))

    def expected_failures(self, start: Array, duration: Array) -> Estimate:
        """The mean cumulative function, with the variance of Lawless and Nadeau (1995), or Poisson's if larger."""
        order = np.argsort(self.failed)
        times, units = self.failed[order], self.unit[order]
        weights = 1 / (self.windows.size - np.searchsorted(np.sort(self.windows), times * (1 - SAME_TIME)))
        rows = []
        for low, high in zip(start, start + self.spanned(start, duration), strict=True):
            own = weights * (
                (times <= high * (1 + SAME_TIME)) & ((times > low * (1 + SAME_TIME)) | (times == low) & (low == 0))
            )
            expected = np.r_[0.0, np.cumsum(own * weights)][
                np.searchsorted(times, self.windows * (1 + SAME_TIME), "right")
            ]
            robust = np.sum((np.bincount(units, own, self.windows.size) - expected) ** 2)
            rows.append((own.sum(), max(robust, own @ own), self._watched(high).sum()))
        mean, variance, watched = np.array(rows, dtype=float).T
        factor = np.exp(normal_quantile(self.confidence) * np.sqrt(variance) / mean)
        unseen = -math.log((1 - self.confidence) / 2) / watched
        bounds = np.where(mean > 0, mean / factor, 0.0), np.where(mean > 0, mean * factor, unseen)
        return Estimate(estimated(mean), Bounds(*bounds, Text("Lawless-Nadeau bounds")))

    def per_failure(self, total: Callable[[float, float], float], stopped_by_time: bool) -> Estimate:
        """A total of the observed time and the down time, over the number of failures."""
        watched, down, failures, _ = self._totals(np.zeros(1), np.array([math.inf]))
        time = np.array([total(float(watched[0]), float(down[0]))])
        if not (failures[0] or stopped_by_time):
            raise NoAnswer(Text("The log holds no failure, so it tells nothing of down times."))
        return Estimate(
            estimated(time / failures), rate_bounds(failures, time, self.confidence, stopped_by_time).inverse()
        )

    def trend(self) -> tuple[Approx, Approx]:
        """Laplace's statistic, above 0 for a rising intensity, and its two-sided p-value."""
        if not self.failures:
            raise NoAnswer(Text("The log holds no failure, so it has no trend to test."))
        times, windows = self.failed[self.failed >= 0], self.windows[self.unit[self.failed >= 0]]
        statistic = float(np.sum(times - windows / 2) / np.sqrt(np.sum(windows**2) / 12))
        found = Approx(statistic, 16 * EPS * math.sqrt(times.size), Method.ESTIMATE)
        chance = Approx(abs(statistic), found.error, Method.ESTIMATE).monotone(
            np.vectorize(lambda z: math.erfc(z / math.sqrt(2)))
        )
        return found, chance


def mean_of(values: Array, confidence: float) -> Estimate:
    """With Student's bounds."""
    from scipy.special import stdtrit

    mean = np.array([values.mean()])
    reach = (
        stdtrit(values.size - 1, (1 + confidence) / 2) * values.std(ddof=1) / math.sqrt(values.size)
        if values.size > 1
        else math.nan
    )
    return Estimate(estimated(mean), Bounds(np.maximum(mean - reach, 0.0), mean + reach, Text("Student bounds")))
