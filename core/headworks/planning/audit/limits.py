"""Balances and linear limits."""

from collections.abc import Iterator

import numpy as np

from headworks.planning import months
from headworks.planning.audit.ledger import Ledger, Series, days
from headworks.planning.topology import inlets_reached


def _balances(ledger: Ledger) -> None:
    system, plan = ledger.system, ledger.plan
    missing = ledger.column(plan.unaccounted, "node", "volume")
    lost, recharged = (
        ledger.column(plan.storage, "reservoir", "loss"),
        ledger.column(plan.supply, "source", "recharge"),
    )

    def kept(node: str) -> Series:
        return np.asarray(ledger.arriving[node] - ledger.leaving[node] - missing[node])

    for junction in system.junctions:
        ledger.equal(junction.id, "the balance", kept(junction.id), ledger.zeros())
    for demand in system.demands:
        ledger.equal(demand.id, "the supply", ledger.supplied[demand.id], kept(demand.id))
    for source in system.sources:
        ledger.equal(source.id, "the draw", ledger.drawn[source.id], -kept(source.id))
    for cell in system.aquifers:
        ledger.equal(cell.id, "the pumpage", ledger.drawn[cell.id], ledger.leaving[cell.id])
        ledger.equal(cell.id, "the recharge", recharged[cell.id], ledger.arriving[cell.id])
    for reservoir in system.reservoirs:
        stored = ledger.stored[reservoir.id]
        opening = np.concatenate([[reservoir.initial], stored[:-1]])
        ledger.equal(reservoir.id, "the storage", stored, opening + kept(reservoir.id) - lost[reservoir.id])


def _monthly_limits(ledger: Ledger) -> None:
    system = ledger.system
    for assets, volumes in ((system.links, ledger.flow), (system.sources, ledger.drawn)):
        for asset in assets:
            least = ledger.series(asset.min)
            least = np.where(least < 0, least * ledger.in_service(asset.id), least)
            ledger.at_most(asset.id, "min", least - volumes[asset.id])
            ledger.at_most(asset.id, "max", volumes[asset.id] - ledger.capacity(asset))
    for junction in system.junctions:
        ledger.at_most(junction.id, "max", ledger.arriving[junction.id] - ledger.capacity(junction))


def _storage_limits(ledger: Ledger) -> None:
    last = ledger.system.months - 1
    for reservoir in ledger.system.reservoirs:
        name, stored = reservoir.id, ledger.stored[reservoir.id]
        ledger.at_most(name, "min", ledger.series(reservoir.min) - stored)
        ledger.at_most(name, "max", stored - ledger.series(reservoir.max, np.inf))
        floor = reservoir.initial if reservoir.final_min is None else reservoir.final_min
        ledger.once(name, "final_min", last, floor - stored[last])
        if reservoir.final_max is not None:
            ledger.once(name, "final_max", last, stored[last] - reservoir.final_max)
        if reservoir.dead_storage:
            released = ledger.leaving[name] - ledger.arriving[name]
            ledger.at_most(name, "dead_storage", np.minimum(released, reservoir.dead_storage - stored))


def _demand_limits(ledger: Ledger) -> None:
    producers = {node.id for node in [*ledger.system.sources, *ledger.system.aquifers]}
    required = ledger.column(ledger.plan.deliveries, "demand", "required")
    shortage = ledger.column(ledger.plan.deliveries, "demand", "shortage")
    for demand in ledger.system.demands:
        name, supplied = demand.id, ledger.supplied[demand.id]
        wanted = np.where(ledger.open, ledger.series(demand.demand), required[name])
        ledger.equal(name, "the demand", required[name], wanted)
        ledger.equal(name, "the shortage", shortage[name], wanted - supplied)
        ledger.at_most(name, "demand", supplied - wanted)
        ledger.at_most(name, "min_supply", ledger.series(demand.min_supply) - supplied)
        local = sum(ledger.delivered[link.id] for link in ledger.inlets[name] if link.from_ in producers)
        ledger.at_most(name, "local_share", ledger.series(demand.local_share) * supplied - local)


def _years(ledger: Ledger, chosen: list[str] | None = None) -> Iterator[tuple[list[int], float]]:
    """The chosen months of each year that are in the horizon, and their share of that year's chosen days."""
    for first in range(0, ledger.system.months, 12):
        year = [months.shift(ledger.months[first], by) for by in range(12)]
        year = [month for month in year if months.is_among(month, chosen)]
        if inside := [month for month in year if month in ledger.position]:
            yield [ledger.position[month] for month in inside], sum(map(days, inside)) / sum(map(days, year))


def _annual_limits(ledger: Ledger) -> None:
    system = ledger.system
    net = {cell.id: ledger.leaving[cell.id] - ledger.arriving[cell.id] for cell in system.aquifers}
    for group in system.aquifer_groups:
        net[group.id] = sum(
            (net[cell.id] for cell in system.aquifers if cell.group == group.id), ledger.zeros()
        )
    for assets, volumes, prefix in (
        (system.sources, ledger.drawn, "annual"),
        (system.aquifers, net, "net"),
        (system.aquifer_groups, net, "net"),
    ):
        for asset in assets:
            for field, sign in ((f"{prefix}_min", -1), (f"{prefix}_max", 1)):
                if (limit := getattr(asset, field)) is not None:
                    for year, share in _years(ledger):
                        ledger.once(
                            asset.id, field, year[-1], sign * (volumes[asset.id][year].sum() - limit * share)
                        )


def _wells(ledger: Ledger) -> None:
    links = {link.id: link for link in ledger.system.links}
    for wells in ledger.system.dual_purpose_wells:
        # Beyond what the single-purpose wells do, each use takes its part of the month from the shared ones.
        month = ledger.zeros()
        for link, alone in ((wells.pump, wells.pump_only_max), (wells.recharge, wells.recharge_only_max)):
            shared = ledger.series(links[link].max) - ledger.series(alone)
            beyond = np.maximum(0.0, ledger.flow[link] - ledger.series(alone) - ledger.slack)
            month += np.divide(beyond, shared, out=ledger.zeros(), where=shared > 0)
        ledger.at_most(wells.id, "shared wells", month - 1, slack=1e-6)


def _shares(ledger: Ledger) -> None:
    for share in ledger.system.shares:
        links = inlets_reached(ledger.system, share.source, share.node) if share.source else set(share.links)
        part, whole = sum(ledger.delivered[link] for link in links), ledger.arriving[share.node]
        ledger.at_most(share.id, "min share", ledger.series(share.min) * whole - part)
        ledger.at_most(share.id, "max share", part - ledger.series(share.max, 1.0) * whole)


def _rules(ledger: Ledger) -> None:
    for rule in ledger.system.rules:
        weighed = sum((weight * ledger.flow[link] for link, weight in rule.links.items()), ledger.zeros())
        chosen = [t for t, month in enumerate(ledger.months) if months.is_among(month, rule.months)]
        periods = {
            "month": [([t], 1.0) for t in chosen],
            "year": list(_years(ledger, rule.months)),
            "horizon": [(chosen, 1.0)] if chosen else [],
        }
        least, most = ledger.series(rule.min, -np.inf), ledger.series(rule.max, np.inf)
        slack = ledger.slack * max(1.0, *map(abs, rule.links.values()))
        for period, share in periods[rule.per]:
            last = period[-1]
            ledger.once(rule.id, "min", last, least[last] * share - weighed[period].sum(), slack)
            ledger.once(rule.id, "max", last, weighed[period].sum() - most[last] * share, slack)


CHECKS = (
    _balances,
    _monthly_limits,
    _storage_limits,
    _demand_limits,
    _annual_limits,
    _wells,
    _shares,
    _rules,
)
