"""Results about a system, as a person reads them."""

from collections import defaultdict

from headworks.cli.terminal import Cell, amount, money, say, table
from headworks.common import months
from headworks.common.formatting import format_list, format_number
from headworks.common.results import Result
from headworks.planning.analysis.calibration import Calibration
from headworks.planning.analysis.comparison import Comparison
from headworks.planning.analysis.hedge_summary import by_change, hedge_summary
from headworks.planning.analysis.highlights import highlights
from headworks.planning.analysis.plan_diff import asset_months, difference
from headworks.planning.results import AnnualUse, PlanResult, SystemResult
from headworks.planning.solve import marginal_costs
from headworks.planning.studies import results as studies

_VERDICTS = {
    "optimal": "The best plan",
    "feasible": "The best plan found",
    "infeasible": "No plan is possible",
    "not_found": "No plan was found",
}


def show_notes(result: Result) -> None:
    if isinstance(result, SystemResult):
        for conflict in result.conflicts[:12]:
            say("", conflict["message"])
        if len(result.conflicts) > 12:
            say("", f"... and {len(result.conflicts) - 12} more conflicts. Use -o or --json for all.")
    if result.warnings:
        say("", *(f"Warning: {warning}" for warning in result.warnings))


def _annual_use(rows: list[AnnualUse], unit: str) -> None:
    def nearness(row: AnnualUse) -> float:
        return min(
            abs(limit - row["projected"]) / (abs(limit) or 1)
            for limit in (row["min"], row["max"])
            if limit is not None
        )

    ranked = sorted(rows, key=nearness)
    rolling = {row["id"]: row for row in reversed(ranked) if row["field"] == "rolling_max"}
    table(
        f"Annual limits ({unit}), tightest first",
        ["", "from", "to", "min", "max", "to date", "projected"],
        (
            [r["id"], r["first_month"], r["last_month"], r["min"], r["max"], r["to_date"], r["projected"]]
            for r in ranked
            if r["field"] != "rolling_max" or r is rolling[r["id"]]
        ),
        max_rows=10,
    )


def show_plan(plan: PlanResult, approved: PlanResult | None = None) -> None:
    closed = f", with {months.describe(plan.closed_months)} as it ran" * bool(plan.closed_months)
    say(f"{plan.name}: {_VERDICTS[plan.status].lower()} for {months.describe(plan.months)}{closed}.")
    if plan.total_cost is not None and plan.status != "not_found":
        if plan.expected_cost is not None:
            _hedge(plan)
        say(
            f"Total cost {money(plan.total_cost)} {plan.currency}; "
            f"energy {money(plan.total_energy_kwh)} kWh; "
            f"shortage {format_number(plan.total_shortage or 0.0)} {plan.volume_unit}."
        )
        if plan.total_carbon_tonnes is not None:
            say(f"Carbon: {format_number(plan.total_carbon_tonnes, 4)} t CO2e.")
        if plan.metered_energy:
            beyond = money(sum(row["cost"] for row in plan.metered_energy))
            say(f"Energy metered beyond the system's coefficients adds {beyond} {plan.currency} to that.")
        if approved:
            say(f"Against the approved plan: {difference(approved, plan).summary}")
        if found := highlights(plan):
            say("", *found)
        _by_month(plan)
        _annual_use(plan.annual_use, plan.volume_unit)
        _quality(plan)
        _marginal_costs(plan)
    show_notes(plan)


def _hedge(plan: PlanResult) -> None:
    say(*hedge_summary(plan))
    table(
        f"To do now ({plan.volume_unit})",
        ["", "month", "hedged", "on the mean"],
        ([row["source"], row["month"], row["volume"], row["on_mean"]] for row in by_change(plan.orders)),
    )
    say("", "The rest is the plan that follows if the scenarios' mean comes true.")


def _by_month(plan: PlanResult) -> None:
    sums: dict[tuple[str, str], float] = defaultdict(float)
    for row in plan.supply:
        sums["sources" if row["kind"] == "source" else "pumpage", row["month"]] += row["volume"]
        sums["recharge", row["month"]] += row["recharge"]
    for delivery in plan.deliveries:
        sums["supplied", delivery["month"]] += delivery["supplied"]
        sums["shortage", delivery["month"]] += delivery["shortage"]
    for stored in plan.storage:
        sums["stored", stored["month"]] += stored["volume"]
        sums["inflow", stored["month"]] += stored["inflow"]
        sums["spill", stored["month"]] += stored["spill"]
    for (_, _, month), values in asset_months(plan):
        sums["cost", month] += values.cost
    names = ("sources", "pumpage", "inflow", "recharge", "supplied", "shortage", "spill", "stored")
    shown = [name for name in names if any(sums[name, month] for month in plan.months)]
    table(
        f"By month ({plan.volume_unit})",
        ["", *shown, plan.currency],
        (
            [month, *(sums[name, month] for name in shown), amount(sums["cost", month])]
            for month in plan.months
        ),
    )


def _quality(plan: PlanResult) -> None:
    if plan.quality_cost is None:
        return
    unit = "kWh" if plan.objective == "energy" else plan.currency
    bound = f" No plan within them is under {money(plan.lower_bound)} {unit}: a gap of {plan.gap or 0:.2%}."
    price = plan.quality_energy_kwh if plan.objective == "energy" else plan.quality_cost
    said = f"The quality limits cost {money(price)} {unit}."
    if price is not None and round(price, 2) < 0:  # A higher-priority objective may be worse met.
        said = f"With the quality limits the total is {money(-price)} {unit} lower than without."
    if plan.objective == "energy" and round(plan.quality_cost, 2):
        change = f"{'more' if plan.quality_cost > 0 else 'less'} than without them"
        said += f" The plan spends {money(abs(plan.quality_cost))} {plan.currency} {change}."
    say(
        "",
        said
        + bound * (plan.status != "optimal" and plan.lower_bound is not None)
        + " Marginal costs hold for small changes only." * plan.local_marginal_costs,
    )
    reached: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for row in plan.concentrations:
        for side, limit in (("max", row["max"]), ("min", row["min"])):
            if limit is not None and abs(row["concentration"] - limit) <= 1e-5 * limit:
                reached[row["node"], row["substance"], f"{side} {format_number(limit)}"].append(row["month"])
    rows = ([*key, months.describe(when)] for key, when in reached.items())
    table("Binding quality limits", ["", "substance", "limit", "in"], rows, max_rows=10)


def _marginal_costs(plan: PlanResult) -> None:
    demands = {row["demand"] for row in plan.deliveries}
    known: dict[str, list[tuple[float, str]]] = defaultdict(list)
    full: dict[str, list[str]] = defaultdict(list)
    for row in plan.marginal_costs:
        if row["cost_of_more"] is not None:
            known[row["node"]].append((row["cost_of_more"], row["month"]))
        elif row["node"] in demands and (row["note"] or "").startswith("No more"):
            full[row["node"]].append(row["month"])
    rows: list[list[Cell]] = [[name, None, None, None] for name in full if name not in known]
    for name, costs in sorted(known.items(), key=lambda pair: -max(pair[1])[0]):
        highest = max(costs, key=lambda pair: round(pair[0], 9))
        rows.append([name, min(costs)[0], *highest])
    header = ["", "lowest", "highest", "in", *["at its limit in"] * bool(full)]
    with_full = [[*row, *[months.describe(full.get(str(row[0]), []))] * bool(full)] for row in rows]
    table(f"Cost of one more unit ({plan.marginal_unit}), highest first", header, with_full, max_rows=10)
    for caveat in marginal_costs.CAVEATS:
        if where := list(
            dict.fromkeys(row["node"] for row in plan.marginal_costs if caveat in (row["note"] or ""))
        ):
            say(f"{format_list(where)}, in some months: {caveat}")


def show_comparison(result: Comparison) -> None:
    say(f"{result.name}: plan against actual for {months.describe(result.closed_months) or 'no month'}.")
    if result.outlook_cost is not None:
        lines = [
            ("Plan", result.plan_cost),
            ("  circumstances: demands, losses and prices", result.circumstances),
            ("Best plan in hindsight", result.hindsight_cost),
            ("  operation" + ": what could have been saved" * (result.objective == "cost"), result.operation),
            ("Outlook: as it ran, and the best plan from here", result.outlook_cost),
            *[("  metered energy beyond that", result.metered_energy_cost)] * bool(result.metered_energy),
        ]
        title = f"Cost of {months.describe(result.months)}"
        table(title, ["", result.currency], ([name, amount(cost)] for name, cost in lines))
        say(
            f"Energy: {money(result.plan_energy_kwh)} kWh planned, {money(result.hindsight_energy_kwh)} in "
            f"hindsight and {money(result.outlook_energy_kwh)} in the outlook."
        )
        table(
            f"Aquifers in the closed months ({result.volume_unit})",
            ["", "actual", "hindsight"],
            ([row["item"], row["actual"], row["model"]] for row in result.production),
        )
        say(f"Needless recharge: {format_number(result.needless_recharge or 0.0, 4)} {result.volume_unit}.")
        table(
            f"By asset ({result.currency})",
            ["", "circumstances", "operation"],
            ([row["id"], amount(row["circumstances"]), amount(row["operation"])] for row in result.by_asset),
            max_rows=8,
        )
        _annual_use(result.annual_use, result.volume_unit)
        table("Alerts", [""], ([alert["message"]] for alert in result.alerts), max_rows=8)
    show_notes(result)


def show_calibration(result: Calibration) -> None:
    table(
        f"Energy coefficients (kWh/{result.price_unit})",
        ["", "months", result.volume_unit, "in the system", "metered"],
        (
            [row["id"], row["months"], row["volume"], row["before"], row["after"]]
            for row in result.coefficients
        ),
        max_rows=100,
    )
    show_notes(result)


def show_study(result: studies.StudyResult) -> None:
    volume, saving = result.volume_unit, result.saving_unit
    if not isinstance(result, studies.WhatIf):
        say(result.summary)
    match result:
        case studies.Curve():
            table(
                "The curve",
                [f"from ({volume})", "to", result.marginal_unit, "what changes"],
                ([row["start"], row["end"], row["marginal_cost"], row["change"]] for row in result.segments),
                max_rows=60,
            )
        case studies.Price():
            table(
                f"For one more {result.price_unit}",
                ["", "", "month", f"change ({result.price_unit})", saving],
                ([row["id"], row["kind"], row["month"], row["change"], row["price"]] for row in result.steps),
            )
            table(
                "Binding limits",
                ["", "limit", "months", f"shadow price ({saving})"],
                (
                    [row["id"], row["field"], months.describe(row["months"]), row["worth"]]
                    for row in result.limits
                ),
                max_rows=12,
            )
        case studies.Bottlenecks():
            table(
                "What relaxing a limit by one unit saves",
                ["", "limit", "unit", saving, "holds for", "binds in"],
                (
                    [
                        r["id"],
                        r["field"] + (f" (tier {r['tier']})" if r["tier"] else ""),
                        r["unit"],
                        amount(r["saving"]),
                        "any" if r["holds_for"] is None else r["holds_for"],
                        months.describe(r["months"]),
                    ]
                    for r in result.bottlenecks
                ),
                max_rows=1000,
            )
            table(
                "Payback",
                ["", "limit", f"by ({volume})", "capital", f"saves a year ({result.currency})", "years"],
                (
                    [
                        r["id"],
                        r["field"],
                        r["size"],
                        amount(r["capital_cost"]),
                        amount(r["saving_a_year"]),
                        r["payback_years"] or "never",
                    ]
                    for r in result.investments
                ),
            )
        case studies.SeasonalStorage():
            table(
                f"With storage ({volume})",
                ["", "consumed", "supplied", "stored"],
                (
                    [row["month"], row["consumption"], row["supply"], row["storage"]]
                    for row in result.schedule
                ),
            )
            table(
                f"By size ({saving})",
                [volume, "saving", "cost", "net"],
                (
                    [r["size"], amount(r["saving"]), amount(r["cost"]), amount(r["net_saving"])]
                    for r in result.sizes
                ),
            )
        case studies.WhatIf():
            say(*(f"{row['variant']}: {row['summary']}" for row in result.variants))
            table(
                f"Against {money(result.base_cost)} {result.currency} as it is",
                ["", "cost", "change", f"shortage ({volume})", "payback (years)"],
                (
                    [
                        r["variant"],
                        amount(r["total_cost"]),
                        amount(r["cost_change"]),
                        r["shortage_change"],
                        r["payback_years"],
                    ]
                    for r in result.variants
                ),
                max_rows=200,
            )
    show_notes(result)
