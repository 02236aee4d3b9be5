"""One month of a planning system, as a network to work out domains on."""

import math
from dataclasses import dataclass

import numpy as np

from headworks.common import months
from headworks.common.control import Control
from headworks.common.errors import ErrorDetail, InputError
from headworks.common.fields import MonthlyValue
from headworks.common.formatting import format_list, format_number
from headworks.planning.model.case import Case
from headworks.planning.report.report import report
from headworks.planning.solve.solving import solve_case
from headworks.quality.network import Levels, Need, Network, Pipe, Supply
from headworks.system.outages import monthly_limits
from headworks.system.rivers import allowed_take
from headworks.system.schema import System
from headworks.system.validation import check
from headworks.system.water_quality import initial_quality, origins, qualities, substances

_LEFT_OUT = (
    "This is one month by itself: capacities and outages count, and minimum flows, annual limits, shares, "
    "rules, licences, plant rules, spills, return flows and heads do not."
)


@dataclass(frozen=True)
class Month:
    month: str
    network: Network
    overstated: set[str]
    """The nodes at which the network allows more than the system: past a loss, or a reservoir that fills."""
    understated: set[str]
    """The nodes at which it may allow less: past a link that gains."""
    warnings: list[str]


def month_of(system: System, month: str | None, control: Control) -> Month:
    check(system)
    t, names = _position(system, month), _substances(system)
    warnings = [_LEFT_OUT]

    def levels(values: dict[str, MonthlyValue], absent: float) -> Levels:
        return np.array([system.series(values.get(name), absent)[t] for name in names])

    cells, pipes = {cell.id for cell in system.aquifers}, []
    links = [link for link in system.links if link.to not in cells]
    for link in links:
        lower, upper = (bounds[t] for bounds in monthly_limits(system, link))
        pipes.append(Pipe(link.id, link.from_, link.to, max(0.0, upper), -lower if lower < 0 else None))
    lossy = [link for link in links if system.series(link.loss)[t]]
    if lossy:
        warnings.append(f"The losses of {format_list([link.id for link in lossy], 4)} are left out.")

    wanted = {demand.id: system.series(demand.demand)[t] for demand in system.demands}
    stated = {
        source.id: min(monthly_limits(system, source)[1][t], allowed_take(system, source)[t])
        for source in system.sources
    }
    supplies, unlimited, plenty = [], [], 2 * sum(wanted.values()) or 1.0
    for origin in origins(system):
        # Its links' limits stay on the links, so that screening relaxes them and an enlargement finds them.
        if (upper := stated.get(origin.id, math.inf)) == math.inf:
            outlets = sum(pipe.q_max for pipe in pipes if pipe.start == origin.id)
            upper = max(plenty, outlets) if outlets < math.inf else plenty
            unlimited.append(origin.id)
        supplies.append(_supply(origin.id, upper, levels(origin.quality, 0.0)))
    if unlimited:
        warnings.append(
            f"With no limit, {format_list(unlimited)} is taken to give twice all demands, "
            f"{format_number(plenty)}, or the sum of its links' limits if that is more."
        )
    supplies += _stored(system, t, names, pipes, warnings, control)

    network = Network(
        substances=names,
        nodes=[node.id for node in system.nodes],
        supplies=supplies,
        pipes=pipes,
        needs={
            row.id: Need(q, q, levels(row.quality_min, -math.inf), levels(row.quality_max, math.inf))
            for row in system.demands
            if (q := wanted[row.id])
        },
        throughput={
            j.id: upper for j in system.junctions if (upper := monthly_limits(system, j)[1][t]) < math.inf
        },
    )
    filled = {row.id for row in system.reservoirs if _inflow(pipes, row.id)}
    gaining = {link.to for link in lossy if system.series(link.loss)[t] < 0}
    return Month(system.horizon[t], network, {link.to for link in lossy} | filled, gaining, warnings)


def _position(system: System, month: str | None) -> int:
    try:
        return system.horizon.index(months.parse_month(month or system.start))
    except ValueError:
        cause = f'"{month}" is not a month of the horizon, {months.describe(system.horizon)}.'
        raise InputError.at(system.name, "month", cause) from None


def _substances(system: System) -> list[str]:
    names, waters = substances(system), qualities(system)
    if not names:
        raise InputError.at(system.name, "sources", "no source or aquifer has a `quality`.")
    if errors := [
        ErrorDetail(
            system.name, f'{table} "{row.id}", quality', f"domains need a value for {format_list(missing)}."
        )
        for table in ("sources", "aquifers", "reservoirs")
        for row in getattr(system, table)
        if (missing := [name for name in names if name not in waters.get(row.id, names)])
    ]:
        raise InputError(errors)
    return names


def _inflow(pipes: list[Pipe], node: str) -> float:
    return sum(upper for pipe in pipes for _, _, end, upper in pipe.ways() if end == node)


def _supply(node: str, upper: float, levels: Levels) -> Supply:
    return Supply(node, 0.0, upper, levels, levels, np.zeros(len(levels)))


def _stored(
    system: System, t: int, names: list[str], pipes: list[Pipe], warnings: list[str], control: Control
) -> list[Supply]:
    """What each reservoir can release from the storage that it opens the month with."""
    opening = {row.id: (row.initial, initial_quality(system, row)) for row in system.reservoirs}
    if opening and t:
        plan = report(solve_case(Case(system), control), control, priced=False)
        if plan.status in ("infeasible", "not_found"):
            warnings.append("Stored water is left out, as there is no plan to say how much there would be.")
            return []
        before = system.horizon[t - 1]
        opening = {row["reservoir"]: (row["volume"], {}) for row in plan.storage if row["month"] == before}
        for row in plan.concentrations:
            if row["node"] in opening and row["month"] == before:
                opening[row["node"]][1][row["substance"]] = row["concentration"]
    if opening:
        warnings.append(
            f"Reservoirs open {'as the plan leaves them' if t else 'as stated'}, and are taken to "
            "release stored water and inflow in any proportion."
        )
    supplies = []
    for reservoir in system.reservoirs:
        volume, levels = opening[reservoir.id]
        floor = max(system.series(reservoir.min)[t], reservoir.dead_storage or 0.0)
        held = volume * (1 - system.series(reservoir.loss)[t])
        if (natural := system.series(reservoir.inflow)[t]) > 0 and (levels or not held):
            own = {name: system.series(value)[t] for name, value in reservoir.inflow_quality.items()}
            levels = {k: (held * levels.get(k, 0.0) + natural * own[k]) / (held + natural) for k in names}
        held += natural
        # What must stay behind is a mix, of which inflow can be a part.
        if held > 0 and levels and (usable := held * (1 - floor / (held + _inflow(pipes, reservoir.id)))) > 0:
            supplies.append(_supply(reservoir.id, usable, np.array([levels[name] for name in names])))
    return supplies
