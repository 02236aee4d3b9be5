"""Energy and cost, worked out again from the volumes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from headworks.planning.audit.ledger import Column, Ledger, Table
from headworks.system.assets import Asset

_Slice = tuple[Table, Table, Table]  # least, most and cost


def _tiers(ledger: Ledger, assets: Sequence[Any]) -> list[_Slice]:
    return [
        (ledger.stated(tiers, "min"), ledger.stated(tiers, "size", np.inf), ledger.stated(tiers, "cost"))
        for tiers in zip(*(asset.tiers for asset in assets), strict=True)
    ]


def _cuts(ledger: Ledger, demands: Sequence[Any]) -> list[_Slice]:
    wanted = ledger.stated(demands, "demand")
    zeros = np.zeros(wanted.shape)
    slices = [
        (
            zeros,
            ledger.stated(tiers, "size") + ledger.stated(tiers, "share") * wanted,
            ledger.stated(tiers, "cost"),
        )
        for tiers in zip(*(demand.shortage_tiers for demand in demands), strict=True)
    ]
    priced = np.isfinite(ledger.stated(demands, "shortage_cost", np.inf))
    return [*slices, (zeros, np.where(priced, np.inf, 0.0), ledger.stated(demands, "shortage_cost"))]


def _cheapest_fill(
    ledger: Ledger, assets: Sequence[Asset], what: str, volume: Table, slices: list[_Slice]
) -> tuple[Table, Table]:
    """The cost of a volume spread over slices (NaN where it overran them), and the dearest rate."""
    least, most, rates = (np.array(part) for part in zip(*slices, strict=True))
    rest, cost = volume - least.sum(axis=0), (least * rates).sum(axis=0)
    ledger.at_most(assets, f"{what} min", -rest)
    order = np.argsort(rates, axis=0)
    for room, rate in zip(
        *(np.take_along_axis(part, order, 0) for part in (most - least, rates)), strict=True
    ):
        taken = np.clip(rest, 0.0, room)
        rest, cost = rest - taken, cost + taken * rate
    ledger.at_most(assets, f"{what} size", rest)
    overran = (np.abs(rest) > ledger.slack) | ledger.breached(assets, "tier")
    return np.where(overran, np.nan, cost), np.abs(rates).max(axis=0)


def _sliced_costs(
    ledger: Ledger,
    assets: Sequence[Asset],
    what: str,
    volumes: Table,
) -> tuple[Table, Table]:
    """Assets that have as many tiers as each other are filled together."""
    costs, dearest = np.zeros(volumes.shape), np.zeros(volumes.shape)
    field, slices_of = ("tiers", _tiers) if what == "tier" else ("shortage_tiers", _cuts)
    by_count = defaultdict(list)
    for place, asset in enumerate(assets):
        by_count[len(vars(asset).get(field, ()))].append(place)
    for count, places in by_count.items():
        alike = [assets[place] for place in places]
        if count or what == "shortage":
            filled = _cheapest_fill(ledger, alike, what, volumes[places], slices_of(ledger, alike))
            costs[places], dearest[places] = filled
    return costs, dearest


def _costs(ledger: Ledger) -> None:
    system, plan = ledger.system, ledger.plan
    units, price = system.price_units, ledger.series(system.energy_price)
    totals = {"cost": 0.0, "energy_kwh": 0.0}
    room = dict.fromkeys(totals, 1e-9)

    def compare(assets: Sequence[Asset], field: str, stated: Table, due: Table, rate: Table) -> None:
        due = np.where(np.isnan(due), stated, due)
        slack = ledger.slack * units * np.abs(rate) + 1e-9 * np.abs(due) + 1e-12
        ledger.equal(assets, f"the {field}", stated, due, slack)
        totals[field] += due.sum()
        room[field] += slack.sum()

    by_station = ledger.column(plan.pump_operation, "station", "energy_kwh")
    boosted = {station.link: by_station[station.id] for station in system.pump_stations}
    users: list[tuple[Sequence[Asset], list[Column]]] = [
        (system.links, [ledger.flow, ledger.link_costs, ledger.link_energy]),
        (system.sources, ledger.columns(plan.supply, "source", "volume", "cost", "energy_kwh")),
    ]
    for assets, (volumes, costs, energies) in users:
        volume, rate, kwh_rate = (
            volumes.of(assets),
            ledger.stated(assets, "cost"),
            ledger.stated(assets, "energy"),
        )
        tiers, dearest = _sliced_costs(ledger, assets, "tier", volume)
        kwh = volume * units * kwh_rate
        for place, asset in enumerate(assets):
            if asset.id in boosted:
                kwh[place] += boosted[asset.id]
        compare(assets, "energy_kwh", energies.of(assets), kwh, kwh_rate)
        due = (volume * rate + tiers) * units + kwh * price
        compare(assets, "cost", costs.of(assets), due, np.abs(rate) + np.abs(kwh_rate * price) + dearest)
    reservoirs, demands = system.reservoirs, system.demands
    due, dearest = _sliced_costs(ledger, reservoirs, "tier", ledger.stored.of(reservoirs))
    compare(
        reservoirs,
        "cost",
        ledger.column(plan.storage, "reservoir", "cost").of(reservoirs),
        due * units,
        dearest,
    )
    costs, shortages = ledger.columns(plan.deliveries, "demand", "cost", "shortage")
    due, dearest = _sliced_costs(ledger, demands, "shortage", shortages.of(demands))
    compare(demands, "cost", costs.of(demands), due * units, dearest)
    for field, stated in (("cost", plan.total_cost), ("energy_kwh", plan.total_energy_kwh)):
        if stated is None or not abs(stated - totals[field]) <= room[field]:
            ledger.faults.append(
                f"the total {field} is {stated}, and its parts add up to {totals[field]:.12g}"
            )


CHECKS = (_costs,)
