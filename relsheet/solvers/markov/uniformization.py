"""The state probabilities of a large chain, as a Poisson mixture of the steps of a discrete one (Jensen, 1953)."""

import math

import numpy as np
from scipy import sparse

from relsheet.numerics.approx import Approx, Method
from relsheet.numerics.arrays import EPS, Array
from relsheet.solvers.markov.elimination import Rates, exits_of, largest_change, remaining_change

_STEPS_BETWEEN_CHECKS = 32


def _window(mean: float) -> tuple[int, int]:
    reach = 14 * math.sqrt(mean)
    return max(int(mean - reach), 0), int(mean + reach) + 60


def _poisson(mean: float) -> tuple[int, Array]:
    """The first step that counts, and the weights from there on."""
    (first, last), mode = _window(mean), int(mean)
    below = np.cumprod(np.arange(mode, first, -1) / (mean or 1.0))[::-1]
    weights = np.r_[below, 1.0, np.cumprod(mean / np.arange(mode + 1, last))]
    return first, weights / weights.sum()


class Uniformization:
    """Keeps the `rewards` of every step, so that a further time costs nothing; without them, the walk is repeated."""

    def __init__(self, rates: Rates, initial: Array, rewards: Array | None) -> None:
        exits = exits_of(rates)
        self._pace = 1.02 * float(exits.max()) or 1.0
        self._jumps = sparse.csr_array(rates.T / self._pace + sparse.diags_array(1 - exits / self._pace))
        self._initial, self._now = initial, initial
        self._rewards = None if rewards is None else np.ascontiguousarray(rewards.T)
        self._history: list[Array] = []
        self._steps = 0
        self._changes: list[float] = []
        self._remaining: float | None = None
        self.cost = rates.nnz + exits.size * (2 if rewards is None else 2 + rewards.shape[1] // 2) + 5_000
        """Of a step: about nanoseconds."""

    def reaches(self, t: Array, most_steps: float) -> Array:
        """Walks on as far as the times need, or until the chain settles, and tells which times are covered."""
        needed = np.array([_window(min(self._pace * time, 1e18))[1] for time in t])
        goal = min(needed.max(), most_steps)
        while self._remaining is None and self._steps < goal:
            before = self._now
            for _ in range(_STEPS_BETWEEN_CHECKS):
                if self._rewards is not None:
                    self._history.append(self._rewards @ self._now)
                self._now = self._jumps @ self._now
            self._steps += _STEPS_BETWEEN_CHECKS
            self._now *= self._initial.sum() / self._now.sum()
            self._changes.append(largest_change(before, self._now))
            self._remaining = remaining_change(self._changes)
        return (needed <= self._steps) | (self._remaining is not None)

    def at(self, t: Array) -> Approx:
        """At times that it reaches."""
        means = np.minimum(self._pace * t, 1e18)
        early = [index for index, mean in enumerate(means) if _window(mean)[0] < self._steps]
        windows = {index: _poisson(means[index]) for index in early}
        final = self._now if self._rewards is None else self._rewards @ self._now
        values, later = np.zeros((t.size, final.size)), np.ones(t.size)
        history = np.array(self._history)
        for index, (first, weights) in windows.items():
            later[index] = weights[self._steps - first :].sum()
            if self._rewards is not None:
                steps = history[first : first + weights.size]
                values[index] = weights[: len(steps)] @ steps
        if self._rewards is None and windows:
            self._walk_again(windows, values)
        values += later[:, None] * final
        relative = 8 * EPS * (100 + np.minimum(means, self._steps)) + later * (self._remaining or 0.0)
        cut = np.zeros(t.size)
        for index, (first, weights) in windows.items():
            cut[index] = weights.size * (weights[-1] + (weights[0] if first else 0.0))
        largest = 1.0 if self._rewards is None else self._rewards.max(axis=1)
        return Approx(values, relative[:, None] * values + cut[:, None] * largest, Method.MARKOV)

    def _walk_again(self, windows: dict[int, tuple[int, Array]], values: Array) -> None:
        last = min(max(first + weights.size for first, weights in windows.values()), self._steps)
        now = self._initial
        for low in range(0, last, _STEPS_BETWEEN_CHECKS):
            block = np.empty((_STEPS_BETWEEN_CHECKS, now.size))
            for row in block:
                row[:], now = now, self._jumps @ now
            for index, (first, weights) in windows.items():
                if part := weights[max(low - first, 0) : max(low + len(block) - first, 0)].tolist():
                    values[index] += part @ block[max(first - low, 0) :][: len(part)]
