"""Stationary distributions by eliminating states without subtraction (Grassmann, Taksar and Heyman, 1985)."""

from typing import Any

import numpy as np
from scipy import sparse

from relsheet.errors import NoAnswer
from relsheet.numerics.approx import Approx, Method
from relsheet.numerics.arrays import EPS, TINY, Array
from relsheet.text import Text

Rates = Any
"""A `scipy.sparse.csr_array`."""

SMALL = 600
_MOST_DENSE = 7_000
_MOST_ENTRIES = 20_000_000
_STEPS_BETWEEN_CHECKS = 16


def exits_of(rates: Rates) -> Array:
    return rates @ np.ones(rates.shape[1])


def without_diagonal(matrix: Rates) -> Rates:
    entries = sparse.coo_array(matrix)
    keep = (entries.row != entries.col) & (entries.data > 0)
    return sparse.csr_array((entries.data[keep], (entries.row[keep], entries.col[keep])), shape=matrix.shape)


def stationary(rates: Rates) -> Approx:
    """Of an irreducible chain. A large one is first iterated, which is quicker unless it is stiff."""
    count = rates.shape[0]
    found = _iterated(rates, 1_500) if count > SMALL else None
    if found is None and (shares := _eliminated(rates)) is not None:
        found = Approx.relative(shares, 8 * EPS * (8 + count), Method.MARKOV)
    found = found or _iterated(rates, int(2e10 / rates.nnz))
    if found is None:
        raise NoAnswer(
            Text("This chain is too large and too stiff to solve. Merge states that behave alike, or split the model.")
        )
    return found


def sojourn_matrix(inner: Array, leak: Array) -> Array:
    """(-Q)⁻¹: the mean time spent in each state from each, for dense rates among states that leak to the outside."""
    count = leak.size
    table = np.c_[inner, leak, np.eye(count)]
    for state in range(count):
        row = table[state]
        row[state] = 0.0
        row /= row[: count + 1].sum()
        into = table[:, state].copy()
        table[:, state] = 0.0
        table[:, state + 1 : count + 2 + state] += into[:, None] * row[state + 1 : count + 2 + state]
    return table[:, count + 1 :]


def _dense(rates: Array, block: int) -> Array:
    """Eliminates blocks of states from the end; the first state is kept."""
    rates, steps = rates.copy(), []
    for end in range(len(rates), 1, -block):
        kept = max(end - block, 1)
        leaving = rates[kept:end, :kept]
        through = rates[:kept, kept:end] @ sojourn_matrix(rates[kept:end, kept:end], leaving.sum(axis=1))
        rates[:kept, :kept] += through @ leaving
        steps.append(through)
    shares = np.ones(1)
    for through in reversed(steps):
        shares = np.r_[shares, shares @ through]
        shares /= shares.sum()
    return shares


def _eliminated(rates: Rates) -> Array | None:
    """Removes sets of unconnected states with few neighbours while that keeps the chain sparse. None if it cannot."""
    steps = []
    random = np.random.default_rng(0)
    while (count := rates.shape[0]) > SMALL and rates.nnz < min(count * count / 25, _MOST_ENTRIES):
        exits, links = exits_of(rates), sparse.csr_array(rates + rates.T)
        order = np.where(exits > TINY, np.diff(links.indptr) + random.random(count), np.inf)
        least_around = np.minimum.reduceat(np.r_[order[links.indices], np.inf], links.indptr[:-1])
        gone = (order < least_around) & (order <= np.quantile(order, 0.4, method="lower") + 1)
        if not gone.any():
            break
        kept = rates[~gone]
        through = kept[:, gone] @ sparse.diags_array(1 / exits[gone])
        rates = without_diagonal(kept[:, ~gone] + through @ rates[gone][:, ~gone])
        steps.append((gone, through))
    if rates.shape[0] > _MOST_DENSE:
        return None
    order = np.argsort(exits_of(rates), kind="stable")  # the state that is hardest to leave is kept
    dense, shares = rates.toarray()[np.ix_(order, order)], np.empty(order.size)
    shares[order] = _dense(dense, 48)
    if not np.isfinite(shares).all():  # a whole block's sojourn times overflowed
        shares[order] = _dense(dense, 1)
    for gone, through in reversed(steps):
        whole = np.empty(gone.size)
        whole[~gone], whole[gone] = shares, shares @ through
        shares = whole / whole.sum()
    return shares


def _iterated(rates: Rates, most_steps: int) -> Approx | None:
    """Follows the jumps from the first state until every probability, however small, has stopped changing."""
    exits = exits_of(rates)
    jumps = sparse.csr_array((sparse.diags_array(0.75 / exits) @ rates).T + 0.25 * sparse.eye_array(exits.size))
    visits = np.zeros(exits.size)
    visits[0], changes = 1.0, [np.inf]
    for _ in range(most_steps // _STEPS_BETWEEN_CHECKS):
        before = visits
        for _ in range(_STEPS_BETWEEN_CHECKS):
            visits = jumps @ visits
        visits /= visits.sum()
        changes.append(largest_change(before, visits))
        if (rest := remaining_change(changes)) is not None:
            shares = visits / exits
            return Approx.relative(shares / shares.sum(), rest, Method.MARKOV)
    return None


def largest_change(before: Array, after: Array) -> float:
    """Relatively, among the entries that have not underflowed."""
    return float(np.max(np.abs(after - before) / np.maximum(np.maximum(before, after), 1e-270)))


def remaining_change(changes: list[float]) -> float | None:
    """Once the changes have all but stopped: a bound on those to come, from how long the last decades took."""
    if changes[-1] > 1e-13:
        return None
    checks = sum(change < 1e-10 for change in changes)
    return 4e-13 * (1 + checks)
