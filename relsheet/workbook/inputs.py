"""Writing a new workbook of input sheets."""

import io
import math
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from numbers import Real
from typing import Any

from relsheet.workbook.output.page import Cell, Page, header
from relsheet.workbook.output.sheets import new_workbook

Sheets = Mapping[str, Iterable[Mapping[str, object]] | Mapping[str, object]]


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return Cell("yes" if value else "no")
    if isinstance(value, Real):
        number = float(value)
        return Cell(None if math.isnan(number) else number if math.isfinite(number) else str(number))
    if isinstance(value, timedelta):
        return Cell(f"{value.total_seconds()!r} s")
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
        return Cell((moment.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1), (), "yyyy-mm-dd hh:mm")
    if isinstance(value, Iterable) and not isinstance(value, str):
        return Cell("; ".join(repr(float(part)) if isinstance(part, float) else str(part) for part in value))
    return Cell(None if value is None else str(value))


def input_workbook(sheets: Sheets) -> bytes:
    """Each sheet is a list of rows by header; or, like Settings, one mapping of names to values."""
    out = io.BytesIO()
    with new_workbook(out) as formats:
        for name, given in sheets.items():
            rows: list[Any] = (
                [{"Setting": key, "Value": value} for key, value in given.items()]
                if isinstance(given, Mapping)
                else list(given)
            )
            titles = list(dict.fromkeys(title for row in rows for title in row))
            lines = [header(*titles), *([_cell(row.get(title)) for title in titles] for row in rows)]
            page = Page(formats, name, landscape=True, is_output=False)
            page.fit_widths(lines, widest=60)
            for line in lines:
                page.line(line)
            page.sheet.freeze_panes(1, 0)
    return out.getvalue()
