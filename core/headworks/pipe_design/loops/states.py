"""The flows and heads that a design gives, found quickly by Newton's method on the loop flows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from headworks.pipe_design import friction
from headworks.pipe_design.graph import Tree
from headworks.pipe_design.loops.equations import LoopEquations
from headworks.pipe_design.network import Design, Mask, Network
from headworks.solver.program import Indices, Vector

TOLERANCE = 1e-5  # metres by which a limit may be violated
_FLOW_WEIGHT = 10.0  # A flow a tenth past its limit counts as a metre of pressure does.


@dataclass(frozen=True)
class State:
    """Arrays are by loading, then by edge, vertex or limit."""

    design: Design
    flows: Vector
    heads: Vector
    slopes: Vector
    margins: Vector
    violation: float
    cost: float

    @property
    def valid(self) -> bool:
        return self.violation == 0

    @cached_property
    def sizes(self) -> Indices:
        """The option that most of each edge has."""
        return np.asarray(self.design.shares.argmax(axis=1), dtype=np.int64)

    def beats(self, other: "State | None") -> bool:
        if other is None:
            return True
        return (
            self.cost < other.cost * (1 - 1e-9)
            if self.violation == other.violation
            else self.violation < other.violation
        )


def total_violation(margins: Vector) -> Vector:
    """The violations of the limits, summed over the last axis."""
    violation: Vector = np.maximum(-TOLERANCE - margins, 0.0).sum(axis=-1)
    return violation


class Hydraulics:
    def __init__(self, network: Network, tree: Tree) -> None:
        self.network, self.tree = network, tree
        self.looped: Mask = np.asarray(tree.loops.any(axis=0))
        self.signs = np.where(self.looped, 1.0, tree.signs)[network.pump_edge]
        self._paths = sparse.csr_array(tree.paths[: network.root])
        self._equations = LoopEquations(tree.loops)
        self._low = np.flatnonzero(np.isfinite(network.min_head[0]))
        self._high = np.flatnonzero(np.isfinite(network.max_head).any(axis=0))
        self._max_head = np.minimum(network.max_head[:, self._high], 1e6)
        self._fast = np.flatnonzero(np.isfinite(network.capacity[:, 0]))
        self._slow = np.flatnonzero(network.scouring_flow[:, 0] > 0)
        self._capped = np.flatnonzero(np.isfinite(network.max_flow))

    def with_sizes(self, sizes: Indices, near: State) -> State:
        shares = np.zeros(self.network.cost.shape)
        shares[np.arange(len(sizes)), sizes] = 1.0
        return self.solve(Design(shares, near.design.lifts, self.signs), near.flows)

    def solve(self, design: Design, start: Vector | None = None) -> State:
        """`start` is any flows that meet the demands."""
        network = self.network
        edges, options = np.nonzero(design.shares)
        used = edges, options
        shares, firsts = design.shares[used], np.searchsorted(edges, np.arange(network.edges))
        gains = np.tile(network.level, (network.loadings, 1))
        gains[:, network.pump_edge] += design.lifts * design.signs
        flows = (self.tree.flows if start is None else start).copy()
        one_way = self.one_way(design.lifts)
        valves = one_way * (friction.CLOSED_RESISTANCE / network.typical_flow) if one_way.any() else None
        for _ in range(100):
            losses, slopes = (
                np.add.reduceat(part * shares, firsts, axis=1) for part in network.loss(flows[:, edges], used)
            )
            if valves is not None:
                losses, slopes = losses + valves * np.minimum(flows, 0), slopes + valves * (flows < 0)
            unbalanced = self._equations.unbalanced(losses - gains)
            if converged := np.abs(unbalanced).max() < 1e-7 + 1e-12 * np.abs(losses).max():
                break
            flows += self._equations.shifts(slopes, unbalanced)
        heads = (self._paths @ (gains - losses).T).T
        capacity = np.minimum.reduceat(network.capacity[used], firsts)
        scouring = np.maximum.reduceat(network.scouring_flow[used], firsts)
        margins = self.margins(heads, flows, capacity, scouring)
        violation = float(total_violation(margins)) if converged else np.inf
        return State(design, flows, heads, slopes, margins, violation, network.cost_of(design, flows))

    def responses(self, state: State) -> tuple[Vector, Vector]:
        """For a metre more lost in an edge, by that edge and loading: the drops in flows and in heads."""
        flow_drops = [self._equations.sensitivities(slopes) for slopes in state.slopes]
        # The heads beyond the edge fall, less what the shifted flows give back.
        head_drops = [
            (self._paths @ (np.eye(len(slopes)) - slopes[:, None] * own)).T
            for slopes, own in zip(state.slopes, flow_drops, strict=True)
        ]
        return np.stack(flow_drops, axis=1), np.stack(head_drops, axis=1)

    def margins(self, heads: Vector, flows: Vector, capacity: Vector, scouring: Vector) -> Vector:
        """The slack in every limit, along the last axis. Any leading axis is kept."""
        network, fast, slow, capped = self.network, self._fast, self._slow, self._capped
        parts = [heads[..., self._low] - network.min_head[:, self._low]]
        if len(self._high):
            parts.append(self._max_head - heads[..., self._high])
        if len(fast):
            parts.append(_FLOW_WEIGHT * (1 - np.abs(flows[..., fast]) / capacity[..., None, fast]))
        if len(slow):
            peak = np.abs(flows[..., slow]).max(axis=-2, keepdims=True)
            parts.append(_FLOW_WEIGHT * (peak / scouring[..., None, slow] - 1))
        if len(capped):
            parts.append(_FLOW_WEIGHT * (1 - flows[..., capped] / network.max_flow[capped]))
        return np.concatenate([part.reshape(*heads.shape[:-2], -1) for part in parts], axis=-1)

    def one_way(self, lifts: Vector) -> Mask:
        """By loading and edge: where there is a check valve."""
        forward: Mask = np.tile(self.network.min_flow == 0, (len(lifts), 1))
        forward[:, self.network.pump_edge] |= (lifts > 0).any(axis=0)
        return forward & self.looped
