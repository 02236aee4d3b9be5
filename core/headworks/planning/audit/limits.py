"""Balances and linear limits."""

from collections.abc import Iterator, Sequence

import numpy as np

from headworks.common import months
from headworks.planning.audit.ledger import Ledger, Table, days
from headworks.system.assets import Asset
from headworks.system.topology import inlets_reached


def _balances(ledger: Ledger) -> None:
    system, plan = ledger.system, ledger.plan
    missing = ledger.column(plan.unaccounted, "node", "volume")
    lost, recharged = (
        ledger.column(plan.storage, "reservoir", "loss"),
        ledger.column(plan.supply, "source", "recharge"),
    )

    def kept(nodes: Sequence[Asset]) -> Table:
        return np.asarray(ledger.arriving.of(nodes) - ledger.leaving.of(nodes) - missing.of(nodes))

    junctions, demands, sources, cells = system.junctions, system.demands, system.sources, system.aquifers
    ledger.equal(junctions, "the balance", kept(junctions), np.zeros((len(junctions), system.months)))
    ledger.equal(demands, "the supply", ledger.supplied.of(demands), kept(demands))
    ledger.equal(sources, "the draw", ledger.drawn.of(sources), -kept(sources))
    ledger.equal(cells, "the pumpage", ledger.drawn.of(cells), ledger.leaving.of(cells))
    ledger.equal(cells, "the recharge", recharged.of(cells), ledger.arriving.of(cells))
    reservoirs, stored = system.reservoirs, ledger.stored.of(system.reservoirs)
    opening = ledger.opening.of(reservoirs)
    ledger.equal(reservoirs, "the storage", stored, opening + kept(reservoirs) - lost.of(reservoirs))


def _monthly_limits(ledger: Ledger) -> None:
    system = ledger.system
    for assets, column in ((system.links, ledger.flow), (system.sources, ledger.drawn)):
        least, volumes = ledger.stated(assets, "min"), column.of(assets)
        least = np.where(least < 0, least * ledger.all_in_service(assets), least)
        ledger.at_most(assets, "min", least - volumes)
        ledger.at_most(assets, "max", volumes - ledger.capacities(assets))
    junctions = system.junctions
    ledger.at_most(junctions, "max", ledger.arriving.of(junctions) - ledger.capacities(junctions))


def _storage_limits(ledger: Ledger) -> None:
    last, reservoirs = ledger.system.months - 1, ledger.system.reservoirs
    held = ledger.stored.of(reservoirs)
    ledger.at_most(reservoirs, "min", ledger.stated(reservoirs, "min") - held)
    ledger.at_most(reservoirs, "max", held - ledger.stated(reservoirs, "max", np.inf))
    for reservoir in reservoirs:
        name, stored = reservoir.id, ledger.stored[reservoir.id]
        floor = reservoir.initial if reservoir.final_min is None else reservoir.final_min
        ledger.once(name, "final_min", last, floor - stored[last])
        if reservoir.final_max is not None:
            ledger.once(name, "final_max", last, stored[last] - reservoir.final_max)
        if reservoir.dead_storage:
            released = ledger.leaving[name] - ledger.arriving[name]
            ledger.at_most(name, "dead_storage", np.minimum(released, reservoir.dead_storage - stored))


def _demand_limits(ledger: Ledger) -> None:
    producers = {node.id for node in [*ledger.system.sources, *ledger.system.aquifers]}
    demands = ledger.system.demands
    required, shortage = (
        column.of(demands)
        for column in ledger.columns(ledger.plan.deliveries, "demand", "required", "shortage")
    )
    supplied, wanted = (
        ledger.supplied.of(demands),
        np.where(ledger.open, ledger.stated(demands, "demand"), required),
    )
    ledger.equal(demands, "the demand", required, wanted)
    ledger.equal(demands, "the shortage", shortage, wanted - supplied)
    ledger.at_most(demands, "demand", supplied - wanted)
    ledger.at_most(demands, "min_supply", ledger.stated(demands, "min_supply") - supplied)
    local = np.zeros(supplied.shape)
    for place, demand in enumerate(demands):
        for link in ledger.inlets[demand.id]:
            if link.from_ in producers:
                local[place] += ledger.delivered[link.id]
    ledger.at_most(demands, "local_share", ledger.stated(demands, "local_share") * supplied - local)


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
    years = list(_years(ledger))
    for assets, volumes, prefix in (
        (system.sources, {source.id: ledger.drawn[source.id] for source in system.sources}, "annual"),
        (system.aquifers, net, "net"),
        (system.aquifer_groups, net, "net"),
    ):
        for asset in assets:
            for field, sign in ((f"{prefix}_min", -1), (f"{prefix}_max", 1)):
                if (limit := getattr(asset, field)) is not None:
                    for year, share in years:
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
