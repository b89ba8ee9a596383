"""The audit record: the run, the settings, and the inputs as they were understood."""

import platform
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from relsheet.measures.calculation import Calculation
from relsheet.model.book import Book
from relsheet.model.cells import as_typed
from relsheet.model.row import Row
from relsheet.text import Text
from relsheet.version import FORMAT, __version__

_LIBRARIES = ("numpy", "scipy", "pydantic", "openpyxl", "jinja2", "xlsxwriter")


@dataclass(frozen=True)
class Run:
    calculation: Calculation
    workbook: str
    unused_sheets: Sequence[str]
    time: datetime = field(default_factory=lambda: datetime.now().astimezone())


class Section(NamedTuple):
    """A table on a grid of six columns."""

    title: Text
    headers: Sequence[Text]
    spans: Sequence[int]
    rows: Sequence[Sequence[object]]


def _version(library: str) -> str:
    if known := getattr(sys.modules.get(library), "__version__", None):
        return str(known)
    from importlib.metadata import version

    return version(library)


def audit_sections(run: Run) -> Iterator[Section]:
    book = run.calculation.inputs.book
    yield Section(
        Text("Run"),
        (),
        (2, 4),
        [
            (Text("Workbook"), run.workbook),
            (Text("Time"), run.time.isoformat(" ", "seconds")),
            (Text("Program"), f"relsheet {__version__}"),
            (Text("Workbook format"), str(FORMAT)),
            (Text("Platform"), f"Python {platform.python_version()}, {platform.system()} {platform.machine()}"),
            (Text("Libraries"), [f"{library} {_version(library)}" for library in _LIBRARIES]),
        ],
    )
    yield Section(Text("Settings"), (Text("Setting"), Text("Value"), Text("From")), (2, 3, 1), list(_settings(book)))
    headers = Text("Sheet"), Text("Cell"), Text("Row of"), Text("Column"), Text("As typed"), Text("As understood")
    inputs = [line for rows in book.rows.values() for row in rows for line in _inputs(row, book)]
    yield Section(Text("Inputs"), headers, (1,) * 6, inputs)
    unused: list[Sequence[object]] = [(sheet, None, Text("the whole sheet")) for sheet in run.unused_sheets]
    unused += [(table.sheet, letters, title) for table in book.tables for letters, title in table.unused.items()]
    if unused:
        yield Section(Text("Not used"), (Text("Sheet"), Text("Column"), Text("Header")), (1, 1, 4), unused)


def _settings(book: Book) -> Iterator[Sequence[object]]:
    settings = book.settings
    for name in settings.columns():
        if getattr(settings, name) not in (None, ""):
            origin = str(settings.place(name)) if settings.has(name) else Text("default")
            yield settings.term(name), settings.shown(name, book.context), origin


def _inputs(row: Row, book: Book) -> Iterator[Sequence[object]]:
    label = getattr(row, row.DEFINES or "id", None) or str(row.record.row)
    for name, entry in row.record.entries.items():
        if name != (row.DEFINES or "id"):
            typed = as_typed(entry.value)
            shown = (
                Text("{name} [{unit}]", name=row.term(name), unit=entry.unit.label) if entry.unit else row.term(name)
            )
            yield (
                entry.place.sheet,
                entry.place.cell,
                label,
                shown,
                typed,
                Text("{only}", only=row.shown(name, book.context)),
            )
