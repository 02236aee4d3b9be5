"""The objective as a function of one quantity that moves some bounds.

Between two solved points, the tangents meet where the only breakpoint would be. One more solve there either
confirms it or splits the stretch, so a linear program's breakpoints come out exact, with no step size.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.planning.solve.formulation import Formulation
from headworks.solver.cone import Cone, Shift
from headworks.solver.lexicographic import Optimum


@dataclass
class Point:
    at: float
    optimum: Optimum
    sweep: "Sweep"

    @cached_property
    def value(self) -> float:
        return self.optimum.value_of(self.optimum.order.objectives[-1])

    @cached_property
    def cone(self) -> Cone:
        return Cone(self.optimum, self.sweep.control)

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
        self._solves_left = 80 if formulation.curved or len(formulation.program.free_integers) else 400
        # On curves a solve is only as exact as it has converged.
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
        if outcome.optimum is None or not outcome.converged:
            return None
        self._last = outcome.optimum
        return Point(float(at), outcome.optimum, self)

    def breakpoints(self, first: Point, last: Point, progress: Callable[[float], None]) -> list[Point]:
        """Points from `first` to `last`, between which the objective is straight."""
        points, stretches, straight = [first, last], deque([(first, last)]), 0.0
        while (
            stretches
        ):  # Breadth first, so that if the solves run out no part is left coarser than the rest.
            left, right = stretches.popleft()
            if middle := self._split(left, right):
                points.append(middle)
                stretches += [(left, middle), (middle, right)]
            else:
                straight += right.at - left.at
                progress(straight / (last.at - first.at or 1.0))
        kept: list[Point] = []
        for point in sorted(points, key=lambda point: point.at):
            if len(kept) > 1 and self._alike(_chord(kept[-2], kept[-1]), kept[-1], point, strictly=True):
                kept.pop()
            kept.append(point)
        return kept

    def first_breakpoint(self, first: Point, last: Point) -> Point:
        """Where the slope at `first` ends, or `last` if it holds that far."""
        while not self._alike(first.slopes[1], first, last, strictly=True) and (
            middle := self._split(first, last)
        ):
            last = middle
        return last

    def _alike(self, slope: float | None, left: Point, right: Point, *, strictly: bool = False) -> bool:
        """Whether a slope is that of the chord, as far as the solves can tell."""
        if slope is None or right.at <= left.at:
            return not strictly  # At the very edge of what is feasible there is no slope to go by.
        share = (2e-3 if strictly else 2e-2) if self.formulation.curved else 1e-9
        noise = self._noise * max(abs(left.value), abs(right.value)) / (right.at - left.at)
        return abs(slope - _chord(left, right)) <= share * abs(slope) + noise

    def _split(self, left: Point, right: Point) -> Point | None:
        width, curved = right.at - left.at, self.formulation.curved
        jumps = len(self.formulation.program.free_integers) > 0
        finest = (1e-3 if curved or jumps else 1e-7) * self.formulation.program.scale[self.shifts[0][0]]
        if width <= 2 * finest or (
            self._alike(left.slopes[1], left, right) and self._alike(right.slopes[0], left, right)
        ):
            return None
        rising, chord, falling = left.slopes[1], _chord(left, right), right.slopes[0]
        share = 0.5
        if rising is not None and falling is not None and min(rising, falling) < chord < max(rising, falling):
            share = (falling - chord) / (falling - rising)
        at = min(max(left.at + share * width, left.at + finest), right.at - finest)
        middle = self.solve(at) if self._solves_left > 0 else None
        self.exact &= middle is not None
        return middle


def _chord(left: Point, right: Point) -> float:
    return (right.value - left.value) / (right.at - left.at) if right.at > left.at else 0.0
