"""From the solver's values to a plan's tables."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, product
from operator import itemgetter
from typing import Any

import numpy as np

from headworks.common import months
from headworks.common.formatting import format_number
from headworks.planning import results
from headworks.planning.constraints import FAMILIES
from headworks.planning.model.builder import Derivation
from headworks.planning.model.case import Key
from headworks.planning.model.components import Limit
from headworks.planning.model.limits import Bound, quantity
from headworks.planning.model.solution import Solution
from headworks.planning.solve.formulation import Formulation
from headworks.planning.solve.solving import Solved
from headworks.system.reservoir_curves import level_curve


def plan_tables(solved: Solved) -> dict[str, Any]:
    """The fields of a `PlanResult` that a solution fills, marginal costs apart."""
    solution = solved.solution()
    flows, deliveries, storage = _flows(solution), list(_deliveries(solution)), list(_storage(solution))
    supply = list(_supply(solution, deliveries, storage))
    own = {name: rows for family in FAMILIES for name, rows in family.tables(solution).items()}
    paid = chain(flows, supply, deliveries, storage, own.get("contracts", ()))
    return own | {
        "total_cost": sum(map(itemgetter("cost"), paid)),
        "total_energy_kwh": sum(map(itemgetter("energy_kwh"), chain(flows, supply))),
        "total_shortage": sum((row["shortage"] for row in deliveries), 0.0),
        "flows": flows,
        "supply": supply,
        "deliveries": deliveries,
        "storage": storage,
        "annual_use": list(_annual_use(solution, solved.formulation)),
        "unaccounted": [
            results.Unaccounted(node=node, month=solution.horizon[t], volume=volume)
            for (node, t), volume in solution.case.past.unaccounted.items()
        ],
        "metered_energy": list(_metered_energy(solution, flows, supply)),
        "breaches": [_breach(solution, bound, amount) for bound, amount in solved.breaches.items()],
    }


def _flows(solution: Solution) -> list[results.Flow]:
    links = solution.system.links
    numbers = zip(
        product([link.id for link in links], solution.horizon),
        solution.volumes(links, "flow"),
        *solution.spending(links),
        solution.origins("flow"),
        strict=False,
    )
    return [
        {"link": link, "month": month, "volume": volume, "energy_kwh": kwh, "cost": cost, "origin": origin}
        for (link, month), volume, cost, kwh, origin in numbers
    ]


def _supply(
    solution: Solution, deliveries: list[results.Delivery], storage: list[results.Storage]
) -> Iterator[results.Supply]:
    sources = solution.system.sources
    for (source, month), volume, cost, kwh in zip(
        product(sources, solution.horizon),
        solution.volumes(sources, "draw"),
        *solution.spending(sources),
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
    cells = {cell.id for cell in solution.system.aquifers}
    pumped: dict[Key, float] = defaultdict(float)
    recharged: dict[Key, float] = defaultdict(float)
    wells = [link for link in solution.system.links if link.from_ in cells or link.to in cells]
    flows, every = iter(solution.volumes(wells, "flow")), range(solution.system.months)
    for link in wells:
        for t, (loss, flow) in enumerate(zip(solution.system.series(link.loss), flows, strict=False)):
            pumped[link.from_, t] += flow
            recharged[link.to, t] += flow * (1 - loss)
    for (demand, t), delivery in zip(product(solution.system.demands, every), deliveries, strict=True):
        recharged[demand.returns_to or "", t] += delivery["returned"]
    for (reservoir, t), stored in zip(product(solution.system.reservoirs, every), storage, strict=True):
        recharged[reservoir.spill_to or "", t] += stored["spill"]
    costs = solution.spending(solution.system.aquifers)[0]
    for (name, t), cost in zip(solution.program.family("net_pumpage"), costs, strict=True):
        yield results.Supply(
            source=name,
            kind="aquifer",
            month=solution.horizon[t],
            volume=pumped[name, t],
            recharge=recharged[name, t],
            energy_kwh=0.0,
            cost=cost,
        )


def _deliveries(solution: Solution) -> Iterator[results.Delivery]:
    demands, demand_rows = solution.system.demands, solution.program.family("demand")
    shortages, (costs, _) = solution.volumes(demands, "shortage"), solution.spending(demands)
    restricted, unpriced = solution.summed("restricted"), solution.summed("unpriced_shortage")
    shares = chain.from_iterable(solution.system.series(demand.return_share) for demand in demands)
    for (key, supplied), shortage, cost, share in zip(
        solution.values("supplied").items(), shortages, costs, shares, strict=True
    ):
        yield results.Delivery(
            demand=key[0],
            month=solution.horizon[key[1]],
            required=float(solution.program.upper[demand_rows[key]]),
            supplied=supplied,
            shortage=shortage + restricted.get(key, 0.0) + unpriced.get(key, 0.0),
            restricted=restricted.get(key, 0.0),
            returned=share * supplied,
            cost=cost,
            origin=solution.origin(key),
        )


def _storage(solution: Solution) -> Iterator[results.Storage]:
    stored, evaporated = solution.values("storage"), solution.summed("evaporated")
    spilled, not_taken = solution.summed("spill"), solution.summed("inflow_not_taken")
    costs = dict(zip(stored, solution.spending(solution.system.reservoirs)[0], strict=True))
    for reservoir in solution.system.reservoirs:
        opening, level = reservoir.initial, level_curve(reservoir)
        inflow = solution.system.series(reservoir.inflow)
        for t, loss in enumerate(solution.system.series(reservoir.loss)):
            key = reservoir.id, t
            yield results.Storage(
                reservoir=reservoir.id,
                month=solution.horizon[t],
                volume=stored[key],
                inflow=inflow[t] + not_taken[key],
                spill=spilled[key],
                loss=loss * opening + evaporated[key],
                level=level(stored[key])[0] if level else None,
                mean_level=level((opening + stored[key]) / 2)[0] if level else None,
                cost=costs[key],
                origin=solution.origin(key),
            )
            opening = stored[key]


def _annual_use(solution: Solution, formulation: Formulation) -> Iterator[results.AnnualUse]:
    program, index = solution.program, solution.index
    rows = [
        (name, limit.upper, key, entry)
        for name, limit in formulation.components.items()
        if isinstance(limit, Limit) and limit.reported
        for key, entry in program.family(name).items()
    ]
    if not rows:
        return
    n, weights = program.columns, program.matrix[[entry - program.columns for *_, entry in rows]]
    values = np.where(index.series[:n] >= 0, solution.columns, 0.0)
    to_date, projected = weights @ (values * (index.month[:n] < solution.case.past.closed)), weights @ values
    for place, (name, field, key, entry) in enumerate(rows):
        how = formulation.derivations.get((name, key), Derivation())
        used = how.used
        lower, upper = float(program.lower[entry]) + used, float(program.upper[entry]) + used - how.overdrawn
        yield results.AnnualUse(
            id=key[0],
            field=field,
            first_month=how.opens or solution.horizon[key[1]],
            last_month=solution.horizon[key[2]],
            min=None if math.isinf(lower) else lower,
            max=None if math.isinf(upper) else upper,
            to_date=used + float(to_date[place]),
            projected=used + float(projected[place]),
        )


def _metered_energy(
    solution: Solution, flows: list[results.Flow], supply: list[results.Supply]
) -> Iterator[results.MeteredEnergy]:
    if not solution.case.past.metered_kwh:
        return
    modelled = {(row["link"], row["month"]): row["energy_kwh"] for row in flows}
    modelled |= {(row["source"], row["month"]): row["energy_kwh"] for row in supply}
    for (name, t), kwh in solution.case.past.metered_kwh.items():
        month = solution.horizon[t]
        yield results.MeteredEnergy(
            id=name,
            month=month,
            metered_kwh=kwh,
            modelled_kwh=modelled[name, month],
            cost=(kwh - modelled[name, month]) * solution.system.energy_prices(solution.case.assets[name])[t],
        )


def _breach(solution: Solution, bound: Bound, amount: float) -> results.Breach:
    relaxation = bound.relaxation(solution.system, amount)
    named = f"the {bound.field} of {bound.id}" + f" ({format_number(bound.stated)})" * bound.limit.stated
    by, when = quantity(amount, relaxation["unit"]), months.describe(relaxation["months"])
    if bound.limit.mismatch:
        message = bound.limit.mismatch.format(id=bound.id, amount=by, when=when)
    elif bound.last < solution.case.past.closed:
        message = f"Operation violated {named} by {by} in {when}."
        if solution.origin((bound.id, bound.last)) == "estimated":
            message = f"By an estimate, and no reading, operation violated {named} by {by} in {when}."
    else:
        miss = f"goes {by} over it" if bound.side > 0 else f"falls {by} short of it"
        message = (
            f"The closed months put {named} out of reach in {when}. The plan {miss}, which is the least."
        )
    return results.Breach(**relaxation, message=message)
