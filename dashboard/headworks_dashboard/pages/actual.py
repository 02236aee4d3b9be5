"""Where did we differ, what did it cost, and was it circumstance or operation?"""

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx, html

from headworks import Comparison
from headworks.common import format_month
from headworks_dashboard.address import Address, link
from headworks_dashboard.charts import costs
from headworks_dashboard.components import parts, plan_parts
from headworks_dashboard.components.actions import go_to, on_press
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.api.guard import actor, service
from headworks_service.jobs import history, queue
from headworks_service.jobs.kinds import CompareJob
from headworks_service.report import comparison_tables, position, reasons, wording
from headworks_service.report.position import Compared
from headworks_service.report.reader import reader
from headworks_service.report.sheets import KeyNumber
from headworks_service.report.warnings import of_method, to_act_on
from headworks_service.store.paging import Paging
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import outlook, plans, systems


def watch(system: StoredSystem, address: Address) -> object:
    job = history.comparison_on(service(), system.id, outlook.newest_data(system), address.number("against"))
    return job and job.id


def render(system: StoredSystem, address: Address) -> list[Part]:
    data = outlook.newest_data(system)
    compared = position.compared_on(service(), system.id, data, address.number("against"))
    if compared is None:
        return _not_compared(system)
    result = compared.result
    about = f"{wording.span(result.months)}, with readings to {format_month(result.closed_months[-1])}."
    remarks = position.remarks(service(), system.id, data)
    details = parts.details([position.MEANING, *remarks, *of_method(result.warnings)])
    top = parts.heading(compared.answer(), html.Div([parts.aside(about), details], className="provenance"))
    if not compared.totals:
        return [top, plan_parts.conflicts(result), _again(system)]
    latest = plans.find_plan(service(), system.id, "latest")
    said = plans.result_of(service(), latest).warnings if latest else []
    stated = systems.read_version(service(), system.id)
    causes = reasons.sheet_of("causes", reasons.against_plan(stated, result, result.months), stated)
    steps = parts.graph(costs.waterfall(compared), "waterfall")
    return [
        top,
        parts.key_number_row(compared.key_numbers()),
        parts.notice("Limits violated", comparison_tables.violations(result), "red"),
        parts.side_by_side(
            parts.card("From plan to outlook", "Operation is what could have been saved.", steps),
            parts.card(
                "Cost by month",
                f"Against {compared.baseline}.",
                parts.graph(costs.cost_by_month(result), "cost-by-month"),
            ),
        ),
        parts.card("Causes", "Over the whole horizon. They add up to the difference.", table(causes, 8))
        if causes.rows
        else None,
        _assets(compared, address),
        parts.key_number_row(_other_numbers(result)),
        parts.side_by_side(_deviations(result), _production(result)),
        parts.card("Months", "", table(comparison_tables.months(result, compared.first_step), 24)),
        parts.notice("Warnings", to_act_on(text for text in result.warnings if text not in said), "yellow"),
        _again(system),
    ]


def register(app: Dash) -> None:
    @on_press(app, {"compare": ALL}, ("against", "value"))
    def compare(against: str | None) -> None:
        system = systems.get_system(service(), int(ctx.triggered_id["compare"]))
        request = {"system": system.id, "against": against or plans.first_of_year(service(), system)}
        queue.submit(service(), actor(), CompareJob.model_validate(request))
        go_to(link("/actual", system=system.id, against=against))


def _not_compared(system: StoredSystem) -> list[Part]:
    upload = parts.anchor("Upload readings on the Data page", link("/data", system=system.id))
    if not system.actuals_revision:
        return [parts.heading(f"{system.name} has no meter readings yet", upload)]
    return [parts.heading("The newest data have not been compared with the plan yet", upload), _again(system)]


def _assets(compared: Compared, address: Address) -> Part:
    result = compared.result
    names = sorted({row["id"] for row in result.by_asset_and_month})
    sheet = comparison_tables.assets(result, compared.first_step)
    asset = address.one_of("asset", names, sheet.rows[0][0] if sheet.rows else names[0])
    return parts.card(
        "Assets",
        "Those whose cost differs most come first.",
        table(sheet, 8),
        dmc.Title(f"The volume of {reader().label(asset)}", order=3, size="h5", id="drilled"),
        parts.graph(costs.asset_by_month(result, asset), "asset-by-month"),
        control=parts.choice("asset", "Asset", parts.assets_named(names), asset, width=260),
    )


def _other_numbers(result: Comparison) -> list[KeyNumber]:
    unit, total = result.volume_unit, result.outlook_cost or 0.0
    metered = wording.cost_change(result.metered_energy_cost or 0, total, result.currency)
    return [
        KeyNumber(
            "needless-recharge",
            "Needless recharge",
            reader().volume(result.needless_recharge or 0, unit),
            "Beyond that of the best plan in hindsight",
        ),
        KeyNumber(
            "unaccounted",
            "Unaccounted-for water",
            reader().volume(result.total_unaccounted or 0, unit),
            "Metered in and never out. Hindsight supplies it too",
        ),
        KeyNumber(
            "metered-energy",
            "Metered energy against modelled",
            metered if result.metered_energy else "Not metered",
            "It is in none of the three totals",
        ),
    ]


def _deviations(result: Comparison) -> Part:
    sheet = comparison_tables.deviations(result)
    about = "The largest gap first." if sheet.rows else "There are none."
    return parts.card("Volumes far from the plan", about, table(sheet, 8))


def _production(result: Comparison) -> Part:
    shown = table(comparison_tables.production(result))
    return (
        None
        if shown is None
        else parts.card("Pumpage and recharge", wording.span(result.closed_months) + ".", shown)
    )


def _again(system: StoredSystem) -> Part:
    if not parts.may_plan():
        return None
    approved = [
        plan for plan in plans.list_plans(service(), system.id, Paging(limit=200)).items if plan.approval
    ]
    options = [{"value": str(p.id), "label": p.name} for p in approved]
    return parts.card(
        "Compare again",
        "Another plan is shown on this page only. The overview and the report keep to the year's first.",
        parts.form(
            dmc.Select(
                id="against",
                label="Against",
                data=options,
                placeholder="The year's first approved plan",
                w=320,
            ),
            dmc.Button("Compare", id={"compare": system.id}, variant="default"),
        ),
    )
