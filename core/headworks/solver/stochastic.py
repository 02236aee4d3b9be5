"""Programs over scenarios: copies of the later stage, and weight on the worst."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from headworks.solver.highs import Statuses
from headworks.solver.lexicographic import LexicographicOrder
from headworks.solver.program import Program, Vector, power_of_two
from headworks.solver.tie_breakers import widened

WORST = 0.2  # The share of the scenarios that caution weighs.
_CAUTIOUS = "cautious"


@dataclass(frozen=True)
class Variants:
    """One program's bounds, and any of its objectives that vary, with a row for each scenario."""

    lower: Vector
    upper: Vector
    objectives: dict[str, Vector]

    def of(self, program: Program, scenario: int) -> Program:
        own = {name: costs[scenario] for name, costs in self.objectives.items()}
        return replace(
            program,
            lower=self.lower[scenario],
            upper=self.upper[scenario],
            objectives=program.objectives | own,
        )

    def widened(self, own: Program, wider: Program) -> "Variants":
        """For a program with further columns than `own`."""
        n, added = own.columns, slice(own.columns, wider.columns)

        def grown(rows: Vector, whole: Vector) -> Vector:
            return np.hstack([rows[:, :n], np.tile(whole[added], (len(rows), 1)), rows[:, n:]])

        objectives = {name: grown(costs, wider.objectives[name]) for name, costs in self.objectives.items()}
        return Variants(grown(self.lower, wider.lower), grown(self.upper, wider.upper), objectives)


class TwoStage:
    """The first scenario keeps the program's own columns and rows. Each other one has a copy of the `later`
    columns, and of the rows that hold any."""

    def __init__(
        self, program: Program, later: np.ndarray, variants: Variants, probabilities: Vector
    ) -> None:
        self._own, self._later, self._variants = program, later, variants
        self._others = others = len(probabilities) - 1
        matrix, n = program.matrix, program.columns
        rows = abs(matrix) @ later > 0
        self._copied = np.concatenate([later, rows])
        part = matrix.tocsr()[rows]
        now = sparse.vstack([part @ sparse.diags_array(1.0 * ~later)] * others) if others else None
        copies = sparse.kron(sparse.eye_array(others), part[:, later])
        whole = sparse.block_array([[matrix, None], [now, copies]], format="csc") if others else matrix
        weights = np.concatenate(
            [np.where(later, probabilities[0], 1.0), np.repeat(probabilities[1:], later.sum())]
        )
        self.program = Program(
            whole,
            self._spread(variants.lower),
            self._spread(variants.upper),
            self._spread(program.scale),
            {
                name: self._spread(variants.objectives.get(name, costs), n) * weights
                for name, costs in program.objectives.items()
            },
            program.integers,
            entries={},
        )

    def _spread(self, values: np.ndarray, count: int | None = None) -> np.ndarray:
        """From a value for each of the program's own entries, or for its first `count`."""
        n, copied = self._own.columns, self._copied[:count]
        rows = np.broadcast_to(values, (self._others + 1, len(copied)))
        parts = (slice(n), slice(n, None))
        return np.concatenate([v for at in parts for v in (rows[0, at], rows[1:, at][:, copied[at]].ravel())])

    def start(self, basis: Statuses) -> Statuses:
        """From a basis of the program alone."""
        return self._spread(basis)

    def costs(self, name: str) -> Any:
        """An objective's later part, with a row for each scenario."""
        n, count = self._own.columns, self._others + 1
        costs = np.broadcast_to(self._variants.objectives.get(name, self._own.objectives[name]), (count, n))
        columns = np.concatenate([np.flatnonzero(self._later), np.arange(n, self.program.columns)])
        return sparse.csr_array(
            (costs[:, self._later].ravel(), columns, np.arange(count + 1) * self._later.sum()),
            (count, self.program.columns),
        )


def tail_mean(values: Vector, probabilities: Vector, share: float = WORST) -> float:
    """The mean of the highest values that make up this share (CVaR)."""
    worst_first = np.argsort(-values)
    weights = np.diff(np.minimum(np.cumsum(probabilities[worst_first]), share), prepend=0.0)
    return float(weights @ values[worst_first] / share)


def with_caution(
    program: Program, order: LexicographicOrder, costs: Any, probabilities: Vector, caution: float
) -> tuple[Program, LexicographicOrder]:
    """The last objective moves that share of its weight from the mean of the rows of `costs` to their CVaR.

    CVaR = min over q of q + E[max(0, cost − q)] / share (Rockafellar and Uryasev).
    Its columns and rows come last.
    """
    (*earlier, name), count, n = order.objectives, len(probabilities), program.columns
    costs = widened(costs, n)
    size = np.full(
        count + 1, power_of_two(np.abs(costs.data * program.scale[costs.indices]).max(initial=0.0) or 1.0)
    )
    wider = program.with_columns(np.full(count + 1, np.inf), size)
    wider.lower[n] = -np.inf
    weights = wider.objectives[name] + caution * np.concatenate(
        [-(probabilities @ costs), [1.0], probabilities / WORST]
    )
    excess = sparse.hstack([costs, -np.ones((count, 1)), -sparse.eye_array(count)])
    wider = wider.with_rows(excess, np.full(count, -np.inf), np.zeros(count), size[1:])
    cautious = replace(order, objectives=[*earlier, _CAUTIOUS], tie_breakers=[name, *order.tie_breakers])
    return wider.with_objective(_CAUTIOUS, weights), cautious
