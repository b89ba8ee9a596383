"""What all subjects share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from relsheet.model.book import Book
from relsheet.model.row import Row
from relsheet.text import Text

R = TypeVar("R", bound=Row)
S = TypeVar("S", bound="Subject[Any]")

MISSION = -1.0
"""Stands for the mission time in a usual request."""


class Usual(NamedTuple):
    """A measure that a subject gets when the workbook has no requests."""

    measure: str
    times: tuple[float, ...] = ()
    levels: tuple[float, ...] = ()


@dataclass
class Subjects:
    """The subjects of a workbook that could be built, by name."""

    book: Book
    built: dict[str, "Subject[Any]"] = field(default_factory=dict)

    def get(self, name: str, kind: type[S]) -> S:
        subject = self.built[name]
        assert isinstance(subject, kind), "references are checked when they are read"
        return subject


class Subject(ABC, Generic[R]):
    """Something that can be asked about. A measure applies if the class has the attribute (the facet) that it needs.

    Building a subject is quick, and reports the mistakes that need its laws to be seen. Solving is left to its facets.
    """

    KIND: ClassVar[Text]

    def __init__(self, name: str, row: R, subjects: Subjects) -> None:
        self.name, self.row, self.subjects = name, row, subjects
        self.context, self.settings = subjects.book.context, subjects.book.settings

    @abstractmethod
    def usual(self) -> Iterator[Usual]: ...

    @abstractmethod
    def description(self) -> Iterator[Text]:
        """The subject in words."""

    def assumptions(self) -> Iterator[Text]:
        return iter(())

    def overview(self) -> Iterator[tuple[str, float]]:
        """Measures worth a chart, each with the time that the chart should reach."""
        return iter(())
