"""From the solver's values to a plan's tables."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, product
from operator import itemgetter
from typing import Any

import numpy as np

from headworks.common import months
from headworks.common.formatting import format_number
from headworks.planning import results
from headworks.planning.model.case import Key, limit_years
from headworks.planning.model.family import Limit
from headworks.planning.solve.solution import Reading
from headworks.planning.solve.solving import Solved
from headworks.system.hydraulics import flow_conditions, friction_curve, hourly_rates
from headworks.system.reservoir_curves import level_curve
from headworks.system.topology import main_links


def plan_tables(solved: Solved) -> dict[str, Any]:
    """The fields of a `PlanResult` that a solution fills, marginal costs apart."""
    reading = Reading(solved)
    flows, supply, deliveries = _flows(reading), list(_supply(reading)), list(_deliveries(reading))
    storage = list(_storage(reading))
    return {
        "total_cost": sum(map(itemgetter("cost"), chain(flows, supply, deliveries, storage))),
        "total_energy_kwh": sum(map(itemgetter("energy_kwh"), chain(flows, supply))),
        "total_shortage": sum((row["shortage"] for row in deliveries), 0.0),
        "flows": flows,
        "supply": supply,
        "deliveries": deliveries,
        "storage": storage,
        "annual_use": list(_annual_use(reading)),
        "aquifer_levels": list(_aquifer_levels(reading)),
        "heads": list(_heads(reading)),
        "main_flows": list(_main_flows(reading)),
        "pump_operation": list(_pump_operation(reading)),
        "unaccounted": [
            results.Unaccounted(node=node, month=reading.horizon[t], volume=volume)
            for (node, t), volume in reading.case.past.unaccounted.items()
        ],
        "metered_energy": list(_metered_energy(reading, flows, supply)),
        "breaches": [_breach(reading, limit, amount) for limit, amount in solved.breaches.items()],
    }


def _flows(reading: Reading) -> list[results.Flow]:
    links = reading.system.links
    figures = zip(
        product([link.id for link in links], reading.horizon),
        reading.volumes(links, "flow"),
        *reading.spending(links, "flow", "tier", "pump_share"),
        reading.origins("flow"),
        strict=False,
    )
    return [
        {"link": link, "month": month, "volume": volume, "energy_kwh": kwh, "cost": cost, "origin": origin}
        for (link, month), volume, cost, kwh, origin in figures
    ]


def _supply(reading: Reading) -> Iterator[results.Supply]:
    sources = reading.system.sources
    for (source, month), volume, cost, kwh in zip(
        product(sources, reading.horizon),
        reading.volumes(sources, "draw"),
        *reading.spending(sources, "draw"),
        strict=True,
    ):
        yield results.Supply(
            source=source.id,
            kind="source",
            month=month,
            volume=volume,
            recharge=0.0,
            energy_kwh=kwh,
            cost=cost,
        )
    cells = {cell.id for cell in reading.system.aquifers}
    pumped: dict[Key, float] = defaultdict(float)
    recharged: dict[Key, float] = defaultdict(float)
    wells = [link for link in reading.system.links if link.from_ in cells or link.to in cells]
    flows = iter(reading.volumes(wells, "flow"))
    for link in wells:
        for t, (loss, flow) in enumerate(zip(reading.system.series(link.loss), flows, strict=False)):
            pumped[link.from_, t] += flow
            recharged[link.to, t] += flow * (1 - loss)
    for name, t in reading.program.family("net_pumpage"):
        yield results.Supply(
            source=name,
            kind="aquifer",
            month=reading.horizon[t],
            volume=pumped[name, t],
            recharge=recharged[name, t],
            energy_kwh=0.0,
            cost=0.0,
        )


def _deliveries(reading: Reading) -> Iterator[results.Delivery]:
    demands, demand_rows = reading.system.demands, reading.program.family("demand")
    shortages, (costs, _) = reading.volumes(demands, "shortage"), reading.spending(demands, "shortage")
    for (slot, supplied), shortage, cost in zip(
        reading.values("supplied").items(), shortages, costs, strict=True
    ):
        yield results.Delivery(
            demand=slot[0],
            month=reading.horizon[slot[1]],
            required=float(reading.program.upper[demand_rows[slot]]),
            supplied=supplied,
            shortage=shortage,
            cost=cost,
            origin=reading.origin(slot),
        )


def _storage(reading: Reading) -> Iterator[results.Storage]:
    stored, evaporated = reading.values("storage"), reading.summed("evaporated")
    costs = dict(zip(stored, reading.spending(reading.system.reservoirs, "tier")[0], strict=True))
    for reservoir in reading.system.reservoirs:
        opening, level = reservoir.initial, level_curve(reservoir)
        for t, loss in enumerate(reading.system.series(reservoir.loss)):
            slot = reservoir.id, t
            yield results.Storage(
                reservoir=reservoir.id,
                month=reading.horizon[t],
                volume=stored[slot],
                loss=loss * opening + evaporated[slot],
                level=level(stored[slot])[0] if level else None,
                mean_level=level((opening + stored[slot]) / 2)[0] if level else None,
                cost=costs[slot],
                origin=reading.origin(slot),
            )
            opening = stored[slot]


def _annual_use(reading: Reading) -> Iterator[results.AnnualUse]:
    system, used = reading.system, reading.summed("draw", "net_pumpage")
    limited = [(source.id, [source.id], source.annual_min, source.annual_max) for source in system.sources]
    limited += [(cell.id, [cell.id], cell.net_min, cell.net_max) for cell in system.aquifers]
    limited += [
        (
            group.id,
            [cell.id for cell in system.aquifers if cell.group == group.id],
            group.net_min,
            group.net_max,
        )
        for group in system.aquifer_groups
    ]
    years = limit_years(system)
    for name, members, least, most in limited:
        for year, share in years if (least, most) != (None, None) else []:
            by_month = [sum(used[member, t] for member in members) for t in year]
            yield results.AnnualUse(
                id=name,
                first_month=reading.horizon[year[0]],
                last_month=reading.horizon[year[-1]],
                min=None if least is None else least * share,
                max=None if most is None else most * share,
                to_date=sum(by_month[: max(0, reading.case.past.closed - year[0])], 0.0),
                projected=sum(by_month, 0.0),
            )


def _aquifer_levels(reading: Reading) -> Iterator[results.AquiferLevel]:
    net, years = reading.values("net_pumpage"), sum(share for _, share in limit_years(reading.system))
    for cell in reading.system.aquifers:
        if cell.initial_level is not None and cell.volume_per_metre:
            gain = cell.natural_recharge * years - sum(net[cell.id, t] for t in range(reading.system.months))
            yield results.AquiferLevel(
                aquifer=cell.id,
                initial_level=cell.initial_level,
                final_level=cell.initial_level + gain / cell.volume_per_metre,
                target_level=cell.target_level,
            )


def _heads(reading: Reading) -> Iterator[results.Head]:
    conditions = flow_conditions(reading.system)
    for (node, t, c), head in reading.values("head").items():
        yield results.Head(node=node, month=reading.horizon[t], condition=conditions[c].id, head=head)


def _main_flows(reading: Reading) -> Iterator[results.MainFlow]:
    conditions, rates = flow_conditions(reading.system), hourly_rates(reading.system)
    mains = {main.link.id: main for main in main_links(reading.system)}
    drops, shares = reading.values("drop"), reading.values("pump_share")
    for (link, t, c), volume in reading.values("main_flow").items():
        main, station = mains[link], mains[link].station
        friction = friction_curve(main.section, rates[t])(volume)[0] if main.section else 0.0
        lifts = (
            [point.head * shares[station.id, t, c, k] for k, point in enumerate(station.points)]
            if station
            else []
        )
        yield results.MainFlow(
            link=link,
            month=reading.horizon[t],
            condition=conditions[c].id,
            flow_m3h=volume * rates[t],
            friction=friction,
            pumped=sum(lifts, 0.0),
            throttled=max(0.0, drops.get((link, t, c), 0.0) - friction) if main.throttled else 0.0,
        )


def _pump_operation(reading: Reading) -> Iterator[results.PumpOperation]:
    system, shares = reading.system, reading.values("pump_share")
    entries = reading.program.family("pump_share")
    for station in system.pump_stations:
        for t, hours in enumerate(system.series(system.available_hours)):
            for c, condition in enumerate(flow_conditions(system)):
                totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(4))
                for k, point in enumerate(station.points):
                    share, kwh = shares[station.id, t, c, k], reading.energy_of(entries[station.id, t, c, k])
                    totals[point.configuration] += [share, share * point.flow, share * point.head, kwh]
                totals["shut down"] += [max(0.0, 1 - sum(total[0] for total in totals.values())), 0, 0, 0]
                for configuration, total in totals.items():
                    share, flow, head, kwh = total.tolist()
                    if share > 1e-12:
                        yield results.PumpOperation(
                            station=station.id,
                            month=reading.horizon[t],
                            condition=condition.id,
                            configuration=configuration,
                            share=share * condition.share,
                            hours=share * condition.share * hours,
                            flow_m3h=flow / share,
                            head=head / share,
                            energy_kwh=kwh,
                        )


def _metered_energy(
    reading: Reading, flows: list[results.Flow], supply: list[results.Supply]
) -> Iterator[results.MeteredEnergy]:
    if not reading.case.past.metered_kwh:
        return
    modelled = {(row["link"], row["month"]): row["energy_kwh"] for row in flows}
    modelled |= {(row["source"], row["month"]): row["energy_kwh"] for row in supply}
    prices = reading.system.series(reading.system.energy_price)
    for (name, t), kwh in reading.case.past.metered_kwh.items():
        month = reading.horizon[t]
        yield results.MeteredEnergy(
            id=name,
            month=month,
            metered_kwh=kwh,
            modelled_kwh=modelled[name, month],
            cost=(kwh - modelled[name, month]) * prices[t],
        )


def _breach(reading: Reading, limit: Limit, amount: float) -> results.Breach:
    relaxed = limit.relaxed(reading.system, amount)
    named = f"the {limit.field} of {limit.id}" + (
        f" ({format_number(limit.bound)})" if limit.kind.stated else ""
    )
    by, when = f"{format_number(amount)} {relaxed['unit']}", months.describe(relaxed["months"])
    if limit.family == "head_balance":
        message = f"The metered flows of {when} miss the curves of {limit.id} by {by} of head."
    elif limit.last < reading.case.past.closed:
        message = f"Operation went past {named} by {by} in {when}."
        if reading.origin((limit.id, limit.last)) == "estimated":
            message = f"By an estimate, and no reading, operation went past {named} by {by} in {when}."
    else:
        miss = f"goes {by} over it" if limit.side > 0 else f"falls {by} short of it"
        message = (
            f"The closed months put {named} out of reach in {when}. The plan {miss}, which is the least."
        )
    return results.Breach(**relaxed, message=message)
