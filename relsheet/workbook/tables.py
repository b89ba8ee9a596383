"""Finding the table on an input sheet, among titles, notes and the user's own columns."""

import re
from bisect import bisect_left, bisect_right
from itertools import islice

from relsheet.errors import Place, Problems
from relsheet.model.cells import Table, TableColumn, Value, as_typed, column_letters, is_blank
from relsheet.model.headers import HeaderMatch, match_header
from relsheet.model.row import OTHER, Row
from relsheet.model.spelling import Vocabulary, tidy
from relsheet.model.units import parse_unit
from relsheet.text import Text, both, quoted
from relsheet.workbook.grid import Grid

_ROWS_ABOVE = 200
_MOST_MERGED = 5_000_000
TOTALS = Vocabulary("layout", {"total": ("totals", "grand total", "subtotal", "sum", "average", "σ")})
NOTES = Vocabulary("layout", {"note": ("notes", "source", "sources", "remark", "remarks", "comment", "comments", "nb")})
_AGGREGATE = re.compile(
    r"(?:SUM|SUBTOTAL|AVERAGE|COUNTA?|MIN|MAX)\((?:\d+,)?(?:\$?([A-Z]+)\$?(\d+):\$?\1\$?(\d+)|[^()]*\[[^()]*\])\)"
)


def header_row(grid: Grid, kind: type[Row]) -> tuple[int, dict[int, HeaderMatch]] | None:
    """The first of the rows that name the most columns."""
    best, most = None, 0.0
    for number in islice(sorted(grid.rows), _ROWS_ABOVE):
        texts = {column: value for column, value in grid.rows[number].items() if isinstance(value, str) and tidy(value)}
        if len(texts) <= most:
            continue
        matches = {column: match_header(text, kind) for column, text in sorted(texts.items())}
        known = {match.field for match in matches.values() if match.field}
        score = len(known) + (
            sum(match.suspect(kind, known) is not None for match in matches.values()) / 2 if known else 0
        )
        if score > most:
            best, most = (number, matches), score
    return best


def find_table(grid: Grid, kind: type[Row], problems: Problems) -> Table | None:
    """None for an empty sheet, and for one whose lack of a header is reported."""
    _fill_merged(grid)
    found = header_row(grid, kind)
    if found is None:
        if any(not is_blank(value) for cells in grid.rows.values() for value in cells.values()):
            problems.error(
                Place(grid.name, f"A{min(grid.rows)}"),
                Text(
                    "No header row was found. Start the table with headers such as {headers}; or, if the sheet is "
                    "your own, rename it.",
                    headers=both(map(kind.term, list(kind.columns())[:2])),
                ),
            )
        return None
    top, matches = found
    matches = _without_rivals(matches, kind)
    if kind.OTHERS:
        matches = _with_others(grid, top, matches, kind)
    known = {column: match for column, match in matches.items() if match.field}
    table = Table(kind.SHEET, grid.name, top, [], [])
    table.columns = [
        TableColumn(match.field or "", column_letters(column), match.unit, []) for column, match in known.items()
    ]
    table.formulas = {
        (cell := f"{column_letters(column)}{row}"): cell in grid.evaluated for row, column in grid.formulas
    }
    _check_headers(table, matches, kind, problems)
    numbers = sorted(number for number in grid.rows if number > top)
    for column, cells in zip(known, table.columns, strict=True):
        values = (grid.rows[number].get(column) for number in numbers)
        cells.values = [None if type(value) is str and is_blank(value) else value for value in values]
    rows = list(zip(*(cells.values for cells in table.columns), strict=True))
    headers = [grid.rows[top][column] for column in known]
    kept = [index for index, row in enumerate(rows) if row.count(None) < len(row) and not _repeats(row, headers)]
    if kept and _take_units(table, rows[kept[0]], headers, kind):
        del kept[0]
    while kept and (skipped := _is_footer(grid, numbers[kept[-1]], rows[kept[-1]], table, kind)):
        problems.warn(table.place(None, numbers[kept.pop()]), skipped)
    table.rows = [numbers[index] for index in kept]
    for cells in table.columns:
        cells.values = [cells.values[index] for index in kept]
    if hidden := [number for number in table.rows if number in grid.hidden_rows]:
        problems.warn(
            table.place(None, hidden[0]),
            Text(
                "Hidden rows are counted like all others ({rows}). Delete those that should not be.",
                rows=[*hidden[:10], *["…"] * (len(hidden) > 10)],
            ),
        )
    return table


def _without_rivals(matches: dict[int, HeaderMatch], kind: type[Row]) -> dict[int, HeaderMatch]:
    """Beside `Name`, a column headed `Item` is the user's own. Two columns of numbers may share a field."""
    words = kind.headers()
    named = {match.field for match in matches.values() if words.find(match.typed) and not words.is_alias(match.typed)}
    return {
        column: HeaderMatch(match.typed)
        if match.field
        and match.field in named
        and words.is_alias(match.typed)
        and not kind.column(match.field).kind.takes_unit
        else match
        for column, match in matches.items()
    }


def _with_others(grid: Grid, top: int, matches: dict[int, HeaderMatch], kind: type[Row]) -> dict[int, HeaderMatch]:
    """Every other header, text or not, names a column too."""
    present = {match.field for match in matches.values()}
    headers = {column: tidy(as_typed(value)) for column, value in sorted(grid.rows[top].items()) if not is_blank(value)}
    return {
        column: match
        if (match := matches.get(column)) and (match.field or match.suspect(kind, present | {"run", "notes"}))
        else HeaderMatch(text, OTHER + text)
        for column, text in headers.items()
    }


def _fill_merged(grid: Grid) -> None:
    """A cell merged down its column holds its value in each of those rows."""
    numbers, budget = sorted(grid.rows), _MOST_MERGED
    for top, left, bottom, _ in grid.merged:
        if budget > 0 and (value := grid.rows.get(top, {}).get(left)) is not None:
            below = numbers[bisect_right(numbers, top) : bisect_left(numbers, bottom + 1)]
            budget -= len(below)
            for number in below:
                grid.rows[number][left] = value


def _check_headers(table: Table, matches: dict[int, HeaderMatch], kind: type[Row], problems: Problems) -> None:
    present = {match.field for match in matches.values()}
    for column, match in matches.items():
        if complaint := match.complaint(kind, present):
            problems.error(Place(table.sheet, f"{column_letters(column)}{table.header_row}"), complaint)
            table.misspelt.add(match.suspect(kind, present) or "")
        elif not match.field:
            table.unused[column_letters(column)] = tidy(match.typed)
    for name, declared in kind.columns().items():
        if declared.required and name not in present | table.misspelt:
            problems.error(
                table.place(None, table.header_row),
                Text("The column {column} is missing. Add it to this header row.", column=kind.term(name)),
            )
            table.misspelt.add(name)


def _repeats(row: tuple[Value | None, ...], headers: list[Value]) -> bool:
    """The header again, as at the top of a printed page or in its own merged cells."""
    return all(value is None or value == header for value, header in zip(row, headers, strict=True))


def _take_units(table: Table, row: tuple[Value | None, ...], headers: list[Value], kind: type[Row]) -> bool:
    """A row of nothing but units under the header gives them to its columns."""
    units = {}
    for cells, value, header in zip(table.columns, row, headers, strict=True):
        if value is None or value == header or (isinstance(value, str) and tidy(value) in ("[-]", "(-)", "[–]")):
            continue
        text = tidy(as_typed(value))
        unit = parse_unit(text[1:-1] if text[0] in "[(" else text)
        if unit is None or re.match(r"(?!1 ?/|10\^)\d", text) or not kind.column(cells.field).kind.takes_unit:
            return False
        units[cells.letters] = unit
    for cells in table.columns:
        cells.unit = units.get(cells.letters, cells.unit)
    return True


def _is_footer(grid: Grid, number: int, row: tuple[Value | None, ...], table: Table, kind: type[Row]) -> Text | None:
    """Why a last row is not data, if it is not."""
    cells = [value for _, value in sorted(grid.rows[number].items()) if not is_blank(value)]
    texts = [tidy(value) for value in cells if isinstance(value, str)]
    label = texts[0] if texts else ""
    first_word = re.split(r"[\s:]", label)[0]
    required = [value for column, value in zip(table.columns, row, strict=True) if kind.column(column.field).required]
    if (
        number in grid.totals_rows
        or (len(texts) == 1 and TOTALS.find(label.rstrip(":")))
        or (_sums_its_column(grid, number) and (None in required or TOTALS.find(first_word)))
    ):
        return Text("This row is taken for totals and left out. If it is data, give it another name.")
    is_note = len(texts) == len(cells) and bool(NOTES.find(label.rstrip(":")))
    if len(texts) == len(cells) == 1 and len(row) > 1:
        is_wide = any(top == number and right > left for top, left, _, right in grid.merged)
        is_long = len(label.split()) >= (5 if number - 1 in grid.rows else 3)
        is_note = is_wide or is_long or label.startswith(("*", "#", "(")) or bool(NOTES.find(first_word))
    if is_note:
        return Text(
            "{text} is taken for a note and left out. If it is data, fill in the rest of its row.",
            text=quoted(label, 40),
        )
    return None


def _sums_its_column(grid: Grid, number: int) -> bool:
    for column in grid.rows[number]:
        found = _AGGREGATE.fullmatch(grid.formulas.get((number, column), ""))
        if found and (found[1] is None or (found[1] == column_letters(column) and int(found[3]) < number)):
            return True
    return False
