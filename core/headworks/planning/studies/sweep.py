"""The objective as a function of one quantity that moves some bounds.

Between two solved points, the tangents meet where the only breakpoint would be. One more solve there either
confirms it or splits the stretch, so a linear program's breakpoints come out exact, with no step size.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from headworks.control import Control
from headworks.errors import SolverError
from headworks.planning.formulation import Formulation
from headworks.solver.cone import Cone, Shift
from headworks.solver.ranks import Optimum


@dataclass
class Point:
    at: float
    optimum: Optimum
    sweep: "Sweep"

    @cached_property
    def value(self) -> float:
        return self.optimum.value_of(self.optimum.ranking.goals[-1])

    @cached_property
    def cone(self) -> Cone:
        return self.sweep.formulation.cone(self.optimum, self.sweep.control)

    @cached_property
    def slopes(self) -> tuple[float | None, float | None]:
        """To the left and to the right."""
        back = self.cone.rate([(entry, -low, -high) for entry, low, high in self.sweep.shifts])
        ahead = self.cone.rate(self.sweep.shifts)
        del self.cone  # Each holds a copy of the program in the solver.
        return None if back is None else -back, ahead


class Sweep:
    """`shifts` say how fast each bound moves with the quantity, from where it stands at 0."""

    def __init__(
        self, formulation: Formulation, shifts: list[Shift], control: Control, start: Optimum | None
    ) -> None:
        self.formulation, self.shifts, self.control = formulation, shifts, control
        self.exact = True
        """False once a stretch was left with its breakpoints unresolved."""
        self._last = start
        self._solves_left = 80 if formulation.curved else 400
        # On curves a solve is only as exact as it is settled.
        self._noise = 2e-7 if formulation.curved else 1e-11

    def solve(self, at: float) -> Point | None:
        program = self.formulation.program
        moved = [
            (e, program.lower[e] + low * at, program.upper[e] + high * at) for e, low, high in self.shifts
        ]
        self._solves_left -= 1
        formulation = self.formulation.with_program(program.with_bounds(moved))
        try:
            outcome = formulation.solve(self.control, near=self._last)
        except SolverError:
            self.control.check()
            return None  # A sweep goes to the very edge of what is feasible, where the solver may give up.
        if outcome.optimum is None or not outcome.settled:
            return None
        self._last = outcome.optimum
        return Point(float(at), outcome.optimum, self)

    def breakpoints(self, first: Point, last: Point, progress: Callable[[float], None]) -> list[Point]:
        """Points from `first` to `last`, between which the objective is straight."""
        done, pending = [first], [last]
        while pending:
            middle = self._between(done[-1], pending[-1])
            if middle:
                pending.append(middle)
                continue
            point = pending.pop()
            if len(done) > 1 and self._in_line(done[-2], done[-1], point):
                done.pop()
            done.append(point)
            progress((point.at - first.at) / (last.at - first.at or 1.0))
        return done

    def first_breakpoint(self, first: Point, last: Point) -> Point:
        """Where the slope at `first` ends, or `last` if it holds that far."""
        while middle := self._between(first, last, first_only=True):
            last = middle
        return last

    def _allowance(self, left: Point, right: Point) -> float:
        share = 2e-3 if self.formulation.curved else 1e-9
        return self._noise * max(abs(left.value), abs(right.value)) + share * abs(right.value - left.value)

    def _in_line(self, left: Point, middle: Point, right: Point) -> bool:
        chord = left.value + (right.value - left.value) * (middle.at - left.at) / (right.at - left.at)
        return abs(chord - middle.value) <= min(self._allowance(left, middle), self._allowance(middle, right))

    def _between(self, left: Point, right: Point, first_only: bool = False) -> Point | None:
        width = right.at - left.at
        if width <= 1e-7 * self.formulation.program.scale[self.shifts[0][0]]:
            return None
        chord, allowed = (right.value - left.value) / width, self._allowance(left, right) / width
        rising = left.slopes[1]
        if (
            rising is not None
            and abs(rising - chord) <= allowed
            and (first_only or not self.formulation.curved)
        ):
            return None
        falling = right.slopes[0]
        # A side with no slope is at the very edge of what is feasible, where the solver cannot tell.
        if all(slope is None or abs(slope - chord) <= allowed for slope in (rising, falling)):
            return None
        share = 0.5
        if rising is not None and falling is not None and rising < chord < falling:
            share = (falling - chord) / (falling - rising)
        if self.formulation.curved:
            if share * (1 - share) * abs((falling or chord) - (rising or chord)) <= allowed:
                return None
            share = min(max(share, 0.02), 0.98)
        middle = self.solve(left.at + share * width) if self._solves_left > 0 else None
        self.exact &= middle is not None
        return middle
