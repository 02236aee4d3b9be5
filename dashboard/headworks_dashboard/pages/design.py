"""Which pipes and pumps?"""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx

from headworks import DesignProblem, DesignResult, InputError
from headworks.files import read_design
from headworks.pipe_design import TIME_LIMIT
from headworks_dashboard.address import Address
from headworks_dashboard.charts import pipes
from headworks_dashboard.components import activity, parts, plan_parts, problems
from headworks_dashboard.components.actions import go_to, on_press, send, uploaded
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, needs, service
from headworks_service.errors import StateConflict
from headworks_service.jobs import history, queue, views
from headworks_service.jobs.kinds import DesignJob
from headworks_service.report import wording
from headworks_service.report.sheets import Column, KeyNumber, Sheet
from headworks_service.store.tables import State

_SIZINGS = {"split": "May change along a pipe", "single": "One for each pipe"}


def watch(_: object, address: Address) -> object:
    return problems.progress("design", address)


def render(_: object, address: Address) -> list[Part]:
    job = problems.chosen("design", address)
    if job is None:
        return [parts.heading("There is no design yet"), _form()]
    if job.state != State.succeeded:
        shown = [
            parts.heading(f"Design {job.id} has no result" + " yet" * (not job.finished)),
            activity.unfinished(job),
        ]
    else:
        shown = _design(job.id, *_solved(job.id), address)
    return [*shown, _form() if job.finished else None, problems.earlier("design", address)]


def register(app: Dash) -> None:
    files = [({"file": name}, part) for name in ("problem", "catalogue") for part in ("contents", "filename")]
    fields = [(f"design-{name}", "value") for name in ("seconds", "pressure", "velocity", "sizing")]

    @on_press(app, "run-design", ("address", "search"), *files, *fields)
    def run(
        search: str, data: str, name: str, sizes: str, sizes_name: str, seconds: Any, *options: Any
    ) -> None:
        file = uploaded(data, name, "a design problem or an EPANET network")
        if name.lower().endswith(".inp"):
            problem = _imported(
                file, uploaded(sizes, sizes_name, "a catalogue for the EPANET network"), *options
            )
        else:
            problem = read_design(*file)
        request = DesignJob.model_validate(
            {"problem": problem.to_document(), "time_limit": seconds or TIME_LIMIT}
        )
        job = queue.submit(service(), actor(), request)
        go_to(Address.parse("/design", search).but(job=job.id))

    @on_press(app, {"inp": ALL})
    @needs(Role.viewer)
    def save_network() -> None:
        from headworks.files import export_epanet

        job_id = int(ctx.triggered_id["inp"])
        send(export_epanet(*_solved(job_id)), f"design-{job_id}.inp")


def _imported(
    network: tuple[bytes, str], catalogue: tuple[bytes, str], pressure: Any, velocity: Any, sizing: Any
) -> DesignProblem:
    from headworks.files import import_epanet

    if not isinstance(pressure, int | float):
        raise InputError.at("", "", "Type the minimum pressure for the EPANET network.")
    found = import_epanet(
        network, catalogue, min_pressure=pressure, max_velocity=velocity or None, sizing=sizing
    )
    # What the import left out or changed has to be read beside the result.
    description = "\n".join(filter(None, [found.problem.description, *found.notes]))
    return found.problem.model_copy(update={"description": description})


def _solved(job_id: int) -> tuple[DesignProblem, DesignResult]:
    request, result = history.request_of(service(), job_id), views.result_of(service(), job_id)
    if not (isinstance(request, DesignJob) and isinstance(result, DesignResult)):
        raise StateConflict(f"Job {job_id} is not a design.")
    return request.problem, result


def _design(job_id: int, problem: DesignProblem, result: DesignResult, address: Address) -> list[Part]:
    about, notes = parts.aside(problem.description), parts.notice("Warnings", result.warnings, "yellow")
    if result.total_cost is None:
        verdict = "No design can meet" if result.status == "infeasible" else "No design was found that meets"
        missed = parts.notice(
            "Limits that the nearest design violates", [row["message"] for row in result.shortfalls], "red"
        )
        return [parts.heading(f"{verdict} every limit of {result.name}", about), missed, notes]
    period = "A year, with capital spread over its life" * (problem.finance is not None)
    money = f"{result.currency}{' a year' * bool(period)}".strip()
    proof = (
        "No design costs less."
        if result.status == "optimal"
        else "It is the best found, and is not proved the cheapest."
    )
    costs = {
        "Total": result.total_cost,
        "Pipes": result.pipe_cost,
        "Pumps": result.pump_cost,
        "Energy": result.energy_cost,
        "Water": result.water_cost,
    }
    numbers = [
        KeyNumber(f"{label.lower()}-cost", label, wording.money(cost or 0, result.currency), period)
        for label, cost in costs.items()
        if cost or label == "Total"
    ]
    actions = [
        plan_parts.workbook_button(job_id),
        dmc.Button("Download .inp", id={"inp": job_id}, variant="default"),
    ]
    answer = f"{result.name} costs {wording.amount(result.total_cost, money)}"
    return [
        parts.heading(answer, parts.aside(f"Design {job_id}. {proof}"), about, actions=actions),
        parts.key_number_row(numbers),
        notes,
        *_drawings(problem, result, address),
        *_tables(result),
    ]


def _drawings(problem: DesignProblem, result: DesignResult, address: Address) -> list[Part]:
    minimum = {node.id: node.min_pressure for node in problem.nodes}
    tightest = min(
        result.pressures, key=lambda row: row["pressure"] - minimum.get(row["node"], float("-inf"))
    )
    loadings = {row.id: row.id for row in problem.loadings}
    node = address.one_of("to", minimum, tightest["node"])
    loading = address.one_of("loading", loadings, tightest["loading"])
    path = pipes.path_to(problem, result, loading, node)
    controls = parts.form(
        parts.choice("to", "To node", {name: name for name in minimum}, node, width=160),
        parts.choice("loading", "Loading", loadings, loading, width=160),
    )
    network = parts.graph(pipes.by_diameter(problem, result, path), "pipes")
    heads = (
        parts.graph(pipes.profile(problem, result, loading, path), "profile")
        if path
        else parts.aside("No water runs there.")
    )
    return [
        parts.card("The network by diameter", "Drag to zoom, and double-click to go back.", network),
        parts.card(
            f"Heads on the way to {node}",
            "Lines run straight between nodes. A step up is a pump.",
            heads,
            control=controls,
        ),
    ]


def _tables(result: DesignResult) -> list[Part]:
    size, length, money = Column("Diameter", "mm"), Column("Length", "m"), result.currency
    quantities = Sheet.of(
        "quantities",
        result.quantities,
        diameter_mm=size,
        length=length,
        cost_per_m=Column("Price", f"{money}/m"),
        cost=Column("Cost", money),
    )
    segments = Sheet.of(
        "segments",
        result.segments,
        pipe=Column("Pipe"),
        start=Column("From", "m"),
        length=length,
        diameter_mm=size,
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
            ("Quantities", "At the catalogue's prices.", quantities),
            ("Pipes to lay", "Measured from each pipe's first node.", segments),
            ("Pump duties", "", duties),
            ("Critical nodes", "", critical),
        )
    ]
    return [parts.side_by_side(*cards[:2]), parts.side_by_side(*cards[2:])]


def _form() -> Part:
    if not parts.may_plan():
        return parts.aside("A planner can run a design.")
    number = {"w": 170, "min": 0, "hideControls": True, **parts.kept("design")}
    return parts.card(
        "Run a design",
        "Upload a design problem as a workbook, YAML or JSON, or an EPANET .inp file.",
        parts.form(
            parts.file_field("problem", "Choose a problem"),
            dmc.NumberInput(id="design-seconds", label="Time limit (s)", value=TIME_LIMIT, **number),
            dmc.Button("Run design", id="run-design"),
        ),
        parts.aside(
            "An EPANET network also needs a catalogue: a table of diameter_mm, cost_per_m and roughness."
        ),
        parts.form(
            parts.file_field("catalogue", "Choose a catalogue"),
            dmc.NumberInput(id="design-pressure", label="Minimum pressure (m)", **number),
            dmc.NumberInput(
                id="design-velocity", label="Maximum velocity (m/s)", placeholder="No limit", **number
            ),
            parts.field("design-sizing", "Diameter", _SIZINGS, "split", width=240),
        ),
    )
