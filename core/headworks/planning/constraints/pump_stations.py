"""Booster stations on the main line."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np

from headworks.common import months
from headworks.common.units import CUBIC_METRES
from headworks.planning import results
from headworks.planning.constraints.flow_conditions import in_condition, stated_conditions
from headworks.planning.constraints.heads import Heads
from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import ConstraintFamily, Cut
from headworks.planning.model.plan_tables import Charge, PlanTables, Violation
from headworks.planning.model.solution import Solution
from headworks.system.assets import PumpStation
from headworks.system.hydraulics import flow_conditions, hourly_rates, power
from headworks.system.schema import System

_HEAD_MARGIN = 1.0  # m: a smaller shortfall is within what the estimate of friction can tell
_Margin = Callable[[str, str, str, float, float], float]


class PumpStations(ConstraintFamily):
    """Flow and energy are Σ w · those of each point, with Σ w ≤ 1; the rest is shut-down (equations 3, 4)."""

    components = (
        Limit("running_time", None, "pumping time", unit="months", stated=False, penalty=1e3),
        Component("pump_share", unit=""),
        Component("pumped_flow"),
    )

    def add_variables(self, model: Model) -> None:
        system, hours = model.system, model.system.series(model.system.available_hours)
        for station, t, (c, condition) in _states(system):
            for k, point in enumerate(station.points):
                share = model.variable("pump_share", (station.id, t, c, k))
                model.use_energy(
                    model.case.assets[station.link], share, t, power(point) * hours[t] * condition.share
                )
                model.objectives["heads"].append((1e3 * (1 + point.head), share))

    def build(self, model: Model) -> None:
        rates, available = hourly_rates(model.system), model.case.available
        for station, t, (c, _) in _states(model.system):
            index = station.id, t, c
            shares = [model.variables("pump_share")[*index, k] for k in range(len(station.points))]
            pumped = [(point.flow / rates[t], w) for point, w in zip(station.points, shares, strict=True)]
            model.equate(
                "pumped_flow", index, [(-1.0, model.variables("main_flow")[station.link, t, c]), *pumped]
            )
            running = available(station.id, t) * available(station.link, t)
            model.require("running_time", index, -math.inf, [(1.0, share) for share in shares], running)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        system, result = plan.system, plan.result
        hours = plan.series(system.available_hours)
        per_m3h = hours / CUBIC_METRES[system.volume_unit]
        for station, (condition, (share, _)) in product(
            system.pump_stations, stated_conditions(system).items()
        ):
            rates = in_condition(plan, result.main_flows, condition, "link", "flow_m3h")[station.link]
            lifts = in_condition(plan, result.main_flows, condition, "link", "pumped")[station.link]
            running, flow, head = plan.zeros(), plan.zeros(), plan.zeros()
            for row in result.pump_operation:
                if (row["station"], row["condition"]) == (station.id, condition) and row["flow_m3h"]:
                    t, part = plan.position[row["month"]], row["share"] / share
                    running[t] += part
                    flow[t] += part * row["flow_m3h"]
                    head[t] += part * row["head"]
                    if part > 1e-6 and not _among_points(station, row, row["share"] * hours[t]):
                        yield Violation(station.id, f"it runs off its curve in {row['month']}")
            yield from plan.equal(
                station.id, "the flow", flow * per_m3h, rates * per_m3h, 10 * plan.tolerance
            )
            yield from plan.equal(station.id, "the head", head, lifts, 1e-4)
            allowed = plan.in_service(station.id) * plan.in_service(station.link)
            yield from plan.at_most(station.id, "pumping time", running - allowed, 1e-6)

    def charges(self, plan: PlanTables) -> Iterator[Charge]:
        if stations := plan.system.pump_stations:
            assets, kwh = (
                plan.system.by_id(),
                plan.column(plan.result.pump_operation, "station", "energy_kwh"),
            )
            yield Charge([assets[station.link] for station in stations], kwh=kwh.of(stations))

    def tables(self, solution: Solution) -> dict[str, Any]:
        return {"pump_operation": list(_operation(solution))}

    def cuts(self, solution: Solution) -> Iterator[Cut]:
        """Σ w · margin ≥ 0 over each configuration's points, with friction by its tangent at some flow."""
        system = solution.system
        if not system.pump_stations:
            return
        margin, columns = (
            _head_margins(system, Heads().tables(solution)),
            solution.program.family("pump_share"),
        )
        runs = defaultdict(list)
        for run in _operation(solution):
            runs[run["station"], run["month"], run["condition"]].append(run)
        for station, t, (c, condition) in _states(system):
            state = station.id, solution.horizon[t], condition.id
            if any(_short_of_head(run, margin) for run in runs[state]):
                needed = sum(run["share"] * run["flow_m3h"] for run in runs[state]) / condition.share
                enough = any(p.flow >= needed and margin(*state, needed, p.head) > 0 for p in station.points)
                tangents = {(run["configuration"], run["flow_m3h"]) for run in runs[state] if run["flow_m3h"]}
                for name, flow in sorted(tangents | {(p.configuration, p.flow) for p in station.points}):
                    at_flow = margin(*state, flow, 0.0)
                    slope = (margin(*state, 1.0001 * flow, 0.0) - at_flow) / (0.0001 * flow)
                    terms = [
                        (at_flow + slope * (p.flow - flow) + p.head, columns[station.id, t, c, k])
                        for k, p in enumerate(station.points)
                        if p.configuration == name
                    ]
                    if min(terms)[0] < 0:
                        yield Cut(terms, enough)

    def warnings(self, plan: PlanTables) -> Iterator[str]:
        found: dict[str, list[str]] = defaultdict(list)
        margin = _head_margins(plan.system, vars(plan.result))
        for run in plan.result.pump_operation:
            if run["month"] not in plan.result.closed_months and _short_of_head(run, margin):
                found[run["station"]].append(run["month"])
        for name, dates in found.items():
            yield (
                f"{name} holds its heads only as monthly means in {months.describe(dates)}: in some of its "
                "configurations they would fall under their limits, and no plan was found without those. "
                "Check those months in a hydraulic model."
            )


def _short_of_head(run: results.PumpOperation, margin: _Margin) -> bool:
    state = run["station"], run["month"], run["condition"]
    running = run["share"] >= 0.01 and run["flow_m3h"] > 0
    return running and margin(*state, run["flow_m3h"], run["head"]) < -_HEAD_MARGIN


def _states(system: System) -> Iterable[tuple[PumpStation, int, tuple[int, Any]]]:
    return product(system.pump_stations, range(system.months), enumerate(flow_conditions(system)))


def _among_points(station: PumpStation, row: results.PumpOperation, hours: float) -> bool:
    """Whether the row's flow, head and power are a weighted mean of its configuration's points."""
    from scipy.optimize import nnls  # slow to import, and only pump stations need it

    points = [
        (
            1.0,
            p.flow,
            p.head,
            p.power if p.efficiency is None else 9.81 * p.flow * p.head / 3600 / p.efficiency,
        )
        for p in station.points
        if p.configuration == row["configuration"]
    ]
    size = np.abs(np.array(points)).max(axis=0) + 1e-9
    stated = np.array([1.0, row["flow_m3h"], row["head"], row["energy_kwh"] / hours])
    return bool(nnls((np.array(points) / size).T, stated / size)[1] < 1e-4)


def _operation(solution: Solution) -> Iterator[results.PumpOperation]:
    shares, columns = solution.values("pump_share"), solution.program.family("pump_share")
    hours = solution.system.series(solution.system.available_hours)
    for station, t, (c, condition) in _states(solution.system):
        totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(4))
        for k, point in enumerate(station.points):
            share, kwh = shares[station.id, t, c, k], solution.energy[columns[station.id, t, c, k]]
            totals[point.configuration] += [share, share * point.flow, share * point.head, kwh]
        totals["shut down"] += [max(0.0, 1 - sum(total[0] for total in totals.values())), 0, 0, 0]
        for configuration, total in totals.items():
            share, flow, head, kwh = total.tolist()
            if share > 1e-12:
                yield results.PumpOperation(
                    station=station.id,
                    month=solution.horizon[t],
                    condition=condition.id,
                    configuration=configuration,
                    share=share * condition.share,
                    hours=share * condition.share * hours[t],
                    flow_m3h=flow / share,
                    head=head / share,
                    energy_kwh=kwh,
                )


def _head_margins(system: System, result: Mapping[str, Any]) -> _Margin:
    """How far the next heads are above their limits while a station runs at some flow and head.

    Heads are monthly means, and a station that runs above its mean flow meets more friction than that.
    """
    named, position = system.by_id(), {month: t for t, month in enumerate(system.horizon)}
    mains = {(row["link"], row["month"], row["condition"]): row for row in result["main_flows"]}
    heads = {(row["node"], row["month"], row["condition"]): row["head"] for row in result["heads"]}

    def margin(station: str, month: str, condition: str, flow: float, head: float) -> float:
        own, when, margins = named[named[station].link], (month, condition), []
        mean = mains[own.id, *when]
        onward = [named[section.link] for section in system.sections if named[section.link].from_ == own.to]
        for path in [[own], *([own, link] for link in onward)]:
            end, rows = named[path[-1].to], [mains[link.id, *when] for link in path]
            floor = system.series(end.head_min, -math.inf)[position[month]]
            spare = heads[end.id, *when] - floor + sum(row["throttled"] for row in rows)
            lost = sum(row["friction"] for row in rows) * ((flow / max(mean["flow_m3h"], 1e-9)) ** 1.852 - 1)
            margins.append(spare + head - mean["pumped"] - lost)
        return float(min(margins))

    return margin
