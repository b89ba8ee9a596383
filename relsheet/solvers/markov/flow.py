"""The course of a chain's probabilities in time, by whichever method suits its size and stiffness."""

import copy
from functools import cached_property

import numpy as np

from relsheet.errors import NoAnswer
from relsheet.numerics.approx import Approx, Method
from relsheet.numerics.arrays import NO_TIMES, Array
from relsheet.solvers.markov.elimination import SMALL, Rates, exits_of
from relsheet.solvers.markov.resolvent import Resolvent
from relsheet.solvers.markov.squaring import Squaring, rounding_of
from relsheet.solvers.markov.uniformization import Uniformization
from relsheet.text import Text

_PATIENCE = 1e9
_LONG_PATIENCE = 6e10
_MOST_FACTORISED = 20_000
_VALUES_AT_ONCE = 2_000_000


class Flow:
    """`at` gives [time, reward], or without `rewards` [time, state]."""

    def __init__(self, rates: Rates, initial: Array, rewards: Array | None = None) -> None:
        self.rates, self.initial, self.rewards = rates, initial, rewards
        self.pace = float(exits_of(rates).max())
        self._dense = Squaring(rates.toarray()) if initial.size <= SMALL else None

    def restarted(self, initial: Array, rewards: Array | None) -> "Flow":
        """The same chain from another distribution, sharing the work that is already done."""
        if self._dense is None:
            return Flow(self.rates, initial, rewards)
        other = copy.copy(self)
        other.initial, other.rewards = initial, rewards
        return other

    def marks(self, until: float) -> Array:
        """Times between which the probabilities are smooth."""
        if self.pace * until <= 1:
            return NO_TIMES
        return 4.0 ** np.arange(np.floor(-np.log2(self.pace) / 2), np.log2(until) / 2)

    def at(self, t: Array) -> Approx:
        if self._dense is None:
            return self._sparse(t)
        batches = np.array_split(t, 1 + t.size * (self.initial.size + 200) // _VALUES_AT_ONCE)
        found = (self._dense.advance(self.initial, batch) for batch in batches if batch.size)
        values = np.concatenate([part if self.rewards is None else part @ self.rewards for part in found])
        if self.rewards is None:
            return rounding_of(values, self.initial.size)
        largest = np.maximum(self.rewards.max(axis=0), 1e-300)
        return Approx(values, rounding_of(values / largest, self.initial.size).error * largest, Method.MARKOV)

    @cached_property
    def _steps(self) -> Uniformization:
        return Uniformization(self.rates, self.initial, self.rewards)

    @cached_property
    def _implicit(self) -> Resolvent:
        return Resolvent(self.rates, self.initial, self.rewards)

    def _sparse(self, t: Array) -> Approx:
        count = self.initial.size
        can_factorise = count <= _MOST_FACTORISED or self.rates.nnz < 6 * count
        patience = _PATIENCE * max(1.0, count / 5_000) if can_factorise else _LONG_PATIENCE
        near = self._steps.reaches(t, patience / self._steps.cost)
        if near.all():
            return self._steps.at(t)
        if not can_factorise:
            raise NoAnswer(
                Text(
                    "This chain is too large and too stiff for so late a time. Ask for an earlier one or the long run, "
                    "or merge states that behave alike."
                )
            )
        far = self._implicit.at(t[~near])
        values, errors = (np.empty((t.size, far.value.shape[1])) for _ in range(2))
        values[~near], errors[~near] = far.value, far.error
        if near.any():
            found = self._steps.at(t[near])
            values[near], errors[near] = found.value, found.error
        return Approx(values, errors, Method.MARKOV)
