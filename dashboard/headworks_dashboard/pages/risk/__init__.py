"""How likely are restrictions?"""

from headworks import PlanResult, System
from headworks.common import format_count
from headworks.planning import hedge_summary
from headworks_dashboard.address import Address, link
from headworks_dashboard.charts import risk as charts
from headworks_dashboard.components import activity, parts, plan_parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_dashboard.pages.risk import long_view
from headworks_dashboard.pages.risk.long_view import register as register
from headworks_service.api.guard import service
from headworks_service.jobs.views import Job
from headworks_service.report import position, risk, wording
from headworks_service.report.reader import reader
from headworks_service.report.risk import Risk
from headworks_service.report.warnings import of_method, to_act_on
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import outlook, plans, systems

_METHOD = (
    "Each scenario is run from today's storage. Every month is planned with no sight of the later ones, "
    "and then carried out."
)


def watch(system: StoredSystem, address: Address) -> object:
    jobs = _from_today(system), *long_view.jobs(system).values()
    return [plan_parts.newest_results(system, address), [job and (job.id, job.state) for job in jobs]]


def render(system: StoredSystem, address: Address) -> list[Part]:
    job, plan = _from_today(system), plans.find_plan(service(), system.id, "latest")
    now = risk.risk_of(service(), job)
    result = plans.result_of(service(), plan) if plan and plan.up_to_date else None
    remarks = position.remarks(service(), system.id, outlook.newest_data(system))
    if now is None or job is None:
        return [*_not_yet(system, job), _hedge(result), *long_view.cards(system)]
    answer, _, rest = now.headline().partition(". ")
    costs = [row for row in now.replay.cost_bands if row["policy"] == now.policy]
    return [
        parts.heading(
            answer.removesuffix("."),
            parts.sentences([rest] if rest else []),
            *(parts.aside(text) for text in remarks if text.startswith(("Scenarios:", "Record:"))),
            parts.details([_METHOD, *of_method(now.replay.warnings)], "How this is worked out"),
            actions=[plan_parts.workbook_button(job.id)],
        ),
        parts.key_number_row(now.key_numbers()),
        parts.side_by_side(_storage(now, systems.read_version(service(), system.id), address), _chances(now)),
        parts.side_by_side(
            _hedge(result),
            parts.card(
                "The range of cost",
                "Added up from the first open month.",
                parts.graph(charts.bands(costs, now.replay.currency, {}), "cost-bands"),
            ),
        ),
        parts.card(
            "Ways of planning",
            "Nobody has perfect foresight: it shows what not knowing the weather costs.",
            table(risk.policies(now.replay)),
            table(now.by_month()),
            control=long_view.button(system, "today", "Compare with simpler ways"),
        ),
        parts.notice(
            "Warnings",
            to_act_on(w for w in now.replay.warnings if not result or w not in result.warnings),
            "yellow",
        ),
        *long_view.cards(system),
    ]


def _from_today(system: StoredSystem) -> Job | None:
    return risk.replay_from_today(service(), system.id, outlook.newest_data(system))


def _not_yet(system: StoredSystem, job: Job | None) -> list[Part]:
    if job is None:
        advice = (
            "Its plans take the forecast as certain. Give it an ensemble forecast or other scenarios for the "
            "open months, or a historical record of flows."
        )
        there = parts.anchor("Upload them on the Data page", link("/data", system=system.id))
        return [parts.heading(f"The drought risk of {system.name} is not known", parts.aside(advice), there)]
    if not job.finished:
        return [parts.heading("The drought risk is being worked out", parts.aside(_METHOD))]
    again = [
        long_view.button(system, "today", "Try again"),
        long_view.button(system, "dry", "Try a quicker way"),
    ]
    return [
        parts.heading("The drought risk could not be worked out", actions=again),
        activity.unfinished(job),
    ]


def _storage(now: Risk, system: System, address: Address) -> Part:
    """Stages that watch the same reservoirs share a chart."""
    groups: dict[frozenset[str], list[str]] = {}
    for stage in system.restrictions:
        groups.setdefault(frozenset(stage.reservoirs), []).append(stage.id)
    watched = {stages[0]: (sorted(names), stages) for names, stages in groups.items()}
    options = {
        key: "All that restrictions watch" if len(watched) == 1 else f"For {reader().label(key)}"
        for key in watched
    }
    options |= parts.assets_named(row.id for row in system.reservoirs)
    if not options:
        return None
    chosen, unit = address.one_of("storage", options, next(iter(options))), wording.unit(system.volume_unit)
    if chosen in watched:
        names, stages = watched[chosen]
        own = [row for row in now.replay.restriction_risk if row["policy"] == now.policy]
        curves = {stage: [row["below"] for row in own if row["restriction"] == stage] for stage in stages}
        figure = charts.bands([row for row in own if row["restriction"] == chosen], unit, curves)
        held = names[0] if len(names) == 1 else format_count(len(names), "reservoir")
        about = f"In {held}, as each month opens. A stage is in force under its control curve."
    else:
        rows = [r for r in now.replay.storage_bands if (r["policy"], r["reservoir"]) == (now.policy, chosen)]
        figure, about = charts.bands(rows, unit, {}), "At each month's end."
    control = parts.choice("storage", "Show", options, chosen, width=230) if len(options) > 1 else None
    return parts.card("Storage", about, parts.graph(figure, "storage-bands"), control=control)


def _chances(now: Risk) -> Part:
    figure = charts.chances(now.replay.months, now.stages(), now.shortage())
    about = "The share of scenarios in which it holds that month. A shortage is a cut beyond any restriction."
    return parts.card("The chance by month", about, parts.graph(figure, "chance-by-month"))


def _hedge(result: PlanResult | None) -> Part:
    if result is None or not (said := hedge_summary(result)):
        return None
    return parts.card("What the hedge changes", " ".join(reversed(said)), table(risk.orders(result), 6))
