"""A progress bar that appears on a terminal once the work has proved long."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_PATIENCE = 0.7  # seconds
_REFRESH = 0.1


class Bar:
    def __init__(self) -> None:
        self._state = 0, 1, ""
        self._shown: Any = None
        self._drawing, self.finished = threading.Lock(), threading.Event()

    def tell(self, done: int, total: int, current: str) -> None:
        """How many steps are done, of how many, and which is next."""
        self._state = done, total, current

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """While something else is printed."""
        with self._drawing:
            if self._shown:
                self._shown.stop()
            yield

    def draw(self) -> None:
        if self.finished.wait(_PATIENCE):
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

        columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        bar = Progress(
            *columns,
            console=Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        task = bar.add_task("")
        while not self.finished.wait(_REFRESH):
            with self._drawing:
                done, total, current = self._state
                self._shown = bar
                bar.update(
                    task, completed=done, total=total, description="".join(filter(str.isprintable, current[:60]))
                )
                bar.start()
                bar.refresh()
        bar.stop()


@contextmanager
def progress_bar() -> Iterator[Bar]:
    bar = Bar()
    drawing = threading.Thread(target=bar.draw, daemon=True)
    if is_seen := sys.stderr.isatty():
        drawing.start()
    try:
        yield bar
    finally:
        bar.finished.set()
        if is_seen:
            drawing.join()
