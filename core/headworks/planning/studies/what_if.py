"""The system with changes, against the system without."""

from dataclasses import replace
from functools import cache

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.planning.analysis.plan_diff import difference
from headworks.planning.model.case import Case
from headworks.planning.studies.base import Base, least_cost, part_year_warnings, yearly
from headworks.planning.studies.changes import changed
from headworks.planning.studies.fanout import combine
from headworks.planning.studies.requests import Variant, WhatIfRequest
from headworks.planning.studies.results import (
    StudyResult,
    VariantAsset,
    VariantMonth,
    VariantMove,
    VariantTotal,
    WhatIf,
)


def what_if(case: Case, years: Case, request: WhatIfRequest, control: Control) -> StudyResult:
    cases = [changed(case, variant) for variant in request.variants]
    base, parts = Base.of(case, control), []
    usual_cost = cache(lambda: least_cost(years, control))
    for done, (variant, altered) in enumerate(zip(request.variants, cases, strict=True)):
        control.report(0.2 + 0.8 * done / len(cases), f"Planning {variant.name}")
        # Near the base among equals, so that every difference shown is one that the change calls for.
        parts.append(_against(base, variant, Base.of(replace(altered, approved=base.plan), control)))
        total = parts[-1].variants[0]
        if variant.capital_cost is not None and (change := total["cost_change"]) is not None:
            saving = -change if years is case else _saving(years, variant, usual_cost(), control)
            parts[-1].warnings += part_year_warnings(years)
            if saving is None:
                parts[-1].warnings.append(f"{variant.name}: no plan for whole years, so there is no payback.")
            elif saving >= 0.5:
                total["payback_years"] = variant.capital_cost / yearly(saving, years)
    return combine(parts)


def _saving(years: Case, variant: Variant, usual: float | None, control: Control) -> float | None:
    try:
        cost = least_cost(changed(years, variant), control)
    except InputError:  # It changes only months that a rolling horizon has added.
        return None
    return None if usual is None or cost is None else usual - cost


def _against(base: Base, variant: Variant, other: Base) -> WhatIf:
    name, before, after = variant.name, base.plan, other.plan
    result = WhatIf(base_cost=before.total_cost if base.optimum else None, **base.heading())
    result.warnings += [f"{name}: {warning}" for warning in after.warnings if warning not in before.warnings]
    total = VariantTotal(
        variant=name,
        status=after.status,
        total_cost=after.total_cost if other.optimum else None,
        cost_change=None,
        energy_change_kwh=None,
        shortage_change=None,
        payback_years=None,
        summary="",
    )
    if other.optimum is None:
        total["summary"] = " ".join(
            ["There is no feasible plan.", *(c["message"] for c in after.conflicts[:3])]
        )
    elif base.optimum is None:
        result.status = after.status
        total["summary"] = f"It makes a plan possible, at {after.total_cost:,.0f} {after.currency}."
    else:
        found = difference(before, after)
        result.status = "optimal" if before.status == after.status == "optimal" else "feasible"
        total["summary"], total["cost_change"] = found.summary, found.cost_change
        total["energy_change_kwh"] = found.energy_change_kwh
        total["shortage_change"] = (after.total_shortage or 0.0) - (before.total_shortage or 0.0)
        result.by_month = [
            VariantMonth(
                variant=name,
                month=row["month"],
                cost_change=row["cost_change"],
                energy_change_kwh=row["energy_change_kwh"],
            )
            for row in found.by_month
        ]
        result.by_asset = [
            VariantAsset(
                variant=name,
                id=row["id"],
                kind=row["kind"],
                moved=row["moved"],
                cost_change=row["cost_change"],
            )
            for row in found.by_asset
        ]
        result.moved = [
            VariantMove(
                variant=name,
                id=row["id"],
                kind=row["kind"],
                month=row["month"],
                before=row["before"],
                after=row["after"],
                cost_change=row["cost_change"],
            )
            for row in found.moved
        ]
    result.variants, result.summary = [total], f"{name}: {total['summary']}"
    return result
