"""The monthly report: one HTML file with no script, which needs nothing else to be read or printed."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from headworks import Comparison
from headworks.common import format_count, format_month
from headworks_service.context import Service
from headworks_service.report import comparison_tables, plan_tables, position, warnings, wording
from headworks_service.report.reader import Reader, read_by, reader
from headworks_service.usecases import plans

_MONTHS_AHEAD = 6  # as many as fit across a sheet of paper
_PAGES = Environment(loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined)


def monthly_report(service: Service, system_id: int, which: plans.WhichPlan) -> bytes:
    plan = plans.get_plan(service, system_id, which)
    now = position.position_of(service, plan)
    ahead = [month for month in now.result.months if month not in now.result.closed_months][:_MONTHS_AHEAD]
    with read_by(Reader.of(system_id, now.system)):
        return _page(service, now, ahead).encode()


def _page(service: Service, now: position.Position, ahead: list[str]) -> str:
    plan, system = now.plan, now.system
    return _PAGES.get_template("monthly.html").render(
        now=now,
        reader=reader(),
        to_act_on=warnings.to_act_on,
        plan=plan,
        provenance=position.provenance(service, plan),
        meaning=position.MEANING,
        bars=_bars(now.compared.result) if now.compared else [],
        volumes=plan_tables.volumes(now.result, system, ahead) if ahead else {},
        plan_tables=plan_tables,
        comparison_tables=comparison_tables,
        wording=wording,
        format_count=format_count,
        format_month=format_month,
    )


def _bars(result: Comparison) -> list[dict[str, Any]]:
    """Each month's two costs, as shares of the largest. Bars from zero cannot show a benefit."""
    costs = [cost for row in result.by_month for cost in (row["plan_cost"], row["outlook_cost"])]
    if not any(costs) or min(costs) < 0:
        return []
    return [
        {**row, "plan": row["plan_cost"] / max(costs), "outlook": row["outlook_cost"] / max(costs)}
        for row in result.by_month
    ]
