"""What the commands show on a terminal."""

from itertools import groupby

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text as Styled

from relsheet.errors import Place
from relsheet.measures.answers import Answer
from relsheet.measures.catalogue import measures
from relsheet.measures.plan import find_measure
from relsheet.model.context import Context
from relsheet.report.figures import VERDICTS, error_in_words, point_in_words, value_in_words
from relsheet.report.note import deciding_answers, key_answers
from relsheet.runner import Outcome
from relsheet.subjects.build import KINDS
from relsheet.text import Text, show

_MOST_ROWS = 30
_MOST_PROBLEMS = 200
_COLOURS = {"pass": "green", "fail": "red", "unsure": "yellow", "error": "red", "warning": "yellow"}


def _plain(value: object, style: str = "") -> Styled:
    """Neither Rich's markup nor the terminal's control codes act in it."""
    return Styled("".join(letter if letter.isprintable() else " " for letter in show(value)), style)


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False)
    return console if console.is_terminal else Console(stderr=stderr, highlight=False, width=160)


def _table(*headers: object) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title in headers:
        table.add_column(_plain(title), overflow="fold")
    return table


def _results(answers: list[Answer], context: Context) -> None:
    deciding = deciding_answers(answers)
    chosen = {id(answer) for answer in [*deciding, *key_answers(answers)][:_MOST_ROWS]}
    table = _table(Text("Subject"), Text("Measure"), Text("At"), Text("Value"), Text("Error"), Text("Method"))
    if deciding:
        table.add_column(_plain(Text("Verdict")), no_wrap=True)
    for answer in (answer for answer in answers if id(answer) in chosen):
        measure = [answer.query.measure.term, *([answer.part] if answer.part else [])]
        cells = [_plain(answer.query.subject), _plain(measure), _plain(point_in_words(answer.point, context))]
        cells += [_plain(value_in_words(answer), "bold"), _plain(error_in_words(answer)), _plain(answer.method_name)]
        table.add_row(*cells, *([_plain(VERDICTS[answer.verdict], _COLOURS[answer.verdict])] if answer.verdict else []))
    _console().print(table)
    if len(chosen) < len(answers):
        _console().print(
            _plain(Text("{shown} of {count} values are shown.", shown=len(chosen), count=len(answers)), "dim")
        )


def show_outcome(outcome: Outcome) -> None:
    out, err = _console(), _console(stderr=True)
    out.print(_plain(outcome.workbook, "bold"), soft_wrap=True)
    if outcome.solution:
        calculation = outcome.solution._calculation
        _results(calculation.answers, calculation.inputs.book.context)
    for problem in outcome.problems[:_MOST_PROBLEMS]:
        severity = Text("error") if problem.severity == "error" else Text("warning")
        place = str(Place(problem.sheet, problem.cell))
        line = (
            _plain(severity, _COLOURS[problem.severity]),
            " " * bool(place),
            _plain(place, "bold"),
            ": ",
            _plain(problem._text),
        )
        err.print(Styled.assemble(*line), soft_wrap=True)
    if len(outcome.problems) > _MOST_PROBLEMS:
        err.print(
            _plain(Text("And {count} more; --json lists them all.", count=len(outcome.problems) - _MOST_PROBLEMS))
        )
    if outcome.written:
        closing = Text("Results written to {path}", path=str(outcome.written))
    else:
        closing = Text("Nothing was written.") if outcome.status else Text("No mistakes found.")
    out.print(_plain(closing), soft_wrap=True)


def show_catalogue() -> None:
    console = _console()
    for _, group in groupby(measures().values(), lambda measure: str(measure.topic)):
        listed = list(group)
        table = _table(listed[0].topic, Text("Needs"), Text("Meaning"))
        table.columns[0].no_wrap, table.columns[0].min_width, table.columns[1].min_width = True, 28, 11
        for measure in listed:
            table.add_row(_plain(measure.term, "bold"), _plain(measure.needs.in_words()), _plain(measure.meaning))
        console.print(table)
        console.print()


def show_measure(name: str) -> None:
    measure, _ = find_measure(name)
    table = Table(box=None, show_header=False, pad_edge=False)
    for title, value in (
        (Text("Measure"), measure.term),
        (Text("Meaning"), measure.meaning),
        (Text("Formula"), measure.formula),
        (Text("Needs"), measure.needs.in_words()),
        (Text("Subjects"), [kind.KIND for kind in KINDS.values() if measure.facet_for(kind)]),
        (Text("Also written"), measure.aliases),
        (Text("Source"), measure.source),
    ):
        if value:
            table.add_row(_plain(title, "bold"), _plain(value))
    _console().print(table)
