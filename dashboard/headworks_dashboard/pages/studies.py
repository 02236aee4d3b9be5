"""What if?"""

from collections import defaultdict
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc

from headworks import InputError, System, WhatIf
from headworks.common import format_list, format_month
from headworks.files import read_document
from headworks.planning import Study
from headworks.system import ENERGY_PRICE
from headworks_dashboard.address import Address, link
from headworks_dashboard.charts import base, costs
from headworks_dashboard.components import activity, findings, parts, plan_parts
from headworks_dashboard.components.actions import go_to, on_press, uploaded
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import linked, table
from headworks_service.api.guard import actor, service
from headworks_service.errors import NotFound
from headworks_service.jobs import history, queue, views
from headworks_service.jobs.kinds import StudyJob
from headworks_service.jobs.views import Job
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store.queries import StoredSystem
from headworks_service.store.tables import State
from headworks_service.usecases import outlook, systems

# What can be changed: its words, table and field.
_PARAMETERS = {
    "demand": ("Demand", "demands", "demand"),
    "link-max": ("Capacity of a link", "links", "max"),
    "link-energy": ("Energy use of a link", "links", "energy"),
    "source-max": ("Monthly limit of a source", "sources", "max"),
    "source-year": ("Annual limit of a source", "sources", "annual_max"),
    "source-cost": ("Cost of a source", "sources", "cost"),
    "aquifer": ("Annual limit of an aquifer cell", "aquifers", "net_max"),
    "group": ("Annual limit of an aquifer group", "aquifer_groups", "net_max"),
    "reservoir": ("Capacity of a reservoir", "reservoirs", "max"),
    "energy-price": ("Energy price", None, ENERGY_PRICE),
}
_HOW = {"scale": "Change by (%)", "set": "Set to"}
_MAX_COMPARED = 12


def watch(system: StoredSystem, _: Address) -> object:
    return findings.ended_studies(system)


def render(system: StoredSystem, address: Address) -> list[Part]:
    jobs = views.list_jobs(service(), views.JobFilter(system=system.id, kind="study", limit=100)).items
    # Those that explain one plan's prices are on the page of marginal costs.
    asked = {job.id: request for job in jobs if (request := _request_of(job)).same_inputs_as is None}
    jobs = [job for job in jobs if job.id in asked]
    chosen = _chosen(system, address.number("job")) or next(iter(jobs), None)
    current = [job for job in jobs if job.state == State.succeeded and job.inputs.are_newest_of(system)]
    what_ifs = {
        job.id: _result(job)
        for job in [j for j in current if asked[j.id].request.study == "what-if"][:_MAX_COMPARED]
    }
    answer = _answer(chosen) if chosen else f"{system.name} has no studies yet"
    about = "A study plans the open months again, on the forecast and with a change. It alters nothing."
    return [
        parts.heading(answer, parts.aside(about)),
        _found(system, chosen) if chosen else None,
        _side_by_side(system, what_ifs),
        _forms(system) if parts.may_plan() else parts.aside("A planner can run a study."),
        _earlier(system, jobs, asked),
    ]


def register(app: Dash) -> None:
    of = ("studied", "data")

    @app.callback(
        Output("change-asset", "data"),
        Output("change-asset", "value"),
        Output("change-asset", "disabled"),
        Input("change-parameter", "value"),
        Input(*of),
    )
    def offer_assets(parameter: str, system_id: int) -> tuple[list[str], None, bool]:
        table_name = _PARAMETERS[parameter][1]
        system = systems.read_version(service(), int(system_id))
        return sorted(row.id for row in getattr(system, table_name or "", [])), None, table_name is None

    fields = [
        (f"change-{name}", "value") for name in ("parameter", "asset", "how", "value", "months", "capital")
    ]

    @on_press(app, "run-change", of, *fields)
    def run_change(
        system: int, parameter: str, asset: str | None, how: str, value: Any, months: Any, capital: Any
    ) -> None:
        words, table_name, field = _PARAMETERS[parameter]
        if not isinstance(value, int | float):
            raise InputError.at("", "", "Type a number for the change.")
        asset = asset if table_name else None
        change = {
            "id": asset,
            "table": None if asset else table_name,
            "field": field,
            "months": months or None,
        }
        change[how] = value if how == "set" else 1 + value / 100
        where = f" ({asset or 'all'})" if table_name else ""
        when = f" in {wording.months(months)}" if months else ""
        size = f"at {value:,.10g}" if how == "set" else f"{value:+,.10g}%"
        variant = {
            "name": f"{words}{where} {size}{when}",
            "changes": [change],
            "capital_cost": _blank_as_none(capital),
        }
        _run(system, {"study": "what-if", "variants": [variant]})

    @on_press(app, "run-storage", of, ("storage-demand", "value"), ("storage-cost", "value"))
    def run_storage(system: int, demand: str | None, cost: Any) -> None:
        if not demand:
            raise InputError.at("", "", "Choose the demand that would get the storage.")
        _run(system, {"study": "storage", "demand": demand, "annual_cost": _blank_as_none(cost)})

    @on_press(app, "run-file", of, ({"file": "variants"}, "contents"), ({"file": "variants"}, "filename"))
    def run_file(system: int, contents: str | None, name: str | None) -> None:
        document = read_document(*uploaded(contents, name)).data
        _run(
            system,
            {"study": "what-if"} | (document if isinstance(document, dict) else {"variants": document}),
        )


def _run(system: int, request: dict[str, Any]) -> None:
    job = queue.submit(service(), actor(), StudyJob.model_validate({"system": system, "request": request}))
    go_to(link("/studies", system=system, job=job.id))


def _blank_as_none(value: Any) -> Any:
    return None if value == "" else value


def _chosen(system: StoredSystem, job_id: int | None) -> Job | None:
    job = None if job_id is None else views.get_job(service(), job_id)
    if job and (job.kind, job.system) != ("study", system.id):
        raise NotFound(f"Job {job.id} is not a study of {system.name}.")
    return job


def _request_of(job: Job) -> StudyJob:
    request = history.request_of(service(), job.id)
    assert isinstance(request, StudyJob)
    return request


def _result(job: Job) -> Study:
    result = views.result_of(service(), job.id)
    assert isinstance(result, Study)
    return result


def _answer(job: Job) -> str:
    title = _title(_request_of(job))
    result = _result(job) if job.state == State.succeeded else None
    if isinstance(result, WhatIf) and len(result.variants) == 1:
        if (change := result.variants[0]["cost_change"]) is None:
            return f"{title}? There is no plan"
        amount = wording.amount(abs(change), result.currency)
        return (
            f"{title}? It {f'costs {amount} more' if change > 0 else f'saves {amount}'}"
            if abs(change) >= 0.005
            else f"{title}? It costs the same"
        )
    return title


def _title(job: StudyJob) -> str:
    request = job.request
    match request.study:
        case "what-if":
            return "What if: " + format_list([variant.name for variant in request.variants], 3)
        case "storage":
            return f"Seasonal storage at {request.demand}"
        case "curve":
            return f"The cost curve of {request.demand} in {format_month(request.month)}"
        case "price":
            return f"The price at {request.node} in {format_month(request.month)}"
    return "Bottlenecks"


def _found(system: StoredSystem, job: Job) -> Part:
    if job.state != State.succeeded:
        return activity.unfinished(job) if job.finished else findings.working()
    stale = "" if job.inputs.are_newest_of(system) else " Newer data have come since."
    about = f"Asked for by {job.created_by}, {wording.timestamp(job.created_at)}.{stale}"
    return parts.card(
        "What it found", about, *findings.of(_result(job)), control=plan_parts.workbook_button(job.id)
    )


def _side_by_side(system: StoredSystem, results: dict[int, Study]) -> Part:
    what_ifs = {id: result for id, result in results.items() if isinstance(result, WhatIf)}
    rows = [{**row, "job": id} for id, result in what_ifs.items() for row in result.variants]
    if not rows:
        return None
    units = next(iter(what_ifs.values()))
    outcomes = {
        "optimal": "Planned",
        "feasible": "Planned",
        "infeasible": "No plan",
        "not_found": "None found",
    }
    sheet = Sheet.of(
        "variants",
        (row | {"status": outcomes[str(row["status"])]} for row in rows),
        variant=Column("Variant"),
        status=Column("Outcome"),
        total_cost=Column("Total cost", units.currency),
        cost_change=Column("Change in cost", units.currency, signed=True),
        energy_change_kwh=Column("Change in energy", "kWh", signed=True),
        shortage_change=Column("Change in shortage", wording.unit(units.volume_unit), signed=True),
        payback_years=Column("Payback", "years"),
    )
    series: dict[str, dict[str, float]] = defaultdict(dict)
    for id, result in what_ifs.items():
        for row in result.by_month:
            if row["month"] not in result.closed_months:
                series[f"{id}: {row['variant']}"][row["month"]] = row["cost_change"]
    about = "The latest changes that were tried on the current data, each against the system with no change."
    about += f" The chart has the first {len(base.SERIES)}." * (len(series) > len(base.SERIES))
    return parts.card(
        "Side by side",
        about,
        table(sheet, 20, decorate=linked(lambda at: link("/studies", system=system.id, job=rows[at]["job"]))),
        parts.graph(costs.changes_by_month(series, units.currency), "variant-costs") if series else None,
    )


def _forms(stored: StoredSystem) -> Part:
    system, open_months = outlook.system_on(service(), stored.id, outlook.newest_data(stored))
    kept, unit = parts.kept(stored.id), wording.unit(system.price_unit)
    demands = sorted(row.id for row in system.demands)
    storage = parts.form(
        dmc.Select(
            id="storage-demand", label="At demand", data=demands, searchable=True, limit=200, w=180, **kept
        ),
        dmc.NumberInput(
            id="storage-cost",
            label=f"{system.currency} a year per {unit}",
            placeholder="Optional",
            min=0,
            w=170,
            **kept,
        ),
        dmc.Button("Study storage", id="run-storage"),
    )
    file = parts.form(
        parts.file_field("variants", "Choose a file"), dmc.Button("Run the file", id="run-file")
    )
    return dmc.Stack(
        [
            dcc.Store(id="studied", data=stored.id),
            _change_form(system, open_months, kept),
            parts.side_by_side(
                parts.card(
                    "Would storage pay?",
                    "Storage lets a demand take its water in the cheaper months.",
                    storage,
                ),
                parts.card(
                    "Several changes at once",
                    "New links, outages and the like, as variants in a YAML or JSON file.",
                    file,
                ),
            ),
        ]
    )


def _change_form(system: System, open_months: list[str], kept: dict[str, Any]) -> Part:
    options = {
        key: words for key, (words, name, _) in _PARAMETERS.items() if not name or getattr(system, name)
    }
    months = [{"value": month, "label": format_month(month)} for month in open_months]
    unit, per = wording.unit(system.volume_unit), wording.unit(system.price_unit)
    return parts.card(
        "Try a change",
        f"Volumes are in {unit}, costs in {system.currency}/{per} and energy in kWh/{per}.",
        parts.form(
            parts.field("change-parameter", "Parameter", options, next(iter(options)), width=240, **kept),
            dmc.Select(
                id="change-asset",
                label="Of",
                placeholder="All",
                searchable=True,
                clearable=True,
                limit=200,
                w=180,
            ),
            parts.field("change-how", "How", _HOW, "scale", width=160, **kept),
            dmc.NumberInput(id="change-value", label="Value", w=90, hideControls=True, **kept),
            dmc.MultiSelect(
                id="change-months", label="In", data=months, placeholder="Open months", w=170, **kept
            ),
            dmc.NumberInput(
                id="change-capital",
                label="Capital cost",
                placeholder="Optional",
                min=0,
                w=120,
                hideControls=True,
                **kept,
            ),
            dmc.Button("Run study", id="run-change"),
        ),
    )


def _earlier(system: StoredSystem, jobs: list[Job], asked: dict[int, StudyJob]) -> Part:
    rows = [
        [
            _title(asked[job.id]),
            job.state.capitalize(),
            "Current" if job.inputs.are_newest_of(system) else "Older",
            job.created_by,
            wording.timestamp(job.created_at),
        ]
        for job in jobs
    ]
    sheet = Sheet("studies", [Column(title) for title in ("Study", "State", "Data", "By", "Asked")], rows)
    decorate = linked(lambda at: link("/studies", system=system.id, job=jobs[at].id))
    return parts.card("History", "", table(sheet, decorate=decorate)) if rows else None
