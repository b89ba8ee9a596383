"""The structure function of independent blocks: a decision diagram for each module, exact with shared members."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from relsheet.errors import NoAnswer, TooMuchWork
from relsheet.numerics.arrays import Array
from relsheet.solvers.systems.bdd import FALSE, TRUE, Nodes, TooLarge, deep_recursion, outward_order
from relsheet.solvers.systems.layers import Algebra, Layers, layers_of, voting_layers
from relsheet.solvers.systems.structure import Block, Edge, Gate, Leaf, members_first, modules_of
from relsheet.text import Text, quoted

MOST_NODES = 2_500_000
_VALUES_AT_ONCE = 3_000_000


def too_large(name: str) -> NoAnswer:
    return TooMuchWork(
        Text(
            "The decision diagram of {name} needs more than {most} nodes. Split it into systems that share fewer "
            "members, or set Method to simulation.",
            name=quoted(name),
            most=MOST_NODES,
        )
    )


@dataclass(frozen=True)
class Module:
    gate: Gate
    variables: list[Block]
    layers: Layers


class Diagram:
    """Its `variables` are the leaves, and the modules in `stops`, which are not looked into."""

    def __init__(self, top: Block, stops: Collection[Block] = ()) -> None:
        self.top = top
        order, modules = members_first(top, set(stops)), modules_of(top)
        self.variables = [block for block in order if isinstance(block, Leaf) or block in stops]
        gates = (block for block in order if isinstance(block, Gate) and block in modules and block not in stops)
        networks: dict[tuple[Edge, ...], tuple[list[int], Layers]] = {}
        self.modules = []
        for gate in gates:
            if not (gate.edges and _has_own_members(gate, modules)):
                self.modules.append(_compiled(gate, modules))
                continue
            if gate.edges not in networks:  # those of one shape share a diagram
                first, places = _compiled(gate, modules), {block: i for i, block in enumerate(gate.members)}
                networks[gate.edges] = [places[block] for block in first.variables], first.layers
            indexes, layers = networks[gate.edges]
            self.modules.append(Module(gate, [gate.members[index] for index in indexes], layers))

    def batches(self, count: int) -> Iterator[slice]:
        """Of so many times, as many at once as memory allows."""
        step = max(_VALUES_AT_ONCE // (sum(module.layers.size for module in self.modules) + 1), 1)
        return (slice(first, first + step) for first in range(0, count, step))

    def evaluate(self, inputs: Mapping[Block, Array], algebra: Algebra) -> Array:
        """[down or up, ...] from the same for each variable."""
        known = dict(inputs)
        for module in self.modules:
            values = module.layers.values([known[block] for block in module.variables], algebra)
            known[module.gate] = values[module.layers.root].copy()
        return known[self.top]

    def importances(self, inputs: Mapping[Block, Array], algebra: Algebra) -> tuple[Array, dict[Block, Array]]:
        """The same, and each variable's Birnbaum importance. Arrays end in [value or upper bound, time]."""
        known, within = dict(inputs), {}
        for module in self.modules:
            variables = [known[block] for block in module.variables]
            values = module.layers.values(variables, algebra)
            known[module.gate] = values[module.layers.root].copy()
            within[module.gate] = module.layers.importances(variables, values, algebra)
        found = {self.top: np.full(known[self.top].shape[1:], algebra.one)}
        for module in reversed(self.modules):
            found.update(zip(module.variables, algebra.times(found[module.gate], within[module.gate]), strict=True))
        return known[self.top], found


def _has_own_members(gate: Gate, modules: set[Block]) -> bool:
    return modules.issuperset(gate.members) and len(set(gate.members)) == len(gate.members)


def _compiled(gate: Gate, modules: set[Block]) -> Module:
    if not gate.edges and _has_own_members(gate, modules):
        count, fatal = len(gate.members), len(gate.members) - gate.needed + 1
        if fatal * gate.needed > MOST_NODES:
            raise too_large(gate.name)
        return Module(gate, list(gate.members), voting_layers(count, fatal))
    inner = members_first(gate, _Others(modules, gate))
    weight: dict[Block, float] = {}
    for block in inner:
        is_gate = isinstance(block, Gate) and (block is gate or block not in modules)
        weight[block] = sum(weight[member] for member in block.members) if is_gate and isinstance(block, Gate) else 1.0
    keys: list[Callable[[Block], float]] = [weight.__getitem__, lambda _: 0.0, lambda block: -weight[block]]
    # The size depends much on the order of the variables: each order is given a small budget before any a large one.
    for budget in (MOST_NODES // 6, MOST_NODES):
        for key in keys[: 3 if budget < MOST_NODES else 2]:
            variables, nodes = variable_order(gate, _Others(modules, gate), key), Nodes(budget)
            try:
                return Module(gate, variables, layers_of(nodes, down_functions(inner, variables, nodes)[gate]))
            except TooLarge:
                continue
    raise too_large(gate.name)


@dataclass(frozen=True)
class _Others:
    modules: set[Block]
    gate: Gate

    def __contains__(self, block: object) -> bool:
        return block is not self.gate and block in self.modules


def variable_order(top: Block, stops: "_Others | tuple[()]", key: Callable[[Block], float]) -> list[Block]:
    """Depth first, taking each gate's members by the key, and a network's from IN outward."""
    order: list[Block] = []
    seen, waiting = set(), [top]
    while waiting:
        if (block := waiting.pop()) in seen:
            continue
        seen.add(block)
        if isinstance(block, Leaf) or block in stops:
            order.append(block)
        elif block.edges:
            waiting += (block.members[index] for index in reversed(outward_order(block.edges)))
        else:
            waiting += sorted(block.members, key=key)[::-1]
    return order


def down_functions(blocks: list[Block], variables: list[Block], nodes: Nodes) -> dict[Block, int]:
    """When each of the blocks, which come after their members, is down."""
    found = {block: nodes.node(level, TRUE, FALSE) for level, block in enumerate(variables)}
    with deep_recursion():
        for gate in (block for block in blocks if isinstance(block, Gate) and block not in found):
            if gate.edges:
                order = outward_order(gate.edges)
                found[gate] = nodes.disconnected(
                    [gate.edges[i] for i in order], [found[gate.members[i]] for i in order]
                )
            else:
                found[gate] = nodes.at_least(len(gate.members) - gate.needed + 1, [found[m] for m in gate.members])
    return found
