"""The law that an estimated survival curve stands for."""

import math
from functools import cached_property

import numpy as np

from relsheet.errors import NoAnswer
from relsheet.laws.base import Atoms, Law
from relsheet.numerics.approx import Approx, Method
from relsheet.numerics.arrays import EPS, SAME_TIME, Array, distinct
from relsheet.text import Text


class Empirical(Law):
    """R falls to `levels[i]` between `lows[i]` and `highs[i]`: at once, or in a straight line where the data do not
    tell when. Unless it reaches 0, it is known only until `last`.
    """

    def __init__(self, lows: Array, highs: Array, levels: Array, last: float, method: Method, accuracy: float) -> None:
        self.lows, self.highs, self.levels = lows, highs, np.r_[1.0, levels]
        self.method, self.accuracy = method, accuracy
        self.atoms = Atoms(highs[lows == highs], -np.diff(self.levels)[lows == highs])
        self.landmarks = distinct(np.r_[lows, highs, last][np.r_[lows, highs, last] > 0])
        if self.levels[-1] > 0:
            self.domain = 0.0, last
        else:
            self.end = float(highs[-1])

    def _too_late(self) -> NoAnswer:
        return NoAnswer(
            Text(
                "The data end at {time} with units still working, and say nothing of what follows. "
                "Ask for an earlier time, or fit a distribution to them.",
                time=self.domain[1],
            )
        )

    def steps_by(self, t: Array) -> Array:
        if (t > self.domain[1] * (1 + SAME_TIME)).any():
            raise self._too_late()
        return np.searchsorted(self.highs, t * (1 + SAME_TIME), side="right")

    def _falling(self, t: Array) -> tuple[Array, Array, Array]:
        """The level before the next fall, and the size and the part done of that fall if t lies within it."""
        step = self.steps_by(t)
        low, high = np.r_[self.lows, math.inf][step], np.r_[self.highs, math.inf][step]
        inside = t > low * (1 + SAME_TIME)
        drop = np.where(inside, -np.diff(self.levels, append=0.0)[step], 0.0)
        return self.levels[step], drop, np.where(inside, (t - low) / (high - low), 0.0)

    def survival(self, t: Array) -> Array:
        level, drop, done = self._falling(t)
        return level - drop * done

    def cumulative_hazard(self, t: Array) -> Array:
        return 0.0 - np.log(self.survival(t))

    def hazard(self, t: Array) -> Array:
        raise NoAnswer(
            Text("Data have no rate at a single moment. Ask over an interval, or fit a distribution to them.")
        )

    def errors(self, t: Array) -> tuple[Array, Array]:
        level, drop, done = self._falling(t)
        now = level - drop * done
        doubt = (self.accuracy * (level < 1) + drop * np.maximum(done, 1 - done)) / now / -np.log(now)
        return np.nan_to_num(np.abs(doubt), posinf=0.0), np.zeros(t.shape)

    def time_at(self, levels: Array) -> Array:
        wanted = np.exp(-levels)
        step = np.searchsorted(-self.levels, -wanted * (1 - 4 * self.accuracy), side="right") - 1
        if (step == self.highs.size).any():
            raise self._too_late()
        done = np.clip((self.levels[step] - wanted) / (self.levels[step] - self.levels[step + 1]), 0.0, 1.0)
        return self.lows[step] + done * (self.highs[step] - self.lows[step])

    def breaks(self, until: float = math.inf) -> Array:
        return self.landmarks

    def survival_integral(self, low: float, high: float, order: int = 0) -> Approx:
        self.steps_by(np.array([high]))
        high = min(high, self.end)
        edges = np.r_[low, self.landmarks[(self.landmarks > low) & (self.landmarks < high)], max(low, high)]
        points = edges[:-1, None] + np.diff(edges)[:, None] * (0.5 + np.array([-1, 1]) / math.sqrt(12))
        weights = np.diff(edges)[:, None] / 2 * (points - low) ** order
        unknown = float(np.sum(self._falling(points)[1] * weights)) / 2
        value = float(np.sum(self.survival(points) * weights))
        return Approx(value, unknown + (self.accuracy + 8 * EPS) * weights.sum(), self.method)

    @cached_property
    def variance(self) -> Approx:
        return 2 * self.survival_integral(0.0, math.inf, order=1) - self.mean * self.mean
