"""A design, as a person reads it."""

from headworks.cli.terminal import amount, money, say, table
from headworks.common.formatting import format_list
from headworks.pipe_design.results import DesignResult, Quantity, Segment

_VERDICTS = {
    "optimal": "the cheapest design, proved",
    "feasible": "the best design found, not proved the cheapest",
    "infeasible": "no design is possible",
    "not_found": "no design was found",
}
_MAX_SHORTFALLS = 12


def show_design(result: DesignResult, yearly: bool) -> None:
    say(f"{result.name}: {_VERDICTS[result.status]}.")
    if result.total_cost is not None:
        _costs(result, " ".join(filter(None, ["", result.currency, "a year" * yearly])))
        _tables(result)
    if result.shortfalls:
        say("", "The nearest design violates these limits:")
        say(*(shortfall["message"] for shortfall in result.shortfalls[:_MAX_SHORTFALLS]))
    if len(result.shortfalls) > _MAX_SHORTFALLS:
        say(f"... and {len(result.shortfalls) - _MAX_SHORTFALLS:,} more. Use -o or --json for all.")
    if result.pipes_at_fault:
        say("", "The pipes at fault:", *(row["message"] for row in result.pipes_at_fault))
    if result.description:
        say("", result.description)
    if result.assumptions:
        say("", *result.assumptions)
    if result.warnings:
        say("", *(f"Warning: {warning}" for warning in result.warnings))


def _costs(result: DesignResult, unit: str) -> None:
    parts = {
        "pipes": result.pipe_cost,
        "pumps": result.pump_cost,
        "energy": result.energy_cost,
        "water": result.water_cost,
    }
    split = ", ".join(f"{name} {money(cost)}" for name, cost in parts.items() if cost or name == "pipes")
    say(f"Total cost {money(result.total_cost)} {unit}".rstrip() + f": {split}.")
    if result.existing_cost:
        say(f"The file's own sizes would cost {money(result.existing_cost)} {unit}".rstrip() + ".")
    if (more := result.cost_of_more_pressure) is not None:
        say(f"One more metre of pressure everywhere would add {money(more)} {unit}".rstrip() + ".")
    if result.unbuilt_pipes:
        say(f"Candidates left out: {format_list(result.unbuilt_pipes, 20)}.")


def _work(row: Segment | Quantity) -> str:
    rating = f"class {row['pressure_class_m']:.4g} m" if row["pressure_class_m"] else ""
    return ", ".join(filter(None, [row["action"], row["material"], rating]))


def _tables(result: DesignResult) -> None:
    flow = f"flow ({result.flow_unit})"
    table(
        "Bill of quantities",
        ["", "diameter (mm)", "length (m)", "cost per m", "cost"],
        (
            [_work(r), r["diameter_mm"], r["length"], r["cost_per_m"], amount(r["cost"])]
            for r in result.quantities
        ),
    )
    table(
        "Pumps",
        ["", "loading", "head (m)", flow],
        ([r["pump"], r["loading"], r["head"], r["flow"]] for r in result.pump_heads),
    )
    if len({row["source"] for row in result.supply_rates}) > 1:
        table(
            "Supply rates",
            ["", "loading", flow],
            ([r["source"], r["loading"], r["flow"]] for r in result.supply_rates),
        )
    table(
        "Tank levels",
        ["", "start (m)", "lowest (m)", "end (m)"],
        (
            [
                r["tank"],
                *(round(level, 2) for level in (r["initial_level"], r["lowest_level"], r["final_level"])),
            ]
            for r in result.tanks
        ),
        max_rows=12,
    )
    priced = any(row["cost_per_m"] for row in result.critical_nodes)
    table(
        "Critical nodes",
        ["", "loading", "pressure (m)", "margin (m)", *["cost per m"] * priced],
        (
            [
                r["node"],
                r["loading"],
                round(r["pressure"], 2),
                round(r["margin"], 2),
                *[r["cost_per_m"]] * priced,
            ]
            for r in result.critical_nodes
        ),
        max_rows=8,
    )
    table(
        "Pipes to lay",
        ["", "work", "diameter (mm)", "length (m)"],
        ([r["pipe"], _work(r), r["diameter_mm"], r["length"]] for r in result.segments),
        max_rows=12,
    )
