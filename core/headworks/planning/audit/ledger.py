"""A plan's tables as arrays by month, and the faults found in them."""

import calendar
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np

from headworks.common.fields import MonthlyValue
from headworks.planning.results import PlanResult
from headworks.system.assets import Asset
from headworks.system.schema import System

Series = np.ndarray
Table = np.ndarray  # a series for each of several assets
Who = str | Sequence[Asset]  # whose series, or whose table


def days(month: str) -> int:
    return calendar.monthrange(int(month[:4]), int(month[5:]))[1]


class Column:
    """A field of a table, as a series for each id. An id with no rows has zeros."""

    def __init__(self, places: dict[str, int], table: Table) -> None:
        self._places, self.table = places, table

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> Series:
        return np.asarray(self.table[self._places.get(name, -1)])

    def of(self, assets: Sequence[Asset]) -> Table:
        return self.table[[self._places.get(asset.id, -1) for asset in assets]]


class Ledger:
    def __init__(self, system: System, plan: PlanResult) -> None:
        self.system, self.plan, self.months = system, plan, system.horizon
        self.position = {month: t for t, month in enumerate(self.months)}
        self.open = np.arange(system.months) >= len(plan.closed_months)
        self.faults: list[str] = []
        self.flow, self.link_costs, self.link_energy = self.columns(
            plan.flows, "link", "volume", "cost", "energy_kwh"
        )
        self.stored = self.column(plan.storage, "reservoir", "volume")
        initial, closing = [row.initial for row in system.reservoirs], self.stored.of(system.reservoirs)
        opening = np.column_stack([initial, closing[:, :-1]])
        self.opening = self._summed([row.id for row in system.reservoirs], opening)
        self.supplied = self.column(plan.deliveries, "demand", "supplied")
        self.drawn = self.column(plan.supply, "source", "volume")
        entering = self.flow.of(system.links)
        delivered = entering * (1 - self.stated(system.links, "loss"))
        self.delivered = self._summed([link.id for link in system.links], delivered)
        self.arriving = self._summed([link.to for link in system.links], delivered)
        self.leaving = self._summed([link.from_ for link in system.links], entering)
        self.inlets = defaultdict(list)
        for link in system.links:
            self.inlets[link.to].append(link)
        volumes = np.abs(np.concatenate([self.flow.table, self.stored.table, self.supplied.table]))
        self.slack = 1e-6 * (float(np.mean(volumes[volumes > 0])) if volumes.any() else 1.0)
        self._allowed = {
            (row["id"], row["field"], row["months"][-1]): abs(row["change"]) for row in plan.breaches
        }
        self._out: dict[str, Series] = defaultdict(self.zeros)
        for outage in system.outages:
            if outage.month in self.position:
                part = 1.0 if outage.days is None else outage.days / days(outage.month)
                self._out[outage.asset][self.position[outage.month]] += outage.share * part

    def zeros(self) -> Series:
        return np.zeros(self.system.months)

    def series(self, value: MonthlyValue | None, absent: float = 0.0) -> Series:
        return np.array(self.system.series(value, absent))

    def stated(self, rows: Sequence[Any], field: str, absent: float = 0.0) -> Table:
        """A monthly field of each row."""
        table, steady, varied = np.full((len(rows), self.system.months), absent), {}, {}
        for place, value in enumerate(map(attrgetter(field), rows)):
            if isinstance(value, float):
                steady[place] = value
            elif value is not None:
                varied[place] = self.system.series(value, absent)
        table[list(steady)] = np.fromiter(steady.values(), float)[:, None]
        table[list(varied)] = np.fromiter(chain.from_iterable(varied.values()), float).reshape(
            -1, self.system.months
        )
        return table

    def column(self, rows: Iterable[Any], key: str, field: str) -> Column:
        return self.columns(list(rows), key, field)[0]

    def columns(self, rows: Sequence[Any], key: str, *fields: str) -> list[Column]:
        places, owners = _numbered(list(map(itemgetter(key), rows)))
        months = np.fromiter(map(self.position.__getitem__, map(itemgetter("month"), rows)), np.int64)
        cells = owners * self.system.months + months
        return [
            self._added(places, cells, np.fromiter(map(itemgetter(field), rows), float)) for field in fields
        ]

    def _summed(self, names: list[str], table: Table) -> Column:
        places, owners = _numbered(names)
        cells = owners[:, None] * self.system.months + np.arange(self.system.months)
        return self._added(places, cells.ravel(), table.ravel())

    def _added(self, places: dict[str, int], cells: np.ndarray, amounts: np.ndarray) -> Column:
        sums = np.bincount(cells, amounts, (len(places) + 1) * self.system.months)
        return Column(places, sums.astype(float).reshape(-1, self.system.months))

    def in_service(self, name: str) -> Series:
        return np.maximum(0.0, 1 - self._out[name]) if name in self._out else np.ones(self.system.months)

    def all_in_service(self, assets: Sequence[Asset]) -> Table:
        left = np.ones((len(assets), self.system.months))
        for place, asset in enumerate(assets):
            if asset.id in self._out:
                left[place] = self.in_service(asset.id)
        return left

    def breached(self, assets: Sequence[Asset], word: str) -> Table:
        """The months in which the plan owns up to passing a limit of each asset with `word` in its name."""
        places, owned = (
            _numbered([asset.id for asset in assets])[0],
            np.zeros((len(assets), len(self.months))),
        )
        for name, field, month in self._allowed:
            if name in places and word in field:
                owned[places[name], self.position[month]] = 1
        return owned.astype(bool)

    def capacities(self, assets: Sequence[Asset]) -> Table:
        left = self.all_in_service(assets)
        return np.asarray(np.where(left > 0, self.stated(assets, "max", np.inf), 0.0) * left)

    def equal(
        self, who: Who, what: str, found: Table, due: Table, slack: float | Table | None = None
    ) -> None:
        found, due = np.atleast_2d(found, due)
        room = (self.slack if slack is None else slack) + 1e-9 * np.abs(due)
        for place, t in np.argwhere(~(np.abs(found - due) <= room)):
            stated = f"{found[place, t]:.9g}, and should be {due[place, t]:.9g}"
            self.faults.append(f"{_name(who, place)}: {what} in {self.months[t]} is {stated}")

    def at_most(self, who: Who, field: str, excess: Table, slack: float | None = None) -> None:
        """`excess` is how far the limit is passed in each month. Closed months are as they ran."""
        excess = np.atleast_2d(excess)
        for place, t in np.argwhere(self.open & ~(excess <= (self.slack if slack is None else slack))):
            self.once(_name(who, place), field, int(t), float(excess[place, t]), slack)

    def once(self, name: str, field: str, t: int, excess: float, slack: float | None = None) -> None:
        allowed = self._allowed.get((name, field, self.months[t]), 0.0) + (
            self.slack if slack is None else slack
        )
        if self.open[t] and not excess <= allowed:
            self.faults.append(f"{name}: {field} is passed by {excess:.9g} in {self.months[t]}")


def _name(who: Who, place: int) -> str:
    return who if isinstance(who, str) else who[place].id


def _numbered(names: list[str]) -> tuple[dict[str, int], np.ndarray]:
    """A number for each distinct name, and the names as those numbers."""
    places = dict(zip(dict.fromkeys(names), count()))
    return places, np.fromiter(map(places.__getitem__, names), np.int64)
