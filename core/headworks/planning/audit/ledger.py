"""A plan's tables as arrays by month, and the faults found in them."""

import calendar
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from headworks.planning.results import PlanResult
from headworks.planning.schema import System
from headworks.planning.values import MonthlyValue

Series = np.ndarray


def days(month: str) -> int:
    return calendar.monthrange(int(month[:4]), int(month[5:]))[1]


class Ledger:
    def __init__(self, system: System, plan: PlanResult) -> None:
        self.system, self.plan, self.months = system, plan, system.horizon
        self.position = {month: t for t, month in enumerate(self.months)}
        self.open = np.arange(system.months) >= len(plan.closed_months)
        self.faults: list[str] = []
        self.flow = self.column(plan.flows, "link", "volume")
        self.stored = self.column(plan.storage, "reservoir", "volume")
        self.supplied = self.column(plan.deliveries, "demand", "supplied")
        self.drawn = self.column(plan.supply, "source", "volume")
        self.delivered = {link.id: self.flow[link.id] * (1 - self.series(link.loss)) for link in system.links}
        self.arriving: dict[str, Series] = defaultdict(self.zeros)
        self.leaving: dict[str, Series] = defaultdict(self.zeros)
        self.inlets = defaultdict(list)
        for link in system.links:
            self.arriving[link.to] += self.delivered[link.id]
            self.leaving[link.from_] += self.flow[link.id]
            self.inlets[link.to].append(link)
        volumes = np.abs(
            np.concatenate([*self.flow.values(), *self.stored.values(), *self.supplied.values()])
        )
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

    def column(self, rows: Iterable[Any], key: str, field: str) -> dict[str, Series]:
        table: dict[str, Series] = defaultdict(self.zeros)
        for row in rows:
            table[row[key]][self.position[row["month"]]] += row[field]
        return table

    def in_service(self, name: str) -> Series:
        return np.maximum(0.0, 1 - self._out[name]) if name in self._out else np.ones(self.system.months)

    def breached(self, name: str, word: str) -> Series:
        """The months in which the plan owns up to passing a limit of this asset with `word` in its name."""
        named = [month for asset, field, month in self._allowed if asset == name and word in field]
        return np.isin(self.months, named) if named else np.zeros(self.system.months, dtype=bool)

    def capacity(self, asset: Any) -> Series:
        left = self.in_service(asset.id)
        return np.asarray(np.where(left > 0, self.series(asset.max, np.inf), 0.0) * left)

    def equal(
        self, name: str, what: str, found: Series, due: Series, slack: float | Series | None = None
    ) -> None:
        gap = np.abs(found - due)
        room = (self.slack if slack is None else slack) + 1e-9 * np.abs(due)
        for t in np.flatnonzero(~(gap <= room)):
            self.faults.append(
                f"{name}: {what} in {self.months[t]} is {found[t]:.9g}, and should be {due[t]:.9g}"
            )

    def at_most(self, name: str, field: str, excess: Series, slack: float | None = None) -> None:
        """`excess` is how far the limit is passed in each month. Closed months are as they ran."""
        for t in np.flatnonzero(self.open & ~(excess <= (self.slack if slack is None else slack))):
            self.once(name, field, int(t), float(excess[t]), slack)

    def once(self, name: str, field: str, t: int, excess: float, slack: float | None = None) -> None:
        allowed = self._allowed.get((name, field, self.months[t]), 0.0) + (
            self.slack if slack is None else slack
        )
        if self.open[t] and not excess <= allowed:
            self.faults.append(f"{name}: {field} is passed by {excess:.9g} in {self.months[t]}")
