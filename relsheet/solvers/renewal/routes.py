"""Choosing how an item is solved."""

from relsheet.laws.base import Law
from relsheet.laws.elementary import Exponential
from relsheet.solvers.process import Process
from relsheet.solvers.renewal.constant import ConstantRates
from relsheet.solvers.renewal.discrete import DiscreteCycles
from relsheet.solvers.renewal.general import GeneralCycles
from relsheet.solvers.renewal.unrepaired import Unrepaired


def item_process(up: Law, down: Law | None, tolerance: float) -> Process:
    """The process of an item with these up and down times; without a down time it is not repaired."""
    if down is None:
        return Unrepaired(up)
    if isinstance(up, Exponential) and (isinstance(down, Exponential) or down.end == 0):
        return ConstantRates(up, down)
    if up.is_discrete and down.is_discrete:
        return DiscreteCycles(up, down)
    return GeneralCycles(up, down, tolerance)
