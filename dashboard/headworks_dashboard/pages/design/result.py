"""A design: its cost, what changes, and its pressures and tank levels."""

from collections import Counter

import dash_mantine_components as dmc

from headworks import DesignProblem, DesignResult
from headworks.common import format_list
from headworks_dashboard.address import Address
from headworks_dashboard.charts import pipes
from headworks_dashboard.components import parts, plan_parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.report import wording
from headworks_service.report.sheets import Column, KeyNumber, Sheet

_DOWNLOADS = {"inp": "Download .inp", "csv": "Download bill of quantities", "geojson": "Download GeoJSON"}
_COLOURINGS = {"diameter": "Diameter", "change": "What changes"}
_MAX_TANKS = 6


def shown(job_id: int, problem: DesignProblem, result: DesignResult, address: Address) -> list[Part]:
    about = parts.details(
        [*result.assumptions, *filter(None, [problem.description])], "What was assumed and checked"
    )
    notes = parts.notice("Warnings", result.warnings, "yellow")
    if result.total_cost is None:
        verdict = "No design can meet" if result.status == "infeasible" else "No design was found that meets"
        missed = parts.notice(
            "Limits that the nearest design violates", [row["message"] for row in result.shortfalls], "red"
        )
        blamed = parts.notice("Pipes at fault", [row["message"] for row in result.pipes_at_fault], "red")
        return [parts.heading(f"{verdict} every limit of {result.name}", about), blamed, notes, missed]
    period = "A year, with capital spread over its life" * (problem.finance is not None)
    money = f"{result.currency}{' a year' * bool(period)}".strip()
    proof = (
        "No design costs less."
        if result.status == "optimal"
        else "It is the best found, and is not proved the cheapest."
    )
    costs = {
        "Total": result.total_cost,
        "Pipes": result.pipe_cost if result.pipe_cost != result.total_cost else None,
        "Pumps": result.pump_cost,
        "Energy": result.energy_cost,
        "Water": result.water_cost,
    }
    numbers = [
        KeyNumber(f"{label.lower()}-cost", label, wording.money(cost or 0, result.currency), period)
        for label, cost in costs.items()
        if cost or label == "Total"
    ]
    if result.existing_cost:
        before = wording.money(result.existing_cost, result.currency)
        numbers.append(KeyNumber("existing-cost", "The file's own sizes", before, "At the same prices"))
    if result.run_pressures:
        low = min(result.run_pressures, key=lambda row: row["lowest"])
        where = f"At {low['node']}, in EPANET's run"
        numbers.append(KeyNumber("lowest-pressure", "Lowest pressure", f"{low['lowest']:.1f} m", where))
    actions = [
        plan_parts.workbook_button(job_id),
        *(
            dmc.Button(label, id={"design-file": suffix, "job": job_id}, variant="default")
            for suffix, label in _DOWNLOADS.items()
        ),
    ]
    answer = f"{result.name} costs {wording.amount(result.total_cost, money)}"
    return [
        parts.heading(
            answer, parts.aside(f"Design {job_id}. {_changes(result)}{proof}"), about, actions=actions
        ),
        parts.key_number_row(numbers),
        notes,
        *_run(result, address),
        *_drawings(problem, result, address),
        *_tables(result),
    ]


def _changes(result: DesignResult) -> str:
    counts = Counter(change for change, _ in {(pipes.change_of(row), row["pipe"]) for row in result.segments})
    said = [f"{counts[change]:,} {change.lower()}" for change in pipes.CHANGES if counts[change]]
    return f"Pipes: {format_list(said, 8)}. " if said else "Every pipe stays as it is. "


def _run(result: DesignResult, address: Address) -> list[Part]:
    if len(result.run_pressures) < 2:
        return []
    pressures = parts.card(
        "Pressures through the run",
        "Of the nodes that draw water, in EPANET.",
        parts.graph(pipes.run_pressures(result), "run-pressures"),
    )
    if not result.tanks:
        return [pressures]
    names = {
        row["tank"]: row["tank"]
        for row in sorted(result.tanks, key=lambda r: r["lowest_level"] - r["min_level"])
    }
    chosen = address.one_of("tank", names, "")
    levels = parts.card(
        "Tank levels through the run",
        "Dotted lines are with the file's own pipes."
        + f" These are the {_MAX_TANKS} tanks that come nearest to empty."
        * (not chosen and len(names) > _MAX_TANKS),
        parts.graph(
            pipes.tank_levels(result, [chosen] if chosen else list(names)[:_MAX_TANKS]), "tank-levels"
        ),
        control=parts.choice("tank", "Tank", names, chosen, empty="All", width=140)
        if len(names) > 1
        else None,
    )
    return [parts.side_by_side(pressures, levels)]


def _map(problem: DesignProblem, result: DesignResult, address: Address, path: pipes.Path) -> Part:
    changed = problem.is_simulated or any(pipe.diameter_mm for pipe in problem.pipes)
    colouring = address.one_of("colour", _COLOURINGS, "change" if changed else "diameter")
    return parts.card(
        "The network",
        "Drag to zoom, and double-click to go back.",
        parts.graph(pipes.network(problem, result, path, by_change=colouring == "change"), "pipes"),
        control=parts.choice("colour", "Colour by", _COLOURINGS, colouring, width=160),
    )


def _drawings(problem: DesignProblem, result: DesignResult, address: Address) -> list[Part]:
    loadings = {row["loading"]: row["loading"] for row in (*result.pressures, *result.pipe_flows)}
    # A design by EPANET's runs has only each node's worst moment, which makes no profile.
    if problem.is_simulated or len(result.pressures) < len(loadings) * len(problem.nodes):
        return [_map(problem, result, address, [])]
    minimum = {node.id: node.min_pressure for node in problem.nodes}
    tightest = min(result.critical_nodes, key=lambda row: row["margin"])
    node = address.one_of("to", minimum, tightest["node"])
    loading = address.one_of("loading", loadings, tightest["loading"])
    path = pipes.path_to(problem, result, loading, node)
    controls = parts.form(
        parts.choice("to", "To node", {name: name for name in minimum}, node, width=160),
        parts.choice("loading", "Loading", loadings, loading, width=160),
    )
    heads = (
        parts.graph(pipes.profile(problem, result, loading, path), "profile")
        if path
        else parts.aside("No water runs there.")
    )
    return [
        _map(problem, result, address, path),
        parts.card(
            f"Heads on the way to {node}",
            "Lines run straight between nodes. A step up is a pump.",
            heads,
            control=controls,
        ),
    ]


def _tables(result: DesignResult) -> list[Part]:
    size, length, money = Column("Diameter", "mm"), Column("Length", "m"), result.currency
    material = {"material": Column("Material")} if any(row.get("material") for row in result.segments) else {}
    has_old = any(row.get("old_diameter_mm") for row in result.segments)
    changes = [
        {"old_diameter_mm": None, "material": None, "cost": None, **row, "change": change}
        for row in sorted(result.segments, key=lambda row: -row.get("cost", 0) * has_old)
        if (change := pipes.change_of(row)) != "Same size"
    ]
    quantities = Sheet.of(
        "quantities",
        [
            {**row, "work": row.get("action", "new").capitalize(), "material": row.get("material")}
            for row in result.quantities
        ],
        work=Column("Work"),
        **material,
        diameter_mm=size,
        length=length,
        cost_per_m=Column("Price", f"{money}/m"),
        cost=Column("Cost", money),
    )
    segments = Sheet.of(
        "segments",
        changes,
        pipe=Column("Pipe"),
        **({"change": Column("Change"), "old_diameter_mm": Column("Was", "mm")} if has_old else {}),
        diameter_mm=size,
        **material,
        start=Column("From", "m"),
        length=length,
        cost=Column("Cost", money),
    )
    duties = Sheet.of(
        "duties",
        result.pump_heads,
        pump=Column("Pump"),
        loading=Column("Loading"),
        head=Column("Head", "m"),
        flow=Column("Flow", result.flow_unit),
        energy_kwh=Column("Energy", "kWh a year"),
    )
    critical = Sheet.of(
        "critical-nodes",
        result.critical_nodes,
        node=Column("Node"),
        loading=Column("Loading"),
        pressure=Column("Pressure", "m"),
        margin=Column("To spare", "m"),
    )
    cards = [
        parts.card(title, about, table(sheet)) if sheet.rows else None
        for title, about, sheet in (
            (
                "What changes" if has_old else "Pipes to lay",
                "Measured from each pipe's first node.",
                segments,
            ),
            ("Quantities", "Not spread over the years.", quantities),
            ("Critical nodes", "", critical),
            ("Pump duties", "", duties),
        )
    ]
    return [cards[0], parts.side_by_side(*cards[1:3]), cards[3]]
