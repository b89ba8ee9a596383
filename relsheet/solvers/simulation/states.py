"""Histories of a Markov or semi-Markov model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relsheet.laws.base import Law
from relsheet.numerics.arrays import Array
from relsheet.solvers.markov.chain import Chain
from relsheet.solvers.markov.elimination import exits_of
from relsheet.solvers.process import Course
from relsheet.solvers.simulation.walker import Walker, refuse_fixed_times


class Clock(NamedTuple):
    """A transition whose law is not exponential. Of two that ring together, the one listed first wins."""

    source: int
    target: int
    law: Law


def _stay(clock: Clock, clocks: Sequence[Clock], exits: Array) -> float:
    """How long the stay that is met at a random moment may last in the clock's state."""
    laws = [other.law for other in clocks if other.source == clock.source]
    means = [
        float(law.mean) + float(law.variance) / float(law.mean) if law.tail_power > 2 else math.inf
        for law in laws
        if law.end
    ]
    return min([*means, 1 / exits[clock.source] if exits[clock.source] else math.inf])


class StateWalker(Walker):
    """`chain` holds the constant rates. With `times`, it also adds up the time in each state."""

    times: Array | None = None

    def __init__(
        self, chain: Chain, clocks: Sequence[Clock], random: np.random.Generator, count: int, budget: float, _: bool
    ) -> None:
        super().__init__(random, count, budget)
        self._chain, self._clocks, self.cost = chain, clocks, 8 + len(clocks) // 2
        self._exits = exits_of(chain.rates)
        starts = np.repeat(np.arange(self._exits.size), np.diff(chain.rates.indptr))
        self._ladder = np.cumsum(chain.rates.data / self._exits[starts])
        stays = [1 / rate for rate in self._exits if rate] + [_stay(clock, clocks, self._exits) for clock in clocks]
        self.memory, self.pace = 4 * max(stays, default=0.0), max(stays, default=1.0)
        self.state = random.choice(self._exits.size, count, p=chain.initial / chain.initial.sum())
        self._left, self._age, self._target = np.zeros(count), np.zeros(count), self.state.copy()
        self._enter(np.arange(count))

    def _enter(self, rows: Array) -> None:
        state, rates = self.state[rows], self._chain.rates
        left, target = self.random.standard_exponential(rows.size) / self._exits[state], state
        if rates.nnz:
            first, last = rates.indptr[state], rates.indptr[state + 1]
            drawn = np.r_[0.0, self._ladder][first] + self.random.random(rows.size)
            target = rates.indices[np.clip(np.searchsorted(self._ladder, drawn), first, last - 1)]
        target = target.copy()
        for clock in self._clocks:
            here = np.flatnonzero(state == clock.source)
            times = clock.law.sample(self.random, here.size)
            sooner = times < left[here]
            left[here[sooner]], target[here[sooner]] = times[sooner], clock.target
        self._left[rows], self._target[rows], self._age[rows] = left, target, 0.0
        self.up[rows], self.capacity[rows] = self._chain.up[state], self._chain.capacity[state]

    def _wait(self, rows: Array) -> Array:
        return self._left[rows]

    def _move(self, rows: Array, span: Array, fires: Array) -> None:
        if self.times is not None:
            self.times[self.state[rows], rows] += span
        self._left[rows] -= span
        self._age[rows] += span
        self.state[rows[fires]] = self._target[rows[fires]]
        self._enter(rows[fires])

    def intensity(self, course: Course) -> Array:
        from_up, up = course is Course.FAILURES, self._chain.up
        rates = (self._chain.failing if from_up else self._chain.restoring)[self.state]
        for source, target, law in self._clocks:
            if up[source] == from_up != up[target]:
                refuse_fixed_times(bool(law.atoms.times.size) and law.end < math.inf)
                rates[self.state == source] += law.hazard(self._age[self.state == source])
        return rates
