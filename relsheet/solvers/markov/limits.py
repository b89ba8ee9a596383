"""What a chain comes to in the long run, whatever its classes of states."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relsheet.numerics.approx import Approx, Method
from relsheet.numerics.arrays import EPS, Array
from relsheet.solvers.markov.elimination import SMALL, Rates, exits_of, largest_change, sojourn_matrix, stationary


def reachable(rates: Rates, start: Array) -> Array:
    """Which states can be reached from those that `start` marks."""
    if not start.any():
        return start
    return np.isfinite(csgraph.dijkstra(rates, indices=np.flatnonzero(start), unweighted=True, min_only=True))


def classes_of(rates: Rates) -> tuple[Array, Array]:
    """Each state's communicating class, and for each class whether it is never left."""
    count, labels = csgraph.connected_components(rates, connection="strong")
    links = sparse.coo_array(rates)
    closed = np.ones(count, dtype=bool)
    closed[labels[links.row[labels[links.row] != labels[links.col]]]] = False
    return labels, closed


def sojourns(rates: Rates, leak: Array, initial: Array) -> Approx:
    """The mean time in each state before the chain leaks away, as it must from every state.

    A chain that starts anew after each leak spends its time in the same proportions.
    """
    if leak.size <= 64:
        times = initial @ sojourn_matrix(rates.toarray(), leak)
        return Approx.relative(times, 16 * EPS * (2 + leak.size), Method.MARKOV)
    used = reachable(rates, initial > 0)
    pace = float((exits_of(rates) + leak).max())
    blocks = [[None, pace * initial[None, used] / initial.sum()], [leak[used, None], rates[used][:, used]]]
    shares = stationary(sparse.block_array(blocks, format="csr"))
    found = shares[1:] * (float(initial.sum()) / pace) / shares[0]
    value, error = np.zeros(leak.size), np.zeros(leak.size)
    value[used], error[used] = found.value, found.error
    return Approx(value, error, Method.MARKOV)


def long_run(rates: Rates, initial: Array) -> Approx:
    """The limit of the state probabilities."""
    labels, closed = classes_of(rates)
    passing = ~closed[labels]
    arrivals, doubt = np.where(passing, 0.0, initial), 0.0
    if closed.sum() > 1 and initial[passing].any():
        onward = rates[passing]
        times = sojourns(onward[:, passing], exits_of(onward[:, ~passing]), initial[passing])
        arrivals[~passing] += times.value @ onward[:, ~passing]
        doubt = times.worst_error() + 64 * EPS
    weights = np.bincount(labels, arrivals) if closed.sum() > 1 else closed.astype(float)
    value = weights[labels]
    error = doubt * value
    for label in np.flatnonzero((weights > 0) & (np.bincount(labels) > 1)):
        members = labels == label
        shares = stationary(rates if members.all() else rates[members][:, members])
        value[members] = weights[label] * shares.value
        error[members] = weights[label] * (shares.error + doubt * shares.value)
    return Approx(value, error, Method.MARKOV)


def decay_rate(rates: Rates, leak: Array) -> Approx:
    """How fast the probability of not having leaked falls in the end: as fast as in the slowest class."""
    labels, _ = classes_of(rates)
    links = sparse.coo_array(rates)
    outward = labels[links.row] != labels[links.col]
    leak = leak + np.bincount(links.row[outward], links.data[outward], leak.size)
    sizes = np.bincount(labels)
    slowest = Approx.relative(leak[sizes[labels] == 1].min(initial=np.inf), 16 * EPS, Method.MARKOV)
    for label in np.flatnonzero(sizes > 1):
        members = labels == label
        if leak[members].min() < slowest.value:  # a class decays no slower than its least leak
            found = _class_decay(rates[members][:, members], leak[members])
            slowest = found if found.value < slowest.value else slowest
    return slowest


def _class_decay(rates: Rates, leak: Array) -> Approx:
    """Inverse iteration; for a small class, by squaring. The ratios of the last step bracket the rate."""
    if not leak.any():
        return Approx(0.0, 0.0, Method.MARKOV)
    shares = np.full(leak.size, 1 / leak.size)
    if leak.size <= SMALL:
        power = sojourn_matrix(rates.toarray(), leak)
        for _ in range(50):
            power /= power.max()
            power = power @ power
            before, shares = shares, power.sum(axis=0) / power.sum()
            if largest_change(before, shares) < 1e-14:
                break
    for _ in range(100):
        times = sojourns(rates, leak, shares)
        ratios = (shares / times.value)[shares > 1e-250]
        shares = times.value / times.value.sum()
        if np.ptp(ratios) < 1e-11 * ratios.min():
            break
    rate = 1 / times.value.sum()
    return Approx(rate, np.ptp(ratios) + 2 * rate * rate * times.error.sum(), Method.MARKOV)
