"""How a system behaves in a given state, for many states at once: arrays are [leaf, state]."""

from functools import cached_property

import numpy as np

from relsheet.numerics.arrays import Array
from relsheet.solvers.systems.structure import IN, OUT, Block, Gate, Leaf, lacks_crews, leaves_of, members_first


class Rules:
    def __init__(self, top: Block) -> None:
        order = members_first(top)
        self.leaves = [block for block in order if isinstance(block, Leaf)]
        self.gates = [block for block in order if isinstance(block, Gate)]
        self.index: dict[Block, int] = {
            block: row for row, block in enumerate(list[Block]([*self.leaves, *self.gates]))
        }
        self._members = {gate: np.array([self.index[member] for member in gate.members]) for gate in self.gates}
        self._has_spares = any(gate.has_spares for gate in self.gates)

    def working(self, up: Array) -> Array:
        """[block, state]; the last block is the system."""
        works = np.empty((len(self.index), up.shape[1]), dtype=bool)
        works[: len(up)] = up
        for row, gate in enumerate(self.gates, len(up)):
            members = works[self._members[gate]]
            if gate.edges:
                works[row] = _connected(gate, members)
            else:
                works[row] = members.sum(axis=0, dtype=np.int16) >= gate.needed
        return works

    def _chosen(self, gate: Gate, works: Array, before: Array | None) -> Array:
        """Which of a standby group's members run. Among equal ranks, those that ran `before` go on."""
        members = works[self._members[gate]]
        if before is None or len(set(gate.ranks)) == len(gate.ranks):
            return members & (np.cumsum(members, axis=0) <= gate.needed)
        key = 2 * np.array(gate.ranks)[:, None] + np.array(
            [~before[self.index[m]] if isinstance(m, Leaf) else members[0] & False for m in gate.members]
        )
        order = np.argsort(key, axis=0, kind="stable")
        in_order = np.take_along_axis(members, order, axis=0)
        chosen = np.empty_like(members)
        np.put_along_axis(chosen, order, in_order & (np.cumsum(in_order, axis=0) <= gate.needed), axis=0)
        return chosen

    def running(self, works: Array, before: Array | None = None) -> Array:
        """The leaves that are up and age: all but those that only wait as spares."""
        if not self._has_spares:
            return works[: len(self.leaves)]
        active = np.zeros(works.shape, dtype=bool)
        active[-1] = True
        for gate in reversed(self.gates):
            rows = self._members[gate]
            awake = self._chosen(gate, works, before) | ~works[rows] if gate.has_spares else True
            active[rows] |= active[self.index[gate]] & awake
        return (active & works)[: len(self.leaves)]

    @cached_property
    def _crews(self) -> list[tuple[int | None, Array]]:
        limited = (gate for gate in self.gates if lacks_crews(gate))
        return [(gate.crews, np.array([self.index[leaf] for leaf in leaves_of(gate)])) for gate in limited]

    def served(self, waiting: Array) -> Array:
        """Of the leaves that need repair, those that have a crew."""
        served = waiting.copy()
        for crews, rows in self._crews:
            served[rows] &= np.cumsum(served[rows], axis=0) <= crews
        return served

    def capacity(self, works: Array) -> Array:
        shares = np.empty(works.shape)
        shares[: len(self.leaves)] = works[: len(self.leaves)] * np.array(
            [[leaf.component.capacity] for leaf in self.leaves]
        )
        for row, gate in enumerate(self.gates, len(self.leaves)):
            members = shares[self._members[gate]]
            if gate.has_spares:
                members *= self._chosen(gate, works, None)
            shares[row] = works[row] * (np.minimum(members.sum(axis=0), 1.0) if gate.adds_up else members.min(axis=0))
        return shares[-1]


def _connected(gate: Gate, members: Array) -> Array:
    reached = np.zeros((1 + max(OUT, *(max(edge[:2]) for edge in gate.edges)), members.shape[1]), dtype=bool)
    reached[IN], count = True, -1
    while count < (count := int(reached.sum())):
        for works, (source, target, one_way) in zip(members, gate.edges, strict=True):
            reached[target] |= reached[source] & works
            if not one_way:
                reached[source] |= reached[target] & works
    return reached[OUT]
