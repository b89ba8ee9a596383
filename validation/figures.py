"""A table of figures, each theirs beside ours."""

from dataclasses import dataclass, field
from decimal import Decimal


@dataclass
class Table:
    head: str
    titles: tuple[str, ...]
    rows: list[tuple[str, ...]] = field(default_factory=list)
    agrees: bool = True

    def add(self, what, theirs, ours, *more, printed=None):
        """`theirs` is text, with the digits that its source gives. `printed` is a misprint of it."""
        allowed = max(0.5 * 10.0 ** Decimal(theirs).as_tuple().exponent, 1e-6 * abs(float(theirs)))
        agrees = ours is not None and abs(ours - float(theirs)) <= allowed
        self.agrees &= agrees
        shown = "no answer" if ours is None else f"{ours:.9g}"
        figure = f"{theirs} (misprinted as {printed})" if printed else theirs
        self.rows.append((*what, figure, shown, "yes" if agrees else "**no**", *more))

    def __str__(self):
        lines = (self.titles, ["---"] * len(self.titles), *self.rows)
        return self.head + "\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)
