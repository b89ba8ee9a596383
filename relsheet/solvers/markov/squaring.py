"""The state probabilities of a small chain, however stiff, by squaring a matrix that has no negative entry."""

import math
from functools import cached_property

import numpy as np

from relsheet.numerics.approx import Approx, Method
from relsheet.numerics.arrays import EPS, TINY, Array
from relsheet.solvers.markov.elimination import largest_change

_HALVINGS = 6
_BASE_TERMS = 18


def rounding_of(probabilities: Array, count: int) -> Approx:
    """With the error of so many states: it grows with the number of unlikely steps behind a value."""
    steps = 1 + np.abs(np.log(np.clip(probabilities, TINY, 1.0)))
    return Approx.relative(probabilities, 8 * EPS * (40 + count) * steps, Method.MARKOV)


class Powers:
    """A stochastic matrix, squared again and again until that changes nothing. Rows are rescaled to add up to 1."""

    def __init__(self, matrix: Array) -> None:
        self._levels = [matrix]
        self._has_settled = False

    def level(self, index: int) -> Array:
        while len(self._levels) <= index and not self._has_settled:
            square = self._levels[-1] @ self._levels[-1]
            square[square < 1e-305] = 0.0
            square /= square.sum(axis=1, keepdims=True)
            self._has_settled = largest_change(self._levels[-1], square) < 8 * EPS
            self._levels.append(square)
        return self._levels[min(index, len(self._levels) - 1)]

    def apply(self, vectors: Array, counts: Array) -> Array:
        """Each row of `vectors` times the matrix to its own whole power."""
        vectors, counts = vectors.copy(), np.minimum(counts, 1e305)
        for index in range(math.frexp(counts.max())[1]):
            matrix = self.level(index)
            is_last = self._has_settled and index >= len(self._levels) - 1
            half = np.floor(counts / 2)
            rows = np.flatnonzero(counts if is_last else counts - 2 * half)
            vectors[rows] = vectors[rows] @ matrix
            counts = half
            if is_last:
                break
        return vectors


class Squaring:
    """A time is a whole number of steps, which the powers take, and a rest, which uniformization takes."""

    def __init__(self, rates: Array) -> None:
        exits = rates.sum(axis=1)
        self._pace = 2.0 ** math.ceil(math.log2(exits.max() or 1.0))
        self._jumps = rates / self._pace + np.diag(1 - exits / self._pace)
        self._step = 8 / self._pace
        self._terms = 50 + min(len(rates), 150)

    @cached_property
    def _powers(self) -> Powers:
        term = np.eye(len(self._jumps))
        base = term.copy()
        for k in range(1, _BASE_TERMS):
            term = term @ self._jumps * (8 / 2**_HALVINGS / k)
            base += term
        return Powers(Powers(base / base.sum(axis=1, keepdims=True)).level(_HALVINGS))

    def advance(self, start: Array, t: Array) -> Array:
        """The probabilities [time, state] from one distribution, or from one for each time."""
        counts = np.floor(t / self._step)
        jumps = np.where(counts < 1e300, t - counts * self._step, 0.0) * self._pace
        weights = np.cumprod(np.c_[np.exp(-jumps), jumps[:, None] / np.arange(1, self._terms)], axis=1)
        if start.ndim == 1:
            walk = np.empty((self._terms, start.size))
            walk[0] = start
            for k in range(1, self._terms):
                np.dot(walk[k - 1], self._jumps, out=walk[k])
            vectors = weights @ walk
        else:
            vectors = np.zeros(start.shape)
            for weight in weights.T:
                vectors += weight[:, None] * start
                start = start @ self._jumps
        return self._powers.apply(vectors, counts) if counts.any() else vectors
