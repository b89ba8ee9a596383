"""What can be said of each state of a model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relsheet.errors import NoAnswer
from relsheet.numerics.approx import Approx
from relsheet.numerics.arrays import Array
from relsheet.solvers.process import StateProcess
from relsheet.text import Text

MOST_LISTED = 20_000


def too_many_states() -> NoAnswer:
    return NoAnswer(
        Text("There are more than {most} states to list. Ask for a measure of the whole.", most=MOST_LISTED)
    )


@dataclass(frozen=True)
class States:
    """`labels` has one entry for each of the process's states; those with the same label are listed as one."""

    labels: Sequence[str | Text]
    process: StateProcess
    classes: Callable[[], list[str]]
    sequence_rate: Callable[[], Approx]

    @cached_property
    def _places(self) -> tuple[list[str | Text], Array]:
        if len(self.labels) > MOST_LISTED:
            raise too_many_states()
        first: dict[str, int] = {}
        places = np.array([first.setdefault(str(label), len(first)) for label in self.labels])
        return [self.labels[index] for index in np.unique(places, return_index=True)[1]], places

    @property
    def names(self) -> list[str | Text]:
        return self._places[0]

    def merged(self, found: Approx) -> Approx:
        """From [..., state] to [name, ...]."""
        sums = np.zeros((2, len(self.names), *found.value.shape[:-1]))
        for total, values in zip(sums, (found.value, found.error), strict=True):
            np.add.at(total, self._places[1], np.moveaxis(values, -1, 0))
        return Approx(sums[0], sums[1], found.method)

    def merged_classes(self) -> list[str]:
        """Critical if any of the merged states is."""
        found = [""] * len(self.names)
        for place, name in zip(self._places[1], self.classes(), strict=True):
            found[place] = max(found[place], name, key=len)
        return found
