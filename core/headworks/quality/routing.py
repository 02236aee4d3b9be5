"""The model of water on its way from the sources to one or more nodes that draw it.

Where one node draws, all the water ends there, so its solute flow is the sum of the sources' and the model is
linear. Where several draw, every outlet of a node must carry that node's one concentration.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo import core as pyo

from headworks.common.control import Control
from headworks.quality.network import Need, Network, Supply
from headworks.solver.bilinear import Bilinear, Found, branch_and_bound
from headworks.solver.program import Key, Vector
from headworks.solver.pyomo_model import PyomoTerm, compile_model, weighted_sum

Draws = dict[str, Need]
_EFFORT = 60_000  # branches × products


class Routing:
    """Each of `cases` is routed by itself.

    They share capacity that is added: to the pipes with `enlarge`, and to the junctions with `widen`.
    """

    def __init__(
        self, network: Network, cases: Sequence[Draws], *, enlarge: bool = False, widen: bool = False
    ) -> None:
        self.network, self.cases = network.upstream(node for draws in cases for node in draws), cases
        self._model, self._enlarge, self._widen = pyo.ConcreteModel(), enlarge, widen
        self._variables: dict[Key, Any] = {}
        self._products: list[tuple[Key, Key, Key]] = []
        self._choices: list[list[Key]] = []
        flow = network.typical_flow
        self._scales = {"level": 1.0, "step": 1.0, "one_step": 1.0, "square": flow**2}
        for s, highest in enumerate(network.span[1].tolist()):
            self._scales |= {f"{name}{s}": flow * (highest or 1.0) for name in ("load", "solute")}
            self._scales[f"level{s}"] = highest or 1.0
        for k, draws in enumerate(cases):
            for supply in self.network.supplies:
                self._open_source(k, supply)
            inlets, outlets = self._balance_water(k, draws)
            for s in range(len(network.substances)):
                self._meet_needs(k, s, draws)
                if len(draws) == 1:
                    self._gather_solute(k, s, *draws)
                else:
                    self._mix_at_nodes(k, s, inlets, outlets)
        self._model.objective = pyo.Objective(expr=weighted_sum([]))
        self.program = compile_model(self._model, lambda family: self._scales.get(family, flow))
        products = np.array([[self.column(*key) for key in keys] for keys in self._products], dtype=np.int64)
        choices = [np.array([self.column(*key) for key in keys]) for keys in self._choices if len(keys) > 1]
        self.problem = Bilinear(self.program, products.reshape(-1, 3), choices)

    def column(self, family: str, index: Any) -> int:
        return self.program.entries[family][index]

    def costs(self, *columns: int) -> Vector:
        costs = np.zeros(self.program.columns)
        costs[list(columns)] = 1.0
        return costs

    def discharge(self, node: str) -> Vector:
        return self.costs(self.column("flow", (0, "drawn", node)))

    def solute(self, node: str, s: int) -> Vector:
        return self.costs(self.column(f"load{s}", (0, "drawn", node)))

    def minimise(self, control: Control, costs: Vector | None = None) -> Found:
        """With no costs, any solution will do."""
        branches = max(20, min(2000, _EFFORT // max(1, len(self._products))))
        costs = self.costs() if costs is None else costs
        return branch_and_bound(self.problem, costs, control, branches=branches)

    def _variable(self, family: str, index: Any, lower: float = 0.0, upper: float = math.inf) -> Any:
        if (family, index) not in self._variables:
            if self._model.component(family) is None:
                self._model.add_component(family, pyo.Var(pyo.Any, dense=False))
            variable = self._variables[family, index] = self._model.component(family)[index]
            variable.bounds = lower, upper
        return self._variables[family, index]

    def _require(self, family: str, lower: float, terms: list[PyomoTerm], upper: float) -> None:
        if self._model.component(family) is None:
            self._model.add_component(family, pyo.ConstraintList())
        body = weighted_sum((float(weight), variable) for weight, variable in terms)
        bounded = (lower if lower > -math.inf else None, body, upper if upper < math.inf else None)
        self._model.component(family).add((body, lower) if lower == upper else bounded)

    def _open_source(self, k: int, supply: Supply) -> None:
        """low·q + slope·q² ≤ J ≤ high·q + slope·q², at one of any steps and with one of any waters."""
        index = k, "given", supply.node
        q = self._variable("flow", index, supply.q_min, supply.q_max)
        if supply.steps:
            steps = [self._variable("step", (*index, i), 0.0, 1.0) for i in range(len(supply.steps))]
            self._require("one_step", 1.0, [(1.0, step) for step in steps], 1.0)
            self._require("water", 0.0, [(-1.0, q), *zip(supply.steps, steps, strict=True)], 0.0)
            self._choices.append([("step", (*index, i)) for i in range(len(steps))])
        parts = [self._variable("part", (*index, i)) for i in range(len(supply.waters))]
        if parts:
            self._require("water", 0.0, [(-1.0, q), *((1.0, part) for part in parts)], 0.0)
            self._choices.append([("part", (*index, i)) for i in range(len(parts))])
        squared = []
        if supply.slope.any() and supply.steps:
            squared = [(value**2, step) for value, step in zip(supply.steps, steps, strict=True)]
        elif supply.slope.any():
            squared = [(1.0, self._variable("square", index))]
            self._products.append((("square", index), ("flow", index), ("flow", index)))
        for s, slope in enumerate(supply.slope.tolist()):
            load = [(1.0, self._variable(f"load{s}", index, -math.inf))]
            load += [(-slope * weight, variable) for weight, variable in squared]
            if parts:
                load += [(-water[s], part) for water, part in zip(supply.waters, parts, strict=True)]
                self._require(f"solute{s}", 0.0, load, 0.0)
            else:
                self._between(s, supply.low[s], load, supply.high[s], q)

    def _between(self, s: int, low: float, load: list[PyomoTerm], high: float, q: Any) -> None:
        """low·q ≤ load ≤ high·q."""
        if low > -math.inf:
            self._require(f"solute{s}", 0.0, [*load, (-low, q)], 0.0 if low == high else math.inf)
        if low < high < math.inf:
            self._require(f"solute{s}", -math.inf, [*load, (-high, q)], 0.0)

    def _balance_water(self, k: int, draws: Draws) -> tuple[dict[str, list[Any]], dict[str, list[Any]]]:
        """Σ in = Σ out at each node. Returns the indices of the flows into each, and out of it."""
        inlets: dict[str, list[Any]] = defaultdict(list)
        outlets: dict[str, list[Any]] = defaultdict(list)
        for pipe in self.network.pipes:
            for way, start, end, capacity in pipe.ways():
                self._limit_pipe((k, way, pipe.id), capacity)
                outlets[start].append((k, way, pipe.id))
                inlets[end].append((k, way, pipe.id))
            if pipe.back is not None and len(draws) > 1:  # For a lone node, opposed flows simply cancel.
                self._choices.append([("flow", (k, way, pipe.id)) for way in (1, -1)])
        for node, arriving in inlets.items():
            if node in self.network.undiluted:
                self._choices.append([("flow", index) for index in arriving])
            if node in self.network.throughput:
                passing = self._sum("flow", arriving) + self._sum("widened", [], [node] * self._widen)
                self._require("water", -math.inf, passing, self.network.throughput[node])
        for supply in self.network.supplies:
            inlets[supply.node].append((k, "given", supply.node))
        for node, need in draws.items():
            self._variable("flow", (k, "drawn", node), need.q_min, need.q_max)
            outlets[node].append((k, "drawn", node))
        for node in inlets | outlets:
            self._require("water", 0.0, self._sum("flow", inlets[node], outlets[node]), 0.0)
        return inlets, outlets

    def _limit_pipe(self, index: Any, capacity: float) -> None:
        """flow ≤ capacity + added."""
        if not self._enlarge or capacity == math.inf:
            self._variable("flow", index, 0.0, capacity)
        else:
            terms = [(1.0, self._variable("flow", index)), (-1.0, self._variable("added", index[2]))]
            self._require("water", -math.inf, terms, capacity)

    def _meet_needs(self, k: int, s: int, draws: Draws) -> None:
        """c_min·Q ≤ J ≤ c_max·Q, for what each node draws."""
        for node, need in draws.items():
            index = k, "drawn", node
            load = [(1.0, self._variable(f"load{s}", index, -math.inf))]
            self._between(s, need.low[s], load, need.high[s], self._variable("flow", index))

    def _gather_solute(self, k: int, s: int, node: str) -> None:
        """J = Σ J of the sources."""
        given = [(k, "given", supply.node) for supply in self.network.supplies]
        self._require(f"solute{s}", 0.0, self._sum(f"load{s}", given, [(k, "drawn", node)]), 0.0)

    def _mix_at_nodes(
        self, k: int, s: int, inlets: dict[str, list[Any]], outlets: dict[str, list[Any]]
    ) -> None:
        """Σ J in = Σ J out at each node, and J = C·Q on each of its outlets."""
        for node in inlets:
            lows, highs = self.network.upstream([node]).span
            low, high = float(lows[s]), float(highs[s])
            self._require(f"solute{s}", 0.0, self._sum(f"load{s}", inlets[node], outlets[node]), 0.0)
            for index in outlets[node]:
                if low == high or len(outlets[node]) == 1:
                    self._between(s, low, self._sum(f"load{s}", [index]), high, self._variable("flow", index))
                else:
                    self._variable(f"level{s}", (k, node), low, high)
                    self._products.append(((f"load{s}", index), (f"level{s}", (k, node)), ("flow", index)))

    def _sum(self, family: str, plus: Sequence[Any], minus: Sequence[Any] = ()) -> list[PyomoTerm]:
        signed = [(1.0, index) for index in plus] + [(-1.0, index) for index in minus]
        return [(sign, self._variable(family, index)) for sign, index in signed]
