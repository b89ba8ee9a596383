"""A progress bar that appears on a terminal once the work has proved long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE = 0.7  # seconds
_REFRESH = 0.1


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int, str], None] | None]:
    """Gives a function to tell how many steps are done, of how many, and which is next."""
    if not sys.stderr.isatty():
        yield None
        return
    state, finished = (0, 1, ""), threading.Event()

    def tell(done: int, total: int, current: str) -> None:
        nonlocal state
        state = done, total, current

    def draw() -> None:
        if finished.wait(_PATIENCE):
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

        columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("")
            while not finished.wait(_REFRESH):
                label = "".join(letter for letter in state[2][:60] if letter.isprintable())
                bar.update(task, completed=state[0], total=state[1], description=label)

    drawing = threading.Thread(target=draw, daemon=True)
    drawing.start()
    try:
        yield tell
    finally:
        finished.set()
        drawing.join()
