"""Which items matter: importance measures and minimal cut sets."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from relsheet.errors import NoAnswer
from relsheet.numerics.approx import Approx, Method
from relsheet.numerics.arrays import EPS, Array
from relsheet.solvers.process import Course, Process
from relsheet.solvers.systems.assembly import distinct_names
from relsheet.solvers.systems.cutsets import CutSets
from relsheet.solvers.systems.independent import Independent, Reading, lowered
from relsheet.solvers.systems.layers import PLAIN
from relsheet.solvers.systems.routes import SystemSolver
from relsheet.solvers.systems.structure import Block
from relsheet.text import Text

MOST_CUT_SETS = 100


def _reading(t: Array) -> Reading:
    def read(member: Process, course: Course) -> Approx:
        return (member.limit(course) if t[0] == math.inf else member.at(course, t)).like(t)

    return read


class Importance:
    """A group whose members depend on one another counts as one block."""

    def __init__(self, solver: SystemSolver) -> None:
        self._solver = solver

    @cached_property
    def _system(self) -> Independent:
        if self._solver.independent is None:
            raise NoAnswer(
                Text(
                    "A part of this system can only be simulated, so its items have no probabilities of their own. "
                    "Ask its subsystems."
                )
            )
        return self._solver.independent

    @cached_property
    def _names(self) -> dict[Block, str]:
        return distinct_names(self._system.diagram.variables)

    def of_items(self, t: Array, is_critical: bool) -> dict[str, Approx]:
        """Birnbaum's ∂U/∂U_i, or that times U_i/U."""
        inputs, diagram = self._system.inputs(_reading(t)), self._system.diagram
        batches = [
            diagram.importances({b: x[..., part] for b, x in inputs.items()}, PLAIN) for part in diagram.batches(t.size)
        ]
        down = lowered(np.concatenate([whole[0] for whole, _ in batches], axis=-1))
        found = {block: lowered(np.concatenate([each[block] for _, each in batches], axis=-1)) for block in inputs}
        if is_critical and not down.value.all():
            raise NoAnswer(
                Text("The system cannot be down at this time, so no item has a share in that. Ask for another time.")
            )
        return {
            self._names[block]: (value * lowered(inputs[block][0]) / down if is_critical else value).clip(0.0, 1.0)
            for block, value in found.items()
        }

    @cached_property
    def _of_leaves(self) -> CutSets:
        return CutSets(self._solver.leaf_diagram)

    def cut_set_count(self) -> Approx:
        count = min(self._of_leaves.count(), 10**308)
        return Approx.relative(float(count), EPS * (count > 2**53), Method.DIAGRAM)

    @cached_property
    def _of_blocks(self) -> CutSets:
        return CutSets(self._system.diagram) if self._solver.dependent else self._of_leaves

    def cut_sets(self, time: float) -> Iterator[tuple[list[str], Approx]]:
        """The most probable ones, and one more if the list is cut."""
        down = {block: lowered(pair[0])[0] for block, pair in self._system.inputs(_reading(np.array([time]))).items()}
        order = {block: index for index, block in enumerate(down)}
        likeliest = self._of_blocks.likeliest({block: float(value) for block, value in down.items()})
        for blocks in islice(likeliest, MOST_CUT_SETS + 1):
            yield (
                [self._names[block] for block in sorted(blocks, key=order.__getitem__)],
                math.prod((down[b] for b in blocks), start=Approx(1.0)),
            )
