"""Adding all output sheets to a workbook."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from relsheet.report.note import render_note
from relsheet.report.record import Run
from relsheet.text import Text, show
from relsheet.workbook.graft import Host
from relsheet.workbook.output.audit import write_audit
from relsheet.workbook.output.curves import write_curves
from relsheet.workbook.output.page import Formats, Page
from relsheet.workbook.output.results import write_results
from relsheet.workbook.output.summary import write_summary

TITLES = {"summary": Text("Summary"), "results": Text("Results"), "curves": Text("Curves"), "audit": Text("Audit")}


@contextmanager
def new_workbook(out: io.BytesIO) -> Iterator[Formats]:
    import xlsxwriter

    book: Any = xlsxwriter.Workbook(out, {"in_memory": True})
    yield Formats(book)
    book.close()


def with_output(data: bytes, run: Run) -> bytes:
    """The workbook with its output sheets added or replaced."""
    host = Host(data)
    names = host.names_for({role: show(title) for role, title in TITLES.items()})
    writers: dict[str, Callable[[Page], None]] = {
        "summary": lambda page: write_summary(page, render_note(run, names)),
        "results": lambda page: write_results(page, run.calculation),
        "curves": lambda page: write_curves(page, run.calculation.curves),
        "audit": lambda page: write_audit(page, run),
    }
    out = io.BytesIO()
    with new_workbook(out) as formats:
        for role, write in writers.items():
            write(Page(formats, names[role], landscape=role in ("results", "audit")))
    return host.receive(out.getvalue(), list(writers))
