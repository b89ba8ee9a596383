"""Sentences for the user, kept apart from their arguments until they are shown."""

import math
from collections.abc import Iterable


class Text:
    """A sentence with `{named}` gaps. What fills a gap is never read as a template."""

    __slots__ = ("arguments", "template")

    def __init__(self, template: str, /, **arguments: object) -> None:
        self.template = template
        self.arguments = arguments

    def __str__(self) -> str:
        return self.template.format_map({name: show(value) for name, value in self.arguments.items()})

    def __repr__(self) -> str:
        return f"Text({str(self)!r})"


def figure(value: float, digits: int = 6) -> str:
    """A number to so many significant digits, without idle zeros: 175200, 0.00025, 3e-12."""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    rounded = float(f"{value:.{digits}g}")
    if 1 <= abs(rounded) < 1e9 and rounded == int(rounded):
        return str(int(rounded))
    mantissa, _, exponent = f"{rounded + 0.0:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def show(value: object) -> str:
    """What fills a gap, as text. A list is joined by commas."""
    if isinstance(value, list | tuple):
        return ", ".join(show(part) for part in value)
    if isinstance(value, float):
        return figure(value, 8)
    if isinstance(value, int) and abs(value) > 9999:
        return f"{value:,}"
    return str(value)


def quoted(value: object, most: int = 60) -> Text:
    """The user's own words in a message, cut if they are long."""
    words = " ".join(show(value).split())
    return Text("“{words}”", words=words if len(words) <= most else words[: most - 1] + "…")


def sentences(*parts: Text | None) -> Text:
    """The given sentences, one after another."""
    first, *rest = (part for part in parts if part is not None)
    return Text("{first} {rest}", first=first, rest=sentences(*rest)) if rest else first


def either(options: Iterable[object]) -> Text:
    """`a, b or c`."""
    *most, last = options
    return Text("{most} or {last}", most=most, last=last) if most else Text("{only}", only=last)


def both(options: Iterable[object]) -> Text:
    """`a, b and c`."""
    *most, last = options
    return Text("{most} and {last}", most=most, last=last) if most else Text("{only}", only=last)


class Term(Text):
    """A name from the workbook format: a sheet, a column, a keyword, a unit or a measure."""

    __slots__ = ("group", "name")

    def __init__(self, group: str, name: str, english: str | None = None) -> None:
        super().__init__(english or name)
        self.group, self.name = group, name

    def __str__(self) -> str:
        return self.template
