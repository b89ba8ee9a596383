"""What a diagram of a subject shows, apart from how it is drawn."""

from collections.abc import Sequence
from typing import NamedTuple

MOST_NODES = 16
MOST_EDGES = 48


class Blocks(NamedTuple):
    """Without members it is one box. Those not in series are drawn side by side, under the `remark`."""

    name: object
    members: Sequence["Blocks"] = ()
    is_series: bool = False
    remark: object = ""

    @property
    def boxes(self) -> int:
        return sum(member.boxes for member in self.members) or 1


class Graph(NamedTuple):
    """Nodes are (name, whether up), starting with the first; edges are (from, to, label, whether directed)."""

    name: str
    nodes: Sequence[tuple[object, bool]]
    edges: Sequence[tuple[int, int, object, bool]]
    has_blocks: bool = False
    """Whether the labels are blocks of a network."""
