"""A design problem as arrays, in metres, m3/s and comparable costs.

Vertices are the nodes, the sources and last a *root* at head 0. Edges are the pipes and then an *inlet*
from the root to each source, so that a path between two sources is a loop like any other. Each edge has
*options*, in order of conveyance.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headworks.common.formatting import format_number
from headworks.pipe_design import friction
from headworks.pipe_design.options import Option, options_for
from headworks.pipe_design.schema import FLOW_UNITS, DesignProblem
from headworks.solver.program import Indices, Vector

Mask = NDArray[np.bool_]
EVERY = (slice(None), slice(None))
_MAX_FLOW = 1e4  # m3/s; more than any pipe carries


@dataclass(frozen=True)
class Design:
    shares: Vector
    """By edge and option: the share of the edge's length. An edge that is left out has none."""
    lifts: Vector
    """By loading and pump."""
    signs: Vector
    """By pump: 1 where it pushes from its edge's start to its end, −1 the other way."""


class NoPressureClass(Exception):
    def __init__(self, pipe: str, pressure: float) -> None:
        super().__init__(
            f"Pipe {pipe} must hold {format_number(pressure, 4)} m, which is more than any pressure class in "
            "the catalogue. Add a higher class, or reduce the pressure."
        )


class Network:
    def __init__(self, problem: DesignProblem, pressures: Mapping[str, float] | None = None) -> None:
        """`pressures` are those that each pipe's class must hold."""
        self.problem = problem
        self.loadings = len(problem.loadings)
        self._lay_out_vertices()
        self._lay_out_edges()
        self._list_options(pressures or {})
        self._price_pumps()

    def _lay_out_vertices(self) -> None:
        problem = self.problem
        self.root = len(problem.nodes) + len(problem.sources)
        self.demands = np.zeros((self.loadings, self.root))
        self.demands[:, : len(problem.nodes)] = [
            [problem.draw(node, loading) for node in problem.nodes] for loading in problem.loadings
        ]
        self.typical_flow = max(float(np.abs(self.demands).sum(axis=1).max()) / len(problem.nodes), 1e-6)
        limits = np.tile([-np.inf, np.inf], (self.loadings, self.root, 1))
        limits[:, : len(problem.nodes)] = [[n.limits(row) for n in problem.nodes] for row in problem.loadings]
        limits[:, : len(problem.nodes)] += np.array([[node.elevation] for node in problem.nodes])
        self.min_head, self.max_head = limits[:, :, 0], limits[:, :, 1]

    def _lay_out_edges(self) -> None:
        problem, pipes, sources = self.problem, self.problem.pipes, self.problem.sources
        vertex = {place.id: at for at, place in enumerate((*problem.nodes, *sources))}
        self.edges = len(pipes) + len(sources)
        self.start: Indices = np.array([vertex[pipe.from_] for pipe in pipes] + [self.root] * len(sources))
        self.end: Indices = np.array([vertex[pipe.to] for pipe in pipes] + [vertex[s.id] for s in sources])
        self.length = self._by_edge([pipe.length for pipe in pipes], 0.0)
        self.level = self._by_edge(0.0, [source.head for source in sources])
        self.candidate: Mask = self._by_edge([pipe.candidate for pipe in pipes], 0.0) > 0
        unit, pumped = FLOW_UNITS[problem.flow_unit], {pump.source for pump in problem.pumps}
        self.max_flow = self._by_edge(np.inf, [(source.max_supply or np.inf) * unit for source in sources])
        single = problem.sizing == "single"
        self.whole: Mask = self._by_edge([single or pipe.whole_length for pipe in pipes], single) > 0
        self.min_flow = self._by_edge(-np.inf, [0 if s.cost or s.id in pumped else -np.inf for s in sources])
        seconds = [loading.hours * 3600 for loading in problem.loadings]
        self.water_cost = np.outer(seconds, self._by_edge(0.0, [source.cost for source in sources]))

    def _by_edge(self, of_pipes: Any, of_inlets: Any) -> Vector:
        values, pipes = np.empty(self.edges), len(self.problem.pipes)
        values[:pipes], values[pipes:] = of_pipes, of_inlets
        return values

    def _list_options(self, pressures: Mapping[str, float]) -> None:
        problem = self.problem
        self.options = [options_for(problem, pipe, pressures.get(pipe.id, 0.0)) for pipe in problem.pipes]
        for pipe, options in zip(problem.pipes, self.options, strict=True):
            if not options:
                raise NoPressureClass(pipe.id, pressures[pipe.id])
        self.options += [[Option(())]] * len(problem.sources)
        self.counts: Indices = np.array([len(options) for options in self.options])
        self.offered: Mask = np.arange(self.counts.max()) < self.counts[:, None]
        bores = np.ones((*self.offered.shape, 4))
        self.cost = np.zeros(self.offered.shape)
        self.twinned: Mask = np.zeros_like(self.offered)
        for edge, pipe in enumerate(problem.pipes):
            for at, option in enumerate(self.options[edge]):
                bores[edge, at] = (*option.barrels[0], *option.barrels[-1])
                self.twinned[edge, at] = len(option.barrels) == 2
                self.cost[edge, at] = option.cost_per_m * pipe.length
        self.cost *= problem.recovery_factor
        self.bores = np.ascontiguousarray(np.moveaxis(bores, 2, 0))
        self._any_twins = bool(self.twinned.any())

    def _price_pumps(self) -> None:
        problem, pumps = self.problem, self.problem.pumps
        pipes = {pipe.id: at for at, pipe in enumerate(problem.pipes)}
        inlets = {source.id: at for at, source in enumerate(problem.sources, len(pipes))}
        self.pump_edge: Indices = np.array(
            [pipes[pump.pipe] if pump.pipe else inlets[str(pump.source)] for pump in pumps], dtype=np.int64
        )
        self.max_lift = np.array([pump.max_head or np.inf for pump in pumps])
        self.capital_cost = np.array([pump.capital_per_m for pump in pumps]) * problem.recovery_factor
        self.fixed_cost = np.array([pump.fixed_cost for pump in pumps]) * problem.recovery_factor
        self._head_cost = np.array(
            [[pump.cost_per_m_head.get(loading.id, 0.0) for pump in pumps] for loading in problem.loadings]
        )
        self.power_cost = np.outer(
            [loading.hours * problem.energy_price * problem.specific_weight for loading in problem.loadings],
            [1 / pump.efficiency if pump.efficiency else 0.0 for pump in pumps],
        )

    @cached_property
    def may_be_one_way(self) -> Mask:
        """By edge: a source with a pump or a cost has a check valve, and so has a booster that is built."""
        edges: Mask = self.min_flow == 0
        edges[self.pump_edge] = True
        return edges

    @property
    def has_choices(self) -> bool:
        """Whether there is more than one design."""
        return bool((self.counts > 1).any() or len(self.pump_edge) or self.candidate.any())

    def design_of(self, sizes: Indices) -> Design:
        """One option for each edge, and no pumping."""
        pumps = len(self.pump_edge)
        return Design(np.eye(self.counts.max())[sizes], np.zeros((self.loadings, pumps)), np.ones(pumps))

    @property
    def highest_price(self) -> float:
        """Of any one pipe, pump or metre of head."""
        flows = np.outer(self.demands.sum(axis=1), np.ones(self.edges))
        prices = (self.cost, self.capital_cost, self.fixed_cost, self.lift_cost(flows))
        return max(float(price.max(initial=0.0)) for price in prices)

    def lift_cost(self, flows: Vector, signs: Vector | float = 1.0) -> Vector:
        """By loading and pump: the running cost of a metre of head."""
        cost: Vector = self._head_cost + self.power_cost * np.maximum(flows[:, self.pump_edge] * signs, 0)
        return cost

    def cost_of(self, design: Design, flows: Vector) -> float:
        cost = (self.cost * design.shares).sum() + (self.water_cost * flows).sum()
        if len(self.pump_edge):
            highest = design.lifts.max(axis=0)
            cost += self.capital_cost @ highest + self.fixed_cost @ (highest > 0)
            cost += (self.lift_cost(flows, design.signs) * design.lifts).sum()
        return float(cost)

    def gradient(self, flow: Vector, options: tuple[Any, Any] = EVERY) -> Vector:
        """Metres lost in a metre of each of `options`, which index edges and their options."""
        bores = self.bores[:, *options]
        first = flow * self._first_share(flow, options) if self._any_twins else flow
        return friction.gradient(self.problem.headloss, first, bores[0], bores[1])

    def velocity(self, flow: Vector, options: tuple[Any, Any] = EVERY) -> Vector:
        """In the faster barrel."""
        bores = self.bores[:, *options]
        first = flow * self._first_share(flow, options) if self._any_twins else flow
        return np.maximum(first / friction.area(bores[0]), (flow - first) / friction.area(bores[2]))

    def loss(self, flow: Vector, options: tuple[Any, Any]) -> tuple[Vector, Vector]:
        """Head lost along whole edges, signed as the flow is, and its rate of change with the flow."""
        size = np.maximum(np.abs(flow), 1e-6 * self.typical_flow)  # Linear below this, so slopes are never 0.
        secant = self.gradient(size, options) * self.length[options[0]] / size
        if self.problem.headloss.formula == "hazen-williams":
            return secant * flow, secant * friction.FLOW_EXPONENT
        further = self.gradient(size * 1.001, options) * self.length[options[0]] / size
        return secant * flow, (further - secant) * 1e3

    def _first_share(self, flow: Vector, options: tuple[Any, Any]) -> Vector:
        share = friction.first_share(self.problem.headloss, flow, self.bores[:, *options])
        return np.where(self.twinned[options], share, 1.0)

    @cached_property
    def capacity(self) -> Vector:
        """By edge and option: the maximum flow that keeps to the limits on velocity and gradient."""
        problem, pipes = self.problem, self.problem.pipes
        fastest = self._by_edge([p.max_velocity or problem.max_velocity or np.inf for p in pipes], np.inf)
        steepest = self._by_edge([p.max_gradient or problem.max_gradient or np.inf for p in pipes], np.inf)
        limited = np.isfinite(np.minimum(fastest, steepest))[:, None]
        low, high = np.full(self.cost.shape, friction.NEAR_ZERO_FLOW), np.full(self.cost.shape, _MAX_FLOW)
        for _ in range(42 if limited.any() else 0):
            flow = np.sqrt(low * high)
            fits = (self.velocity(flow) <= fastest[:, None]) & (
                self.gradient(flow) * 1e3 <= steepest[:, None]
            )
            low, high = np.where(fits, flow, low), np.where(fits, high, flow)
        return np.where(limited, high, np.inf)

    @cached_property
    def scouring_flow(self) -> Vector:
        """By edge and option: the flow that reaches the minimum velocity."""
        new = self._by_edge([pipe.diameter_mm is None for pipe in self.problem.pipes], 0.0)
        return (self.problem.min_velocity or 0.0) * friction.area(self.bores[0]) * new[:, None]
