"""Greenhouse gas emissions."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from headworks.planning import results
from headworks.planning.constraints.annual_limits import warn_of_part_year
from headworks.planning.model.builder import Model
from headworks.planning.model.case import limit_years
from headworks.planning.model.components import Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import Charge, Matrix, PlanTables, Violation
from headworks.planning.model.solution import Solution
from headworks.solver.linear_model import Term
from headworks.system.schema import System

_KG = 1e-3  # tonnes


class Carbon(ConstraintFamily):
    """emissions = carbon · volume + carbon_intensity · energy, at carbon_price, within carbon_max."""

    components = (
        Limit("carbon_cap", None, "carbon_max", unit="t CO2e", per="a year", period=True, carried=True),
    )

    def finish(self, model: Model) -> None:
        system = model.system
        if not system.carbon_price and system.carbon_max is None:
            return
        if not _emits(system):
            model.warn("The system has no carbon or carbon_intensity, so its emissions count as 0.")
            return
        tonnes: list[list[Term]] = [[] for _ in system.horizon]
        for plant in (plant for plant in system.plant if plant.carbon):
            for terms, kg, volume in zip(
                tonnes, system.series(plant.carbon), model.volumes(plant), strict=True
            ):
                terms.append((_KG * kg * system.price_units, volume))
        intensity = system.series(system.carbon_intensity)
        for _, t, (kwh, variable) in model.energy_uses:
            tonnes[t].append((_KG * intensity[t] * kwh, variable))
        for price, terms in zip(system.series(system.carbon_price), tonnes, strict=True):
            model.objectives["cost"] += [(price * weight, variable) for weight, variable in terms]
        if system.carbon_max is not None:
            rates = [abs(weight) for terms in tonnes for weight, _ in terms if weight]
            model.scales["carbon_cap"] = min(rates, default=1.0) * model.case.typical
            for year, share in limit_years(system):
                index, terms = (system.name, year[0], year[-1]), [term for t in year for term in tonnes[t]]
                model.require("carbon_cap", index, -math.inf, terms, system.carbon_max, share=share)
            warn_of_part_year(model)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        system = plan.system
        if not _emits(system):
            return
        due, found = _emitted(plan), plan.column(plan.result.carbon, "id", "carbon_tonnes").of(system.plant)
        tolerance = 1e-6 * float(np.abs(due).sum()) + 1e-12
        yield from plan.equal(system.plant, "the carbon", found, due, tolerance)
        for year, share in plan.years() if system.carbon_max is not None else ():
            excess = due[:, year].sum() - share * (system.carbon_max or 0.0)
            yield from plan.once(system.name, "carbon_max", year[-1], excess, tolerance)

    def charges(self, plan: PlanTables) -> Iterator[Charge]:
        if plan.system.carbon_price:
            cost = _emitted(plan) * plan.series(plan.system.carbon_price)
            yield Charge(plan.system.plant, cost, lump_sum=np.abs(cost))

    def tables(self, solution: Solution) -> dict[str, Any]:
        system = solution.system
        if not _emits(system):
            return {}
        volumes = solution.volumes(system.sources, "draw") + solution.volumes(system.links, "flow")
        direct = [kg for plant in system.plant for kg in system.series(plant.carbon)]
        intensity, prices = system.series(system.carbon_intensity), system.series(system.carbon_price)
        places, energy = product(system.plant, range(system.months)), solution.spending(system.plant)[1]
        rows = [
            results.Emission(
                id=plant.id, month=solution.horizon[t], carbon_tonnes=tonnes, cost=tonnes * prices[t]
            )
            for (plant, t), volume, kg, kwh in zip(places, volumes, direct, energy, strict=True)
            if (tonnes := _KG * (kg * volume * system.price_units + intensity[t] * kwh))
        ]
        return {"carbon": rows, "total_carbon_tonnes": sum((row["carbon_tonnes"] for row in rows), 0.0)}


def _emits(system: System) -> bool:
    return bool(system.carbon_intensity) or any(plant.carbon for plant in system.plant)


def _emitted(plan: PlanTables) -> Matrix:
    """For the audit: tonnes by source or link, and month."""
    system, plant = plan.system, plan.system.plant
    volumes = plan.drawn.of(plant) + plan.flow.of(plant)
    kwh = plan.column(plan.result.supply, "source", "energy_kwh").of(plant) + plan.link_energy.of(plant)
    kg = volumes * system.price_units * plan.stated(plant, "carbon") + kwh * plan.series(
        system.carbon_intensity
    )
    return np.asarray(kg / 1000)
