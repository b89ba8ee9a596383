"""Putting a structure together: independent copies, and common causes."""

from collections import Counter
from dataclasses import replace

from relsheet.laws.elementary import Exponential
from relsheet.laws.stages import Chance
from relsheet.solvers.component import Component
from relsheet.solvers.systems.structure import Block, Gate, Leaf, in_series, members_first


def copies(block: Block, first: int, count: int) -> list[Block]:
    """Named `Pump #1`, and what is inside them `Train #1/Pump`."""
    order, found = members_first(block), []
    for number in range(first, first + count):
        label, new = f"{block.name} #{number}", dict[Block, Block]()
        for old in order:
            name = label if old is block else f"{label}/{old.name}"
            if isinstance(old, Leaf):
                new[old] = Leaf(name, old.component, old.family if old is block else f"{label}/{old.family}")
            else:
                new[old] = replace(old, name=name, members=tuple(new[member] for member in old.members))
        found.append(new[block])
    return found


def with_common_causes(top: Block) -> Block:
    """Takes β times the smallest rate from each member of a group, and puts it in series with the group as one more
    item. Where a member is also used outside its group, that item is in series with it there too.
    """
    order = members_first(top)
    causes: dict[Gate, Leaf] = {}
    struck: dict[Block, list[Gate]] = {}
    for gate in (block for block in order if isinstance(block, Gate) and block.common_cause):
        members = [member for member in dict.fromkeys(gate.members) if isinstance(member, Leaf)]
        rate = gate.common_cause * min(member.component.up.stages[0] for member in members)
        name = f"{gate.name} (β)"
        causes[gate] = Leaf(name, replace(members[0].component, up=Exponential(1 / rate), capacity=1.0), name)
        for member in members:
            struck.setdefault(member, []).append(gate)
    if not causes:
        return top
    new: dict[Block, Block] = {}
    reduced: dict[tuple[Component, float], Component] = {}
    for old in order:
        if isinstance(old, Gate):
            inside = [
                in_series(
                    member.name, [new[member], *(causes[group] for group in struck.get(member, ()) if group is not old)]
                )
                for member in old.members
            ]
            gate = replace(old, members=tuple(inside), common_cause=0.0)
            new[old] = in_series(old.name, [gate, causes[old]]) if old in causes else gate
        elif old in struck:
            rate = old.component.up.stages[0] - sum(causes[group].component.up.stages[0] for group in struck[old])
            law = Exponential(1 / rate) if rate > 1e-14 * old.component.up.stages[0] else Chance(0.0)
            left = (
                replace(old.component, up=law) if law.stages else replace(old.component, up=law, down=None, test=None)
            )
            new[old] = replace(old, component=reduced.setdefault((old.component, rate), left))
        else:
            new[old] = old
    return new[top]


def distinct_names(blocks: list[Block]) -> dict[Block, str]:
    """Copies of one thing in different groups share a name; later ones get a number."""
    seen = Counter[str]()
    found = {}
    for block in blocks:
        seen[block.name] += 1
        found[block] = block.name if seen[block.name] == 1 else f"{block.name} ({seen[block.name]})"
    return found
