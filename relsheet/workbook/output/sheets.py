"""Adding our sheets to a user's workbook."""

from collections.abc import Sequence

from relsheet.errors import Problem
from relsheet.report.record import Run
from relsheet.report.render import render_note
from relsheet.text import Text, show
from relsheet.version import __version__
from relsheet.workbook.graft import Host
from relsheet.workbook.ledger import Ledger, Line
from relsheet.workbook.output.audit import write_audit
from relsheet.workbook.output.curves import layout, write_curves
from relsheet.workbook.output.page import NewBook
from relsheet.workbook.output.problems import write_problems
from relsheet.workbook.output.results import place_rows, write_results
from relsheet.workbook.output.summary import write_summary

TITLES = {"summary": Text("Summary"), "results": Text("Results"), "curves": Text("Curves"), "audit": Text("Audit")}
_PROBLEMS = "problems"


def _received(host: Host, book: NewBook, roles: Sequence[str]) -> bytes:
    seals = {role: (page.digest, page.charts) for role, page in zip(roles, book.pages, strict=True)}
    return host.receive(book.finish(), seals)


def without_problems(data: bytes) -> Host:
    host = Host(data)
    return Host(host.without(_PROBLEMS)) if _PROBLEMS in host.outputs and not host.contents.is_locked else host


def with_output(data: bytes, run: Run) -> tuple[bytes, dict[str, str]]:
    """The workbook with its output sheets added or replaced; and the new names of those that the user had typed on."""
    host, calculation = without_problems(data), run.calculation
    names = host.names_for({role: show(title) for role, title in TITLES.items()})
    lines, withdrawn = place_rows([Line.of(answer) for answer in calculation.answers], host.earlier)
    ledger = Ledger(__version__, Ledger.inputs_of(calculation.inputs.book.tables), lines)
    book = NewBook()
    summary, results, curves, audit = (
        book.page(names[role], landscape=role in ("results", "audit")) for role in TITLES
    )
    write_summary(summary, render_note(run, names), layout(calculation.curves), curves.name)
    write_results(results, calculation, lines, withdrawn)
    write_curves(curves, calculation.curves)
    write_audit(audit, run, ledger)
    return _received(host, book, list(TITLES)), host.kept


def with_problems(data: bytes, problems: Sequence[Problem]) -> bytes:
    """With a sheet that lists them; without one if there are none."""
    if not problems:
        host = Host(data)
        return host.without(_PROBLEMS) if _PROBLEMS in host.outputs and not host.contents.is_locked else data
    host, book = Host(data), NewBook()
    write_problems(book.page(host.names_for({_PROBLEMS: show(Text("Problems"))})[_PROBLEMS], landscape=True), problems)
    return _received(host, book, [_PROBLEMS])
