"""What each kind of study found, as parts of a card."""

import dash_mantine_components as dmc

from headworks import Bottlenecks, Curve, Price, SeasonalStorage, WhatIf
from headworks.common import format_list, format_month
from headworks.planning import Study
from headworks_dashboard.charts import prices
from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.api.guard import service
from headworks_service.jobs import views
from headworks_service.report import wording
from headworks_service.report.reader import reader
from headworks_service.report.sheets import Column, Sheet
from headworks_service.report.warnings import to_act_on
from headworks_service.store.queries import StoredSystem


def ended_studies(system: StoredSystem) -> list[tuple[int, bool]]:
    """Changes when a study is asked for or ends, and not as it makes progress."""
    wanted = (views.JobFilter(system=system.id, kind=kind, limit=30) for kind in ("study", "explanation"))
    return [(job.id, job.finished) for each in wanted for job in views.list_jobs(service(), each).items]


def working() -> Part:
    return dmc.Group([dmc.Loader(size="xs"), parts.aside("Being worked out. It will appear here.")], gap="xs")


def of(result: Study) -> list[Part]:
    match result:
        case Price():
            return price(result)
        case Curve():
            return curve(result)
        case Bottlenecks():
            return bottlenecks(result)
        case SeasonalStorage():
            return _storage(result)
    assert isinstance(result, WhatIf)
    return _what_if(result)


def price(result: Price) -> list[Part]:
    unit = prices.price_unit(result)
    steps = Sheet.of(
        "steps",
        ({**row, "month": format_month(row["month"])} for row in result.steps),
        id=Column("What changes"),
        kind=Column("Kind"),
        month=Column("Month"),
        change=Column("For each unit more", "", signed=True),
        price=Column("Part of the price", unit),
    )
    limits = Sheet.of(
        "limits",
        ({**row, "months": wording.months(row["months"])} for row in result.limits),
        id=Column("Binding at"),
        field=Column("Limit"),
        months=Column("When"),
        worth=Column("Relaxing it saves", f"{unit}, or a metre of head"),
    )
    return [*_summary(result), _why_negative(result), parts.side_by_side(table(steps, 8), table(limits, 8))]


def _why_negative(result: Price) -> Part:
    if (result.cost_of_more or 0.0) >= 0 or not result.steps:
        return None
    label, step = reader().label, min(result.steps, key=lambda row: row["price"])
    forced = [row for row in result.limits if "min" in row["field"] or row["field"] == "take_or_pay"]
    limits = format_list([f"the {row['field']} of {label(row['id'])}" for row in forced], 3)
    where = f"{label(step['id'])} in {format_month(step['month'])}"
    if (step["change"] or -1.0) < 0:
        because = f", because of {limits}" if limits else ""
        why = f"The water has to go somewhere{because}, and using it here avoids a cost at"
    else:
        why = "On its way, it earns a benefit at"
    said = f"The price is negative: one more unit here saves money. {why} {where}."
    return dmc.Box(parts.callout(parts.words(said), "blue"), id="why-negative")


def curve(result: Curve) -> list[Part]:
    unit = wording.unit(result.volume_unit)
    segments = Sheet.of(
        "curve",
        result.segments,
        start=Column("From", unit),
        end=Column("To", unit),
        marginal_cost=Column("Cost", prices.price_unit(result)),
        change=Column("What changes"),
    )
    chart = parts.graph(prices.cost_curve(result), "cost-curve") if result.segments else None
    return [*_summary(result), chart, table(segments, 5)]


def bottlenecks(result: Bottlenecks) -> list[Part]:
    sheet = Sheet.of(
        "bottlenecks",
        (
            {
                **row,
                "field": row["field"] + (f" (tier {row['tier']})" if row["tier"] else ""),
                "months": wording.months(row["months"]),
            }
            for row in result.bottlenecks
        ),
        id=Column("Asset"),
        field=Column("Limit"),
        months=Column("When"),
        unit=Column("Unit"),
        saving=Column("One unit more saves", result.saving_unit),
        holds_for=Column("Units that the rate holds for", ""),
    )
    return [*_summary(result), table(sheet, 25)]


def _storage(result: SeasonalStorage) -> list[Part]:
    unit = wording.unit(result.volume_unit)
    schedule = Sheet.of(
        "storage-schedule",
        ({**row, "month": format_month(row["month"])} for row in result.schedule),
        month=Column("Month"),
        consumption=Column("Consumed", unit),
        supply=Column("Supplied", unit),
        storage=Column("Stored", unit),
    )
    sizes = Sheet.of(
        "storage-sizes",
        result.sizes,
        size=Column("Size", unit),
        saving=Column("Saves", result.saving_unit),
        cost=Column("Costs", result.currency),
        net_saving=Column("Net saving", result.currency),
    )
    return [*_summary(result), parts.side_by_side(table(schedule), table(sizes))]


def _what_if(result: WhatIf) -> list[Part]:
    sheet = Sheet.of(
        "changed-assets",
        sorted(result.by_asset, key=lambda row: -abs(row["cost_change"])),
        variant=Column("Variant"),
        id=Column("Asset"),
        moved=Column("Volume moved", wording.unit(result.volume_unit)),
        cost_change=Column("Change in cost", result.currency, signed=True),
    )
    said = [f"{row['variant']}: {row['summary']}" for row in result.variants]
    return [*_summary(result, "\n".join(said)), table(sheet, 10)]


def _summary(result: Study, words: str = "") -> list[Part]:
    return [
        dmc.Text(
            parts.words(words or result.summary),
            className="users-text",
            id=f"{type(result).__name__.lower()}-summary",
        ),
        parts.notice("There is no plan to study", [row["message"] for row in result.conflicts], "red"),
        parts.notice("Warnings", to_act_on(result.warnings), "yellow"),
    ]
