"""The main line and the reservoirs, against their true curves."""

from collections import defaultdict
from typing import Any

import numpy as np

from headworks.common.units import CUBIC_METRES
from headworks.planning.audit.ledger import Column, Ledger, Series
from headworks.planning.results import PumpOperation
from headworks.system.assets import PumpStation, Reservoir


def _conditions(ledger: Ledger) -> dict[str, tuple[float, float]]:
    """The share and factor of each."""
    given = {each.id: (each.share, each.factor) for each in ledger.system.flow_conditions} or {
        "mean": (1.0, 1.0)
    }
    shares = sum(share for share, _ in given.values())
    volume = sum(share * factor for share, factor in given.values())
    return {name: (share / shares, factor * shares / volume) for name, (share, factor) in given.items()}


def _in_condition(ledger: Ledger, rows: list[Any], condition: str, key: str, field: str) -> Column:
    return ledger.column((row for row in rows if row["condition"] == condition), key, field)


def _main_flows(ledger: Ledger) -> None:
    system = ledger.system
    on_main = {row["link"] for row in ledger.plan.main_flows}
    mains = [link for link in system.links if link.id in on_main]
    if on_main != {part.link for part in system.sections} | {part.link for part in system.pump_stations}:
        ledger.faults.append("some links of the main line have no flows")
    per_m3h = ledger.series(system.available_hours) / CUBIC_METRES[system.volume_unit]
    moved: dict[str, Series] = defaultdict(ledger.zeros)
    for condition, (share, factor) in _conditions(ledger).items():
        rates = _in_condition(ledger, ledger.plan.main_flows, condition, "link", "flow_m3h")
        surplus: dict[str, Series] = defaultdict(ledger.zeros)
        for link in mains:
            volume = rates[link.id] * per_m3h
            moved[link.id] += share * volume
            ledger.at_most(link.id, "direction", np.where(ledger.series(link.min) < 0, 0.0, -volume))
            surplus[link.from_] -= volume - factor * ledger.flow[link.id]
            surplus[link.to] += (volume - factor * ledger.flow[link.id]) * (1 - ledger.series(link.loss))
        for node in [*system.junctions, *system.demands] if mains else []:
            ledger.equal(
                node.id, f"the {condition} balance", surplus[node.id], ledger.zeros(), 10 * ledger.slack
            )
        heads = _in_condition(ledger, ledger.plan.heads, condition, "node", "head")
        for limited in (node for node in system.nodes if node.id in heads):
            head = heads[limited.id]
            ledger.at_most(limited.id, "head_min", ledger.series(limited.head_min, -np.inf) - head, 1e-4)
            ledger.at_most(limited.id, "head_max", head - ledger.series(limited.head_max, np.inf), 1e-4)
    for link in mains:
        ledger.equal(link.id, "the sum of its conditions", moved[link.id], ledger.flow[link.id])


def _pump_stations(ledger: Ledger) -> None:
    hours = ledger.series(ledger.system.available_hours)
    per_m3h = hours / CUBIC_METRES[ledger.system.volume_unit]
    for condition, (share, _) in _conditions(ledger).items():
        rates = _in_condition(ledger, ledger.plan.main_flows, condition, "link", "flow_m3h")
        lifts = _in_condition(ledger, ledger.plan.main_flows, condition, "link", "pumped")
        for station in ledger.system.pump_stations:
            running, flow, head = ledger.zeros(), ledger.zeros(), ledger.zeros()
            for row in ledger.plan.pump_operation:
                if (row["station"], row["condition"]) == (station.id, condition) and row["flow_m3h"]:
                    t, part = ledger.position[row["month"]], row["share"] / share
                    running[t] += part
                    flow[t] += part * row["flow_m3h"]
                    head[t] += part * row["head"]
                    if part > 1e-6 and not _among_points(station, row, row["share"] * hours[t]):
                        ledger.faults.append(f"{station.id} runs off its curve in {row['month']}")
            ledger.equal(
                station.id, "the flow", flow * per_m3h, rates[station.link] * per_m3h, 10 * ledger.slack
            )
            ledger.equal(station.id, "the head", head, lifts[station.link], 1e-4)
            allowed = ledger.in_service(station.id) * ledger.in_service(station.link)
            ledger.at_most(station.id, "pumping time", running - allowed, 1e-6)


def _among_points(station: PumpStation, row: PumpOperation, hours: float) -> bool:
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


def _on_curve(reservoir: Reservoir, field: str, mean: Series) -> Series | None:
    points = np.array(
        [(p.volume, getattr(p, field)) for p in reservoir.curve if getattr(p, field) is not None]
    )
    if not len(points):
        return None
    volumes, values = points.T
    slopes = np.diff(values) / np.diff(volumes)
    beyond = slopes[0] * np.minimum(0.0, mean - volumes[0]) + slopes[-1] * np.maximum(0.0, mean - volumes[-1])
    return np.asarray(np.interp(mean, volumes, values) + beyond)


def _opening_and_mean(ledger: Ledger, reservoir: Reservoir) -> tuple[Series, Series]:
    opening = ledger.opening[reservoir.id]
    return opening, (opening + ledger.stored[reservoir.id]) / 2


def _plain_losses(ledger: Ledger) -> None:
    reservoirs = ledger.system.reservoirs
    lost = ledger.column(ledger.plan.storage, "reservoir", "loss").of(reservoirs)
    dry = ledger.stated(reservoirs, "evaporation") + ledger.stated(reservoirs, "seepage") == 0
    due = ledger.stated(reservoirs, "loss") * ledger.opening.of(reservoirs)
    ledger.equal(reservoirs, "the loss", lost, np.where(dry, due, lost))


def loss_error(ledger: Ledger) -> float | None:
    lost, errors = ledger.column(ledger.plan.storage, "reservoir", "loss"), []
    for reservoir in ledger.system.reservoirs:
        opening, mean = _opening_and_mean(ledger, reservoir)
        metres = (ledger.series(reservoir.evaporation) + ledger.series(reservoir.seepage)) / 1e3
        if metres.any() and (km2 := _on_curve(reservoir, "area_km2", mean)) is not None:
            share = ledger.series(reservoir.loss)
            due = metres * np.maximum(km2, 0.0) * 1e6 / CUBIC_METRES[ledger.system.volume_unit]
            due = np.minimum(due, 2 * mean * (1 - share))
            gap = np.abs(lost[reservoir.id] - share * opening - due)
            errors.append(float(np.max(gap / np.maximum(due, 200 * ledger.slack))))
    return max(errors, default=None)


def head_error(ledger: Ledger) -> float | None:
    system, plan = ledger.system, ledger.plan
    if not plan.main_flows:
        return None
    sections = {section.link: section for section in system.sections}
    stations = {station.link: station for station in system.pump_stations}
    errors = [ledger.zeros()]
    for condition in _conditions(ledger):
        heads = _in_condition(ledger, plan.heads, condition, "node", "head")
        rates = _in_condition(ledger, plan.main_flows, condition, "link", "flow_m3h")
        lifts = _in_condition(ledger, plan.main_flows, condition, "link", "pumped")
        for link in (link for link in system.links if link.id in rates):
            section, station = sections.get(link.id), stations.get(link.id)
            spare = heads[link.from_] + lifts[link.id] - heads[link.to]
            if section:
                flow = rates[link.id] / 3600 / section.roughness
                spare -= (
                    10.6668
                    * section.length
                    * np.sign(flow)
                    * np.abs(flow) ** 1.852
                    * (section.diameter_mm / 1e3) ** -4.871
                )
            valve = (section and section.throttled) or (station and station.throttled)
            shut = (ledger.capacities([link])[0] == 0) & (
                ledger.series(link.min) * ledger.in_service(link.id) == 0
            )
            if station:
                shut |= ledger.in_service(station.id) == 0
            errors.append(np.where(shut, 0.0, np.maximum(0.0, -spare) if valve else np.abs(spare)))
        for reservoir in (reservoir for reservoir in system.reservoirs if reservoir.id in heads):
            level = _on_curve(reservoir, "level", _opening_and_mean(ledger, reservoir)[1])
            if level is not None:
                errors.append(np.abs(level - heads[reservoir.id]))
    return float(np.max(np.array(errors) * ledger.open))


CHECKS = (_main_flows, _pump_stations, _plain_losses)
