"""The days of an outage, which a monthly balance would average away."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from headworks.common import months
from headworks.common.fields import MonthlyValue
from headworks.common.graphs import reachable
from headworks.planning.model.builder import Derivation, Model
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation, days
from headworks.solver.linear_model import Term
from headworks.system.assets import Junction, Link, Reservoir, Source
from headworks.system.rivers import allowed_take
from headworks.system.schema import System
from headworks.system.topology import arcs

_MISMATCH = "The metered flows of {when} do not fit the days of an outage: {id} lacks {amount} of capacity."


@dataclass(frozen=True)
class _Window:
    """The days of a month in which one asset is out."""

    number: int
    asset: str
    t: int
    part: float
    """Of the month."""
    share: float
    """Of the asset's capacity."""


class Outages(ConstraintFamily):
    """The network balances over the days of each outage, and over the rest of the month, by themselves.

    Each part has its share of every capacity and demand. A reservoir bridges it with what it can hold.
    """

    components = (
        Limit("outage_capacity", None, "max", mismatch=_MISMATCH),
        Limit("outage_storage", None, "storage during an outage", stated=False, mismatch=_MISMATCH),
        *map(Component, ("outage_volume", "outage_part", "outage_balance")),
    )

    def add_variables(self, model: Model) -> None:
        for t in {window.t for window in _windows(model.system)}:
            for demand in model.system.demands:
                if (demand.id, t) not in model.variables("wanted"):
                    model.variable("wanted", (demand.id, t))

    def build(self, model: Model) -> None:
        for window in _windows(model.system):
            _Split(model, window).add()

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        """The tables hold whole months, so each demand is checked against all that could reach it."""
        required, system = plan.column(plan.result.deliveries, "demand", "required"), plan.system
        if not system.outages or plan.stated(system.links, "loss").min() < 0:
            return
        for asset, t, part, demand, suppliers in _supplied_without(plan):
            most = sum(plan.drawn[row.id][t] for row in system.aquifers if row.id in suppliers)
            most += sum(plan.returned[row.id][t] for row in system.demands if row.id in suppliers)
            for source in (row for row in system.sources if row.id in suppliers):
                most += min(plan.drawn[source.id][t], part * plan.series(source.max, np.inf)[t])
            for row in (row for row in system.reservoirs if row.id in suppliers):
                most += plan.series(row.max, np.inf).max() + max(0.0, plan.series(row.inflow)[t])
            excess = plan.supplied[demand][t] - (1 - part) * required[demand][t] - most
            if plan.open[t] and excess > plan.tolerance:
                message = f"{demand} gets {excess:.9g} more than can reach it while {asset} is out"
                yield from (Violation(name, message) for name in (asset, *sorted(suppliers)))

    def warnings(self, plan: PlanTables) -> Iterator[str]:
        required, system = plan.column(plan.result.deliveries, "demand", "required"), plan.system
        stores = {row.id for row in [*system.sources, *system.aquifers, *system.reservoirs]}
        for asset, t, part, demand, suppliers in _supplied_without(plan):
            if plan.open[t] and required[demand][t] and not suppliers & stores:
                length = f"{part * days(plan.months[t]):g} days of {plan.months[t]}"
                yield f"No water can reach {demand} for the {length} in which {asset} is out."


def _windows(system: System) -> list[_Window]:
    """An asset's outages in a month follow one another. Different assets' are taken one at a time."""
    links, parts = (
        {row.id: row.link for row in system.pump_stations},
        defaultdict[tuple[str, int, float], float](float),
    )
    for row in system.outages:
        if row.days and 0 <= (t := months.between(system.start, row.month)) < system.months:
            parts[links.get(row.asset, row.asset), t, row.share] += row.days / months.days_in(row.month)
    partial = sorted(key for key, part in parts.items() if part < 1 - 1e-9)
    return [
        _Window(k, asset, t, parts[asset, t, share], share) for k, (asset, t, share) in enumerate(partial)
    ]


class _Split:
    def __init__(self, model: Model, window: _Window) -> None:
        self.model, self.window, self.t = model, window, window.t
        self.gains: dict[str | None, list[Term]] = defaultdict(list)
        self.arrivals: dict[str | None, list[tuple[float, int, int]]] = defaultdict(list)
        """The weight of each volume that reaches a node, its variable in the window and its month's."""

    def add(self) -> None:
        model, system, t, part = self.model, self.model.system, self.t, self.window.part
        for plant in system.plant:
            whole = model.volumes(plant)[t]
            during = self._during(
                plant.id, whole, backwards=min(self._at(plant.min), model.as_ran.get(whole, 0.0))
            )
            self._limit(plant, [(1.0, during, whole)])
            if isinstance(plant, Link):
                self.gains[plant.from_].append((-1.0, during))
                self.arrivals[plant.to].append((1 - self._at(plant.loss), during, whole))
            else:
                self.gains[plant.id].append((1.0, during))
        for demand in system.demands:
            whole, wanted = (model.variables(name)[demand.id, t] for name in ("supplied", "wanted"))
            during = self._during(demand.id, whole)
            self._at_most("outage_part", (demand.id, "during"), [(1.0, during), (-part, wanted)], 0.0)
            self._at_most(
                "outage_part", (demand.id, "after"), [(1.0, whole), (-1.0, during), (part - 1, wanted)], 0.0
            )
            self.gains[demand.id].append((-1.0, during))
            self.arrivals[demand.returns_to].append((self._at(demand.return_share), during, whole))
        for row in system.reservoirs:
            if row.inflow is not None:
                whole = model.variables("spill")[row.id, t]
                self.gains[row.id].append((-1.0, during := self._during(row.id, whole)))
                self.arrivals[row.spill_to].append((1.0, during, whole))
        for junction in system.junctions:
            self._limit(junction, self.arrivals[junction.id])
        self._balance()

    def _balance(self) -> None:
        model, system, number = self.model, self.model.system, self.window.number
        for node in [*system.sources, *system.junctions, *system.demands, *system.reservoirs]:
            terms = [
                *self.gains[node.id],
                *((weight, during) for weight, during, _ in self.arrivals[node.id]),
            ]
            lost = self.window.part * model.case.past.unaccounted.get((node.id, self.t), 0.0)
            if isinstance(node, Reservoir):
                released = [(-weight, during) for weight, during in terms]
                self._at_most("outage_storage", (node.id, "during"), released, self._bridging(node) - lost)
            elif node.id == model.case.storage_at:
                size = model.variables("trial_size")[node.id,]
                for side, sign in (("fills", 1.0), ("empties", -1.0)):
                    self._at_most(
                        "outage_balance",
                        (node.id, side),
                        [*((sign * w, v) for w, v in terms), (-1.0, size)],
                        0.0,
                    )
            else:
                model.equate("outage_balance", (node.id, self.t, number, "during"), terms, lost)

    def _bridging(self, row: Reservoir) -> float:
        top = max(
            self._at(row.max, math.inf), self.model.system.series(row.max, math.inf)[max(0, self.t - 1)]
        )
        floor = max(self._at(row.min), row.dead_storage or 0.0)
        return max(0.0, top - floor) + self.window.part * max(0.0, self._at(row.inflow))

    def _at(self, value: MonthlyValue | None, absent: float = 0.0) -> float:
        return self.model.system.series(value, absent)[self.t]

    def _during(self, name: str, whole: int, backwards: float = 0.0) -> int:
        """The part of a month's volume that moves in the window."""
        part, backwards = self.window.part, min(backwards, 0.0)
        left = 1 - self.window.share * (name == self.window.asset and self.t >= self.model.case.past.closed)
        during = self.model.variable(
            "outage_volume", (name, self.t, self.window.number), part * left * backwards
        )
        self._at_most("outage_part", (name, "within"), [(1.0, during), (-1.0, whole)], (part - 1) * backwards)
        return during

    def _limit(self, asset: Link | Source | Junction, volumes: list[tuple[float, int, int]]) -> None:
        part, capacity = self.window.part, self._at(asset.max, math.inf)
        if isinstance(asset, Source):
            capacity = min(capacity, allowed_take(self.model.system, asset)[self.t])
        during = [(weight, variable) for weight, variable, _ in volumes]
        after = [
            term for weight, variable, whole in volumes for term in ((weight, whole), (-weight, variable))
        ]
        left = 1 - self.window.share * (asset.id == self.window.asset)
        for side, terms, share in (("during", during, part * left), ("after", after, 1 - part)):
            self._at_most("outage_capacity", (asset.id, side), terms, share * capacity if share else 0.0)
            self.model.derivations["outage_capacity", (asset.id, self.t, self.window.number, side)] = (
                Derivation(share)
            )

    def _at_most(self, name: str, which: tuple[str, str], terms: list[Term], upper: float) -> None:
        self.model.require(name, (which[0], self.t, self.window.number, which[1]), -math.inf, terms, upper)


def _supplied_without(plan: PlanTables) -> Iterator[tuple[str, int, float, str, set[str]]]:
    """For the audit: each asset that is wholly out for part of a month, and the nodes above each demand."""
    system = plan.system
    links = {row.id: row.link for row in system.pump_stations}
    for outage in system.outages:
        if outage.days and outage.share == 1 and outage.month in plan.position:
            out = links.get(outage.asset, outage.asset)
            rest = system.model_copy(update={"links": [link for link in system.links if link.id != out]})
            ways = [(end, start) for start, end in arcs(rest) if out not in (start, end)]
            part, t = outage.days / days(outage.month), plan.position[outage.month]
            yield from ((out, t, part, row.id, reachable([row.id], ways)) for row in system.demands)
