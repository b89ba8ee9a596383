"""A whole workbook's inputs: the sheets, and the references between their rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from relsheet.errors import Problems
from relsheet.model.cells import Record, Table, Unreadable, as_typed
from relsheet.model.context import Context, Definition
from relsheet.model.distributions import Distribution
from relsheet.model.items import Item
from relsheet.model.requests import Request
from relsheet.model.row import Row
from relsheet.model.settings import SettingLine, Settings
from relsheet.model.spelling import Vocabulary, name_key, tidy
from relsheet.text import Text, quoted

SHEETS: dict[str, type[Row]] = {row.SHEET: row for row in (SettingLine, Distribution, Item, Request)}
SHEET_NAMES = Vocabulary("sheet", {name: row.SHEET_ALIASES for name, row in SHEETS.items()})

R = TypeVar("R", bound=Row)


@dataclass
class Book:
    """`subjects` holds the defining row of each name, and lists a subject after those that it is made of."""

    context: Context
    settings: Settings
    tables: Sequence[Table]
    rows: dict[str, list[Row]]
    subjects: dict[str, Row]
    faulty: set[str]
    """The subjects that have a mistake in their rows."""

    def all(self, kind: type[R]) -> list[R]:
        return [row for row in self.rows.get(kind.SHEET, ()) if isinstance(row, kind)]


def read_book(tables: Sequence[Table], problems: Problems) -> Book:
    """Reads every row, whatever mistakes it meets; they are added to `problems`."""
    context = Context(problems=problems)
    by_kind = {table.kind: table for table in tables}
    settings = Settings.from_table(by_kind.pop("Settings", Table("Settings", "Settings", 1, [], [])), context)
    records = {kind: list(by_kind[kind].records()) for kind in SHEETS if kind in by_kind}
    for kind, of_sheet in records.items():
        for record in of_sheet:
            _define(SHEETS[kind], record, context)
    book = Book(context, settings, tables, {kind: [] for kind in records}, {}, set())
    for kind, of_sheet in records.items():
        for record in of_sheet:
            known = len(problems)
            row = SHEETS[kind].read(record, context)
            book.rows[kind].append(row)
            if row.DEFINES and (name := getattr(row, row.DEFINES)):
                book.subjects.setdefault(context.resolve(name), row)
                if not record.table.is_sound or Problems(problems[known:]).has_errors:
                    book.faulty.add(context.resolve(name))
    book.subjects = {name: book.subjects[name] for name in _parts_first(book.subjects, problems)}
    return book


def _define(kind: type[Row], record: Record, context: Context) -> None:
    entry = record.entries.get(kind.DEFINES or "")
    if entry is None or isinstance(entry.value, Unreadable):
        return
    name = tidy(as_typed(entry.value))
    first = context.names.setdefault(name_key(name), Definition(name, kind.SHEET, entry.place))
    if first.place != entry.place:
        context.problems.error(
            entry.place,
            Text(
                "The name {name} is already used at {place}; letter case and spaces do not tell names apart. "
                "Rename one.",
                name=quoted(name),
                place=str(first.place),
            ),
        )


def _parts_first(subjects: dict[str, Row], problems: Problems) -> Iterator[str]:
    """The names, each after those it refers to. A loop of references is reported with its path."""
    done: set[str] = set()
    for root in subjects:
        path = {} if root in done else {root: subjects[root].references()}
        while path:
            name = next(reversed(path))
            field, part = next(path[name], ("", ""))
            if not field:
                del path[name]
                done.add(name)
                yield name
            elif part in path:
                loop = [*list(path)[list(path).index(part) :], part]
                problems.error(
                    subjects[name].place(field),
                    Text("{name} is made of itself: {path}. Break the loop.", name=quoted(part), path=" → ".join(loop)),
                )
            elif part not in done and part in subjects:
                path[part] = subjects[part].references()
