"""The calculation note, rendered by Jinja as simple HTML."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from relsheet.errors import Place
from relsheet.measures.answers import Answer
from relsheet.measures.methods import METHODS
from relsheet.model.context import Context
from relsheet.report.figures import VERDICTS, error_in_words, point_in_words, value_in_words
from relsheet.report.record import Run
from relsheet.text import Text, show
from relsheet.version import __version__

if TYPE_CHECKING:
    from jinja2 import Template

_MOST_LINES = 80
_LONGEST_SERIES = 6
_WORST_FIRST = {"fail": 0, "unsure": 1, None: 2, "pass": 3}


@cache
def _template() -> "Template":
    from jinja2 import Environment, StrictUndefined

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.globals["_"] = lambda template, **arguments: show(Text(template, **arguments))
    return environment.from_string((Path(__file__).parent / "templates" / "note.html.j2").read_text(encoding="utf-8"))


def _line(answer: Answer, context: Context) -> dict[str, str]:
    measure = answer.query.measure.title
    requirement = answer.query.requirement
    fields = {
        "id": answer.query.id,
        "subject": answer.query.subject,
        "measure": Text("{measure} ({part})", measure=measure, part=answer.part) if answer.part else measure,
        "at": point_in_words(answer.point, context),
        "value": value_in_words(answer),
        "error": error_in_words(answer),
        "method": answer.method_name,
        "requirement": requirement.typed if requirement else "",
        "status": answer.verdict or "unsure",
        "verdict": VERDICTS[answer.verdict] if answer.verdict else Text("no answer"),
    }
    return {name: show(value) for name, value in fields.items()}


def by_request(answers: list[Answer]) -> Iterator[list[Answer]]:
    return (list(rows) for _, rows in groupby(answers, lambda answer: id(answer.query)))


def key_answers(answers: list[Answer]) -> list[Answer]:
    """A long series is stood for by its ends."""
    kept = []
    for rows in by_request(answers):
        points = rows[0].query.points
        kept += (
            rows if len(points) <= _LONGEST_SERIES else [row for row in rows if row.point in (points[0], points[-1])]
        )
    return kept


def deciding_answers(answers: list[Answer]) -> list[Answer]:
    """For each requirement, the value that comes off worst against it; those not met first."""

    def badness(answer: Answer) -> tuple[int, float]:
        sign = 1 if answer.query.requirement and answer.query.requirement.sign[0] == ">" else -1
        return _WORST_FIRST[answer.verdict], sign * answer.value if isinstance(answer.value, float) else 0.0

    checked = (rows for rows in by_request(answers) if rows[0].query.requirement)
    worst = [min([row for row in rows if row.verdict or row.value is None] or rows, key=badness) for rows in checked]
    return sorted(worst, key=lambda answer: _WORST_FIRST[answer.verdict])


def render_note(run: Run, sheets: Mapping[str, str]) -> str:
    """`sheets` gives the output sheets' names by role. The template is handed nothing but text and counts."""
    calculation = run.calculation
    book, subjects = calculation.inputs.book, list(calculation.inputs.subjects.built.values())
    context, settings = book.context, book.settings
    results, verdicts = key_answers(calculation.answers), deciding_answers(calculation.answers)
    asked = {query.subject for query in calculation.inputs.queries}
    described = sorted(subjects, key=lambda subject: subject.name not in asked)[:_MOST_LINES]
    methods = sorted({answer.method for answer in calculation.answers if answer.method is not None})
    return _template().render(
        title=settings.title,
        author=settings.author,
        document=settings.document,
        workbook=run.workbook,
        time=run.time.strftime("%Y-%m-%d %H:%M"),
        version=__version__,
        time_unit=show(context.unit.label),
        mission_time=show(context.amount(settings.mission_time)) if settings.mission_time else "",
        tolerance=show(settings.tolerance),
        sheets=dict(sheets),
        verdicts=[_line(answer, context) for answer in verdicts],
        verdict_counts=Counter(answer.verdict or "unsure" for answer in verdicts),
        problems=[
            {
                "place": str(Place(problem.sheet, problem.cell)),
                "message": show(problem._text),
                "severity": problem.severity,
            }
            for problem in calculation.problems[:_MOST_LINES]
        ],
        problem_count=len(calculation.problems),
        subjects=[
            {"name": subject.name, "description": " ".join(map(show, subject.description()))} for subject in described
        ],
        subject_count=len(subjects),
        assumptions=list(dict.fromkeys(show(text) for subject in subjects for text in subject.assumptions())),
        results=[_line(answer, context) for answer in results[:_MOST_LINES]],
        result_count=len(calculation.answers),
        methods=[{"name": show(METHODS[method].name), "meaning": show(METHODS[method].meaning)} for method in methods],
    )
