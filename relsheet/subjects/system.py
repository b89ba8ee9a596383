"""A row of the Systems sheet as a subject."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from relsheet.errors import BadValue, NoAnswer
from relsheet.laws.elementary import Exponential
from relsheet.model.systems import STRUCTURES, Link, Member, System
from relsheet.numerics.approx import Approx
from relsheet.numerics.beats import Beat
from relsheet.solvers.life import Life
from relsheet.solvers.process import Course, Process
from relsheet.solvers.simulation.measures import SimulatedLife
from relsheet.solvers.systems import structure
from relsheet.solvers.systems.assembly import copies, with_common_causes
from relsheet.solvers.systems.importance import Importance
from relsheet.solvers.systems.product import MOST_ITEMS, ProductStates
from relsheet.solvers.systems.routes import Route, SystemSolver
from relsheet.solvers.systems.structure import Block, Gate, Leaf
from relsheet.subjects.base import MISSION, Subject, Subjects, Usual
from relsheet.subjects.item import ItemSubject
from relsheet.subjects.network import edges_of, graph_of
from relsheet.subjects.output import Output
from relsheet.subjects.sketches import MOST_EDGES, Blocks, Graph
from relsheet.subjects.states import States, too_many_states
from relsheet.text import Figure, Text, quoted, some

MOST_COPIED = 100_000
MOST_DEPTH = 2_000
_MOST_LINES = 30
_WEAKEST = 5

_ROUTES = {
    ("process", Route.DIAGRAM): Text("Availability is exact from the structure, since the members are independent."),
    ("process", Route.CHAIN): Text(
        "Standby or shared crews make some members dependent. Their rates are constant, so a Markov chain is "
        "generated for them."
    ),
    ("process", Route.SIMULATION): Text(
        "Availability is simulated: members depend on one another or fail at fixed times, and no chain of a workable "
        "size describes them."
    ),
    ("life", Route.DIAGRAM): Text("The first failure follows exactly from the members' own laws."),
    ("life", Route.CHAIN): Text(
        "The first failure depends on repairs or spares. The rates are constant, so a Markov chain is generated for "
        "each independent group."
    ),
    ("life", Route.SIMULATION): Text(
        "The first failure is simulated: it depends on repairs or spares, and no chain of a workable size describes "
        "them."
    ),
}


class SystemSubject(Subject[System]):
    KIND = Text("a system")
    HAS_STRUCTURE = True

    def __init__(self, name: str, row: System, subjects: Subjects) -> None:
        super().__init__(name, row, subjects)
        self.links, kind = subjects.book.group(Link, name), row.structure.name
        if len(self.links) and kind != "network":
            raise BadValue(
                Text("{name} is not a network. Set its Structure to network, or delete its links.", name=quoted(name)),
                self.links.place("system"),
            )
        self.edges = edges_of(self.links, row.place("structure"), self.context.problems) if kind == "network" else ()
        self.members = [Member(member) for member in self.links["member"]] or list(row.members)
        self.parts = [self._part(member.name) for member in self.members]
        self.depth: int = 1 + max(part.depth if isinstance(part, SystemSubject) else 0 for part in self.parts)
        if self.depth > MOST_DEPTH:
            raise BadValue(
                Text("Systems nest more than {most} deep here. Merge gates of the same kind.", most=MOST_DEPTH),
                row.place("members"),
            )
        self._check_members()
        blocks, ranks = self._blocks()
        needed = len(blocks) if kind == "series" else row.needed
        self.block: Block = Gate(
            name,
            tuple(blocks),
            needed,
            self.edges,
            tuple(ranks) * (kind == "standby"),
            row.crews,
            kind != "series",
            row.common_cause or 0.0,
        )

    def _part(self, name: str) -> "ItemSubject | SystemSubject":
        part = self.subjects.built[name]
        assert isinstance(part, ItemSubject | SystemSubject)
        return part

    def _check_members(self) -> None:
        for part in self.parts if self.row.common_cause else ():
            if not (isinstance(part.block, Leaf) and isinstance(part.block.component.up, Exponential)):
                cause = Text(
                    "A common cause needs members that are items with constant failure rates, and {name} is not. "
                    "Clear this cell, or add the common cause as an item in series.",
                    name=quoted(part.name),
                )
                raise BadValue(cause, self.row.place("common_cause"))

    def _blocks(self) -> tuple[list[Block], list[int]]:
        """The members, and their ranks in a standby group: copies that age share one."""
        blocks, ranks, numbered = list[Block](), list[int](), Counter[str]()
        for (name, count), part in zip(self.members, self.parts, strict=True):
            self.subjects.copies += count * len(structure.members_first(part.block)) if count else 0
            if self.subjects.copies > MOST_COPIED:
                cause = Text(
                    "The copies in this workbook come to more than {most} blocks. Use fewer, or split it.",
                    most=MOST_COPIED,
                )
                raise BadValue(cause, self.row.place("members"))
            new = copies(part.block, numbered[name] + 1, count) if count else [part.block]
            numbered[name] += count or 0
            ages = (
                isinstance(part.block, Leaf)
                and part.block.component.down
                and not isinstance(part.block.component.up, Exponential)
            )
            ranks += [len(blocks) + (0 if ages else index) for index in range(len(new))]
            blocks += new
        return blocks, ranks

    @cached_property
    def solver(self) -> SystemSolver:
        return SystemSolver(with_common_causes(self.block), self.settings.tolerance, self.trial)

    @cached_property
    def _leaves(self) -> list[Leaf]:
        return structure.leaves_of(self.solver.top)

    @property
    def life(self) -> Life:
        return self.solver.life

    @property
    def process(self) -> Process:
        return self.solver.process

    @cached_property
    def _has_capacities(self) -> bool:
        return any(leaf.component.capacity != 1 for leaf in self._leaves)

    @property
    def output(self) -> Output:
        return Output(self.solver.output_process) if self._has_capacities else Output(self.process, Course.UP)

    @cached_property
    def importance(self) -> Importance:
        return Importance(self.solver)

    @cached_property
    def states(self) -> States:
        """Named by what has failed."""
        from relsheet.solvers.markov.sequences import sequence_rate
        from relsheet.solvers.systems.chains import generated, process_of
        from relsheet.solvers.systems.generation import failed_families

        def labels(failed: list[list[Leaf]]) -> list[str | Text]:
            return [
                Text("{names} down", names=failed_families(leaves)) if leaves else Text("all up") for leaves in failed
            ]

        def no_sequences() -> Approx:
            raise NoAnswer(Text("Sequences need constant rates. Ask for failure_rate instead."))

        top, tolerance = self.solver.top, self.settings.tolerance
        if found := generated(top, by_name=True):
            chain = found.chain
            return States(
                labels(found.failed),
                process_of(chain, tolerance),
                chain.classes,
                lambda: sequence_rate(chain, tolerance),
            )
        if len(self._leaves) > MOST_ITEMS:
            raise (
                too_many_states()
                if all(leaf.component.stages for leaf in self._leaves)
                else NoAnswer(
                    Text(
                        "With laws that are not exponential, the states of at most {most} items are listed.",
                        most=MOST_ITEMS,
                    )
                )
            )
        if self.solver.dependent:
            raise NoAnswer(
                Text(
                    "The states of dependent members are listed only for constant rates. Ask for a measure of the "
                    "whole."
                )
            )
        product = ProductStates(top, self.process)
        return States(labels(product.failed), product, product.classes, no_sequences)

    def simulated(self, facet: str) -> object | None:
        process = self.solver.simulated
        return {"process": process, "life": SimulatedLife(process.sampler), "output": Output(process)}.get(facet)

    def tests(self) -> Sequence[Beat]:
        return list(dict.fromkeys(leaf.component.test for leaf in self._leaves if leaf.component.test))

    @property
    def _is_static(self) -> bool:
        return all(leaf.component.up.final_hazard < math.inf or not leaf.component.up.end for leaf in self._leaves)

    def usual(self) -> Iterator[Usual]:
        if self._is_static:
            yield Usual("unavailability", (MISSION if self.settings.mission_time else 0.0,))
            yield Usual("cut_set_count")
            return
        if self.tests():
            yield Usual("mean_unavailability", (MISSION,))
            yield Usual("mean_failure_intensity", (MISSION,))
            return
        yield Usual("reliability", (MISSION,))
        if all(leaf.component.up.domain[1] == math.inf for leaf in self._leaves):
            yield Usual("mttf")
        if structure.is_repaired(self.solver.top):
            yield Usual("availability", (MISSION, math.inf))
            yield Usual("expected_failures", (MISSION,))
        if self._has_capacities:
            yield Usual("production_availability", (MISSION,))

    def _kind(self) -> Text:
        row, kind = self.row, self.row.structure.name
        words: list[object] = [
            Text("{needed} of {count}", needed=row.needed, count=row.count)
            if kind == "k of n"
            else STRUCTURES.term(kind)
        ]
        if kind == "standby":
            words.append(Text("running: {count}", count=row.needed))
        if row.crews:
            words.append(Text("crews: {count}", count=row.crews))
        if row.common_cause:
            words.append(Text("common cause: {share}", share=row.shown("common_cause", self.context)))
        return Text("{only}", only=words)

    def description(self) -> Iterator[Text]:
        names = dict.fromkeys(f"{count} × {name}" if count else name for name, count in self.members)
        yield Text("Structure: {kind}. Members: {members}.", kind=self._kind(), members=some(names, 12))

    def outline(self) -> Iterator[tuple[int, Text]]:
        """A system that was already shown is not opened again."""
        waiting: list[tuple[int, int | None, ItemSubject | SystemSubject]] = [(0, None, self)]
        opened = set()
        for _ in range(_MOST_LINES):
            if not waiting:
                return
            depth, count, part = waiting.pop()
            name = f"{count} × {part.name}" if count else part.name
            if isinstance(part, ItemSubject):
                yield depth, Text("{only}", only=name)
                continue
            yield depth, Text("{measure} ({part})", measure=name, part=part._kind())
            if part not in opened and depth < 8:
                opened.add(part)
                listed = dict.fromkeys(
                    (member.copies, inner) for member, inner in zip(part.members, part.parts, strict=True)
                )
                waiting += [(depth + 1, *member) for member in reversed(listed)]
        if waiting:
            yield 0, Text("{only}", only="…")

    def sketch(self) -> Blocks | Graph | None:
        if self.edges:
            return graph_of(self.name, self.links, self.edges)
        for depth in (4, 3, 2, 1):
            if (found := self._blocks_to(depth)).boxes <= MOST_EDGES:
                return found
        return None

    def _blocks_to(self, depth: int) -> Blocks:
        if not depth or self.edges or len(self.members) > MOST_EDGES:
            return Blocks(self.name)
        members = []
        for (name, count), part in zip(self.members, self.parts, strict=True):
            one = part._blocks_to(depth - 1) if isinstance(part, SystemSubject) else Blocks(name)
            members += [one] * (count or 1) if (count or 1) <= 4 else [Blocks(f"{count} × {name}")]
        own = Blocks(self.name, members, self.row.structure.name == "series", self._kind())
        return Blocks(self.name, [own, Blocks(Text("common cause"))], is_series=True) if self.row.common_cause else own

    def assumptions(self) -> Iterator[Text]:
        yield Text(
            "A system's members go on failing and being repaired while it is down. One name is one physical thing."
        )
        if self.row.structure.name == "standby":
            yield Text(
                "Spares in standby do not age, and switching never fails. The first working members in the list run; "
                "a repaired copy waits until it is needed."
            )
        if self.row.crews:
            yield Text(
                "A crew is held for the whole restoration, delays included. Earlier members pre-empt, and a paused "
                "repair resumes."
            )
        if self.row.common_cause:
            yield Text(
                "A common cause is one more item in series with its group, tested and repaired as the first member is."
            )

    def findings(self) -> Iterator[Text]:
        if "solver" not in vars(self):
            return
        yield from (_ROUTES[route] for route in list(self.solver.routes.items()))
        if weakest := self._weakest():
            yield Text("Weakest items, by their share in the system being down: {items}.", items=weakest)

    def _weakest(self) -> list[Text]:
        """In the long run if all is repaired and nothing tested; else just before the mission time."""
        solver, mission = self.solver, self.settings.mission_time or (1.0 if self._is_static else None)
        settles = not self.tests() and all(leaf.component.down for leaf in self._leaves)
        if (solver.dependent and "process" not in solver.routes) or not (settles or mission):
            return []
        try:
            shares = self.importance.of_items(
                np.array([math.inf if settles else (mission or 0.0) * (1 - 1e-9)]), is_critical=True
            )
        except NoAnswer:
            return []
        ranked = sorted(shares.items(), key=lambda pair: -round(float(pair[1]), 9))
        shown = (
            Text("{name} {share}%", name=name, share=Figure(100 * float(share), 2))
            for name, share in ranked
            if float(share) > 0
        )
        return list(islice(shown, _WEAKEST)) if len(ranked) > 1 else []

    def overview(self) -> Iterator[tuple[str, float]]:
        """Only what is already solved without simulation."""
        routes = self.solver.routes if "solver" in vars(self) else {}
        if self.settings.mission_time and not self._is_static and len(self._leaves) <= 200:
            for facet, measure in (("life", "reliability"), ("process", "unavailability")):
                if routes.get(facet, Route.SIMULATION) is not Route.SIMULATION:
                    yield measure, self.settings.mission_time
