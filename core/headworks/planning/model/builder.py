"""The Pyomo model of a plan, while its constraint families are being added.

Variables and constraints are indexed by an asset's id and then a month's position, or the first and last
months of a period. Volumes are in the system's own unit.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from headworks.planning.model.case import Case
from headworks.solver.program import Program
from headworks.solver.sums import Index, Sums, Term
from headworks.system.assets import Link, Source


@dataclass(frozen=True)
class Relation:
    """A curve between two variables, as `solver.curves.Curve` but by family and index."""

    x: tuple[str, Index]
    y: tuple[str, Index]
    at: Callable[[float], tuple[float, float]]
    span: float
    tolerance: Callable[[float], float]
    convex: bool = False
    at_least: bool = False
    breakpoints: tuple[float, ...] = ()


class Model:
    def __init__(self, case: Case) -> None:
        self.case, self.system = case, case.system
        self.sums = Sums()
        self.gains: dict[str, list[float]] = defaultdict(lambda: [0.0] * case.system.months)
        """What each node gains in each month, whatever the plan."""
        self.brought: dict[str, list[tuple[Iterable[float], list[Any]]]] = defaultdict(list)
        """What else it gains and loses: weights and variables, by month."""
        self.objectives: dict[str, list[Term]] = defaultdict(list)
        self.relations: list[Relation] = []
        self._energy_price = case.system.series(case.system.energy_price)
        self._price_units = case.system.price_units

    def variables(self, family: str) -> dict[Index, Any]:
        return self.sums.members(family)

    def variable(self, family: str, index: Index, least: float = 0.0, most: float = math.inf) -> Any:
        return self.sums.add_variables(family, (index,), (least,), (most,))[0]

    def monthly(self, family: str, owner: str, lows: list[float], highs: list[float]) -> list[Any]:
        """A variable for each month."""
        return self.sums.add_variables(family, product((owner,), range(len(lows))), lows, highs)

    def bring(self, node: str, weights: Iterable[float], volumes: list[Any]) -> None:
        """The node gains weight · volume in each month. `weights` is a list, or repeats one number."""
        self.brought[node].append((weights, volumes))

    def bring_in(self, node: str, weight: float, volumes: dict[int, Any]) -> None:
        """The same in only some months. In the others a weight of 0 keeps the place."""
        if volumes:
            months, any_one = range(self.system.months), next(iter(volumes.values()))
            self.bring(
                node, [weight * (t in volumes) for t in months], [volumes.get(t, any_one) for t in months]
            )

    def inflow(self, node: str) -> list[Sequence[Term]]:
        """For each month, the terms of what the node gains."""
        terms = [zip(weights, volumes, strict=False) for weights, volumes in self.brought[node]]
        return list(zip(*terms, strict=True))

    def require(self, family: str, index: Index, least: float, terms: list[Term], most: float) -> None:
        """least ≤ Σ terms ≤ most."""
        if terms and (least > -math.inf or most < math.inf):
            self.sums.add_constraints(family, [(index, least, terms, most)])

    def equate(self, family: str, index: Index, terms: list[Term], value: float = 0.0) -> None:
        self.require(family, index, value, terms, value)

    def equate_monthly(
        self, family: str, owner: str, sums: Sequence[Sequence[Term]], values: list[float]
    ) -> None:
        """The same in each month."""
        rows = zip(product((owner,), range(len(sums))), values, sums, values, strict=True)
        self.sums.add_constraints(family, rows)

    def count_distance(
        self, goal: str, index: Index, terms: list[Term], aim: float, weight: float = 1.0
    ) -> None:
        """Σ terms − over + under = aim, and the goal counts weight · (over + under)."""
        over, under = (self.variable(f"{goal}_{side}", index) for side in ("over", "under"))
        self.equate(f"{goal}_distance", index, [*terms, (-1.0, over), (1.0, under)], aim)
        self.objectives[goal] += [(weight, over), (weight, under)]

    def charge(self, volumes: Iterable[Any], costs: Iterable[float]) -> None:
        """Cost for each price unit of each volume."""
        units = self._price_units
        self.objectives["cost"] += [
            (cost * units, volume) for cost, volume in zip(costs, volumes, strict=True) if cost
        ]

    def charge_monthly(self, volumes: list[Any], asset: Link | Source) -> None:
        """The asset's cost and kWh for each price unit of its volume in each month."""
        if asset.cost:
            self.charge(volumes, self.system.series(asset.cost))
        if asset.energy:
            for t, energy in enumerate(self.system.series(asset.energy)):
                if energy:
                    self.consume(volumes[t], t, energy * self._price_units)

    def consume(self, variable: Any, t: int, kwh: float) -> None:
        self.objectives["energy"].append((kwh, variable))
        self.objectives["cost"].append((kwh * self._energy_price[t], variable))

    def compile(self, scale_of: Callable[[str], float]) -> Program:
        """This empties the model. Objectives are cost, energy, and any other that has terms."""
        for name in dict.fromkeys(
            ["cost", "energy", *(name for name, terms in self.objectives.items() if terms)]
        ):
            self.sums.add_objective(name, self.objectives[name])
        program = self.sums.compile(scale_of)
        self.sums.clear()
        return program
