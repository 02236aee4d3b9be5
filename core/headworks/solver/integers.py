"""Choosing the values of a program's integer columns."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from headworks.common.control import Control
from headworks.solver.highs import Lp
from headworks.solver.program import Indices, Program, Vector
from headworks.solver.tie_breakers import Deviations, TieBreaker, with_deviations

SEARCH_SECONDS = 300.0  # After this long, or this share of the time left, the best solution so far is kept.
_SEARCH_SHARE = 0.7
_FIRST_NODES = 300
_TIE_NODES = 20  # Effort on a tie is counted and not timed, so that the same input gives the same plan.
TIE = 1e-7  # Solutions tie within this share of an objective's largest term.
HELD = 1e-6  # The same, where the value comes from a linear solve, whose tolerance is wider than a search's.


@dataclass(frozen=True)
class Chosen:
    candidates: list[Vector]
    """Solutions with the same objectives, the preferred one first. Each has a value for every column."""
    proved: bool
    bound: float | None
    """On the last objective, where the earlier ones are proved."""


class Rounding:
    """A binary is *alone* if it has no cost and shares no row with another, and is rounded by itself."""

    def __init__(self, program: Program) -> None:
        self.program, self.columns = program, program.free_integers
        block = program.matrix[:, self.columns].tocoo()
        used = block.data != 0
        (self._rows, self._owners), self._weights = (part[used] for part in block.coords), block.data[used]
        self.binary = (program.lower[self.columns] == 0) & (program.upper[self.columns] == 1)
        self.alone = self.binary & ~self._any(np.bincount(self._rows)[self._rows] > 1)
        for costs in program.objectives.values():
            self.alone &= costs[self.columns] == 0

    def _any(self, by_cell: np.ndarray) -> np.ndarray:
        return np.bincount(self._owners, by_cell, len(self.columns)) > 0

    def fits(self, values: Vector, trial: Vector) -> np.ndarray:
        """Whether each column could take its trial value, with all the others as they are."""
        program, rows = self.program, self.program.columns + self._rows
        moved = values[rows] + self._weights * (trial - values[self.columns])[self._owners]
        lower, upper = (
            np.minimum(program.lower[rows], values[rows]),
            np.maximum(program.upper[rows], values[rows]),
        )
        return ~self._any(np.maximum(lower - moved, moved - upper) > 1e-9 * program.scale[rows])

    def rounded(self, values: Vector) -> tuple[Vector, Indices]:
        """The entries' values with whole numbers in these columns, and the columns that cannot take one."""
        nearest = np.round(values[self.columns])
        near, far = self.fits(values, nearest), self.alone & self.fits(values, 1 - nearest)
        near &= self.alone | (np.abs(values[self.columns] - nearest) < 1e-9)
        point = values[: self.program.columns].copy()
        point[self.columns] = np.where(far & ~near, 1 - nearest, nearest) + 0.0
        return np.concatenate([point, self.program.matrix @ point]), self.columns[~near & ~far]


def searcher(
    program: Program, control: Control, gap: float, *, nodes: int | None = None, heuristics: bool = False
) -> Lp:
    """HiGHS's heuristics pay in a long search. In a short one they take four fifths of the time."""
    lp = Lp(program, control, integer=True)
    lp.set_option("mip_feasibility_tolerance", 1e-8)
    lp.set_option("mip_rel_gap", gap)
    for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
        lp.set_option(f"mip_heuristic_run_{name}", heuristics)
    if nodes:
        lp.set_option("mip_max_nodes", nodes)
    return lp


def choose(
    program: Program,
    objectives: Sequence[str],
    tie_breakers: Sequence[TieBreaker],
    gap: float,
    control: Control,
) -> Chosen | None:
    """None where there is no solution. With no duals to go by, each objective is held by a row."""
    held, proved, bound = program, True, None
    candidates: list[Vector] = []
    # A ranked objective that comes after the priced one still outranks every other tie-breaker.
    later = [
        name
        for name in tie_breakers
        if isinstance(name, str) and program.objectives[name][program.integers].any()
    ]
    for rank, name in enumerate([*objectives, *later]):
        costs, start = program.objectives[name], candidates[0] if candidates else None
        seconds = min(SEARCH_SECONDS, _SEARCH_SHARE * control.seconds_left / max(1, len(objectives) - rank))
        deadline, lp = time.monotonic() + seconds, searcher(held, control, gap, nodes=_FIRST_NODES)
        found, lower = lp.search(costs, start, seconds / 2)
        if not lp.proved and lower < np.inf:
            start, lp = lp.values() if found else start, searcher(held, control, gap, heuristics=True)
            found, again = lp.search(costs, start, deadline - time.monotonic())
            lower = max(lower, again)
        if not found and not candidates:
            if lower == np.inf or not lp.minimise(costs):
                return None
            found, lower = True, lp.objective
        if not found:
            break
        candidates, value = [_whole(program, lp.values())], lp.objective
        if rank < len(objectives):
            bound = min(lower, value) if proved and np.isfinite(lower) else None
            proved &= lp.proved
        held = held.with_objective_held(name, value, TIE)
    ties = [
        tie for tie in tie_breakers if isinstance(tie, Deviations) and tie.for_integers and len(tie.target)
    ]
    if ties and proved:
        candidates[:0] = _preferred(held, ties, candidates[0], control)
    return Chosen(candidates, proved, bound)


def _whole(program: Program, values: Vector) -> Vector:
    point = values[: program.columns].copy()
    point[program.integers] = np.round(point[program.integers]) + 0.0
    return point


def _preferred(held: Program, ties: list[Deviations], start: Vector, control: Control) -> list[Vector]:
    wide = held
    for tie in ties:
        wide = with_deviations(wide, tie)
        gaps = tie.target - tie.matrix @ start[: tie.matrix.shape[1]]
        start = np.append(start, np.maximum(np.column_stack([gaps, -gaps]), 0.0))
    lp = searcher(wide, control, 1e-3, nodes=_TIE_NODES)
    costs = np.sum([tie.for_integers * wide.objectives[tie.name] for tie in ties], axis=0)
    found, _ = lp.search(costs, start, min(SEARCH_SECONDS, control.seconds_left) / 4)
    return [_whole(held, lp.values())] if found else []
