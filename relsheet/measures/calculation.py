"""A workbook's inputs made ready to solve, and all that solving them gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relsheet.errors import Place, Problems, RelsheetError
from relsheet.measures.answers import Answer, answer
from relsheet.measures.curves import Curve, overview_curves, requested_curves
from relsheet.measures.plan import Query, plan
from relsheet.model.book import SHEET_NAMES, Book, read_book
from relsheet.model.cells import Table
from relsheet.subjects.base import Subjects
from relsheet.subjects.build import build_subjects
from relsheet.text import Text

Progress = Callable[[int, int, str], None]
"""Told how many requests are done, of how many, and which is next."""


@dataclass(frozen=True)
class Inputs:
    """Valid inputs. `book.context.problems` holds the warnings about them."""

    book: Book
    subjects: Subjects
    queries: list[Query]


def validate(tables: Sequence[Table], problems: Problems) -> Inputs:
    """Raises RelsheetError with every mistake, including those already in `problems`."""
    with np.errstate(all="ignore"):
        book = read_book(tables, problems)
        subjects = build_subjects(book)
        queries = plan(subjects)
    if not book.subjects and not problems.has_errors:
        problems.error(
            Place(),
            Text(
                "The workbook defines nothing to compute. Add a sheet named {sheet} with the headers Name, MTBF and "
                "MTTR, "
                "and an item in each row below them.",
                sheet=SHEET_NAMES.term("Items"),
            ),
        )
    problems.sort_by_place([table.sheet for table in tables])
    if problems.has_errors:
        raise RelsheetError(problems)
    return Inputs(book, subjects, queries)


@dataclass(frozen=True)
class Calculation:
    inputs: Inputs
    answers: list[Answer]
    problems: Problems

    @cached_property
    def curves(self) -> list[Curve]:
        """The series that were asked for; without any, an overview of the subjects."""
        requested = requested_curves(self.answers, self.inputs.book.context.time_unit)
        return requested or overview_curves(self.inputs.queries, self.inputs.subjects)


def calculate(inputs: Inputs, progress: Progress | None = None) -> Calculation:
    problems = Problems(inputs.book.context.problems)
    answers: list[Answer] = []
    for done, query in enumerate(inputs.queries):
        if progress:
            progress(done, len(inputs.queries), f"{query.subject}: {query.measure.name}")
        answers += answer(query, inputs.subjects.built[query.subject], problems)
    return Calculation(inputs, answers, problems)
