"""Energy and cost, worked out again from the volumes."""

import numpy as np

from headworks.planning.assets import Demand, Link, Reservoir
from headworks.planning.audit.ledger import Ledger, Series

_Slice = tuple[Series, Series, Series]  # least, most and cost


def _cheapest_fill(
    ledger: Ledger, name: str, what: str, volume: Series, slices: list[_Slice]
) -> tuple[Series, Series]:
    """The cost of a volume spread over slices (NaN where it overran them), and the dearest rate."""
    least, most, rates = (np.array(part) for part in zip(*slices, strict=True))
    rest, cost, months = volume - least.sum(axis=0), (least * rates).sum(axis=0), np.arange(len(volume))
    ledger.at_most(name, f"{what} min", -rest)
    for cheapest in np.argsort(rates, axis=0):
        taken = np.clip(rest, 0.0, (most - least)[cheapest, months])
        rest, cost = rest - taken, cost + taken * rates[cheapest, months]
    ledger.at_most(name, f"{what} size", rest)
    overran = (np.abs(rest) > ledger.slack) | ledger.breached(name, "tier")
    return np.where(overran, np.nan, cost), np.abs(rates).max(axis=0)


def _tier_cost(ledger: Ledger, asset: Link | Reservoir, volume: Series) -> tuple[Series, Series]:
    if not asset.tiers:
        return ledger.zeros(), ledger.zeros()
    slices = [
        (ledger.series(t.min), ledger.series(t.size, np.inf), ledger.series(t.cost)) for t in asset.tiers
    ]
    return _cheapest_fill(ledger, asset.id, "tier", volume, slices)


def _shortage_cost(ledger: Ledger, demand: Demand, shortage: Series) -> tuple[Series, Series]:
    wanted, zeros = ledger.series(demand.demand), ledger.zeros()
    slices = [
        (zeros, ledger.series(tier.size) + ledger.series(tier.share) * wanted, ledger.series(tier.cost))
        for tier in demand.shortage_tiers
    ]
    priced = np.isfinite(ledger.series(demand.shortage_cost, np.inf))
    slices.append((zeros, np.where(priced, np.inf, 0.0), ledger.series(demand.shortage_cost)))
    return _cheapest_fill(ledger, demand.id, "shortage", shortage, slices)


def _costs(ledger: Ledger) -> None:
    system, plan = ledger.system, ledger.plan
    units, price = system.price_units, ledger.series(system.energy_price)
    totals = {"cost": 0.0, "energy_kwh": 0.0}
    room = dict.fromkeys(totals, 1e-9)

    def compare(name: str, field: str, stated: Series, due: Series, rate: Series) -> None:
        due = np.where(np.isnan(due), stated, due)
        slack = ledger.slack * units * np.abs(rate) + 1e-9 * np.abs(due) + 1e-12
        ledger.equal(name, f"the {field}", stated, due, slack)
        totals[field] += due.sum()
        room[field] += slack.sum()

    by_station = ledger.column(plan.pump_operation, "station", "energy_kwh")
    boosted = {station.link: by_station[station.id] for station in system.pump_stations}
    for assets, rows, key, volumes in (
        (system.links, plan.flows, "link", ledger.flow),
        (system.sources, plan.supply, "source", ledger.drawn),
    ):
        costs, energies = ledger.column(rows, key, "cost"), ledger.column(rows, key, "energy_kwh")
        for asset in assets:
            volume, rate, kwh_rate = volumes[asset.id], ledger.series(asset.cost), ledger.series(asset.energy)
            tiers, dearest = _tier_cost(ledger, asset, volume) if isinstance(asset, Link) else (0.0, 0.0)
            kwh = volume * units * kwh_rate + boosted.get(asset.id, 0.0)
            compare(asset.id, "energy_kwh", energies[asset.id], kwh, kwh_rate)
            due = (volume * rate + tiers) * units + kwh * price
            compare(asset.id, "cost", costs[asset.id], due, np.abs(rate) + np.abs(kwh_rate * price) + dearest)
    costs = ledger.column(plan.storage, "reservoir", "cost")
    for reservoir in system.reservoirs:
        due, dearest = _tier_cost(ledger, reservoir, ledger.stored[reservoir.id])
        compare(reservoir.id, "cost", costs[reservoir.id], due * units, dearest)
    costs, shortages = (ledger.column(plan.deliveries, "demand", field) for field in ("cost", "shortage"))
    for demand in system.demands:
        due, dearest = _shortage_cost(ledger, demand, shortages[demand.id])
        compare(demand.id, "cost", costs[demand.id], due * units, dearest)
    for field, stated in (("cost", plan.total_cost), ("energy_kwh", plan.total_energy_kwh)):
        if stated is None or not abs(stated - totals[field]) <= room[field]:
            ledger.faults.append(
                f"the total {field} is {stated}, and its parts add up to {totals[field]:.12g}"
            )


CHECKS = (_costs,)
