"""The Pyomo model of a plan, while its constraint families are being added.

Variables and constraints are indexed by an asset's id and then a month's position, or the first and last
months of a period. Volumes are in the system's own unit.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from pyomo import core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from headworks.planning.case import Case, Slot
from headworks.solver.program import Program, compile_model

Term = tuple[float, Any]  # a coefficient and a variable
Index = tuple[Any, ...]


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
    corners: tuple[float, ...] = ()


def weighted_sum(terms: Iterable[Term]) -> Any:
    return LinearExpression([MonomialTermExpression(term) for term in terms])


class Model:
    def __init__(self, case: Case) -> None:
        self.case, self.system = case, case.system
        self.pyomo = pyo.ConcreteModel()
        self.inflow: dict[Slot, list[Term]] = defaultdict(list)
        """What each node gains and loses in each month."""
        self.gains: dict[Slot, float] = defaultdict(float)
        """The part of that which is a constant."""
        self.objectives: dict[str, list[Term]] = defaultdict(list)
        self.relations: list[Relation] = []
        self.variables: dict[str, dict[Index, Any]] = defaultdict(dict)
        self._energy_price = case.system.series(case.system.energy_price)
        self._price_units = case.system.price_units
        self._components: dict[str, Any] = {}

    def variable(self, family: str, index: Index, least: float = 0.0, most: float = math.inf) -> Any:
        variable = self.variables[family][index] = self._component(family, pyo.Var, dense=False)[index]
        variable.setlb(least)
        variable.setub(most)
        return variable

    def require(self, family: str, index: Index, least: float, terms: list[Term], most: float) -> None:
        """least ≤ Σ terms ≤ most."""
        if terms and (least > -math.inf or most < math.inf):
            body = weighted_sum(terms)
            bounded = (least if least > -math.inf else None, body, most if most < math.inf else None)
            self._component(family, pyo.Constraint)[index] = (body, least) if least == most else bounded

    def equate(self, family: str, index: Index, terms: list[Term], value: float = 0.0) -> None:
        self.require(family, index, value, terms, value)

    def count_distance(
        self, goal: str, index: Index, terms: list[Term], aim: float, weight: float = 1.0
    ) -> None:
        """Σ terms − over + under = aim, and the goal counts weight · (over + under)."""
        over, under = (self.variable(f"{goal}_{side}", index) for side in ("over", "under"))
        self.equate(f"{goal}_distance", index, [*terms, (-1.0, over), (1.0, under)], aim)
        self.objectives[goal] += [(weight, over), (weight, under)]

    def charge(self, volume: Any, t: int, cost: float, energy: float = 0.0) -> None:
        """Cost and kWh for each price unit of a volume."""
        if cost:
            self.objectives["cost"].append((cost * self._price_units, volume))
        if energy:
            self.consume(volume, t, energy * self._price_units)

    def consume(self, variable: Any, t: int, kwh: float) -> None:
        self.objectives["energy"].append((kwh, variable))
        self.objectives["cost"].append((kwh * self._energy_price[t], variable))

    def compile(self, scale_of: Callable[[str], float]) -> Program:
        """Cost and energy are always among its objectives, and the others only where they have terms."""
        goal = self._component("goal", pyo.Objective)
        for name in dict.fromkeys(
            ["cost", "energy", *(name for name, terms in self.objectives.items() if terms)]
        ):
            goal[name] = weighted_sum(self.objectives[name])
        return compile_model(self.pyomo, scale_of)

    def _component(self, family: str, kind: Any, **options: Any) -> Any:
        if family not in self._components:
            self._components[family] = kind(pyo.Any, **options)
            self.pyomo.add_component(family, self._components[family])
        return self._components[family]
