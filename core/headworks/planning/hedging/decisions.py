"""Which decisions scenarios share (non-anticipativity)."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from headworks.planning.model.case import Case
from headworks.solver.linear_model import Term, sums_matrix
from headworks.solver.program import Indices, Program, Vector
from headworks.solver.tie_breakers import widened
from headworks.system.assets import Source
from headworks.system.ensemble import Ensemble

_EVERY = -1  # in place of a history's number, for what all scenarios share


@dataclass(frozen=True)
class Decisions:
    """Sums of one scenario's columns, each of which must equal a shared decision."""

    matrix: Any
    numbers: Indices
    """Of the shared decision, for each row."""
    chosen: np.ndarray
    """False for a spill, which follows from the flows wherever integer choices are exact."""

    def held(self, program: Program, shared: Vector, *, chosen: bool = True) -> Program:
        """With a row that fixes each decision, or each that is `chosen`."""
        kept = self.chosen | (not chosen)
        rows, values = widened(self.matrix, program.columns)[kept], shared[self.numbers[kept]]
        return program.with_rows(rows, values, values, program.scale[rows.indices[rows.indptr[:-1]]])


class Sharing:
    """Scenarios share a month while they have been the same, and the orders of the committed months."""

    def __init__(self, case: Case, ensemble: Ensemble, commit: int) -> None:
        self.case, self._histories = case, ensemble.histories()
        self.committed = case.open_months[:commit]
        varying, system = ensemble.varying(), case.system
        self.ordered = [row.id for row in [*system.sources, *system.aquifers] if row.id not in varying]
        self.common = case.open_months[: int(np.sum(~self._histories.any(axis=0)))]
        """The months that are the same in every scenario."""
        self.keys: dict[tuple[Hashable, ...], int] = {}
        """The number of each shared decision: by history, month, and a variable's name and id."""

    @property
    def first_stage(self) -> np.ndarray:
        """Whether each shared decision is one of every scenario's."""
        return np.array([key[0] == _EVERY for key in self.keys], dtype=bool)

    def decided(self, scenario: int) -> int:
        """The position of the first month in which the scenario shares nothing."""
        return self.case.past.closed + max(len(self.committed), len(self._shared(scenario)))

    def decisions(self, program: Program, scenario: int | None) -> Decisions:
        """For no scenario, only the first stage."""
        shared = self._shared(scenario) if scenario is not None else dict.fromkeys(self.common, _EVERY)
        sums = dict(self._orders(program))
        for name in ("flow", "spill", "running") if shared else ():
            for (asset, t), column in program.family(name).items():
                if t in shared and (name != "running" or (asset, t) in program.family("started")):
                    sums[shared[t], t, name, asset] = [(1.0, column)]
        numbers = [self.keys.setdefault(key, len(self.keys)) for key in sums]
        chosen = np.array([key[2] != "spill" for key in sums], dtype=bool)
        return Decisions(
            sums_matrix(list(sums.values()), program.columns), np.array(numbers, dtype=np.int64), chosen
        )

    def _shared(self, scenario: int) -> dict[int, int]:
        own = self._histories[scenario]
        together = (self._histories == own).sum(axis=0) > 1
        by_month = zip(self.case.open_months, own.tolist(), together, strict=True)
        return {
            t: _EVERY if t in self.common else number
            for t, number, shared in by_month
            if shared or t in self.common
        }

    def _orders(self, program: Program) -> Iterator[tuple[tuple[Hashable, ...], list[Term]]]:
        for t in (t for t in self.committed if t not in self.common):
            for name in self.ordered:
                if takers := self.case.takers(name):
                    volumes = program.family("draw" if isinstance(takers[0], Source) else "flow")
                    yield (_EVERY, t, "order", name), [(1.0, volumes[taker.id, t]) for taker in takers]
                # The draw settles this too, and a search then has one choice to make in place of many.
                if (name, t) in program.family("min_running"):
                    yield (_EVERY, t, "running", name), [(1.0, program.family("running")[name, t])]
