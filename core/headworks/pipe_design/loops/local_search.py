"""One diameter a pipe: local search that fixes violations and cuts cost, one or two pipes at a time.

The effect of every change on every limit is predicted from one factorisation. Only changes that look good
are simulated, and only a simulation decides.
"""

from dataclasses import dataclass

import numpy as np

from headworks.pipe_design.budget import Budget
from headworks.pipe_design.loops.states import TOLERANCE, Hydraulics, State, total_violation
from headworks.pipe_design.network import Mask
from headworks.solver.program import Indices, Vector

_TRIES = 6  # simulations before a step is given up
_PAIRS = 1500  # the maximum that are checked against every limit


@dataclass(frozen=True)
class _Moves:
    edges: Indices
    sizes: Indices
    costs: Vector
    effects: Vector
    """By move and limit: the change in its margin."""


class LocalSearch:
    def __init__(self, hydraulics: Hydraulics, budget: Budget) -> None:
        self._hydraulics, self._network, self._budget = hydraulics, hydraulics.network, budget

    def improve(self, state: State, held: Mask | None = None) -> State:
        """Fix the violations, leaving `held` pipes alone, and then reduce the cost."""
        if self._network.counts.max() == 1:
            return state
        while not state.valid and (fixed := self._fix(state, held)):
            state = fixed
        while state.valid and (cheaper := self._reduce_cost(state)):
            state = cheaper
        return state

    def _fix(self, state: State, held: Mask | None) -> State | None:
        moves = self._predict(state)
        gains = state.violation - total_violation(state.margins + moves.effects)
        if held is not None:
            gains[held[moves.edges]] = 0.0
        merit = gains / np.maximum(moves.costs, 1e-3 * np.abs(moves.costs).mean() + 1e-12)
        order = np.argsort(-merit)[:_TRIES]
        for move in order[gains[order] > 1e-3 * min(state.violation, 1.0)]:
            if (moved := self._made(state, moves, [move])).violation < state.violation:
                return moved
        return None

    def _reduce_cost(self, state: State) -> State | None:
        moves = self._predict(state)
        savers = np.flatnonzero(moves.costs < 0)
        savers = savers[np.argsort(moves.costs[savers])]
        after = state.margins + moves.effects[savers]
        safe = after.min(axis=1, initial=np.inf) >= -TOLERANCE
        changes = [[move] for move in savers[safe][:_TRIES]] + self._pairs(moves, savers[~safe], after[~safe])
        changes.sort(key=lambda change: moves.costs[change].sum())
        if len(several := self._compatible(state, moves, changes)) > 2:
            changes.insert(0, several)
        for change in changes[:_TRIES]:
            if (moved := self._made(state, moves, change)).beats(state):
                return moved
        return None

    def _pairs(self, moves: _Moves, savers: Indices, after: Vector) -> list[list[int]]:
        """Savings that violate a limit, each with a second change that fixes it for less."""
        if not len(savers):
            return []
        worst = after.argmin(axis=1)
        costs = moves.costs[savers, None] + moves.costs
        rights = -after[np.arange(len(savers)), worst, None] - TOLERANCE <= moves.effects[:, worst].T
        first, second = np.nonzero(rights & (costs < 0) & (moves.edges[savers, None] != moves.edges))
        order = np.argsort(costs[first, second])[:_PAIRS]
        first, second = first[order], second[order]
        safe = (after[first] + moves.effects[second]).min(axis=1, initial=np.inf) >= -TOLERANCE
        return np.column_stack([savers[first[safe]], second[safe]])[:30].tolist()  # type: ignore[no-any-return]

    @staticmethod
    def _compatible(state: State, moves: _Moves, changes: list[list[int]]) -> list[int]:
        """As many of the changes as seem to fit together, which saves steps in a large network."""
        margins, taken, touched = state.margins, [], set[int]()
        for change in changes:
            edges = moves.edges[change].tolist()
            if touched.isdisjoint(edges) and (left := margins + moves.effects[change].sum(axis=0)).min() >= 0:
                margins = left
                taken += change
                touched.update(edges)
        return taken

    def _made(self, state: State, moves: _Moves, change: list[int]) -> State:
        sizes = state.sizes.copy()
        sizes[moves.edges[change]] = moves.sizes[change]
        return self._hydraulics.with_sizes(sizes, state)

    def _predict(self, state: State) -> _Moves:
        self._budget.check()
        network, hydraulics, every = self._network, self._hydraulics, np.arange(self._network.edges)
        edges, sizes = np.tile(every, 2), np.concatenate([state.sizes - 1, state.sizes + 1])
        offered = (sizes >= 0) & (sizes < network.counts[edges])
        edges, sizes = edges[offered], sizes[offered]
        flow_drops, head_drops = hydraulics.responses(state)
        extra = self._extra_loss(state, edges, sizes, flow_drops[edges, :, edges].T).T[:, :, None]
        heads, flows = state.heads - extra * head_drops[edges], state.flows - extra * flow_drops[edges]
        limits = []
        for by_option in (network.capacity, network.scouring_flow):
            limits.append(np.tile(by_option[every, state.sizes], (len(edges), 1)))
            limits[-1][np.arange(len(edges)), edges] = by_option[edges, sizes]
        margins = hydraulics.margins(heads, flows, limits[0], limits[1])
        costs = network.cost[edges, sizes] - network.cost[edges, state.sizes[edges]]
        return _Moves(edges, sizes, costs, margins - state.margins)

    def _extra_loss(self, state: State, edges: Indices, sizes: Indices, flow_drops: Vector) -> Vector:
        """What each resized edge loses beyond its old tangent, once its own flow has adjusted."""
        flows, slopes = state.flows[:, edges], state.slopes[:, edges]
        old = self._network.loss(flows, (edges, state.sizes[edges]))[0]
        extra = np.zeros(flows.shape)
        for _ in range(3):
            loss, slope = self._network.loss(flows - flow_drops * extra, (edges, sizes))
            error = loss - (old - slopes * flow_drops * extra) - extra
            extra += error / np.maximum(1 + (slope - slopes) * flow_drops, 1e-9)
        return extra
