"""Writing on a sheet: one look for all of them, text that stays text, and nothing clipped."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from relsheet.text import Text, show

INK, ACCENT, RULE, MUTED = "#1F2937", "#1F4E79", "#D0D7DE", "#5B6470"
LINE_HEIGHT = 13.5
_LONGEST_TEXT = 32_000
_TALLEST_ROW = 409

STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 16, "font_color": ACCENT},
    "heading": {"bold": True, "font_size": 12, "font_color": ACCENT, "valign": "bottom"},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": ACCENT},
    "cell": {"bottom": 1, "bottom_color": RULE},
    "wrap": {"text_wrap": True},
    "right": {"align": "right", "indent": 1},
    "strong": {"bold": True},
    "muted": {"font_color": MUTED},
    "link": {"font_color": "#0B5CAD", "underline": 1},
    "pass": {"bold": True, "font_color": "#14532D", "bg_color": "#DCF2E3"},
    "fail": {"bold": True, "font_color": "#991B1B", "bg_color": "#FBE0E0"},
    "unsure": {"bold": True, "font_color": "#7A4B00", "bg_color": "#FDF0CD"},
}
_BASE = {"font_name": "Calibri", "font_size": 10, "font_color": INK, "font_scheme": "none", "valign": "top"}


@dataclass(frozen=True)
class Cell:
    value: object
    styles: tuple[str, ...] = ()
    number_format: str | None = None
    link: str | None = None
    """A place in the workbook, such as `'Items'!B2`."""


def width_of(text: str) -> float:
    """In Excel's units, a little on the wide side."""
    if text.isascii():
        return 0.92 * len(text) + 0.35 * sum(letter.isupper() or letter in "mw%@" for letter in text)
    return sum(
        2.0 if unicodedata.east_asian_width(letter) in "WF" else 1.35 if letter.isupper() else 1.04 for letter in text
    )


def lines_of(text: str, width: float) -> int:
    """How many lines the text takes when it wraps."""
    lines = 0
    for paragraph in text.split("\n"):
        used = math.inf
        for word in paragraph.split(" "):
            size = width_of(word)
            if used + 0.5 + size <= width - 1:
                used += 0.5 + size
            else:
                more, used = divmod(size, max(width - 1, 1.0))
                lines += 1 + int(more)
    return lines


def _shown_width(cell: Cell) -> float:
    if not isinstance(cell.value, float | int):
        return width_of(show(cell.value))
    code = cell.number_format or ""
    return 3.0 + (
        len(code) + 1 if "E" in code else len(code) + len(f"{cell.value:.0f}") if code else len(f"{cell.value:.10g}")
    )


@dataclass
class Formats:
    """The cell formats of a workbook, each made once."""

    book: Any
    _made: dict[object, Any] = field(default_factory=dict)

    def get(self, styles: tuple[str, ...], number_format: str | None = None) -> Any:
        if (styles, number_format) not in self._made:
            properties = dict(_BASE, num_format=number_format or "General")
            for style in styles:
                properties |= STYLES[style]
            self._made[styles, number_format] = self.book.add_format(properties)
        return self._made[styles, number_format]


class Page:
    """A sheet that is written from the top down, and prints on A4."""

    def __init__(self, formats: Formats, name: str, landscape: bool = False, is_output: bool = True) -> None:
        self.formats, self.name, self.row = formats, name, 0
        self.sheet = formats.book.add_worksheet(name)
        self.widths: list[float] = []
        self.sheet.set_paper(9)
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_margins(0.6, 0.6, 0.65, 0.75)
        self.sheet.set_footer("&L&8&A&R&8&P / &N")
        if is_output:
            self.sheet.hide_gridlines(2)
            self.sheet.set_tab_color(ACCENT)
        if landscape:
            self.sheet.set_landscape()

    def set_widths(self, widths: Sequence[float]) -> None:
        self.widths = list(widths)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def fit_widths(self, rows: Sequence[Sequence[Cell]], widest: float = 45) -> None:
        """Wide enough for every number, and for text up to `widest`; longer text wraps."""
        widths = [6.0] * max(len(row) for row in rows)
        for row in rows:
            for column, cell in enumerate(row):
                if cell.value is not None:
                    widths[column] = max(widths[column], min(_shown_width(cell) + 2.5, widest))
        self.set_widths(widths)

    def _put(self, column: int, cell: Cell, span: int) -> float:
        """Writes in the current row, and returns how many lines of plain text the cell is high."""
        value = cell.value
        is_number = isinstance(value, float | int) and math.isfinite(value)
        text = "" if value is None or is_number else show(value)[:_LONGEST_TEXT]
        width = sum(self.widths[column : column + span]) + 0.7 * (span - 1)
        scale = 1.65 if "title" in cell.styles else 1.25 if "heading" in cell.styles else 1.0
        lines = 1 if len(text) * 2 * scale < width and "\n" not in text else lines_of(text, width / scale)
        look = self.formats.get(
            (*cell.styles, "wrap") if text else cell.styles, cell.number_format if is_number else "@" if text else None
        )
        if span > 1:
            self.sheet.merge_range(self.row, column, self.row, column + span - 1, "", look)
        if cell.link:
            self.sheet.write_url(self.row, column, f"internal:{cell.link}", look)
        if is_number:
            self.sheet.write_number(self.row, column, value, look)
        elif text:
            self.sheet.write_string(self.row, column, _inert(text), look)
        else:
            self.sheet.write_blank(self.row, column, None, look)
        return lines * scale

    def line(self, cells: Sequence[Cell], spans: Sequence[int] = (), above: float = 0.0) -> None:
        """One row, as high as its text needs."""
        column, lines = 0, 1.0
        for cell, span in zip(cells, spans or [1] * len(cells), strict=True):
            lines = max(lines, self._put(column, cell, span))
            column += span
        if lines > 1 or above:
            self.sheet.set_row(self.row, min(lines * LINE_HEIGHT + 2 + above, _TALLEST_ROW))
        self.row += 1

    def paragraph(self, text: Text | str, *styles: str) -> None:
        """Across the whole width."""
        self.line([Cell(text, styles)], [len(self.widths)], above=10.0 if "heading" in styles else 0.0)


def header(*titles: object) -> list[Cell]:
    return [title if isinstance(title, Cell) else Cell(title, ("header",)) for title in titles]


def right_header(title: object) -> Cell:
    return Cell(title, ("header", "right"))


def text_cell(value: object, *styles: str) -> Cell:
    return Cell(value, ("cell", *styles))


def number_cell(value: object, number_format: str | None = None) -> Cell:
    return Cell("inf" if value == math.inf else value, ("cell", "right"), number_format)


def _inert(text: str) -> str:
    """XlsxWriter takes a string of the form <r>...</r> for its own markup, and UTF-8 cannot hold half a pair."""
    text = re.sub("[\ud800-\udfff]", "\ufffd", text)
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text
