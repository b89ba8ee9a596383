"""The command line: arguments and exit status. What is slow to import is imported by the command that needs it."""

import io
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from relsheet.batch import find_workbooks, targets_for
from relsheet.errors import Refusal
from relsheet.version import __version__

if TYPE_CHECKING:
    from relsheet.runner import Outcome

app = typer.Typer(add_completion=False, no_args_is_help=True, context_settings={"help_option_names": ["-h", "--help"]})

Paths = Annotated[list[str], typer.Argument(metavar="PATH...", help="Workbooks (.xlsx, .xlsm), or folders of them.")]
Json = Annotated[bool, typer.Option("--json", help="Print one line of JSON for each workbook, and nothing else.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"relsheet {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Reliability calculations in Excel workbooks.

    Exit status: 0 done; 1 a requirement is not met; 2 invalid input or usage, or a request without an answer.
    """


def _report(outcomes: "Iterable[Outcome]", as_json: bool) -> None:
    status = 0
    for outcome in outcomes:
        if as_json:
            print(outcome.to_json(), flush=True)
        else:
            from relsheet.terminal import show_outcome

            show_outcome(outcome)
        status = max(status, outcome.status)
    raise typer.Exit(status)


@app.command()
def run(
    paths: Paths,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="PATH", help="Write a copy here instead (a folder, for several)."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Compute, and write the sheets Summary, Results, Curves and Audit into each workbook."""
    from relsheet.progress import progress_bar
    from relsheet.runner import run_workbook

    def outcomes() -> "Iterable[Outcome]":
        workbooks = find_workbooks(paths)
        for workbook, target in zip(workbooks, targets_for(workbooks, paths, output), strict=True):
            with progress_bar() as progress:
                outcome = run_workbook(workbook, target, progress)
            yield outcome

    _report(outcomes(), as_json)


@app.command()
def check(paths: Paths, as_json: Json = False) -> None:
    """List every mistake in each workbook, and write nothing."""
    from relsheet.runner import check_workbook

    _report(map(check_workbook, find_workbooks(paths)), as_json)


@app.command()
def measures(name: Annotated[str | None, typer.Argument(help="A measure, to see all about it.")] = None) -> None:
    """List what can be asked for."""
    from relsheet.terminal import show_catalogue, show_measure

    if name is None:
        show_catalogue()
    else:
        show_measure(name)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console that is not UTF-8 shows ? for what it lacks
    try:
        app(prog_name="relsheet")
    except Refusal as refusal:
        print(f"error: {refusal.reason}", file=sys.stderr)
        sys.exit(2)
