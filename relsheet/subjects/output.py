"""What produces something while it is up."""

from typing import NamedTuple

from relsheet.solvers.process import Course, Process


class Output(NamedTuple):
    """The expected share of the rated output is `share` times this course of the process."""

    process: Process
    course: Course = Course.CAPACITY
    share: float = 1.0
