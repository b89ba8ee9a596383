"""Yaroshenko's power model, which is defined on an interval only."""

from functools import cached_property

import numpy as np

from relsheet.errors import NoAnswer
from relsheet.laws.base import Law
from relsheet.numerics.arrays import EPS, SAME_TIME, Array, distinct
from relsheet.text import Text


class Power(Law):
    """F = F_min + (F_max - F_min)·x^shape, with x = (t - low)/(high - low)."""

    def __init__(self, low: float, high: float, first: float, last: float, shape: float) -> None:
        self.domain, self.first, self.last, self.shape = (low, high), first, last, shape
        self.accuracy = 16 * EPS * (1 + shape)

    def _outside(self) -> NoAnswer:
        return NoAnswer(
            Text(
                "This needs the power law outside the interval from {low} to {high}, where it is not defined. "
                "Ask for something within it, such as restricted_residual_life, or widen Min and Max.",
                low=self.domain[0],
                high=self.domain[1],
            )
        )

    def _x(self, t: Array) -> Array:
        low, high = self.domain
        if ((t < low * (1 - SAME_TIME)) | (t > high * (1 + SAME_TIME))).any():
            raise self._outside()
        return np.clip((t - low) / (high - low), 0.0, 1.0)

    def cumulative_hazard(self, t: Array) -> Array:
        x = self._x(t)
        failed = self.first + (self.last - self.first) * x**self.shape
        return np.where(failed < 0.5, -np.log1p(-failed), -np.log(self._surviving(x)))

    def _surviving(self, x: Array) -> Array:
        return 1 - self.last - (self.last - self.first) * np.expm1(self.shape * np.log(x))

    def hazard(self, t: Array) -> Array:
        x, width = self._x(t), self.domain[1] - self.domain[0]
        return (self.last - self.first) * self.shape * x ** (self.shape - 1) / width / self._surviving(x)

    def time_at(self, levels: Array) -> Array:
        share = (-np.expm1(-levels) - self.first) / (self.last - self.first)
        if ((share < -1e-11) | (share > 1 + 1e-11)).any():
            raise self._outside()
        return self.domain[0] + (self.domain[1] - self.domain[0]) * np.clip(share, 0.0, 1.0) ** (1 / self.shape)

    @cached_property
    def landmarks(self) -> Array:
        shares = np.r_[0.0, np.logspace(-12, -1, 12), np.linspace(0.2, 0.9, 8), 1 - np.logspace(-2, -6, 5), 1.0]
        marks = distinct(self.domain[0] + (self.domain[1] - self.domain[0]) * shares)
        return marks[marks > 0]

    @property
    def ageing_class(self) -> str:
        if self.shape >= 1:
            return "ageing"
        return "rejuvenating" if self.shape <= (1 - self.last) / (1 - self.first) * (1 + 4 * EPS) else "u-shaped"
