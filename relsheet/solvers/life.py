"""What has a life: the questions that the life measures put to any subject, and a law's answers to them."""

import math
from abc import ABC, abstractmethod

import numpy as np

from relsheet.errors import NoAnswer
from relsheet.laws.base import Law
from relsheet.laws.duty import DutyCycled
from relsheet.numerics.approx import Approx, Method, choose
from relsheet.numerics.arrays import EPS, SAME_TIME, Array, among
from relsheet.numerics.quadrature import gauss
from relsheet.text import Text

_CANCELLATION = 1e-9  # a difference with a larger relative error is also got by integration


def survived(spent: Approx) -> Approx:
    """exp(-H)."""
    return spent.monotone(lambda h: np.exp(-h), least=0.0)


def failed(spent: Approx) -> Approx:
    """1 - exp(-H)."""
    return spent.monotone(lambda h: 0.0 - np.expm1(-h), least=0.0)


class Life(ABC):
    """The time to the first failure. Arrays of times are finite and not empty."""

    @abstractmethod
    def cumulative_hazard(self, t: Array) -> Approx: ...

    @abstractmethod
    def failure_rate(self, t: Array) -> Approx: ...

    @abstractmethod
    def limit_failure_rate(self) -> Approx: ...

    @abstractmethod
    def time_at(self, levels: Array) -> Approx:
        """sup{t: H(t) ≤ level}."""

    @abstractmethod
    def mean(self) -> Approx: ...

    @abstractmethod
    def variance(self) -> Approx: ...

    def reliability(self, t: Array) -> Approx:
        return survived(self.cumulative_hazard(t))

    def unreliability(self, t: Array) -> Approx:
        return failed(self.cumulative_hazard(t))

    def limit_cumulative_hazard(self) -> Approx:
        return Approx(math.inf)

    def limit_mean_failure_rate(self) -> Approx:
        """H(t)/t as t grows."""
        return self.limit_failure_rate()

    def density(self, t: Array) -> Approx:
        return self.failure_rate(t) * self.reliability(t)

    def hazard_within(self, start: Array, duration: Array) -> Approx:
        """H(start + duration) - H(start); NaN where nothing survives to the start."""
        return (self.cumulative_hazard(start + duration) - self.cumulative_hazard(start)).clip(0.0, math.inf)

    def failure_within(self, start: Array, duration: Array) -> Approx:
        """The probability of failing in the interval. One that starts at 0 holds that moment too."""
        later = self.reliability(start) * failed(self.hazard_within(start, duration))
        return choose(start == 0, self.unreliability(duration), later)


class LawLife(Life):
    """A life whose law is known."""

    def __init__(self, law: Law) -> None:
        self.law = law

    def cumulative_hazard(self, t: Array) -> Approx:
        return Approx.relative(self.law.cumulative_hazard(t), self.law.errors(t)[0], self.law.method)

    def _hazard(self, t: Array) -> Approx:
        if among(t, self.law.atoms.times).any():
            raise NoAnswer(
                Text(
                    "This very moment has a probability of its own, so there is no density or rate at it. "
                    "Ask for the probability over an interval around it."
                )
            )
        return Approx.relative(self.law.hazard(t), self.law.errors(t)[1], self.law.method)

    def failure_rate(self, t: Array) -> Approx:
        rate = self._hazard(t)
        if (t > self.law.end).any():
            raise NoAnswer(
                Text("The duration is certain to have ended by then, so it has no rate. Ask for an earlier time.")
            )
        return rate

    def density(self, t: Array) -> Approx:
        return choose(t < self.law.end, self._hazard(t) * self.reliability(t), 0.0)

    def limit_failure_rate(self) -> Approx:
        if self.law.tail_rate is None:
            raise NoAnswer(
                Text("The rate keeps switching with the duty cycle, so it has no limit. Ask for a finite time.")
            )
        if self.law.end < math.inf:
            raise NoAnswer(Text("The duration has an upper end, so its rate has no limit. Ask for a time before that."))
        return Approx.relative(self.law.tail_rate, 8 * EPS)

    def limit_mean_failure_rate(self) -> Approx:
        if isinstance(self.law, DutyCycled):
            return LawLife(self.law.life).limit_failure_rate() * self.law.on / self.law.period
        return self.limit_failure_rate()

    def hazard_within(self, start: Array, duration: Array) -> Approx:
        spent = super().hazard_within(start, duration)
        end = start + duration
        spent += Approx(0.0, np.where(start > 0, EPS * end * np.nan_to_num(self.law.hazard(end), posinf=0.0), 0.0))
        short = spent.misses(_CANCELLATION) & (start < self.law.end)
        if short.any():
            breaks = self.law.breaks(end[short].max())
            short &= np.searchsorted(breaks, start, side="right") >= np.searchsorted(breaks, end * (1 + EPS))
        if not short.any():
            return spent
        start, duration = start[short, None], duration[short]
        rough, fine = (self.law.hazard(start + duration[:, None] * x) @ w for x, w in (gauss(8), gauss(16)))
        error = np.abs(fine - rough) + fine * (self.law.errors(start[:, 0])[1] + 16 * EPS)
        return spent.improved(short, Approx(fine, error, max(self.law.method, Method.QUADRATURE)) * duration)

    def time_at(self, levels: Array) -> Approx:
        # The slack lets a level that equals a plateau of H, but for rounding, reach the plateau's far end.
        times = self.law.time_at(levels * (1 + 4 * EPS * bool(self.law.breaks(0.0).size)))
        doubt = self.law.errors(np.where(np.isfinite(times), times, 0.0))[0] + 8 * EPS
        earliest, latest = self.law.time_at(np.r_[levels * (1 - doubt), levels * (1 + doubt)]).reshape(2, -1)
        error = np.fmax(latest - times, times - earliest) + 16 * EPS * times * (1 + np.abs(np.log(levels)))
        error += np.where(self.law.breaks(0.0).size, 2 * SAME_TIME * times, 0.0)
        return Approx(times, error, max(self.law.method, self.law.inverse_method))

    def mean(self) -> Approx:
        return self.law.mean

    def variance(self) -> Approx:
        return self.law.variance
