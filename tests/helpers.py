"""Short ways to write a model, and the one test of an answer: right to six digits, and within its own error."""

import io
import json
import math
import re
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

import openpyxl
import pytest

import relsheet
from relsheet import cli


def table(text):
    """Rows by header, from lines with `|` between the cells."""
    if not isinstance(text, str):
        return text
    titles, *lines = (line.strip().split("|") for line in text.strip().splitlines())
    return [dict.fromkeys(titles) | dict(zip(titles, map(_cell, line), strict=False)) for line in lines]


def _cell(typed):
    return float(typed) if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", typed) else typed or None


class Sheets(dict):
    """A workbook without requests, which can be asked one thing at a time."""

    def __init__(self, **sheets):
        super().__init__({name: table(rows) for name, rows in sheets.items()})

    def solve(self, *requests):
        return relsheet.solve(relsheet.build(self | ({"Requests": list(requests)} if requests else {})))

    def all(self, subject, measure, time=None, **cells):
        cells = {name.capitalize(): value for name, value in cells.items()}
        return self.solve({"Subject": subject, "Measure": measure, "Time": time, **cells}).results

    def one(self, *request, **cells):
        (result,) = self.all(*request, **cells)
        return result

    def parts(self, *request, **cells):
        return {result.part: result for result in self.all(*request, **cells)}

    def errors(self):
        with pytest.raises(relsheet.RelsheetError) as caught:
            relsheet.build(self)
        return [str(problem) for problem in caught.value.problems if problem.severity == "error"]

    def warnings(self):
        return [str(problem) for problem in relsheet.build(self).problems]


def holds(result, expected, reference=1e-12):
    """`reference` is the relative accuracy of the expected value."""
    expected = float(expected)
    assert result.value is not None, result.note
    if math.isinf(expected):
        assert result.value == expected
        return
    miss = abs(result.value - expected)
    assert miss <= result.error + reference * abs(expected), f"{result} is not {expected} within its error"
    assert result.error <= 1e-6 * abs(expected) + 1e-300, f"{result} states too large an error"


def agrees(simulated, expected):
    """Within 4.5 standard errors, at the default confidence of 90%."""
    assert simulated.method == "simulation", simulated
    assert abs(simulated.value - expected) <= 2.75 * simulated.error, f"{simulated} is not {expected}"


def prints_as(result, printed):
    """The value rounds to a figure as a source prints it."""
    decimals = len(printed.partition(".")[2])
    assert f"{result.value:.{decimals}f}" == printed


def workbook(path, change=None, **sheets):
    """Saved by openpyxl. A sheet is a table as text, or a list of rows of cells."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in (
            [list((rows := table(rows))[0]), *(list(row.values()) for row in rows)] if isinstance(rows, str) else rows
        ):
            sheet.append(row)
    if change:
        change(book)
    book.save(path)
    return path


def edit(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)


def cells_of(path, sheet):
    return [list(row) for row in openpyxl.load_workbook(path)[sheet].values]


def text_of(path, sheet):
    return "\n".join(" | ".join(str(cell) for cell in row if cell is not None) for row in cells_of(path, sheet))


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


def command(*arguments):
    """Runs the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        redirect_stdout(out),
        redirect_stderr(err),
        mock.patch("sys.argv", ["relsheet", *map(str, arguments)]),
        mock.patch.dict("os.environ", RELSHEET_DEBUG="1"),
        pytest.raises(SystemExit) as caught,
    ):
        cli.main()
    return Done(caught.value.code or 0, out.getvalue(), err.getvalue())


PUMPS = """Name|MTTF|MTTR
    Pump|2000|48
    Fan|9000|6"""
