"""The scenarios' programs as one (the extensive form).

Its columns are each scenario's, then the shared decisions, then a shift of each priced row in every scenario
at once, then those of CVaR. Its rows are in the same order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from headworks.planning.hedging.decisions import Decisions
from headworks.solver.highs import AT_LOWER, BASIC, FREE, Statuses
from headworks.solver.lexicographic import LexicographicOrder
from headworks.solver.program import Indices, Program, Vector
from headworks.solver.stochastic import with_caution
from headworks.solver.tie_breakers import Deviations, MinMax, Spread, TieBreaker, widened


@dataclass(frozen=True)
class Block:
    """One scenario's part."""

    program: Program
    order: LexicographicOrder
    basis: Statuses
    decisions: Decisions
    cost: float


class ExtensiveForm:
    def __init__(
        self, blocks: Sequence[Block], probabilities: Vector, shared: int, caution: float, months: range
    ) -> None:
        """Rows of these `months` are priced."""
        self.blocks, self._probabilities = blocks, probabilities
        self._columns = np.cumsum([0, *(block.program.columns for block in blocks)])
        self._rows = np.cumsum([0, *(block.program.matrix.shape[0] for block in blocks)])
        self.shared = self._columns[-1] + np.arange(shared)
        """The columns of the shared decisions."""
        priced = [
            (name, key)
            for name in ("demand", "balance")
            for key in blocks[0].program.family(name)
            if key[1] in months
        ]
        self.program = self._joined(priced)
        self.order = self._order()
        if caution:
            costs = self._costs(self.order.objectives[-1])
            self.program, self.order = with_caution(self.program, self.order, costs, probabilities, caution)
        first = self.program.columns + self._rows[-1]
        self.links = first + np.arange(sum(len(block.decisions.numbers) for block in blocks))
        """The rows that hold each scenario to the shared decisions."""
        entries: dict[str, dict[Any, int]] = {}
        for entry, (name, key) in enumerate(priced, first + len(self.links)):
            entries.setdefault(name, {})[key] = int(entry)
        self.program, self._priced = replace(self.program, entries=entries), len(priced)

    def start(self, bases: Sequence[Statuses] | None = None, shared: Statuses | None = None) -> Statuses:
        """From each scenario's own optimum, or from bases that go on to its decisions' rows."""
        program, parts = self.program, []
        for block, basis in zip(self.blocks, bases or [block.basis for block in self.blocks], strict=True):
            n, entries = block.program.columns, len(block.program.lower)
            whole = np.pad(
                basis, (0, entries + len(block.decisions.numbers) - len(basis)), constant_values=BASIC
            )
            parts.append(np.split(whole, [n, entries]))
        columns, rows, links = map(np.concatenate, zip(*parts, strict=True))
        statuses = np.where(np.isinf(program.lower), FREE, AT_LOWER).astype(np.int8)
        statuses[program.columns :] = BASIC
        statuses[: len(columns)], statuses[self.links] = columns, links
        statuses[program.columns :][: len(rows)] = rows
        statuses[self.shared] = FREE if shared is None else shared
        # Each shift is basic in place of the row that holds it at 0.
        statuses[len(columns) + len(self.shared) :][: self._priced] = BASIC
        statuses[program.columns + len(rows) + len(links) :][: self._priced] = AT_LOWER
        return statuses

    def bases(self, statuses: Statuses) -> list[Statuses]:
        """The reverse of `start`."""
        rows = statuses[self.program.columns :]
        counts = np.cumsum([len(block.decisions.numbers) for block in self.blocks])
        parts = (
            np.split(statuses, self._columns[1:]),
            np.split(rows, self._rows[1:]),
            np.split(statuses[self.links], counts),
        )
        return [np.concatenate(own) for own in zip(*parts, strict=True)][:-1]

    def values_of(self, scenario: int, values: Vector) -> Vector:
        point = values[self._columns[scenario] : self._columns[scenario + 1]]
        return np.concatenate([point, self.blocks[scenario].program.matrix @ point])

    def _stacked(self, field: str, rows: bool) -> Vector:
        parts = ((getattr(block.program, field), block.program.columns) for block in self.blocks)
        return np.concatenate([vector[n:] if rows else vector[:n] for vector, n in parts])

    def _joined(self, priced: list[tuple[str, Any]]) -> Program:
        programs = [block.program for block in self.blocks]
        own = sparse.block_diag([program.matrix for program in programs], format="csc")
        decided = sparse.block_diag(
            [widened(b.decisions.matrix, b.program.columns) for b in self.blocks], "csr"
        )
        numbers = np.concatenate([block.decisions.numbers for block in self.blocks])
        moved = np.array(
            [
                [p.entries[name][key] - p.columns + first for name, key in priced]
                for p, first in zip(programs, self._rows, strict=False)
            ],
            dtype=np.int64,
        )
        shifts = _picking(
            np.tile(np.arange(len(priced)), len(programs)), len(priced), moved.ravel(), own.shape[0]
        )
        matrix = sparse.block_array(
            [
                [own, None, -shifts],
                [decided, -_picking(numbers, len(self.shared), np.arange(len(numbers)), len(numbers)), None],
                [None, None, sparse.eye_array(len(priced))],
            ],
            format="csc",
        )
        widths, heights = self._stacked("scale", False), self._stacked("scale", True)
        sizes = np.ones(len(self.shared))
        sizes[numbers] = widths[decided.indices[decided.indptr[:-1]]]
        free, held = np.full(len(self.shared) + len(priced), np.inf), np.zeros(len(numbers) + len(priced))
        names = dict.fromkeys(name for program in programs for name in program.objectives)
        return Program(
            matrix,
            np.concatenate([self._stacked("lower", False), -free, self._stacked("lower", True), held]),
            np.concatenate([self._stacked("upper", False), free, self._stacked("upper", True), held]),
            np.concatenate([widths, sizes, heights[moved[0]], heights, sizes[numbers], heights[moved[0]]]),
            {name: np.pad(self._probabilities @ self._costs(name), (0, len(free))) for name in names},
            np.concatenate([p.integers + first for p, first in zip(programs, self._columns, strict=False)]),
            entries={},
        )

    def _costs(self, name: str) -> Any:
        """An objective, with a row for each scenario."""
        costs = np.concatenate(
            [b.program.objectives.get(name, np.zeros(b.program.columns)) for b in self.blocks]
        )
        return sparse.csr_array((costs, np.arange(len(costs)), self._columns))

    def _order(self) -> LexicographicOrder:
        orders = [block.order for block in self.blocks]
        ties = zip(*(order.tie_breakers for order in orders), strict=True)
        # Only the scenarios in which a limit is out of reach minimise its violation.
        return LexicographicOrder(
            max((order.objectives for order in orders), key=len), list(map(self._tie, ties))
        )

    def _tie(self, alike: Sequence[Any]) -> TieBreaker:
        first: TieBreaker = alike[0]
        if isinstance(first, str):
            return first
        parts = [
            widened(tie.matrix, block.program.columns) for tie, block in zip(alike, self.blocks, strict=True)
        ]
        matrix = sparse.csr_array(sparse.block_diag(parts))
        match first:
            case MinMax():
                return MinMax(matrix)
            case Spread():
                return Spread(
                    matrix, np.concatenate([tie.groups * len(alike) + k for k, tie in enumerate(alike)])
                )
            case Deviations():
                weights = [
                    tie.weight * p * len(alike) for tie, p in zip(alike, self._probabilities, strict=True)
                ]
                target = np.concatenate([tie.target for tie in alike])
                return replace(
                    first, matrix=matrix, target=target, weight=np.concatenate(weights), for_integers=0.0
                )


def _picking(columns: Indices, width: int, rows: Indices, height: int) -> Any:
    return sparse.csc_array((np.ones(len(rows)), (rows, columns)), shape=(height, width))
