"""The Audit sheet: what was computed by what, from which inputs."""

from relsheet.report.record import Run, audit_sections
from relsheet.text import Text
from relsheet.workbook.output.page import Page, header, text_cell

_WIDTHS = (16, 9, 26, 22, 28, 36)


def write_audit(page: Page, run: Run) -> None:
    page.set_widths(_WIDTHS)
    page.paragraph(Text("Audit record"), "title")
    for section in audit_sections(run):
        page.paragraph(section.title, "heading")
        if section.headers:
            page.line(header(*section.headers), section.spans)
        for row in section.rows:
            page.line([text_cell(value) for value in row], section.spans)
