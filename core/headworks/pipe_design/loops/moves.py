"""One diameter a pipe: mending and cheapening a design by changing one or two pipes at a time.

The effect of every change on every limit is foreseen from one factorisation. Only changes that look good
are simulated, and only a simulation decides.
"""

from dataclasses import dataclass

import numpy as np

from headworks.pipe_design.budget import Budget
from headworks.pipe_design.loops.states import SLACK, Hydraulics, State, misses_of
from headworks.pipe_design.network import Mask
from headworks.solver.program import Indices, Vector

_TRIES = 6  # simulations before a step is given up
_PAIRS = 1500  # the most that are checked against every limit


@dataclass(frozen=True)
class _Moves:
    edges: Indices
    sizes: Indices
    costs: Vector
    effects: Vector
    """By move and limit: the change in its margin."""


class Mover:
    def __init__(self, hydraulics: Hydraulics, budget: Budget) -> None:
        self._hydraulics, self._network, self._budget = hydraulics, hydraulics.network, budget

    def improve(self, state: State, held: Mask | None = None) -> State:
        """Mend the design, leaving `held` pipes alone, and then cheapen it."""
        if self._network.counts.max() == 1:
            return state
        while not state.valid and (mended := self._mend(state, held)):
            state = mended
        while state.valid and (cheaper := self._cheapen(state)):
            state = cheaper
        return state

    def _mend(self, state: State, held: Mask | None) -> State | None:
        moves = self._foresee(state)
        gains = state.misses - misses_of(state.margins + moves.effects)
        if held is not None:
            gains[held[moves.edges]] = 0.0
        worth = gains / np.maximum(moves.costs, 1e-3 * np.abs(moves.costs).mean() + 1e-12)
        order = np.argsort(-worth)[:_TRIES]
        for move in order[gains[order] > 1e-3 * min(state.misses, 1.0)]:
            if (moved := self._made(state, moves, [move])).misses < state.misses:
                return moved
        return None

    def _cheapen(self, state: State) -> State | None:
        moves = self._foresee(state)
        savers = np.flatnonzero(moves.costs < 0)
        savers = savers[np.argsort(moves.costs[savers])]
        after = state.margins + moves.effects[savers]
        safe = after.min(axis=1, initial=np.inf) >= -SLACK
        changes = [[move] for move in savers[safe][:_TRIES]] + self._pairs(moves, savers[~safe], after[~safe])
        changes.sort(key=lambda change: moves.costs[change].sum())
        if len(several := self._compatible(state, moves, changes)) > 2:
            changes.insert(0, several)
        for change in changes[:_TRIES]:
            if (moved := self._made(state, moves, change)).beats(state):
                return moved
        return None

    def _pairs(self, moves: _Moves, savers: Indices, after: Vector) -> list[list[int]]:
        """Savings that break a limit, each with a second change that puts it right for less."""
        if not len(savers):
            return []
        worst = after.argmin(axis=1)
        costs = moves.costs[savers, None] + moves.costs
        rights = -after[np.arange(len(savers)), worst, None] - SLACK <= moves.effects[:, worst].T
        first, second = np.nonzero(rights & (costs < 0) & (moves.edges[savers, None] != moves.edges))
        order = np.argsort(costs[first, second])[:_PAIRS]
        first, second = first[order], second[order]
        safe = (after[first] + moves.effects[second]).min(axis=1, initial=np.inf) >= -SLACK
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

    def _foresee(self, state: State) -> _Moves:
        self._budget.check()
        network, hydraulics, every = self._network, self._hydraulics, np.arange(self._network.edges)
        edges, sizes = np.tile(every, 2), np.concatenate([state.sizes - 1, state.sizes + 1])
        offered = (sizes >= 0) & (sizes < network.counts[edges])
        edges, sizes = edges[offered], sizes[offered]
        yields, falls = hydraulics.responses(state)
        extra = self._extra_loss(state, edges, sizes, yields[edges, :, edges].T).T[:, :, None]
        heads, flows = state.heads - extra * falls[edges], state.flows - extra * yields[edges]
        limits = []
        for by_option in (network.capacity, network.scouring_flow):
            limits.append(np.tile(by_option[every, state.sizes], (len(edges), 1)))
            limits[-1][np.arange(len(edges)), edges] = by_option[edges, sizes]
        margins = hydraulics.margins(heads, flows, limits[0], limits[1], state.design.lifts)
        costs = network.cost[edges, sizes] - network.cost[edges, state.sizes[edges]]
        return _Moves(edges, sizes, costs, margins - state.margins)

    def _extra_loss(self, state: State, edges: Indices, sizes: Indices, yields: Vector) -> Vector:
        """What each resized edge loses beyond its old tangent, once its own flow has given way."""
        flows, slopes = state.flows[:, edges], state.slopes[:, edges]
        old = self._network.loss(flows, (edges, state.sizes[edges]))[0]
        extra = np.zeros(flows.shape)
        for _ in range(3):
            loss, slope = self._network.loss(flows - yields * extra, (edges, sizes))
            error = loss - (old - slopes * yields * extra) - extra
            extra += error / np.maximum(1 + (slope - slopes) * yields, 1e-9)
        return extra
