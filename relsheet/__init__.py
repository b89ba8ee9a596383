"""Reliability calculations in Excel workbooks.

The names in `__all__` are the whole public API; the modules of this package are not part of it.
"""

from typing import TYPE_CHECKING

from relsheet.errors import Problem, RelsheetError
from relsheet.version import __version__

if TYPE_CHECKING:
    from relsheet.runner import Model, Result, Solution, build, load, run, solve, write

__all__ = [
    "Model",
    "Problem",
    "RelsheetError",
    "Result",
    "Solution",
    "__version__",
    "build",
    "load",
    "run",
    "solve",
    "write",
]


def __getattr__(name: str) -> object:
    """Loads the numerical libraries on first use, so that `relsheet --help` is quick."""
    if name in __all__:
        from relsheet import runner

        return getattr(runner, name)
    raise AttributeError(f"module 'relsheet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
