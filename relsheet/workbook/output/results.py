"""The Results sheet: one row a value."""

from collections.abc import Callable

from relsheet.measures.answers import Answer
from relsheet.measures.calculation import Calculation
from relsheet.report.figures import ERROR_FORMAT, VERDICTS, number_format
from relsheet.text import Text
from relsheet.workbook.output.page import Cell, Page, header, number_cell, right_header, text_cell


def _value(answer: Answer) -> Cell:
    if not isinstance(answer.value, float):
        return number_cell(answer.value)
    return number_cell(answer.value, number_format(answer.value, answer.error or 0.0, answer.is_probability))


def _verdict(answer: Answer) -> Cell:
    return text_cell(VERDICTS[answer.verdict], answer.verdict) if answer.verdict else text_cell(None)


def write_results(page: Page, calculation: Calculation) -> None:
    """Id to Method always stand in the same columns, for the user's formulas; those that are empty are hidden."""
    unit = calculation.inputs.book.context.unit.label
    columns: list[tuple[Text | Cell, Callable[[Answer], Cell]]] = [
        (Text("Id"), lambda answer: text_cell(answer.query.id)),
        (Text("Subject"), lambda answer: text_cell(answer.query.subject)),
        (Text("Measure"), lambda answer: text_cell(answer.query.measure.term)),
        (Text("Part"), lambda answer: text_cell(answer.part)),
        (right_header(Text("Time [{unit}]", unit=unit)), lambda answer: number_cell(answer.point.time)),
        (right_header(Text("Until [{unit}]", unit=unit)), lambda answer: number_cell(answer.point.until)),
        (right_header(Text("Duration [{unit}]", unit=unit)), lambda answer: number_cell(answer.point.steady_duration)),
        (right_header(Text("Level")), lambda answer: number_cell(answer.point.level)),
        (right_header(Text("Value")), _value),
        (Text("Unit"), lambda answer: text_cell(answer.unit_label)),
        (right_header(Text("Error")), lambda answer: number_cell(answer.error, ERROR_FORMAT if answer.error else None)),
        (Text("Method"), lambda answer: text_cell(answer.method_name)),
        (Text("Requirement"), lambda answer: text_cell(answer.query.requirement and answer.query.requirement.typed)),
        (Text("Verdict"), _verdict),
        (Text("Note"), lambda answer: text_cell(answer.note)),
    ]
    rows = [header(*(title for title, _ in columns))]
    rows += [[cell(answer) for _, cell in columns] for answer in calculation.answers]
    page.fit_widths(rows)
    for column in range(len(columns)):
        if all(row[column].value is None for row in rows[1:]):
            page.sheet.set_column(column, column, page.widths[column], None, {"hidden": True})
    for row in rows:
        page.line(row)
    page.sheet.freeze_panes(1, 0)
    page.sheet.repeat_rows(0)
    page.sheet.autofilter(0, 0, len(rows) - 1, len(columns) - 1)
