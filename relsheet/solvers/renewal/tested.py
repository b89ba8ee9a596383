"""An item whose failures stay hidden until a periodic test (IEC 61703 figure 19), for any laws.

Restorations start only at tests, so the renewal equation is a discrete one. With d_j the probability that test j
finds the item failed, and C the law of a restoration followed by a life,
d_k = P(the first life ends before test k, and after test k - 1) + Σ d_j·P(C ends in the period k - j after test j).
Every course is the first life's share plus a sum over the d_j.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from relsheet.errors import NoAnswer
from relsheet.laws.base import Law
from relsheet.laws.convolution import Form, Kernel, convolve
from relsheet.laws.elementary import Exponential
from relsheet.laws.sums import add
from relsheet.numerics.approx import Approx, Method, choose, stack
from relsheet.numerics.areas import areas
from relsheet.numerics.arrays import EPS, SAME_TIME, Array
from relsheet.numerics.beats import Beat, marks_of, moments, smooth_sum
from relsheet.solvers.life import LawLife
from relsheet.solvers.process import Course, Cycle, Process
from relsheet.text import Text

_MOST_TERMS = 30_000_000
_FOLLOWED = 64


class Tested(Process):
    def __init__(self, up: Law, down: Law, test: Beat, tolerance: float) -> None:
        self._up, self._down, self._test, self.tolerance = up, down, test, tolerance
        self.beats, self.restores_at_tests = (test,), bool(down.atoms.times.size)
        self._first, self._repair = LawLife(up), LawLife(down)
        self._found = Approx(np.zeros(0))

    @cached_property
    def _cycle(self) -> LawLife:
        return LawLife(add([self._down, self._up]))

    def marks(self, low: float, high: float) -> Array:
        tests = np.r_[0.0, moments(self.beats, low - self._test.interval, high)]
        phases = np.r_[self._down.breaks(0.0), self._cycle.law.breaks(0.0)] % self._test.interval
        return np.r_[marks_of(self.beats, low, high), self._up.marks(high), np.add.outer(tests, phases).ravel()]

    def _detections(self, count: int) -> Approx:
        """d_j for the first `count` tests."""
        if count > self._found.value.size:
            first, interval, _ = self._test
            tests = moments(self.beats, -1.0, first + interval * (count - 0.5))
            lengths = np.r_[first, np.full(count - 1, interval)]
            forced = self._first.failure_within(np.r_[0.0, tests[:-1]], lengths)
            later = self._cycle.failure_within(interval * np.arange(count), np.full(count, interval))
            found, worst = forced.value.copy(), forced.value + forced.error
            for values, kernel in ((found, later.value), (worst, later.value + later.error + 4 * EPS * later.value)):
                for k in range(1, count):
                    values[k] += values[:k] @ kernel[k - 1 :: -1]
            self._found = Approx(found, np.abs(worst - found) + 8 * EPS * found, later.method)
        return self._found[:count]

    def _kernel(self, course: Course, periods: Array, phase: Array) -> Approx:
        """The course, `phase` after the last test, given a detection so many `periods` before that test."""
        before = periods * self._test.interval
        if course is Course.DOWN:
            hidden = choose(phase > 0, self._cycle.failure_within(before, phase), 0.0)
            return self._repair.reliability(before + phase) + hidden
        if course is Course.UP:
            return self._survives(before + phase, 0.0)
        law = self._cycle.law if course is Course.FAILURES else self._down
        return choose(
            before + phase < law.end, LawLife(law).reliability(before + phase) * _rate(law, before + phase), 0.0
        )

    def _survives(self, since: Array, further: float) -> Approx:
        """Restored within `since` of a detection, and not failed again for `further` beyond that."""
        if self._down.end == 0:
            return self._first.reliability(since + further)
        if isinstance(self._up, Exponential) and not self._down.atoms.times.size:
            working = self._cycle.reliability(since) * _rate(self._cycle.law, since) / self._up.rate
            return working * self._first.reliability(np.array([further]))
        times, places = np.unique(since, return_inverse=True)
        (logs,), (errors,) = convolve(self._down, Kernel(self._up, [Form.SURVIVAL], further), times)
        return Approx.relative(np.exp(logs), errors + 1e-11, Method.CONVOLUTION)[places]

    def _over_detections(self, t: Array, kernel: Callable[[Array, Array], Approx]) -> Approx:
        """Σ d_j·kernel. Times at the same phase share their kernels."""
        first, interval, _ = self._test
        counts = self._test.count_by(t).astype(int) if t.max() < 1e9 * interval else moments(self.beats, 0.0, t.max())
        found = self._detections(int(counts.max())) if counts.any() else Approx(np.zeros(0))
        phase = np.maximum(t - first - (counts - 1) * interval, 0.0)
        value, error, method = np.zeros(t.shape), np.zeros(t.shape), Method.RENEWAL
        rows = np.flatnonzero(counts)
        phases, group = np.unique(np.where(phase > SAME_TIME * t, phase, 0.0)[rows], return_inverse=True)
        lengths = np.zeros(phases.size, dtype=int)
        np.maximum.at(lengths, group, counts[rows])
        if lengths.sum() > _MOST_TERMS:
            raise NoAnswer(
                Text("This spans too many tests of an item that ages. Ask for an earlier time or the long run.")
            )
        for batch in (
            np.array_split(np.arange(rows.size), 1 + int(lengths[group].sum()) // 500_000) if rows.size else ()
        ):
            own, sizes = rows[batch], lengths[group[batch]].clip(max=counts[rows[batch]])
            owner = np.repeat(np.arange(own.size), sizes)
            periods = np.arange(owner.size) - np.repeat(np.cumsum(sizes) - sizes, sizes)
            terms = found[counts[own][owner] - 1 - periods] * kernel(periods * 1.0, phases[group[batch]][owner])
            value[own], error[own] = np.bincount(owner, terms.value), np.bincount(owner, terms.error)
        moved = 8 * EPS * np.minimum(t / min(self._test.transient, interval), 1e5)
        return Approx(value, error + (moved + EPS * counts) * value, method)

    def at(self, course: Course, t: Array) -> Approx:
        if course is Course.UP and not (up := 1 - self.at(Course.DOWN, t)).misses(self.tolerance / 100).any():
            return up.clip(0.0, 1.0)
        counts = self._test.count_by(t)
        last = np.where(counts > 0, self._test.first + (counts - 1) * self._test.interval, 0.0)
        match course:
            case Course.UP:
                own = self._first.reliability(t)
            case Course.DOWN:
                own = choose(t - last > SAME_TIME * t, self._first.failure_within(last, np.maximum(t - last, 0.0)), 0.0)
            case Course.FAILURES:
                own = self._first.density(t)
            case _:
                own = Approx(np.zeros(t.shape))
        found = own + self._over_detections(t, lambda periods, phase: self._kernel(course, periods, phase))
        return found.clip(0.0, 1.0) if course.is_probability else found

    def interval_reliability(self, start: Array, duration: Array) -> Approx:
        def one(time: float, length: float) -> Approx:
            def kernel(periods: Array, phase: Array) -> Approx:
                return self._survives(periods * self._test.interval + phase, length)

            return (
                self._first.reliability(np.array([time + length])) + self._over_detections(np.array([time]), kernel)
            )[0]

        return stack([one(*pair) for pair in zip(start.tolist(), duration.tolist(), strict=True)]).clip(0.0, 1.0)

    def _all_periods(self, course: Course, phase: float) -> Approx:
        """The kernel's sum over every number of periods."""
        doubts = [0.0]

        def terms(periods: Array) -> Array:
            found = self._kernel(course, periods, np.full(periods.shape, phase))
            doubts.append(float(found.error.sum() / (found.value.sum() or 1.0)) if found.value.max() > 1e-30 else 0.0)
            return found.value

        total, error = smooth_sum(terms, 0, float(np.ceil(self._cycle.law.landmarks[-1] / self._test.interval)) + 1)
        return Approx(total, error + max(doubts) * total, Method.RENEWAL)

    @cached_property
    def _hidden_time(self) -> Approx:
        """The mean time from a failure to the test that finds it."""
        interval = self._test.interval

        def hidden(phases: Array) -> Approx:
            return stack([self._all_periods(Course.FAILURES, phase) for phase in phases]) * (interval - phases)

        marks = self.marks(self._test.first, self._test.first + interval) - self._test.first
        smooth = areas(hidden, np.zeros(1), np.array([interval]), marks, self.tolerance / 100)[0]
        times, masses = self._cycle.law.atoms
        return smooth + float(masses @ (interval * np.ceil(times / interval * (1 - SAME_TIME)) - times))

    def cycle(self) -> Cycle:
        return Cycle(self._up.mean, self._down.mean + self._hidden_time)

    def average(self, course: Course) -> Approx:
        cycle = self.cycle()
        if not course.is_probability:
            return 1 / (cycle.up + cycle.down)
        return 1 / (1 + (cycle.down / cycle.up if course is Course.UP else cycle.up / cycle.down))

    def steady(self) -> Process:
        return _SteadyTested(self)


def _rate(law: Law, t: Array) -> Approx:
    return Approx.relative(law.hazard(t), law.errors(t)[1], law.method)


class _SteadyTested(Process):
    """In the long run every test finds a failure with the same probability."""

    def __init__(self, item: Tested) -> None:
        self._item, self._test, self.tolerance = item, item.beats[0].in_the_long_run(), item.tolerance
        self.beats, self.restores_at_tests = (self._test,), item.restores_at_tests

    def marks(self, low: float, high: float) -> Array:
        first, interval, _ = self._item.beats[0]
        shift = interval * (math.ceil(first / interval) + 1)
        return self._item.marks(low + shift, high + shift) - shift

    def at(self, course: Course, t: Array) -> Approx:
        interval = self._test.interval
        phase = np.maximum(t - self._test.first - (self._test.count_by(t) - 1) * interval, 0.0)
        phases, places = np.unique(np.round(phase / interval, 13), return_inverse=True)
        sums = stack([self._item._all_periods(course, one * interval) for one in phases])[places]
        return sums * self._item.average(Course.FAILURES) * interval

    def interval_reliability(self, start: Array, duration: Array) -> Approx:
        return self._item.limit_interval_reliability(duration)
