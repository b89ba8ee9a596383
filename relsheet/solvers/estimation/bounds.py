"""Two-sided confidence bounds, and the estimates that carry them. NaN stands for a bound that does not exist."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from relsheet.numerics.approx import Approx
from relsheet.numerics.arrays import Array
from relsheet.text import Text


class Bounds(NamedTuple):
    lower: Array
    upper: Array
    method: Text

    def scaled(self, factor: Array | float) -> "Bounds":
        return Bounds(self.lower * factor, self.upper * factor, self.method)

    def complement(self) -> "Bounds":
        return Bounds(1 - self.upper, 1 - self.lower, self.method)

    def inverse(self) -> "Bounds":
        return Bounds(1 / self.upper, 1 / self.lower, self.method)


class Estimate(NamedTuple):
    value: Approx
    bounds: Bounds | None = None

    def scaled(self, factor: Array | float) -> "Estimate":
        return Estimate(self.value * factor, self.bounds and self.bounds.scaled(factor))

    def complement(self) -> "Estimate":
        return Estimate(1 - self.value, self.bounds and self.bounds.complement())

    def inverse(self) -> "Estimate":
        return Estimate(1 / self.value, self.bounds and self.bounds.inverse())


def normal_quantile(confidence: float) -> float:
    return NormalDist().inv_cdf((1 + confidence) / 2)


def binomial_bounds(share: Array, count: Array, confidence: float) -> Bounds:
    """Clopper and Pearson (1934). The count need not be whole."""
    from scipy.special import betaincinv

    tail, hits = (1 - confidence) / 2, share * count
    lower = np.where(share > 0, betaincinv(hits, count - hits + 1, tail), 0.0)
    upper = np.where(share < 1, betaincinv(hits + 1, count - hits, 1 - tail), 1.0)
    known = np.where(count > 0, 1.0, np.nan)
    return Bounds(lower * known, upper * known, Text("Clopper-Pearson bounds"))


def rate_bounds(events: Array, exposure: Array, confidence: float, stopped_by_time: bool) -> Bounds:
    """χ² with 2r degrees of freedom; for the upper bound 2r + 2 if the observation did not end at an event."""
    from scipy.special import gammaincinv

    tail = (1 - confidence) / 2
    lower, upper = (
        gammaincinv(np.where(events > 0, events, np.nan), tail),
        gammaincinv(events + stopped_by_time, 1 - tail),
    )
    return Bounds(lower / exposure, upper / exposure, Text("χ² bounds"))
