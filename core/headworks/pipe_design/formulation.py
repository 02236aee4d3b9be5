"""The compiled model, set to given flows."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from headworks.common.errors import SolverError
from headworks.pipe_design.budget import Budget, OutOfTime
from headworks.pipe_design.model import build_model
from headworks.pipe_design.network import Design, Mask, Network
from headworks.solver.highs import Lp
from headworks.solver.program import Indices, Program, Vector
from headworks.solver.pyomo_model import compile_model

COST, VIOLATION = "cost", "violation"
_FLOWS = ("shift", "excess", "deficit", "continuity", "flow_upper", "flow_lower", "passing")
_MAX_GRADIENT = 10.0  # Metres lost in a metre. Coefficients past this cost the solver its digits.


@dataclass(frozen=True)
class Shifts:
    """How flows in loops may move from those given. Arrays are by loading and edge."""

    slopes: Vector
    lower: Vector
    upper: Vector
    costs: Vector
    capacity: Vector
    """By edge and option."""
    closable: Mask
    """Where a check valve may close."""


class Formulation:
    def __init__(self, network: Network, looped: Mask | None = None) -> None:
        self.network = network
        self.looped: Mask = np.zeros(network.edges, dtype=bool) if looped is None else looped
        # In loops, one size for every pipe is found by local search, from split designs.
        self._whole: Mask = network.whole & (looped is None or network.problem.sizing == "split")
        self._base = compile_model(
            build_model(network, self.looped), lambda name: network.typical_flow if name in _FLOWS else 1.0
        )
        matrix = self._base.matrix
        matrix.sort_indices()
        self._cells = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr)) * matrix.shape[0]
        self._cells += matrix.indices
        self._entries: dict[str, tuple[Any, Indices]] = {}

    def entries(self, family: str) -> tuple[Any, Indices]:
        """A family's indices, as a tuple that picks from an array, and their entries in the program."""
        if family not in self._entries:
            members = self._base.family(family)
            depth = 1 if family in ("rating", "built", "whole_length") else 2
            keys = np.array(list(members), dtype=np.int64).reshape(-1, depth)
            self._entries[family] = tuple(keys.T), np.array(list(members.values()), dtype=np.int64)
        return self._entries[family]

    def usable(self, flows: Vector) -> tuple[Mask, Mask]:
        """The options within the limits on flow, and the edges with none, which get their nearest."""
        network, peak = self.network, np.abs(flows).max(axis=0)[:, None]
        misfit = np.maximum(peak / network.capacity, network.scouring_flow / np.maximum(peak, 1e-12))
        misfit = np.where(network.offered, np.where(self.looped[:, None], 0.0, misfit), np.inf)
        smallest = misfit.min(axis=1, keepdims=True)
        usable = misfit <= np.maximum(smallest, 1 + 1e-9)
        gradient = np.where(usable, network.gradient(peak), np.inf)
        return gradient <= np.maximum(gradient.min(axis=1, keepdims=True), _MAX_GRADIENT), smallest[
            :, 0
        ] > 1 + 1e-9

    def at(
        self,
        flows: Vector,
        signs: Vector,
        usable: Mask,
        *,
        cut: Mask | None = None,
        shifts: Shifts | None = None,
        elastic: bool = False,
    ) -> Program:
        """Edges that are `cut` tie no heads together, and an edge with no usable option is left out."""
        base, network = self._base, self.network
        (edges, _), shares = self.entries("share")
        program = replace(
            base,
            matrix=sparse.csc_array(base.matrix, copy=True),
            lower=base.lower.copy(),
            upper=base.upper.copy(),
            integers=np.union1d(shares[self._whole[edges]], self.entries("built")[1]),
            objectives={COST: base.objectives["pipe_cost"].copy(), VIOLATION: np.zeros(base.columns)},
        )
        laid = usable.any(axis=1).astype(float)
        self._bound(program, "share", 0.0, usable)
        self._bound(program, "whole_length", laid, laid)
        losses = network.gradient(np.abs(flows)[:, :, None]) * (np.sign(flows) * network.length)[:, :, None]
        self._weigh_shares(program, "energy", losses * usable)
        if cut is not None:
            keys, rows = self.entries("energy")
            program.lower[rows[cut[keys[1]]]], program.upper[rows[cut[keys[1]]]] = -np.inf, np.inf
        self._set_pumps(program, flows, signs)
        self._set_shifts(program, flows, shifts)
        program = self._with_check_valves(program, flows, shifts)
        for family in ("head_deficit", "head_excess", "excess", "deficit"):
            self._bound(program, family, 0.0, np.inf if elastic else 0.0)
            program.objectives[VIOLATION][self.entries(family)[1]] = 1 / base.scale[self.entries(family)[1]]
        return program

    def with_lowest_heads(self, program: Program, costs: Vector, values: Vector, budget: Budget) -> Vector:
        """A pump's head that costs nothing could be any, so lower it with all that does cost held.

        This is a solve of its own because a small price on the head would get into the duals and the total.
        """
        lifts = self.entries("lift")[1]
        free = lifts[costs[lifts] == 0]
        if not np.any(values[free] > 0):
            return values
        held = np.union1d(np.flatnonzero(costs), program.integers).astype(np.int64)
        lower, upper, heads = program.lower.copy(), program.upper.copy(), np.zeros(program.columns)
        lower[held] = upper[held] = values[held]
        heads[free] = 1.0
        with suppress(OutOfTime, SolverError):  # The heads in hand are valid, and as cheap.
            lp = Lp(replace(program, lower=lower, upper=upper), budget)
            if lp.minimise(heads):
                return lp.values()
        return values

    def design(self, values: Vector, signs: Vector) -> Design:
        network = self.network
        shares = self.read(values, "share", network.cost.shape)
        shares = np.where(self._whole[:, None], np.round(shares), np.where(shares > 1e-9, shares, 0.0))
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
        lifts = self.read(values, "lift", (network.loadings, len(signs)))
        (sites,), built = self.entries("built")
        lifts[:, sites] *= np.round(values[built])
        return Design(shares, np.where(lifts > 1e-7, np.minimum(lifts, network.max_lift), 0.0), signs)

    def read(self, values: Vector, family: str, shape: tuple[int, ...]) -> Vector:
        keys, entries = self.entries(family)
        array = np.zeros(shape)
        array[keys] = values[entries]
        return array

    def _set_pumps(self, program: Program, flows: Vector, signs: Vector) -> None:
        network, costs = self.network, program.objectives[COST]
        (loadings, pumps), lifts = self.entries("lift")
        rows = self._grid("energy", flows.shape)[loadings, network.pump_edge[pumps]]
        self._write(program, rows, lifts, -signs[pumps])
        costs[lifts] = network.lift_cost(flows, signs)[loadings, pumps]
        boosts = network.pump_edge < len(network.problem.pipes)
        against = (flows[:, network.pump_edge] * signs < 0) & boosts
        # On a branch, water that must pass backwards in one loading rules the pump out in all.
        against |= against.any(axis=0) & ~self.looped[network.pump_edge]
        program.upper[lifts[against[loadings, pumps]]] = 0.0
        for family, prices in (("rating", network.capital_cost), ("built", network.fixed_cost)):
            keys, entries = self.entries(family)
            costs[entries] = prices[keys]

    def _set_shifts(self, program: Program, flows: Vector, shifts: Shifts | None) -> None:
        network = self.network
        keys, columns = self.entries("shift")
        if not len(columns):
            return
        still = np.zeros(flows.shape)
        shifts = shifts or Shifts(still, still, still, still, network.capacity, still > 0)
        self._bound(program, "shift", shifts.lower, shifts.upper)
        program.objectives[COST][columns] = shifts.costs[keys]
        self._write(program, self._grid("energy", flows.shape)[keys], columns, shifts.slopes[keys])
        size = np.abs(flows)
        busiest = np.arange(network.loadings)[:, None] == size.argmax(axis=0)
        for family, sign, limits, floor in (
            ("flow_upper", 1, shifts.capacity, size),
            ("flow_lower", -1, network.scouring_flow, np.where(busiest, -size, -np.inf)),
        ):
            keys, rows = self.entries(family)
            if len(rows):
                self._weigh_shares(program, family, np.tile(sign * limits, (network.loadings, 1, 1)))
                signs = np.where(flows[keys] < 0, -1.0, 1.0)
                self._write(program, rows, self._grid("shift", flows.shape)[keys], -sign * signs)
                self._bound(program, family, floor, np.inf)

    def _with_check_valves(self, program: Program, flows: Vector, shifts: Shifts | None) -> Program:
        """Only a valve whose flow can reach 0 in this step makes an integer variable."""
        keys, closed = self.entries("closed")
        if not len(closed):
            return program
        closable = shifts.closable if shifts else np.zeros(flows.shape, dtype=bool)
        upper = shifts.upper if shifts else np.zeros(flows.shape)
        self._bound(program, "closed", 0.0, closable)
        self._write(program, self._grid("passing", flows.shape)[keys], closed, (flows + upper)[keys])
        self._bound(program, "passing", -np.inf, np.where(closable, upper, np.inf))
        return replace(program, integers=np.union1d(program.integers, closed[closable[keys]]))

    def _grid(self, family: str, shape: tuple[int, ...]) -> Indices:
        keys, entries = self.entries(family)
        grid = np.full(shape, -1)
        grid[keys] = entries
        return grid

    def _weigh_shares(self, program: Program, family: str, weights: Vector) -> None:
        """`weights` are by loading, edge and option."""
        (edges, options), columns = self.entries("share")
        rows = self._grid(family, weights.shape[:2])[:, edges]
        held = rows >= 0
        columns = np.broadcast_to(columns, rows.shape)
        self._write(program, rows[held], columns[held], weights[:, edges, options][held])

    def _write(self, program: Program, rows: Indices, columns: Indices, values: Vector) -> None:
        cells = columns * program.matrix.shape[0] + rows - program.columns
        program.matrix.data[np.searchsorted(self._cells, cells)] = values

    def _bound(self, program: Program, family: str, lower: Any, upper: Any) -> None:
        keys, entries = self.entries(family)
        program.lower[entries] = lower[keys] if np.ndim(lower) else lower
        program.upper[entries] = upper[keys] if np.ndim(upper) else upper
