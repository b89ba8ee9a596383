"""The Results sheet: one row a value."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count

from relsheet.measures.answers import Answer
from relsheet.measures.calculation import Calculation
from relsheet.report.figures import ERROR_FORMAT, VERDICTS, number_format
from relsheet.text import Text, show
from relsheet.workbook.earlier import Earlier
from relsheet.workbook.ledger import Line
from relsheet.workbook.output.page import Cell, Page, header, number_cell, right_header, text_cell

VALUE_COLUMN = 10
"""J. The columns never move, for the sake of the user's formulas; those that are empty are hidden."""
_WITHDRAWN = Text("The request that stood here is gone, and a formula of yours still points at this row.")

# From the strictest way of knowing a result again to the loosest; a row's number is no Id to go by.
_KEYS: tuple[Callable[[Line], object], ...] = (
    lambda line: ("" if line.id.isdecimal() else line.id, *line.key[1:]),
    lambda line: line.key[1:],
    lambda line: (line.id, *line.key[1:5]),
)


def _numbered(lines: dict[int, Line], key: Callable[[Line], object]) -> Iterator[tuple[object, int]]:
    seen = Counter[object]()
    for index, line in lines.items():
        seen[key(line)] += 1
        yield (key(line), seen[key(line)]), index


def place_rows(lines: list[Line], earlier: Earlier) -> tuple[list[Line], set[int]]:
    """The lines with their rows, and the rows that must stay empty. They are in order, but that a result which the
    user's formulas point at keeps its row.
    """
    pinned, kept = earlier.pinned_rows(), dict[int, int]()
    if pinned and earlier.ledger:
        old, new = {line.row: line for line in earlier.ledger.results}, dict(enumerate(lines))
        for key in _KEYS:
            rows, sizes = dict(_numbered(old, key)), (Counter(map(key, side.values())) for side in (old, new))
            before, now = sizes
            for mark, index in list(_numbered(new, key)):
                # A request whose times were edited is only known again if it has as many values as before.
                if mark in rows and (key is not _KEYS[-1] or before[key(new[index])] == now[key(new[index])]):
                    del old[rows[mark]], new[index]
                    kept |= {index: rows[mark]} if rows[mark] in pinned else {}
    free = (row for row in count(2) if row not in pinned)
    placed = [line._replace(row=kept.get(index) or next(free)) for index, line in enumerate(lines)]
    return placed, pinned - set(kept.values())


class _Cells:
    """Equal texts share one cell."""

    def __init__(self) -> None:
        self._known: dict[object, Cell] = {}

    def text(self, key: object, make: Callable[[], object]) -> Cell:
        return self._known.get(key) or self._known.setdefault(
            key, text_cell(show(found) or None if (found := make()) else None)
        )

    def row(self, answer: Answer) -> list[Cell]:
        query, point, text, error = answer.query, answer.point, self.text, answer.error
        code = (
            number_format(answer.value, error or 0.0, answer.is_probability)
            if isinstance(answer.value, float)
            else None
        )
        bounds = (
            number_cell(edge, number_format(edge, 0.0, answer.is_probability, 4) if edge else None)
            for edge in (answer.lower, answer.upper)
        )
        return [
            text(query.id, lambda: query.id),
            text(answer.scenario, lambda: answer.scenario),
            text(query.subject, lambda: query.subject),
            text(query.measure, lambda: query.measure.term),
            text(answer.part, lambda: answer.part),
            *map(number_cell, (point.time, point.until, point.steady_duration, point.level)),
            number_cell(answer.value, code),
            text(answer.unit, lambda: answer.unit_label),
            number_cell(error, ERROR_FORMAT if error else None),
            *bounds,
            text((answer.method, answer.bounds_method), lambda: answer.method_name),
            text(query.requirement, lambda: query.requirement and query.requirement.typed),
            text_cell(VERDICTS[answer.verdict], answer.verdict) if answer.verdict else text(None, str),
            text(answer.note, lambda: answer.note),
        ]


def write_results(page: Page, calculation: Calculation, lines: list[Line], withdrawn: set[int]) -> None:
    unit = calculation.inputs.book.context.unit.label
    times = Text("Time [{unit}]", unit=unit), Text("Until [{unit}]", unit=unit), Text("Duration [{unit}]", unit=unit)
    titles = header(
        *(Text("Id"), Text("Scenario"), Text("Subject"), Text("Measure"), Text("Part")),
        *map(right_header, (*times, Text("Level"), Text("Value"))),
        Text("Unit"),
        *map(right_header, (Text("Error"), Text("Lower"), Text("Upper"))),
        *(Text("Method"), Text("Requirement"), Text("Verdict"), Text("Note")),
    )
    cells = _Cells()
    rows = {line.row: cells.row(answer) for line, answer in zip(lines, calculation.answers, strict=True)}
    for number in withdrawn:
        rows[number] = [text_cell(None)] * (len(titles) - 1) + [text_cell(_WITHDRAWN, "muted")]
        rows[number][VALUE_COLUMN - 1] = text_cell(Text("withdrawn"), "right", "unsure")
    for row in (row for row in rows.values() if row[VALUE_COLUMN - 1].value is None):
        row[VALUE_COLUMN - 1] = text_cell(Text("no answer"), "right", "unsure")  # a blank would count as 0 in a formula
    empty = [column for column in range(len(titles)) if all(row[column].value is None for row in rows.values())]
    page.fit_widths([titles, *rows.values()], hidden=empty)
    page.line(titles)
    for number in range(2, max(rows, default=1) + 1):
        shown = list[Cell | None](rows.get(number, ()))
        for column in empty if shown else ():
            shown[column] = None
        page.line(shown)
    page.sheet.freeze_panes(1, 0)
    page.sheet.repeat_rows(0)
    page.sheet.autofilter(0, 0, page.row - 1, len(titles) - 1)
