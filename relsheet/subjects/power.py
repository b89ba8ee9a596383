"""Reading a power law's blank parameters off another subject."""

import math

import numpy as np

from relsheet.errors import NoAnswer
from relsheet.laws.power import Power
from relsheet.numerics.approx import Approx
from relsheet.solvers.durability.power_fit import fitted_shape, largest_gap
from relsheet.solvers.life import Life
from relsheet.text import Text


def power_parameters(life: Life, given: dict[str, float]) -> dict[str, Approx]:
    """All five, and `max_error`. With neither Min nor F min, the interval starts at 0."""
    law = life.known_law()
    found = {name: Approx(value) for name, value in given.items() if name != "of"}
    for end, share in (("min", "f_min"), ("max", "f_max")):
        if end not in found:
            found[end] = life.time_at(-np.log1p(-np.array([given[share]])))[0] if given.get(share) else Approx(0.0)
        if share not in found:
            found[share] = life.unreliability(np.array([float(found[end])]))[0]
    low, high, first, last = (float(found[name]) for name in ("min", "max", "f_min", "f_max"))
    if not (low < high < math.inf and first < last):
        raise NoAnswer(
            Text(
                "From this subject the interval is {low} to {high}, with F from {first} to {last}; both must rise. "
                "Choose other ends.",
                low=low,
                high=high,
                first=first,
                last=last,
            )
        )
    if "shape" not in found:
        found["shape"] = fitted_shape(law, low, high, first, last)
    power = Power(low, high, first, last, float(found["shape"]))
    return found | {"max_error": largest_gap(power, law, float(found["shape"].error))}
