"""What the audit sees: a plan's tables as arrays by month, and nothing of the model."""

import calendar
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np

from headworks.common import months
from headworks.common.fields import MonthlyValue
from headworks.planning.results import PlanResult
from headworks.system.assets import Asset, Link
from headworks.system.schema import System

Series = np.ndarray  # a number for each month
Matrix = np.ndarray  # a series for each of several assets
Owners = str | Sequence[Asset]  # the id that a series belongs to, or the assets of a matrix


@dataclass(frozen=True)
class Violation:
    id: str
    message: str

    def __str__(self) -> str:
        return f"{self.id}: {self.message}"


@dataclass(frozen=True)
class Charge:
    """Money and energy for each asset and month. A cost of NaN cannot be worked out, and is not checked."""

    assets: Sequence[Asset]
    cost: Matrix | float = 0.0
    """Without the cost of the energy."""
    kwh: Matrix | float = 0.0
    rate: Matrix | float = 0.0
    """The highest cost for a price unit, which sets the tolerance."""
    kwh_rate: Matrix | float = 0.0
    lump_sum: Matrix | float = 0.0
    """The largest cost that does not go by volume, which also sets the tolerance."""


def days(month: str) -> int:
    return calendar.monthrange(int(month[:4]), int(month[5:]))[1]


class Column:
    """A field of a table, as a series for each id. An id with no rows has zeros."""

    def __init__(self, places: dict[str, int], matrix: Matrix) -> None:
        self._places, self.matrix = places, matrix

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> Series:
        return np.asarray(self.matrix[self._places.get(name, -1)])

    def of(self, assets: Sequence[Asset]) -> Matrix:
        return self.matrix[[self._places.get(asset.id, -1) for asset in assets]]


class PlanTables:
    def __init__(self, system: System, result: PlanResult) -> None:
        self.system, self.result, self.months = system, result, system.horizon
        self.position = {month: t for t, month in enumerate(self.months)}
        self.open = np.arange(system.months) >= len(result.closed_months)
        self.flow, self.link_costs, self.link_energy = self.columns(
            result.flows, "link", "volume", "cost", "energy_kwh"
        )
        self.stored = self.column(result.storage, "reservoir", "volume")
        initial, closing = [row.initial for row in system.reservoirs], self.stored.of(system.reservoirs)
        opening = np.column_stack([initial, closing[:, :-1]])
        self.opening = self.summed([row.id for row in system.reservoirs], opening)
        self.supplied = self.column(result.deliveries, "demand", "supplied")
        self.drawn = self.column(result.supply, "source", "volume")
        entering = self.flow.of(system.links)
        delivered = entering * (1 - self.stated(system.links, "loss"))
        self.delivered = self.summed([link.id for link in system.links], delivered)
        self.spilled = self.column(result.storage, "reservoir", "spill")
        self.returned = self.column(result.deliveries, "demand", "returned")
        spilling = [row for row in system.reservoirs if row.spill_to]
        returning = [row for row in system.demands if row.returns_to]
        ends = [link.to for link in system.links]
        ends += [str(row.spill_to) for row in spilling] + [str(row.returns_to) for row in returning]
        arrivals = np.concatenate([delivered, self.spilled.of(spilling), self.returned.of(returning)])
        self.arriving = self.summed(ends, arrivals)
        self.leaving = self.summed([link.from_ for link in system.links], entering)
        self.inlets: dict[str, list[Link]] = defaultdict(list)
        for link in system.links:
            self.inlets[link.to].append(link)
        volumes = np.abs(np.concatenate([self.flow.matrix, self.stored.matrix, self.supplied.matrix]))
        self.tolerance = 1e-6 * (float(np.mean(volumes[volumes > 0])) if volumes.any() else 1.0)
        self._breaches: dict[tuple[str, str, str], float] = defaultdict(float)
        for row in result.breaches:
            key = row["id"], row["field"], row["months"][-1]
            self._breaches[key] = max(self._breaches[key], abs(row["change"]))
        self._out: dict[str, Series] = defaultdict(self.zeros)
        for outage in system.outages:
            if outage.month in self.position:
                part = 1.0 if outage.days is None else outage.days / days(outage.month)
                self._out[outage.asset][self.position[outage.month]] += outage.share * part

    def volumes(self, plant: Asset) -> Series:
        """A source's draw, an aquifer's pumpage or a link's flow."""
        return (self.flow if isinstance(plant, Link) else self.drawn)[plant.id]

    def taken(self, names: Sequence[str]) -> Series:
        """What these sources, aquifers and links take together."""
        return sum((self.flow[name] + self.drawn[name] for name in names), self.zeros())

    def zeros(self) -> Series:
        return np.zeros(self.system.months)

    def series(self, value: MonthlyValue | None, absent: float = 0.0) -> Series:
        return np.array(self.system.series(value, absent))

    def stated(self, rows: Sequence[Any], field: str, absent: float = 0.0) -> Matrix:
        """A monthly field of each row."""
        matrix, steady, varied = np.full((len(rows), self.system.months), absent), {}, {}
        for place, value in enumerate(map(attrgetter(field), rows)):
            if isinstance(value, float):
                steady[place] = value
            elif value is not None:
                varied[place] = self.system.series(value, absent)
        matrix[list(steady)] = np.fromiter(steady.values(), float)[:, None]
        matrix[list(varied)] = np.fromiter(chain.from_iterable(varied.values()), float).reshape(
            -1, self.system.months
        )
        return matrix

    def column(self, rows: Iterable[Any], key: str, field: str) -> Column:
        return self.columns(list(rows), key, field)[0]

    def columns(self, rows: Sequence[Any], key: str, *fields: str) -> list[Column]:
        places, owners = _numbered(list(map(itemgetter(key), rows)))
        when = np.fromiter(map(self.position.__getitem__, map(itemgetter("month"), rows)), np.int64)
        cells = owners * self.system.months + when
        numbers = map(itemgetter(*fields), rows)
        amounts = np.fromiter(chain.from_iterable(numbers) if len(fields) > 1 else numbers, float)
        return [self._added(places, cells, column) for column in amounts.reshape(-1, len(fields)).T]

    def summed(self, names: list[str], matrix: Matrix) -> Column:
        """The rows of the matrix, added up by the name of each."""
        places, owners = _numbered(names)
        cells = owners[:, None] * self.system.months + np.arange(self.system.months)
        return self._added(places, cells.ravel(), matrix.ravel())

    def _added(self, places: dict[str, int], cells: np.ndarray, amounts: np.ndarray) -> Column:
        sums = np.bincount(cells, amounts, (len(places) + 1) * self.system.months)
        return Column(places, sums.astype(float).reshape(-1, self.system.months))

    def years(self, chosen: list[str] | None = None) -> Iterator[tuple[list[int], float]]:
        """The chosen months of each year in the horizon, and their share of that year's chosen days."""
        for first in range(0, self.system.months, 12):
            year = [months.shift(self.months[first], by) for by in range(12)]
            year = [month for month in year if months.is_among(month, chosen)]
            if inside := [month for month in year if month in self.position]:
                yield [self.position[m] for m in inside], sum(map(days, inside)) / sum(map(days, year))

    def in_service(self, name: str) -> Series:
        return np.maximum(0.0, 1 - self._out[name]) if name in self._out else np.ones(self.system.months)

    def all_in_service(self, assets: Sequence[Asset]) -> Matrix:
        left = np.ones((len(assets), self.system.months))
        for place, asset in enumerate(assets):
            if asset.id in self._out:
                left[place] = self.in_service(asset.id)
        return left

    def capacities(self, assets: Sequence[Asset]) -> Matrix:
        left = self.all_in_service(assets)
        return np.asarray(np.where(left > 0, self.stated(assets, "max", np.inf), 0.0) * left)

    def breached(self, assets: Sequence[Asset], word: str) -> Matrix:
        """The months in which the plan reports a breach of a limit of each asset with `word` in its name."""
        places = _numbered([asset.id for asset in assets])[0]
        found = np.zeros((len(assets), len(self.months)), dtype=bool)
        for name, field, month in self._breaches:
            if name in places and word in field:
                found[places[name], self.position[month]] = True
        return found

    def equal(
        self, owners: Owners, what: str, found: Matrix, due: Matrix, tolerance: float | Matrix | None = None
    ) -> Iterator[Violation]:
        found, due = np.atleast_2d(found, due)
        room = (self.tolerance if tolerance is None else tolerance) + 1e-9 * np.abs(due)
        for place, t in np.argwhere(~(np.abs(found - due) <= room)):
            numbers = f"{found[place, t]:.9g}, and should be {due[place, t]:.9g}"
            yield Violation(_name(owners, place), f"{what} in {self.months[t]} is {numbers}")

    def at_most(
        self, owners: Owners, field: str, excess: Matrix, tolerance: float | None = None
    ) -> Iterator[Violation]:
        """`excess` is how far the limit is exceeded in each month. Closed months are not checked."""
        excess, tolerance = np.atleast_2d(excess), self.tolerance if tolerance is None else tolerance
        for place, t in np.argwhere(self.open & ~(excess <= tolerance)):
            yield from self.once(_name(owners, place), field, int(t), float(excess[place, t]), tolerance)

    def once(
        self, name: str, field: str, t: int, excess: float, tolerance: float | None = None
    ) -> Iterator[Violation]:
        """The same for one month, or for a period that ends in it. A reported breach is no violation."""
        allowed = self._breaches.get((name, field, self.months[t]), 0.0)
        if self.open[t] and not excess <= allowed + (self.tolerance if tolerance is None else tolerance):
            yield Violation(name, f"{field} is exceeded by {excess:.9g} in {self.months[t]}")

    def within_capacity(self, assets: Sequence[Asset], volumes: Matrix) -> Iterator[Violation]:
        """`min` and `max`, after outages."""
        lower = self.stated(assets, "min")
        lower = np.where(lower < 0, lower * self.all_in_service(assets), lower)
        yield from self.at_most(assets, "min", lower - volumes)
        yield from self.at_most(assets, "max", volumes - self.capacities(assets))

    def volume_charge(self, assets: Sequence[Asset], volumes: Matrix) -> Charge:
        """`cost` and `energy` for each price unit."""
        rate, kwh_rate = self.stated(assets, "cost"), self.stated(assets, "energy")
        units = volumes * self.system.price_units
        return Charge(assets, units * rate, units * kwh_rate, np.abs(rate), np.abs(kwh_rate))


def _name(owners: Owners, place: int) -> str:
    return owners if isinstance(owners, str) else owners[place].id


def _numbered(names: list[str]) -> tuple[dict[str, int], np.ndarray]:
    """A number for each distinct name, and the names as those numbers."""
    places = dict(zip(dict.fromkeys(names), count()))
    return places, np.fromiter(map(places.__getitem__, names), np.int64)
