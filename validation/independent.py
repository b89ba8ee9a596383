"""Reference figures by methods that share nothing with relsheet."""

import numpy as np
from scipy import optimize, sparse, stats
from scipy.sparse.linalg import expm_multiply


def chain_figures(moves, up):
    sources, targets, rates = map(np.array, zip(*moves, strict=True))

    def down_by(time, kept):
        flows = sparse.csr_array((rates[kept], (sources[kept], targets[kept])), shape=(up.size, up.size))
        generator = flows - sparse.diags_array(flows.sum(axis=1))
        return f"{expm_multiply(generator.T * time, np.eye(1, up.size)[0])[~up].sum():.9e}"

    return [("unavailability", 20, down_by(20, rates > 0)), ("unreliability", 2000, down_by(2000, up[sources]))]


def weibull_fit(rows):
    time, until, entry, count = (
        np.array([row.get(title, default) for row in rows], dtype=float)
        for title, default in (("Time", 0), ("Until", np.inf), ("Entry", 0), ("Count", 1))
    )
    exact = np.array([row.get("Status") != "suspended" and "Until" not in row for row in rows])

    def loss(x):
        law = stats.weibull_min(np.exp(x[0]), scale=np.exp(x[1]))
        logs = np.where(exact, law.logpdf(time), np.log(law.sf(time) - law.sf(until))) - law.logsf(entry)
        return -count @ logs

    with np.errstate(all="ignore"):
        near = optimize.minimize(loss, [0.5, np.log(time.max())], method="Nelder-Mead").x
        slopes = lambda x: [loss(x + step) - loss(x - step) for step in 1e-5 * np.eye(2)]  # noqa: E731
        return np.exp(optimize.root(slopes, near, options={"eps": 1e-8}).x)


def share_down(outages, ends, time):
    total, reached = 0.0, dict.fromkeys(ends, 0.0)
    for unit, down, up in sorted(outages):
        total += max(up - max(down, reached[unit]), 0.0)
        reached[unit] = max(reached[unit], up)
    return total / (time * len(ends))


def failures_by(outages, ends, time):
    return sum(1 / sum(end >= day for end in ends.values()) for _, day, _ in outages if day <= time)
