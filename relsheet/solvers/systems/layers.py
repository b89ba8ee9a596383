"""A finished decision diagram as arrays, evaluated for many times at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relsheet.numerics.arrays import Array
from relsheet.solvers.systems.bdd import FALSE, TRUE, Nodes


class Algebra(NamedTuple):
    """How the values of exclusive events, and of independent ones, combine."""

    add: np.ufunc
    times: np.ufunc
    zero: float
    one: float
    less: Callable[[Array, Array], Array] = np.subtract


def _log_difference(a: Array, b: Array) -> Array:
    return np.where(a > b, a + np.log(-np.expm1(b - a)), -np.inf)


PLAIN = Algebra(np.add, np.multiply, 0.0, 1.0, lambda a, b: np.maximum(a - b, 0.0))
LOGARITHMS = Algebra(np.logaddexp, np.add, -np.inf, 0.0, _log_difference)
LEAST_SUM = Algebra(np.minimum, np.add, np.inf, 0.0)
LONGEST_PATH = Algebra(np.maximum, np.minimum, 0.0, np.inf)


class Layer(NamedTuple):
    """The nodes from `first` on, which all test one variable."""

    variable: int
    first: int
    high: Array
    low: Array


@dataclass(frozen=True)
class Layers:
    """Nodes 0 and 1 are up and down; each layer refers only to earlier ones."""

    layers: Sequence[Layer]
    root: int

    @property
    def size(self) -> int:
        return max(self.root + 1, 2)

    def values(self, variables: Sequence[Array], algebra: Algebra) -> Array:
        """[node, down or up, ...] from each variable's [down or up, ...]."""
        values = np.empty((self.size, *variables[0].shape))
        values[FALSE, 0] = values[TRUE, 1] = algebra.zero
        values[FALSE, 1] = values[TRUE, 0] = algebra.one
        for variable, first, high, low in self.layers:
            down, up = variables[variable]
            algebra.add(
                algebra.times(values[high], down), algebra.times(values[low], up), out=values[first : first + high.size]
            )
        return values

    def importances(self, variables: Sequence[Array], values: Array, algebra: Algebra) -> Array:
        """[variable, value or upper bound, time]: the probability that the variable decides, P(down | it is down) less
        P(down | it is up). The inputs have the same last two axes.
        """
        add, times, zero, one, less = algebra
        found = np.full((len(variables), *values.shape[2:]), zero)
        reach = np.full((self.size, *values.shape[2:]), zero)
        reach[self.root] = one
        for variable, first, high, low in reversed(self.layers):
            worse, better, here = values[high], values[low], reach[first : first + high.size]
            by_down = worse[:, 0, :1] < better[:, 1, :1]  # the smaller pair loses less to the subtraction
            larger, smaller = np.where(by_down, worse[:, 0], better[:, 1]), np.where(by_down, better[:, 0], worse[:, 1])
            gap = less(larger, smaller[:, :1])
            gap[:, 1] = add(gap[:, 1], less(smaller[:, 1], smaller[:, 0]))
            found[variable] = add.reduce(times(here, gap), axis=0)
            add.at(reach, high, times(here, variables[variable][0]))
            add.at(reach, low, times(here, variables[variable][1]))
        return found


def layers_of(nodes: Nodes, root: int) -> Layers:
    level, high, low = np.array(nodes.level), np.array(nodes.high), np.array(nodes.low)
    used, front = np.zeros(level.size, dtype=bool), np.array([root])
    while front.size:
        used[front] = True
        front = np.r_[high[front], low[front]]
        front = np.unique(front[~used[front]])
    used[: TRUE + 1] = True
    kept = np.flatnonzero(used)
    kept = kept[np.argsort(-level[kept], kind="stable")]
    place = np.zeros(level.size, dtype=int)
    place[kept] = np.arange(kept.size)
    starts = np.r_[np.flatnonzero(np.diff(level[kept])) + 1, kept.size].tolist()
    high, low = place[high[kept]], place[low[kept]]
    layers = [Layer(int(level[kept[a]]), a, high[a:b], low[a:b]) for a, b in pairwise(starts)]
    return Layers(layers, int(place[root]))


@lru_cache(maxsize=64)
def voting_layers(count: int, fatal: int) -> Layers:
    """Down when `fatal` of `count` independent variables are: a node for each number of failures still needed."""
    layers, first = [], 2
    row = np.r_[TRUE, np.full(fatal, FALSE)]
    for variable in reversed(range(count)):
        least, most = max(fatal - variable, 1), min(count - variable, fatal)
        layers.append(Layer(variable, first, row[least - 1 : most].copy(), row[least : most + 1].copy()))
        row[least : most + 1] = np.arange(first, first := first + most - least + 1)
    return Layers(layers, first - 1)
