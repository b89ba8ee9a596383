"""The failure rate by sequences of states (IEC 61703 6.1.5.2)."""

import numpy as np

from relsheet.errors import NoAnswer
from relsheet.numerics.approx import Approx, Method
from relsheet.solvers.markov.chain import Chain
from relsheet.solvers.markov.elimination import exits_of
from relsheet.text import Text

_MOST_STEPS = 2_000_000


def sequence_rate(chain: Chain, tolerance: float) -> Approx:
    """Σ over the loop-free paths from the initial state to a down state: the first rate times the later jump
    probabilities. Where there are too many, paths that have become very unlikely are dropped and count as error.
    """
    if chain.jumps or np.count_nonzero(chain.initial) > 1 or not chain.up[chain.initial > 0].all():
        raise NoAnswer(Text("This needs a model that starts in one up state, and has no periodic tests."))
    start = int(chain.initial.argmax())
    best, floor = None, 1e-6 * float(exits_of(chain.rates)[start])
    while (found := _above(chain, start, floor)) is not None:
        best, floor = found, floor / 1e3
        if not found.misses(tolerance / 1e3):
            break
    if best is None:
        raise NoAnswer(Text("The model has too many sequences to follow. Ask for failure_rate at inf instead."))
    return best


def _above(chain: Chain, start: int, floor: float) -> Approx | None:
    rates = (chain.rates if chain.smooth_rates is None else chain.smooth_rates).tocsr()
    exits, failing, up = (exits_of(rates) + chain.blips).tolist(), chain.failing.tolist(), chain.up.tolist()
    ends, targets, values = rates.indptr.tolist(), rates.indices.tolist(), rates.data.tolist()
    total, dropped = failing[start], 0.0
    path = {start: (1.0, iter(range(ends[start], ends[start + 1])))}
    for _ in range(_MOST_STEPS):
        if not path:
            return Approx(total, dropped + 1e-12 * total, Method.MARKOV)
        weight, moves = path[next(reversed(path))]
        if (move := next(moves, None)) is None:
            path.popitem()
        elif up[state := targets[move]] and state not in path and exits[state]:
            if (flow := weight * values[move]) < floor:
                dropped += flow
            else:
                total += flow / exits[state] * failing[state]
                path[state] = flow / exits[state], iter(range(ends[state], ends[state + 1]))
    return None
