"""The Summary sheet: the rendered calculation note, laid out on a grid."""

from html.parser import HTMLParser

from relsheet.workbook.output.page import STYLES, Cell, Page

_COLUMNS = 24
_COLUMN_WIDTH = 3.3
_BLOCKS = {"h1": ("title",), "h2": ("heading",), "h3": ("strong",), "p": (), "li": ()}
_CELLS = {"th": ("header",), "td": ("cell",)}


class _Layout(HTMLParser):
    """Understands headings, paragraphs, lists and tables. A table's `data-widths` shares out the grid's columns."""

    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page
        self._text: list[str] = []
        self._styles: tuple[str, ...] = ()
        self._cells: list[Cell] = []
        self._widths: list[int] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        if tag == "table":
            self._widths = [int(width) for width in (given.get("data-widths") or "").split()]
        elif tag == "br":
            self._text.append("\0")
        elif tag in _BLOCKS or tag in _CELLS:
            classes = (name for name in (given.get("class") or "").split() if name in STYLES)
            self._text, self._styles = [], (*(_BLOCKS | _CELLS)[tag], *classes)

    def handle_data(self, data: str) -> None:
        self._text.append(data.replace("\0", " "))

    def handle_endtag(self, tag: str) -> None:
        lines = "".join(self._text).split("\0")
        text = "\n".join(" ".join(word for word in line.replace("\n", " ").split(" ") if word) for line in lines)
        if tag in _CELLS:
            self._cells.append(Cell(text or None, self._styles))
        elif tag == "tr" and self._cells:
            cells, self._cells = self._cells[:_COLUMNS], []
            fits = len(self._widths) == len(cells) and sum(self._widths) <= _COLUMNS
            self._page.line(cells, self._widths if fits else [_COLUMNS // len(cells)] * len(cells))
        elif tag == "li":
            self._page.line([Cell("•"), Cell(text, self._styles)], [1, _COLUMNS - 1])
        elif tag in _BLOCKS:
            self._page.paragraph(text, *self._styles)


def write_summary(page: Page, html: str) -> None:
    page.set_widths([_COLUMN_WIDTH] * _COLUMNS)
    layout = _Layout(page)
    layout.feed(html)
    layout.close()
