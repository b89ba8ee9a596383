"""The Curves sheet: native charts, and below them the points that they show."""

import math
from typing import Any

from relsheet.report.figures import ERROR_FORMAT, number_format
from relsheet.subjects.charts import Curve, Series
from relsheet.text import Text, show
from relsheet.workbook.output.page import INK, MUTED, RULE, Page, header, number_cell, right_header, text_cell

MOST_CHARTS = 60
_COLOURS = ("#1F6FB2", "#D55E00", "#009E73", "#7B4EA3", "#C9A100", "#56B4E9", "#CC79A7", "#444444")
_WIDTHS = (44, 20, 24, 14, 22)
_SIZE = {"width": 440, "height": 290}
_ROW_PIXELS = 20
_CHART_ROWS = 15
_BANDS_A_PAGE = 4
_MARKED_POINTS = 15


def write_curves(page: Page, curves: list[Curve]) -> None:
    page.set_widths(_WIDTHS)
    page.paragraph(Text("Curves"), "title")
    if not curves:
        page.paragraph(Text("There is nothing to chart. Ask for a range of times, such as 0..2 yr step 1 mo."), "muted")
        return
    if len(curves) > MOST_CHARTS:
        page.paragraph(
            Text(
                "These are the first {most} of {count} series; all values are on the results sheet.",
                most=MOST_CHARTS,
                count=len(curves),
            ),
            "muted",
        )
    curves, top = curves[:MOST_CHARTS], page.row
    bands = math.ceil(len(curves) / 2)
    page.row += bands * _CHART_ROWS
    for row in range(top, page.row):
        page.sheet.set_row_pixels(row, _ROW_PIXELS + 0.1)  # not the default, so that it holds under any default font
    page.sheet.set_h_pagebreaks(
        [top + band * _CHART_ROWS for band in (*range(_BANDS_A_PAGE, bands, _BANDS_A_PAGE), bands)]
    )
    for index, curve in enumerate(curves):
        chart = _chart(page, curve)
        offset = {"x_offset": 2 + index % 2 * (_SIZE["width"] + 6), "y_offset": 4, "object_position": 1}
        page.sheet.insert_chart(top + index // 2 * _CHART_ROWS, 0, chart, offset | {"description": show(curve.title)})


def _chart(page: Page, curve: Curve) -> Any:
    """Writes the curve's table, and returns its chart."""
    chart = page.formats.book.add_chart({"type": "scatter", "subtype": "straight"})
    page.paragraph(curve.title, "heading")
    page.line(
        header(
            Text("Series"),
            right_header(curve.x_title),
            right_header(curve.y_title),
            right_header(Text("Error")),
            Text("Method"),
        )
    )
    for series, colour in zip(curve.series, _COLOURS, strict=False):
        first = page.row
        name = show(series.name) or show(curve.title)
        for x, y, error in zip(series.x, series.y, series.errors or [0.0] * len(series.x), strict=True):
            value = number_cell(y, number_format(y, error, curve.is_probability))
            page.line(
                [
                    text_cell(name),
                    number_cell(x),
                    value,
                    number_cell(error, ERROR_FORMAT if error else None),
                    text_cell(series.method),
                ]
            )
        marker = {"type": "circle", "size": 5, "fill": {"color": colour}, "border": {"color": colour}}
        chart.add_series(
            {
                "name": [page.name, first, 0],
                "categories": [page.name, first, 1, page.row - 1, 1],
                "values": [page.name, first, 2, page.row - 1, 2],
                "line": {"color": colour, "width": 1.75},
                "marker": marker if len(series.x) <= _MARKED_POINTS else {"type": "none"},
            }
        )
    font = {"name": "Calibri", "size": 9, "color": INK}
    chart.set_title({"name": _literal(curve.title), "name_font": font | {"size": 11, "bold": True}})
    chart.set_x_axis(_axis(curve.x_title, font) | _x_range(curve.series))
    chart.set_y_axis(_axis(curve.y_title, font) | _y_range(curve))
    chart.set_legend({"position": "bottom", "font": font} if len(curve.series) > 1 else {"none": True})
    chart.set_chartarea({"border": {"color": RULE}, "fill": {"color": "#FFFFFF"}})
    chart.set_size(_SIZE)
    return chart


def _literal(title: Text) -> str:
    """XlsxWriter takes a title like `Sheet!A1` for a reference, and writes control characters as they are."""
    text = "".join(letter if letter.isprintable() else " " for letter in show(title))
    return (text if len(text) <= 90 else text[:89] + "…").replace("!", "\uff01")


def _axis(title: Text, font: dict[str, object]) -> dict[str, object]:
    return {
        "name": _literal(title),
        "name_font": font | {"bold": False},
        "num_font": font | {"color": MUTED},
        "line": {"color": MUTED},
        "label_position": "low",
        "major_gridlines": {"visible": True, "line": {"color": "#E6E9ED", "width": 0.75}},
    }


def _tick_format(low: float, high: float) -> str:
    """Enough digits to tell the ticks apart."""
    top = max(abs(low), abs(high))
    if not top:
        return "General"
    span = high - low if high - low > 1e-12 * top else top
    if not 1e-3 <= top < 1e7:
        return "0." + "0" * max(1, math.ceil(math.log10(top / span)) + 1) + "E+00"
    return "General" if span > 1e-6 * top else "0." + "0" * min(math.ceil(1.2 - math.log10(span)), 15)


def _x_range(series: list[Series]) -> dict[str, object]:
    low, high = min(min(one.x) for one in series), max(max(one.x) for one in series)
    if low > 0 and high > 1e3 * low and all(sorted(one.x)[len(one.x) // 2] < high / 20 for one in series):
        return {"log_base": 10, "crossing": "min", "num_format": _tick_format(0, high)}
    ends = {"min": low if low > high / 4 or low < 0 else 0, "max": high} if high > low else {}
    return ends | {"num_format": _tick_format(low, high)}


def _y_range(curve: Curve) -> dict[str, object]:
    low, high = min(min(one.y) for one in curve.series), max(max(one.y) for one in curve.series)
    ends: dict[str, object] = {"max": 1} if curve.is_probability and high > 1 - (high - low) / 10 else {}
    if low >= 0 and (low < high / 2 or high - low <= 1e-12 * high):
        ends["min"] = low = 0
    return ends | {"num_format": _tick_format(low, high)}
