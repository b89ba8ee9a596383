"""Which kind of subject each sheet defines, and building them all."""

from typing import Any

from relsheet.errors import BadValue
from relsheet.model.book import Book
from relsheet.subjects.base import Subject, Subjects
from relsheet.subjects.distribution import DistributionSubject
from relsheet.subjects.item import ItemSubject

KINDS: dict[str, type[Subject[Any]]] = {"Distributions": DistributionSubject, "Items": ItemSubject}


def build_subjects(book: Book) -> Subjects:
    """Builds each subject whose rows, and whose parts' rows, are free of mistakes."""
    subjects, problems = Subjects(book), book.context.problems
    for name, row in book.subjects.items():
        if name not in book.faulty and all(part in subjects.built for _, part in row.references()):
            try:
                subjects.built[name] = KINDS[row.SHEET](name, row, subjects)
            except BadValue as refusal:
                problems.error(refusal.place or row.place(), refusal.reason)
    return subjects
