"""Where does each demand's water come from?"""

from collections import Counter

from headworks.common import format_month
from headworks_dashboard.address import Address
from headworks_dashboard.charts.supply import sankey
from headworks_dashboard.components import parts, plan_parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.api.guard import service
from headworks_service.report import plan_tables, wording
from headworks_service.report.position import plan_answer
from headworks_service.report.reader import reader
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import plans, systems

_METHOD = (
    "Water is traced through the plan's flows, and mixes fully wherever it meets. A reservoir is the source "
    "of its natural inflow and of what it started with. Volumes are as supplied, after losses."
)


def render(system: StoredSystem, address: Address) -> list[Part]:
    plan = plan_parts.chosen(system, address)
    if plan is None:
        return plan_parts.none_yet(system)
    result = plans.result_of(service(), plan)
    month = address.one_of("month", result.months)
    months = [month] if month else result.months
    sheet = plan_tables.source_mix(result, months)
    control = parts.choice("month", "Month", {m: format_month(m) for m in result.months}, month, empty="All")
    if not sheet.rows:
        answer = f"No water is supplied in {wording.span(months)}" if plan.solved else plan_answer(result)
        if not result.source_mix and any(row["supplied"] > 0 for row in result.deliveries):
            answer = "This plan is older than the tracing of sources. Run a new one on Monthly plan"
        return [
            parts.heading(answer, *plan_parts.provenance(plan), actions=[control]),
            plan_parts.conflicts(result),
        ]
    unit, factor = reader().convert(wording.unit(result.volume_unit), months)
    volumes = {(source, demand): volume * factor for demand, source, volume, _ in sheet.rows}
    by_source: Counter[str] = Counter()
    for (source, _), volume in volumes.items():
        by_source.update({source: volume})
    largest, volume = by_source.most_common(1)[0]
    share = f"{volume / by_source.total():.0%} of the {wording.amount(by_source.total(), unit)}"
    answer = f"{reader().label(largest)} gives {share} supplied in {wording.span(months)}"
    groups = plan_tables.groups(systems.read_version(service(), system.id, plan.inputs.system_version))
    chart = parts.graph(sankey(volumes, groups, unit), "sankey")
    return [
        parts.heading(answer, *plan_parts.provenance(plan, _METHOD)),
        plan_parts.pointers(plan, address.path),
        parts.card(
            "Sources to demands", "Sources are on the left, and demands on the right.", chart, control=control
        ),
        parts.card("Each demand's mix", "", table(sheet)),
    ]
