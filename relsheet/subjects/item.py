"""A row of the Items sheet as a subject."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relsheet.errors import BadValue, NoAnswer
from relsheet.laws.base import Law
from relsheet.laws.duty import DutyCycled
from relsheet.laws.elementary import Exponential
from relsheet.laws.sums import add
from relsheet.model.items import DELAYS, LIVES, REPAIRS, Item
from relsheet.model.units import SECONDS
from relsheet.solvers.life import LawLife, Life
from relsheet.solvers.process import Process
from relsheet.solvers.renewal.routes import item_process
from relsheet.subjects.base import MISSION, Subject, Subjects, Usual
from relsheet.subjects.distribution import law_in_words, law_of, round_up
from relsheet.text import Text

_IMPLAUSIBLE_LIFE = 60  # seconds


@dataclass(frozen=True)
class Maintenance:
    """The parts of an item's down time. One that is not given takes no time."""

    repair: Law
    detection: Law
    administrative_delay: Law
    logistic_delay: Law
    technical_delay: Law

    @cached_property
    def time_to_restoration(self) -> Law:
        return add([self.repair, self.detection, self.administrative_delay, self.logistic_delay, self.technical_delay])


@dataclass(frozen=True)
class Operation:
    """An item's process, with its life in operating time."""

    process: Process
    life: Life


class ItemSubject(Subject[Item]):
    KIND = Text("an item")

    def __init__(self, name: str, row: Item, subjects: Subjects) -> None:
        super().__init__(name, row, subjects)
        self._life_cell = row.life or row.mttf or 1 / (row.failure_rate or math.nan)
        self._repair_cell = 1 / row.repair_rate if row.repair_rate else row.mttr if row.has("mttr") else row.repair
        self.life_law = law_of(self._life_cell, subjects)
        if self.life_law.atoms.times[:1].tolist() == [0.0]:
            raise BadValue(
                Text("This law lets a life be exactly zero. Give each of its parts a time above zero."),
                row.place("life"),
            )
        self.up_time = (
            DutyCycled(self.life_law, row.on_time, row.off_time) if row.on_time and row.off_time else self.life_law
        )
        self.down_time = None if self._repair_cell is None else self.maintenance.time_to_restoration
        self._warn_of_the_implausible()

    def _warn_of_the_implausible(self) -> None:
        life, warn = float(self.life_law.mean), self.context.problems.warn
        shown = self.context.amount(float(f"{life:.4g}"))
        if life * SECONDS.get(self.context.time_unit, math.inf) < _IMPLAUSIBLE_LIFE:
            warn(
                self.row.place(self.row.filled(*LIVES)[0]),
                Text(
                    "This is a mean life of only {life}. Check the unit, and that a time is not given as a rate.",
                    life=shown,
                ),
            )
        elif self.down_time and float(self.down_time.mean) > life:
            warn(
                self.row.place(self.row.filled(*REPAIRS)[0]),
                Text(
                    "Restoration takes {down} on average, longer than the mean life of {life}. "
                    "Check the units of both.",
                    down=self.context.amount(float(f"{float(self.down_time.mean):.4g}")),
                    life=shown,
                ),
            )

    @cached_property
    def life(self) -> Life:
        return LawLife(self.up_time)

    @cached_property
    def operating_life(self) -> Life:
        return LawLife(self.life_law)

    @cached_property
    def process(self) -> Process:
        return item_process(self.up_time, self.down_time, self.settings.tolerance)

    @property
    def operation(self) -> Operation:
        return Operation(self.process, self.operating_life)

    @cached_property
    def maintenance(self) -> Maintenance:
        if self._repair_cell is None:
            raise NoAnswer(Text("The item is not repaired. Give it a Repair, an MTTR or a Repair rate."))
        cells = self._repair_cell, *(getattr(self.row, delay) or 0.0 for delay in DELAYS)
        return Maintenance(*(law_of(cell, self.subjects) for cell in cells))

    def usual(self) -> Iterator[Usual]:
        yield Usual("reliability", (MISSION,))
        yield Usual("mttf")
        if self.down_time is None:
            yield Usual("b_life", levels=(0.1,))
            return
        yield Usual("mttr")
        settles = not (self.up_time.is_discrete and self.down_time.is_discrete)
        yield Usual("availability", (MISSION, math.inf) if settles else (MISSION,))
        yield Usual("mean_availability", (MISSION,) if settles else (MISSION, math.inf))
        yield Usual("expected_failures", (MISSION,))

    def description(self) -> Iterator[Text]:
        row, subjects = self.row, self.subjects
        yield Text("Life: {law}.", law=law_in_words(self._life_cell, subjects))
        if row.on_time and row.off_time:
            yield Text(
                "Runs for {on}, then rests for {off}.",
                on=self.context.amount(row.on_time),
                off=self.context.amount(row.off_time),
            )
        if self._repair_cell is None or self.down_time is None:
            yield Text("Not repaired.")
        elif self.down_time.end == 0:
            yield Text("Replaced at once.")
        elif row.has("mttr"):
            yield Text("Time to restoration: {law}.", law=law_in_words(self._repair_cell, subjects))
        else:
            yield Text("Repair: {law}.", law=law_in_words(self._repair_cell, subjects))
        for delay in row.filled(*DELAYS):
            yield Text("{column}: {law}.", column=row.term(delay), law=law_in_words(getattr(row, delay), subjects))

    def assumptions(self) -> Iterator[Text]:
        yield Text("Every item is new and up at time 0.")
        if isinstance(self.life_law, Exponential):
            yield Text("A life given as a mean or a rate has a constant failure rate: no wear and no early failures.")
        if self.down_time:
            yield Text("Restoration makes an item as good as new, and its up and down times are independent.")
        if self.row.mttr:
            yield Text(
                "A time given as MTTR is exponential and includes every delay; it also stands for the repair itself."
            )
        if self.row.filled(*DELAYS):
            yield Text("Delays and the repair follow one another and are independent; those not given take no time.")
        if isinstance(self.up_time, DutyCycled):
            yield Text(
                "An item with a duty cycle ages and fails only while it runs, counts as up while it rests, and starts "
                "a new cycle at each restoration. Its mttf and motbf are operating time; all else is calendar time."
            )

    def overview(self) -> Iterator[tuple[str, float]]:
        lasts = float(self.up_time.time_at(np.array([3.0]))[0])
        reach = self.settings.mission_time or (round_up(lasts) if lasts < math.inf else None)
        if reach:
            yield "reliability", reach
            if self.down_time and self.up_time is self.life_law:
                yield "unavailability" if self.down_time.end else "expected_failures", reach
