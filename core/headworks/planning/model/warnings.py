"""What a plan's reader should be warned of."""

import math

import numpy as np

from headworks.common import months
from headworks.planning.model.case import Case, limit_years
from headworks.planning.results import Breach, PlanResult
from headworks.solver.program import Program, Vector
from headworks.system.schema import System

_MOST_BREACHES = 8  # that get a warning of their own
_WIDEST_SPREAD = 1e12
_NO_COST = 1e-9  # what a spreadsheet's subtraction leaves behind


def of_breaches(breaches: list[Breach]) -> list[str]:
    misfits = [breach for breach in breaches if breach["field"] == "head balance"]
    limits = sorted(
        (b for b in breaches if b not in misfits), key=lambda breach: breach["months"][-1], reverse=True
    )
    warnings = [breach["message"] for breach in limits[:_MOST_BREACHES]]
    if len(limits) > _MOST_BREACHES:
        warnings.append(f"{len(limits) - _MOST_BREACHES} more limits were passed: see the table of breaches.")
    if misfits:
        worst = max(misfits, key=lambda breach: abs(breach["change"]))
        warnings.append(f"{worst['message']} Heads and pumping energy in closed months are the nearest fit.")
    return warnings


def part_year(case: Case) -> list[str]:
    system = case.system
    year, share = limit_years(system)[-1]
    limits = [limit for source in system.sources for limit in (source.annual_min, source.annual_max)]
    limits += [limit for cell in system.aquifers for limit in (cell.net_min, cell.net_max)]
    limits += [limit for group in system.aquifer_groups for limit in (group.net_min, group.net_max)]
    if len(year) == 12 or not (any(limits) or any(rule.per == "year" for rule in system.rules)):
        return []
    part = months.describe(system.horizon[year[0] :])
    advice = " If that does not suit its season, set `whole_years`." * bool(system.look_ahead)
    return [
        f"{part} is only part of a year, so it gets {share:.1%} of each annual limit, by its days.{advice}"
    ]


def free_energy(system: System) -> list[str]:
    users = [asset.energy for asset in system.links] + [asset.energy for asset in system.sources]
    if system.objective == "cost" and system.energy_price == 0 and (any(users) or system.pump_stations):
        return ["The system uses energy but has no energy_price, so energy is counted as free."]
    return []


def swamped_costs(system: System, program: Program, values: Vector) -> list[str]:
    """The solver keeps about 16 figures, so beside one vast price it cannot tell ordinary ones apart."""
    costs, volumes = np.abs(program.objectives[system.objective]), np.abs(values[: program.columns])
    largest = costs.max(initial=0.0)
    ordinary = (costs > _NO_COST) & (costs < largest * 1e-6) & (volumes > 0)
    if not ordinary.any() or largest < _WIDEST_SPREAD * np.average(
        costs[ordinary], weights=volumes[ordinary]
    ):
        return []
    _, index = program.keys[int(costs.argmax())]
    return [
        f"The {system.objective} given for {index[0]} is over 10¹² times the usual, which is too far apart "
        "to compute with. This plan may be far from the best, and its marginal costs wrong. To rule water "
        "out, give a max of 0. To insist on a demand, leave its shortage_cost out."
    ]


def uneven_pumping(system: System, plan: PlanResult) -> list[str]:
    """Heads are monthly means, and a station that runs above its mean flow meets more friction than that."""
    if not system.pump_stations:
        return []
    named = system.by_id()
    mains = {(row["link"], row["month"], row["condition"]): row for row in plan.main_flows}
    heads = {(row["node"], row["month"], row["condition"]): row["head"] for row in plan.heads}
    doubtful: dict[str, list[str]] = {}
    for spell in plan.pump_operation:
        own, when = named[named[spell["station"]].link], (spell["month"], spell["condition"])
        mean = mains[own.id, *when]
        if spell["share"] < 0.01 or not spell["flow_m3h"] or spell["month"] in plan.closed_months:
            continue
        onward = [named[section.link] for section in system.sections if named[section.link].from_ == own.to]
        for way in [[own], *([own, link] for link in onward)]:
            end, rows = named[way[-1].to], [mains[link.id, *when] for link in way]
            floor = system.series(end.head_min, -math.inf)[system.horizon.index(spell["month"])]
            spare = heads[end.id, *when] - floor + sum(row["throttled"] for row in rows)
            lost = sum(row["friction"] for row in rows) * (
                (spell["flow_m3h"] / mean["flow_m3h"]) ** 1.852 - 1
            )
            if lost > spare + spell["head"] - mean["pumped"] + 1:
                doubtful.setdefault(spell["station"], []).append(spell["month"])
    return [
        f"{name} holds its heads only as monthly means in {months.describe(dates)}: in some of its "
        "configurations they would fall under their limits. Check those months in a hydraulic model."
        for name, dates in doubtful.items()
    ]
