"""Replays, water values and yields, as a person reads them."""

from headworks.cli.summaries import show_notes
from headworks.cli.terminal import Cell, amount, say, table
from headworks.common import months
from headworks.common.formatting import format_chance
from headworks.planning.risk.results import Replay, WaterValues, Yield


def show_replay(replay: Replay) -> None:
    on_record, policy = replay.through == "record", replay.policies[0]["policy"]
    say(f"{replay.name}: {replay.summary}")
    table(
        f"Policies ({replay.currency} {'a year' if on_record else f'over {len(replay.months)} months'})",
        [
            "",
            "mean cost",
            "worst tenth",
            "restricted",
            "short",
            "months not short",
            "longest shortage",
            "deepest",
        ],
        (
            [
                row["policy"],
                amount(row["mean_cost"]),
                amount(row["worst_tenth_cost"]),
                format_chance(row["restriction_chance"]),
                format_chance(row["shortage_chance"]),
                f"{row['reliability']:.1%}",
                f"{row['longest_shortage_months']} from {row['longest_shortage_from']}"
                if row["longest_shortage_from"]
                else None,
                f"{row['deepest_shortage']:.0%} in {row['deepest_shortage_in']}"
                if row["deepest_shortage_in"]
                else None,
            ]
            for row in replay.policies
        ),
    )
    chances: dict[str, list[Cell]] = {}
    for stage in (row for row in replay.restriction_risk if row["policy"] == policy):
        chances.setdefault(stage["restriction"], []).append(format_chance(stage["chance"]))
    short = [row for row in replay.shortage_risk if row["policy"] == policy]
    worst = sorted(
        {row["demand"]: None for row in short if row["chance"]},
        key=lambda name: -sum(r["chance"] for r in short if r["demand"] == name),
    )
    for name in worst[:5]:
        chances[f"{name} short"] = [format_chance(row["chance"]) for row in short if row["demand"] == name]
    labels = list(map(months.name_of, replay.months)) if on_record else replay.months
    if chances:
        table(f"Chance by month, {policy}", ["", *chances], zip(labels, *chances.values(), strict=True))
    runs = sorted((row for row in replay.runs if row["policy"] == policy), key=lambda row: -row["cost"])
    table(
        f"The costliest {'years' if on_record else 'scenarios'}, {policy}",
        [
            "",
            replay.currency,
            f"shortage ({replay.volume_unit})",
            "months restricted",
            f"lowest storage ({replay.volume_unit})",
        ],
        (
            [r["run"], amount(r["cost"]), r["shortage"], r["restricted_months"], r["lowest_storage"]]
            for r in runs
        ),
        max_rows=5,
    )
    show_notes(replay)


def show_water_values(result: WaterValues) -> None:
    say(f"{result.name}: {result.summary}")
    curves: dict[str, dict[float, float]] = {}
    for row in result.water_values:
        curves.setdefault(row["id"], {})[row["share_full"]] = row["value"]
    shares = (0.1, 0.25, 0.5, 0.75, 1.0)
    table(
        f"The value of stored water ({result.marginal_unit}), by share full",
        ["", *(f"{share:.0%}" for share in shares)],
        ([name, *(curve[share] for share in shares)] for name, curve in curves.items()),
    )
    table(
        f"The year's net pumpage that this implies ({result.volume_unit})",
        ["", "mean", "1 year in 10 under", "1 in 10 over", "net_max now"],
        ([row["aquifer"], row["mean"], row["p10"], row["p90"], row["net_max"]] for row in result.net_pumpage),
    )
    show_notes(result)


def show_yield(result: Yield) -> None:
    say(f"{result.name}: {result.summary}")
    table(
        "Limits that bind",
        ["", "limit", "when"],
        ([r["id"], r["field"], months.describe(r["months"])] for r in result.binding),
    )
    show_notes(result)
