"""The renewal equation on a uniform lattice, by FFT.

Every law is replaced by weights on the nodes: each bit of its probability is shared among the ORDER nearest nodes
as Lagrange interpolation would share it. That keeps ORDER local moments exactly, however narrow or singular the law
is, so a repair of hours needs no finer step than a life of years. Weights convolve as their laws do, and away from
a break the result, divided by the step, is the density to O(step^ORDER).

Generating functions are taken on a circle of radius below 1, which damps what the FFT wraps around. There the sum
over all numbers of cycles is the division by 1 - C.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from relsheet.laws.base import Law
from relsheet.laws.composite import Mixture
from relsheet.numerics.arrays import EPS, Array
from relsheet.numerics.quadrature import gauss

ORDER = 12
BEHIND = ORDER // 2 - 1
OFFSETS = np.arange(ORDER) - BEHIND
"""The nodes that share a cell's content, counted from the cell's left node."""

_NODES = 10
_PADDING = 4
_DAMPING = 9.0  # over the lattice: exp(-36) is wrapped around, and rounding grows by at most exp(9)
_CELLS_AT_ONCE = 1 << 15
_TOWARDS_ZERO = np.exp2(-np.arange(-1.0, 44.0))


def _legendre(x: Array) -> Array:
    return legendre.legvander(2 * x - 1, ORDER - 1)


@cache
def _bases() -> tuple[Array, Array]:
    """Legendre coefficients, on a cell, of the nodes' shares L, and of the slopes of Σ L over the later nodes."""
    x, weights = gauss(ORDER)
    others = np.array([np.delete(OFFSETS, node) for node in range(ORDER)])
    values = np.prod((x[:, None, None] - others) / (OFFSETS[:, None] - others), axis=2)
    shares = (2 * np.arange(ORDER)[:, None] + 1) * (_legendre(x).T * weights) @ values
    later = np.cumsum(shares[:, ::-1], axis=1)[:, ::-1] - shares
    later[:, :BEHIND] = -np.cumsum(shares, axis=1)[:, :BEHIND]  # the same slope, with less rounding
    return shares, np.r_[2 * legendre.legder(later), np.zeros((1, ORDER))]


def interpolate(values: Array, position: Array) -> Array:
    """Between the nodes; `position` is in steps."""
    cell = np.floor(position).astype(int)
    return np.sum(_legendre(position - cell) @ _bases()[0] * values[cell[:, None] + OFFSETS], axis=1)


@dataclass(frozen=True)
class Transform:
    """The generating functions of a law, of 1 minus it (without cancellation), and of its survival function."""

    law: Array
    complement: Array
    survival: Array

    def then(self, other: "Transform") -> "Transform":
        """Of the sum of two durations."""
        return Transform(
            self.law * other.law,
            self.complement + self.law * other.complement,
            self.survival + self.law * other.survival,
        )


class Lattice:
    """The times 0, step, ..., cells·step."""

    def __init__(self, step: float, cells: int) -> None:
        self.step, self.cells = step, cells
        self._size = _PADDING * cells
        self._count = cells - ORDER  # the nodes, from -BEHIND on, whose weights the cells settle in full
        self._damping = np.exp(-_DAMPING / cells * (np.arange(self._count) - BEHIND))
        self._transforms: dict[Law, Transform] = {}

    def transform(self, law: Law) -> Transform:
        if law not in self._transforms:
            self._transforms[law] = self._transform(law)
        return self._transforms[law]

    def _transform(self, law: Law) -> Transform:
        first, *rest = law.summands
        if rest:
            whole = self.transform(first)
            for part in rest:
                whole = whole.then(self.transform(part))
            return whole
        if isinstance(law, Mixture):
            parts = [self.transform(part) for part in law.parts]
            return Transform(*np.tensordot(law.weights, [[p.law, p.complement, p.survival] for p in parts], axes=1))

        def ends(t: Array) -> Array:
            spent = law.cumulative_hazard(t)
            return np.array([-np.expm1(-spent), np.exp(-spent)])

        # By parts, the weight up to a node and the weight after it are integrals of F and of R, which are bounded.
        failed, surviving = self._moments(ends, law.mesh(self.cells * self.step))
        shares, slopes = _bases()
        head, tail = self._gather(failed @ slopes), self._gather(surviving @ slopes)
        from_tail = -np.diff(tail, prepend=0.0)
        from_tail[BEHIND] += 1
        weights = self._forward(np.where(np.maximum.accumulate(head) < 0.5, np.diff(head, prepend=0.0), from_tail))
        complement = 1 - weights
        if weights[0].real > 0.5:
            complement = self._one_less_turn * self._forward(tail - tail[-1]) + tail[-1] * self._turn(-BEHIND)
        return Transform(weights, complement, self._forward(self.step * self._gather(surviving @ shares)))

    def late_survival(self, law: Law, lead: float) -> Array:
        """The generating function of R(t + lead)."""
        mesh = law.mesh(self.cells * self.step + lead) - lead
        (moments,) = self._moments(lambda t: law.survival(t + lead)[None], mesh[mesh > 0])
        return self._forward(self.step * self._gather(moments @ _bases()[0]))

    @cached_property
    def accumulation(self) -> Array:
        """The generating function that integrates from 0."""
        return self._forward(self.step * self._gather(np.broadcast_to(_bases()[0][0], (self.cells, ORDER))))

    def values(self, transform: Array) -> tuple[Array, Array]:
        """The function that a transform stands for at the nodes from 0 on, and the rounding noise in it."""
        damped = np.fft.irfft(transform, self._size)
        growth = 1 / (self.step * self._damping[BEHIND:])
        return damped[: growth.size] * growth, 4 * EPS * np.abs(damped).max() * growth

    @cached_property
    def _exponent(self) -> Array:
        return -_DAMPING / self.cells - 2j * np.pi / self._size * np.arange(self._size // 2 + 1)

    @cached_property
    def _one_less_turn(self) -> Array:
        return -np.expm1(self._exponent)

    def _turn(self, nodes: int) -> Array:
        return np.exp(nodes * self._exponent)

    def _forward(self, weights: Array) -> Array:
        damped, padded = weights * self._damping, np.zeros(self._size)
        padded[: damped.size - BEHIND], padded[-BEHIND:] = damped[BEHIND:], damped[:BEHIND]
        return np.fft.rfft(padded)

    def _gather(self, by_cell: Array) -> Array:
        """Adds up what the cells give to their nodes."""
        weights = np.zeros(self._count)
        for offset in range(ORDER):
            weights[offset:] += by_cell[: self._count - offset, offset]
        return weights

    def _moments(self, functions: Callable[[Array], Array], mesh: Array) -> Array:
        """The means over each cell of the functions times the Legendre polynomials, [function, cell, degree].

        Cells that hold edges of the mesh are integrated piece by piece.
        """
        x, weights = gauss(_NODES)
        rule = weights[:, None] * _legendre(x)
        cells = np.arange(self.cells)
        batches = np.split(cells, cells[_CELLS_AT_ONCE::_CELLS_AT_ONCE])
        moments = np.concatenate([functions((batch[:, None] + x) * self.step) @ rule for batch in batches], axis=1)
        cuts = np.r_[mesh / self.step, _TOWARDS_ZERO]
        cuts = cuts[cuts < self.cells]
        cut_cells = np.unique(np.floor(cuts))
        moments[:, cut_cells.astype(int)] = 0.0
        edges = np.unique(np.r_[cuts, cut_cells, cut_cells + 1])
        inside = np.isin(np.floor(edges[:-1]), cut_cells)
        lows, widths = edges[:-1][inside], np.diff(edges)[inside]
        for first in range(0, lows.size, _CELLS_AT_ONCE):
            low, width = lows[first : first + _CELLS_AT_ONCE, None], widths[first : first + _CELLS_AT_ONCE, None]
            cell = np.floor(low)
            values = functions((low + width * x) * self.step) * (width * weights)
            pieces = np.einsum("fpn,pnd->fpd", values, _legendre(low - cell + width * x))
            owners, firsts = np.unique(cell.astype(int), return_index=True)
            moments[:, owners] += np.add.reduceat(pieces, firsts, axis=1)
        return moments
