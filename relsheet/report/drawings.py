"""Block diagrams and state diagrams as SVG."""

import math
from collections import Counter
from typing import NamedTuple

from relsheet.report.plots import label, picture
from relsheet.subjects.sketches import Blocks, Graph
from relsheet.text import show

_BOX, _GAP, _LETTER = 26, 16, 6.3
_LONGEST = 24
_LINE = 'stroke="#5B6470" fill="none"'
_UP, _DOWN = 'fill="#E8F0F8" stroke="#1F4E79"', 'fill="#FBE0E0" stroke="#991B1B"'


class _Shape(NamedTuple):
    """Drawn from (0, 0); its connections are at half its height."""

    width: float
    height: float
    svg: str

    def at(self, x: float, y: float) -> str:
        return f'<g transform="translate({x:.1f} {y:.1f})">{self.svg}</g>'


def _box(text: object, style: str = _UP, radius: int = 2) -> _Shape:
    width = 16 + _LETTER * min(len(show(text)), _LONGEST)
    return _Shape(
        width,
        _BOX,
        f'<rect width="{width:.1f}" height="{_BOX}" rx="{radius}" {style}/>' + label(width / 2, 17, text, _LONGEST),
    )


def _blocks(sketch: Blocks) -> _Shape:
    if not sketch.members:
        return _box(sketch.name)
    shapes, parts = [_blocks(member) for member in sketch.members], []
    if sketch.is_series:
        width, height, x = (
            sum(shape.width + _GAP for shape in shapes) - _GAP,
            max(shape.height for shape in shapes),
            0.0,
        )
        for shape in shapes:
            parts += [
                shape.at(x, (height - shape.height) / 2),
                f'<path d="M{x:.1f} {height / 2:.1f}h{-_GAP * bool(x)}" {_LINE}/>',
            ]
            x += shape.width + _GAP
        return _Shape(width, height, "".join(parts))
    width = max(*(shape.width for shape in shapes), _LETTER * min(len(show(sketch.remark)), 40) - _GAP) + 2 * _GAP
    height, y = sum(shape.height + 8 for shape in shapes) - 8 + 32, 16.0
    for shape in shapes:
        side, middle = (width - shape.width) / 2, y + shape.height / 2
        ends = f"M0 {height / 2:.1f}V{middle:.1f}h{side:.1f}M{width:.1f} {height / 2:.1f}V{middle:.1f}h{-side:.1f}"
        parts += [shape.at(side, y), f'<path d="{ends}" {_LINE}/>']
        y += shape.height + 8
    return _Shape(
        width, height, "".join(parts) + label(width / 2, 11, sketch.remark, 40, 'fill="#5B6470" font-size="10"')
    )


def _columns(graph: Graph) -> list[int]:
    """Each node's distance from the first."""
    depth = {0: 0}
    for node in (order := [0]):
        for source, target, _, is_directed in graph.edges:
            for near, far in ((source, target), *([] if is_directed else [(target, source)])):
                if near == node and far not in depth:
                    depth[far] = depth[node] + 1
                    order.append(far)
    return [depth.get(node, max(depth.values()) + 1) for node in range(len(graph.nodes))]


def _graph(graph: Graph) -> _Shape:
    columns = _columns(graph)
    boxes = [_box(name, _UP if is_up else _DOWN, 13) for name, is_up in graph.nodes]
    widest, tallest = max(box.width for box in boxes), max(Counter(columns).values())
    pitch = widest + 60 + _LETTER * min(max((len(show(edge[2])) for edge in graph.edges), default=0), _LONGEST)
    centres = [
        (widest / 2 + column * pitch, 70 + 120 * (columns[:node].count(column) + (tallest - columns.count(column)) / 2))
        for node, column in enumerate(columns)
    ]
    lines, words, seen = [], [], Counter[object]()
    for source, target, text, is_directed in graph.edges:
        if source == target:
            continue
        pair = (source, target) if is_directed else tuple(sorted((source, target)))
        (x0, y0), (x1, y1) = centres[pair[0]], centres[pair[1]]
        length, span = math.hypot(x1 - x0, y1 - y0), max(abs(x1 - x0) / pitch, abs(y1 - y0) / 120 * (x0 == x1))
        bend = 26 * is_directed + 62 * seen[pair] * (-1) ** seen[pair] + 36 * (span > 1.5) * span
        seen[pair] += 1
        cx, cy = (x0 + x1) / 2 + bend * (y1 - y0) / length, (y0 + y1) / 2 - bend * (x1 - x0) / length
        reach = min(boxes[target].width / 2 / (abs(x1 - cx) or 1e-9), _BOX / 2 / (abs(y1 - cy) or 1e-9)) * is_directed
        tip = x1 + (cx - x1) * reach, y1 + (cy - y1) * reach
        lines.append(f'<path d="M{x0:.1f} {y0:.1f}Q{cx:.1f} {cy:.1f} {tip[0]:.1f} {tip[1]:.1f}" {_LINE}/>')
        if is_directed:
            turn = math.degrees(math.atan2(y1 - cy, x1 - cx))
            lines.append(
                '<path d="M0 0l-8 -3.5v7z" fill="#5B6470" '
                f'transform="translate({tip[0]:.1f} {tip[1]:.1f}) rotate({turn:.0f})"/>'
            )
        share = 0.5 if graph.has_blocks else 0.42
        x, y = (
            (1 - share) ** 2 * a + 2 * share * (1 - share) * b + share**2 * c
            for a, b, c in ((x0, cx, x1), (y0, cy, y1))
        )
        block = _box(text)
        halo = 'font-size="10" stroke="#FFFFFF" stroke-width="4" paint-order="stroke"'
        words.append(
            block.at(x - block.width / 2, y - _BOX / 2) if graph.has_blocks else label(x, y + 3, text, _LONGEST, halo)
        )
    nodes = [box.at(x - box.width / 2, y - _BOX / 2) for box, (x, y) in zip(boxes, centres, strict=True)]
    return _Shape(widest + max(columns) * pitch, 20 + 120 * tallest, "".join(lines + nodes + words))


def drawing(sketch: Blocks | Graph) -> str:
    if isinstance(sketch, Graph):
        shape = _graph(sketch)
        return picture(shape.width + 80, shape.height, sketch.name, [shape.at(40, 0)])
    shape = _blocks(sketch)
    ends = f'<path d="M0 {shape.height / 2 + 2:.1f}h{_GAP}m{shape.width:.1f} 0h{_GAP}" {_LINE}/>'
    return picture(shape.width + 2 * _GAP, shape.height + 4, sketch.name, [ends, shape.at(_GAP, 2)])
