"""Minimal cut sets, as a zero-suppressed diagram for each module (Rauzy, 1993). They are counted without a list."""

import heapq
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from relsheet.solvers.systems.bdd import FALSE, TRUE, Nodes, TooLarge, deep_recursion
from relsheet.solvers.systems.diagram import MOST_NODES, Diagram, Module, too_large
from relsheet.solvers.systems.structure import Block

_NO_SETS, _EMPTY_SET = FALSE, TRUE


class _Family:
    """The minimal cut sets of one module: a node stands for those with its variable (`high`) and those without."""

    def __init__(self, module: Module) -> None:
        self.variables, self.nodes = module.variables, Nodes(2 * MOST_NODES)
        self._known: dict[int, int] = {}
        minimal = [_NO_SETS, _EMPTY_SET]
        try:
            with deep_recursion():
                for variable, _, high, low in module.layers.layers:
                    for with_it, without in zip(high.tolist(), low.tolist(), strict=True):
                        minimal.append(
                            self._node(variable, self._less(minimal[with_it], minimal[without]), minimal[without])
                        )
        except TooLarge:
            raise too_large(module.gate.name) from None
        self.root = minimal[module.layers.root]
        self._known.clear()

    def _node(self, level: int, high: int, low: int) -> int:
        return low if high == _NO_SETS else self.nodes.node(level, high, low)

    def _less(self, f: int, g: int) -> int:
        """The sets of f that are not in g. For a monotone function, that leaves the minimal ones."""
        level, high, low = self.nodes.level, self.nodes.high, self.nodes.low
        while level[g] < level[f]:
            g = low[g]
        if f in (_NO_SETS, g):
            return _NO_SETS
        if g == _NO_SETS:
            return f
        found = self._known.get(key := f << 26 | g)
        if found is None:
            if level[f] < level[g]:
                found = self._node(level[f], high[f], self._less(low[f], g))
            else:
                found = self._node(level[f], self._less(high[f], high[g]), self._less(low[f], low[g]))
            self._known[key] = found
        return found

    def fold(self, weights: Mapping[Block, Any], combine: Any, nothing: Any) -> list[Any]:
        """For each node, `combine` over its sets of the product of their variables' weights."""
        values = [nothing, 1]
        for level, high, low in zip(self.nodes.level[2:], self.nodes.high[2:], self.nodes.low[2:], strict=True):
            values.append(combine(weights[self.variables[level]] * values[high], values[low]))
        return values


class CutSets:
    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        self._families: dict[Block, _Family] = {module.gate: _Family(module) for module in diagram.modules}

    def count(self) -> int:
        counts = dict.fromkeys(self._diagram.variables, 1)
        for gate, family in self._families.items():
            counts[gate] = family.fold(counts, int.__add__, 0)[family.root]
        return counts[self._diagram.top]

    def likeliest(self, probabilities: Mapping[Block, float]) -> Iterator[list[Block]]:
        """The sets, most probable first. The search always extends the choice that can still come out best."""
        best, bounds = dict(probabilities), {}
        for gate, family in self._families.items():
            bounds[gate] = family.fold(best, max, 0.0)
            best[gate] = bounds[gate][family.root]
        later = count(0, -1)  # among equals the newest first, so that a set is finished before others are begun
        heap: list[tuple[float, int, tuple[Block, ...], tuple[tuple[Block, int], ...]]] = []

        def push(chosen: tuple[Block, ...], pending: tuple[tuple[Block, int], ...], more: Block | None) -> None:
            if more in self._families:
                pending = (*pending, (more, self._families[more].root))
            elif more is not None:
                chosen = (*chosen, more)
            bound = 1.0
            for factor in (*(probabilities[b] for b in chosen), *(bounds[gate][node] for gate, node in pending)):
                bound *= factor
            if all(node != _NO_SETS for _, node in pending):
                heapq.heappush(heap, (-float(f"{bound:.12g}"), next(later), chosen, pending))

        push((), (), self._diagram.top)
        while heap:
            _, _, chosen, pending = heapq.heappop(heap)
            pending = tuple(entry for entry in pending if entry[1] != _EMPTY_SET)
            if not pending:
                yield list(chosen)
                continue
            (gate, node), rest = pending[-1], pending[:-1]
            family = self._families[gate]
            push(chosen, (*rest, (gate, family.nodes.low[node])), None)
            push(chosen, (*rest, (gate, family.nodes.high[node])), family.variables[family.nodes.level[node]])
