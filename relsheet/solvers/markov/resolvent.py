"""The state probabilities of a large stiff chain, from implicit steps.

The implicit step (I - hQ)⁻¹ has no negative entry and is stable for any h, but blurs time: after m steps a mode
exp(-at) has become (1 + ah)^-m. A fixed combination of many steps undoes the blur. Its weights are fitted to
exp(-τx) ≈ Σ w_m·(1 + x)^-m in a sector around the positive axis, where the modes of such chains lie. The same with
steps twice as long gives the error.
"""

import math
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from relsheet.numerics.approx import Approx, Method
from relsheet.numerics.arrays import EPS, Array
from relsheet.solvers.markov.elimination import Rates, exits_of

_STEPS = 448
_FEWEST = 128  # steps in the time asked for, at the finer length


@cache
def _fit() -> tuple[Array, Array, Array, Array]:
    radii = np.r_[np.linspace(0, 1, 300), np.geomspace(1, 1e6, 40)]
    x = np.r_[radii, radii * np.exp(0.65j), -np.linspace(0, 0.01, 10)]
    powers = np.exp(-np.log1p(x)[:, None] * np.arange(1, _STEPS + 1))
    scale = 1 / np.maximum(np.abs(powers).max(axis=1), 1.0)
    left, sizes, right = np.linalg.svd(np.r_[powers.real, powers.imag] * np.r_[scale, scale][:, None], False)
    return x, scale, left, (sizes / (sizes * sizes + 1e-27))[:, None] * right


def _weights(steps: Array) -> Array:
    x, scale, left, right = _fit()
    wanted = np.exp(-steps[:, None] * x) * scale
    return (np.c_[wanted.real, wanted.imag] @ left) @ right


class Resolvent:
    def __init__(self, rates: Rates, initial: Array, rewards: Array | None) -> None:
        self._exits, self._initial, self._rewards = exits_of(rates), initial, rewards
        self._inflow = sparse.csc_array(rates.T)
        self._walks: dict[int, Array] = {}

    def _walk(self, octave: int) -> Array:
        """The rewards after each step of length 2^octave."""
        if octave not in self._walks:
            if self._rewards is None:
                self._walks.clear()
            matrix = sparse.csc_array(sparse.diags_array(2.0**-octave + self._exits) - self._inflow)
            factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
            now, steps = self._initial, []
            for _ in range(_STEPS):
                now = factors.solve(now)
                now *= self._initial.sum() / now.sum()
                steps.append(now if self._rewards is None else now @ self._rewards)
            self._walks[octave] = np.array(steps)
        return self._walks[octave]

    def at(self, t: Array) -> Approx:
        # Beyond this, 1/h would be lost in the diagonal; the error then covers any value.
        reached = np.minimum(t, 1e15 / self._exits.max())
        octaves = np.floor(np.log2(reached / _FEWEST)).astype(int)
        width = self._initial.size if self._rewards is None else self._rewards.shape[1]
        values, errors = np.empty((t.size, width)), np.empty((t.size, width))
        for octave in np.unique(octaves).tolist():
            rows = octaves == octave
            weights, walk = _weights(reached[rows] / math.ldexp(1.0, octave)), self._walk(octave)
            values[rows], noise = weights @ walk, 8 * EPS * np.abs(weights) @ np.abs(walk)
            rough = _weights(reached[rows] / math.ldexp(2.0, octave)) @ self._walk(octave + 1)
            errors[rows] = 2 * np.abs(values[rows] - rough) + noise
        lost = np.minimum(EPS * self._exits.max() * t, 1e3)[:, None] + 1e-12
        return Approx(np.maximum(values, 0.0), errors + lost * np.abs(values), Method.MARKOV)
