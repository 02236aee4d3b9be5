"""The model of a plan, while its constraint families are added. Volumes are in the system's own unit."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product, repeat

from headworks.planning.model.case import Case
from headworks.planning.model.components import VOLUME, Component
from headworks.solver.curves import Curve
from headworks.solver.linear_model import Index, LinearModel, Row, Term
from headworks.system.assets import Link, Plant, Source


@dataclass(frozen=True)
class Derivation:
    """How a bound follows from the user's number: bound = share · (number − used) + overdrawn."""

    share: float = 1.0
    used: float = 0.0
    overdrawn: float = 0.0
    """How far use before the start exceeds an upper limit. It leaves the bound at 0."""
    opens: str | None = None
    """The first month of a period that opens before the start."""


class Model:
    """A variable is its column number, and a term is a coefficient with a variable."""

    def __init__(self, case: Case, components: Iterable[Component]) -> None:
        self.case, self.system = case, case.system
        self.components = {component.name: component for component in components}
        self.declared = LinearModel()
        self.objectives = self.declared.objectives
        self.objectives.update(cost=[], energy=[])
        self.curves: list[Curve] = []
        self.gains: dict[str, list[float]] = defaultdict(lambda: [0.0] * case.system.months)
        """What each node gains in each month, whatever the plan."""
        self.as_ran: dict[int, float] = {}
        """The values at which a replan fixes variables of closed months."""
        self.derivations: dict[tuple[str, Index], Derivation] = {}
        self.scales: dict[str, float] = {}
        """Typical sizes of the components that are neither volumes nor near 1."""
        self.warnings: list[str] = []
        self.energy_uses: list[tuple[Plant, int, Term]] = []
        """Each term of the energy, in kWh, with its asset and month."""
        self._arrivals: dict[str, list[tuple[list[float], Sequence[int]]]] = defaultdict(list)
        self._balances: dict[str, list[tuple[Iterable[float], Sequence[int]]]] = defaultdict(list)
        self._energy_price = case.system.series(case.system.energy_price)
        self._price_units = case.system.price_units

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def scale_of(self, name: str) -> float:
        return self.scales.get(name) or (self.case.typical if self.components[name].unit == VOLUME else 1.0)

    def _known(self, name: str) -> str:
        if name not in self.components:
            raise LookupError(f'No constraint family declares "{name}" among its components.')
        return name

    def variables(self, name: str) -> dict[Index, int]:
        return self.declared.variables.get(self._known(name), {})

    def bounds(self, variable: int) -> tuple[float, float]:
        return self.declared.lower[variable], self.declared.upper[variable]

    def add_variables(
        self, name: str, indices: Iterable[Index], lower: Iterable[float], upper: Iterable[float]
    ) -> range:
        return self.declared.add_variables(self._known(name), indices, lower, upper)

    def variable(self, name: str, index: Index, lower: float = 0.0, upper: float = math.inf) -> int:
        return self.add_variables(name, (index,), (lower,), (upper,))[0]

    def binary(self, name: str, index: Index, lower: float = 0.0, upper: float = 1.0) -> int:
        self.declared.integers.append(variable := self.variable(name, index, lower, upper))
        return variable

    def monthly(
        self, name: str, owner: str, lower: list[float], upper: list[float], *, metered: bool = False
    ) -> range:
        """A variable for each month. A `metered` one is fixed in closed months at the owner's volume."""
        variables = self.add_variables(name, product((owner,), range(len(lower))), lower, upper)
        for t in range(self.case.past.closed if metered else 0):
            self.as_ran[variables[t]] = self.case.past.volumes[owner, t]
        return variables

    def series(self, name: str, owner: str) -> list[int]:
        """The variables that `monthly` made."""
        variables = self.variables(name)
        return [variables[owner, t] for t in range(self.system.months)]

    def volumes(self, plant: Plant) -> list[int]:
        """A source's draw, or a link's flow, in each month."""
        return self.series("draw" if isinstance(plant, Source) else "flow", plant.id)

    def taken(self, names: Sequence[str]) -> list[list[Term]]:
        """For each month, what these sources, aquifers and links take together."""
        series = [self.volumes(plant) for name in names for plant in self.case.takers(name)]
        return [[(1.0, volumes[t]) for volumes in series] for t in range(self.system.months)]

    def add_constraints(self, name: str, rows: Iterable[Row]) -> None:
        self.declared.add_constraints(self._known(name), rows)

    def require(
        self,
        name: str,
        index: Index,
        lower: float,
        terms: Sequence[Term],
        upper: float,
        *,
        share: float = 1.0,
        used: float = 0.0,
    ) -> None:
        """share · (lower − used) ≤ Σ terms ≤ share · (upper − used)."""
        if terms and (lower > -math.inf or upper < math.inf):
            lower, upper = (b if math.isinf(b) else share * (b - used) for b in (lower, upper))
            self.add_constraints(name, [(index, lower, terms, upper)])
            if (share, used) != (1.0, 0.0):
                self.derivations[name, index] = Derivation(share, used)

    def equate(self, name: str, index: Index, terms: Sequence[Term], value: float = 0.0) -> None:
        self.require(name, index, value, terms, value)

    def equate_monthly(
        self, name: str, owner: str, sums: Sequence[Sequence[Term]], values: list[float]
    ) -> None:
        self.add_constraints(
            name, zip(product((owner,), range(len(sums))), values, sums, values, strict=True)
        )

    def note_outages(self, name: str, owner: str) -> None:
        """Record that the monthly bounds are what outages leave of the user's numbers."""
        for t, share in enumerate(self.case.availability.get(owner, ())):
            self.derivations[name, (owner, t)] = Derivation(share)

    def add_to_balance(self, node: str, weights: float | list[float], volumes: Sequence[int]) -> None:
        """The node gains weight · volume in each month."""
        self._balances[node].append((weights if isinstance(weights, list) else repeat(weights), volumes))

    def add_to_balance_in(self, node: str, weight: float, volumes: dict[int, int]) -> None:
        """The same in only some months. In the others a weight of 0 keeps the place."""
        if volumes:
            months, other = range(self.system.months), next(iter(volumes.values()))
            weights = [weight * (t in volumes) for t in months]
            self.add_to_balance(node, weights, [volumes.get(t, other) for t in months])

    @property
    def balanced_nodes(self) -> list[str]:
        return list(self._balances)

    def balance_terms(self, node: str) -> list[Sequence[Term]]:
        """For each month, the terms of what the node gains."""
        terms = [zip(weights, volumes, strict=False) for weights, volumes in self._balances[node]]
        return list(zip(*terms, strict=True))

    def arriving(self, links: Sequence[Link]) -> list[list[Term]]:
        """For each month, what these links deliver."""
        losses, flow = [(link.id, self.system.series(link.loss)) for link in links], self.variables("flow")
        return [[(1.0 - loss[t], flow[name, t]) for name, loss in losses] for t in range(self.system.months)]

    def add_arrival(self, node: str, weights: list[float], volumes: Sequence[int]) -> None:
        """Water that reaches a node by no link, such as a spill."""
        self.add_to_balance(node, weights, volumes)
        self._arrivals[node].append((weights, volumes))

    def arriving_at(self, node: str) -> list[list[Term]]:
        """For each month, all that reaches a node from others."""
        by_link, others = self.arriving(self.case.links_at_nodes[0][node]), self._arrivals[node]
        return [[*terms, *((w[t], volumes[t]) for w, volumes in others)] for t, terms in enumerate(by_link)]

    def net_arriving(self, node: str) -> list[list[Term]]:
        """The same, less what its links take away."""
        flow, outlets = self.variables("flow"), self.case.links_at_nodes[1][node]
        by_month = enumerate(self.arriving_at(node))
        return [[*terms, *((-1.0, flow[link.id, t]) for link in outlets)] for t, terms in by_month]

    def minimise_deviation(
        self, objective: str, index: Index, terms: list[Term], target: float, weight: float = 1.0
    ) -> None:
        """Add weight · |Σ terms − target| to an objective. Its components are `deviation(objective)`."""
        over, under = (self.variable(f"{objective}_{side}", index) for side in ("over", "under"))
        self.equate(f"{objective}_distance", index, [*terms, (-1.0, over), (1.0, under)], target)
        self.objectives[objective] += [(weight, over), (weight, under)]

    def charge(self, volumes: Iterable[int], costs: Iterable[float]) -> None:
        """A cost for each price unit of each volume. It is reported under the id in the variable's index."""
        units = self._price_units
        self.objectives["cost"] += [
            (cost * units, volume) for cost, volume in zip(costs, volumes, strict=True) if cost
        ]

    def charge_shortage(self, volume: int, cost: float) -> None:
        """The same for water that is lacking. Only cost can weigh that, so it also has its own objective."""
        self.charge([volume], [cost])
        self.objectives["shortage"].append((cost * self._price_units, volume))

    def charge_monthly(self, volumes: Sequence[int], asset: Link | Source) -> None:
        """The asset's cost and kWh for each price unit of its volume in each month."""
        if asset.cost:
            self.charge(volumes, self.system.series(asset.cost))
        if asset.energy:
            for t, energy in enumerate(self.system.series(asset.energy)):
                if energy:
                    self.use_energy(asset, volumes[t], t, energy * self._price_units)

    def use_energy(self, asset: Plant, variable: int, t: int, kwh: float) -> None:
        prices = self._energy_price if asset.energy_price is None else self.system.energy_prices(asset)
        self.energy_uses.append((asset, t, (kwh, variable)))
        self.objectives["energy"].append((kwh, variable))
        self.objectives["cost"].append((kwh * prices[t], variable))


def deviation(objective: str) -> tuple[Component, ...]:
    return tuple(Component(f"{objective}_{part}") for part in ("over", "under", "distance"))
