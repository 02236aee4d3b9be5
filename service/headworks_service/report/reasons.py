"""Why plans differ, from each other and from what ran, and what to do next: in a few sentences."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from headworks import Comparison, PlanResult, System
from headworks.common import format_list, format_month
from headworks.planning import Amounts, Cause, asset_months, causes
from headworks_service.report import wording
from headworks_service.report.reader import reader
from headworks_service.report.sheets import Column, Sheet

_MINOR = 0.01  # of all the money that the causes move


def against_plan(system: System, compared: Comparison, months: Collection[str]) -> list[Cause]:
    rows = {(row["id"], row["kind"], row["month"]): row for row in compared.by_asset_and_month}
    planned = {key: Amounts(row["plan_volume"], row["plan_cost"]) for key, row in rows.items()}
    ran = {key: Amounts(row["outlook_volume"], row["outlook_cost"]) for key, row in rows.items()}
    return causes(system, planned, ran, months)


def between(system: System, before: PlanResult, after: PlanResult, months: Collection[str]) -> list[Cause]:
    """None where the two cannot be set side by side."""
    alike = (before.volume_unit, before.currency) == (after.volume_unit, after.currency)
    if not alike or before.total_cost is None or after.total_cost is None:
        return []
    return causes(
        system, dict(asset_months(before)), dict(asset_months(after)), set(months) & set(before.months)
    )


def in_words(cause: Cause, system: System) -> str:
    outlets = {row.id for row in system.outlets}

    def places(volumes: Mapping[str, float]) -> str:
        ranked = sorted(volumes, key=lambda name: -abs(volumes[name]))
        notable = [name for name in ranked if abs(volumes[name]) >= 0.05 * abs(volumes[ranked[0]])]
        return format_list([reader().label(name) for name in notable], 4)

    if cause.kind == "supply":
        spared = {name: volume for name, volume in cause.instead_of.items() if name not in outlets}
        start = (
            f"Less to {places(cause.at)}" if cause.at.keys() <= outlets else f"More from {places(cause.at)}"
        )
        return start + (
            f", in place of {places(spared)}" if spared else f", out to {places(cause.instead_of)}"
        )
    cuts = "More" if cause.cost >= 0 else "Less"
    return {
        "more demand": "More water used at {}",
        "less demand": "Less water used at {}",
        "shortage": cuts + " cut by restrictions or shortage at {}",
        "losses": "More to make up leakage and losses, from {}",
        "prices": "Other prices, charges and timing at {}",
        "end storage": "The storage that is held or left in {}",
    }[cause.kind].format(places(cause.at))


def sheet_of(name: str, found: Sequence[Cause], system: System) -> Sheet:
    """The minor ones are one row, so that the column still adds up."""
    whole, largest = (
        sum(abs(cause.cost) for cause in found),
        max((abs(c.volume or 0) for c in found), default=0),
    )
    major = [
        c
        for c in found
        if abs(c.cost) > _MINOR * whole or (not whole and abs(c.volume or 0) > _MINOR * largest)
    ]
    rows: list[list[Any]] = [
        [in_words(c, system), wording.months(sorted(c.months)), abs(c.volume) if c.volume else None, c.cost]
        for c in major
    ]
    if abs(rest := sum(c.cost for c in found) - sum(c.cost for c in major)) > 1e-6 * whole:
        rows.append(["Everything else", "", None, rest])
    volume, cost = (
        Column("Volume", wording.unit(system.volume_unit)),
        Column("Cost", system.currency, signed=True),
    )
    return Sheet(name, [Column("Cause"), Column("When"), volume, cost], rows)


def circumstances(before: PlanResult, after: PlanResult, months: Sequence[str]) -> list[str]:
    """How demand and inflow in these months stand against an earlier plan's, such as `demand 3.0% higher`."""
    shared = set(months) & set(before.months) if before.volume_unit == after.volume_unit else set()
    found = []
    for words, table, field in (
        ("natural inflow", "storage", "inflow"),
        ("demand", "deliveries", "required"),
    ):
        was, now = (sum(r[field] for r in getattr(p, table) if r["month"] in shared) for p in (before, after))
        if was > 0 and abs(now - was) >= 0.002 * was:
            found.append(f"{words} {abs(now - was) / was:.1%} {'higher' if now > was else 'lower'}")
    return found


def storage_gap(before: PlanResult, after: PlanResult) -> str | None:
    """As the first open month begins."""
    last = after.closed_months[-1] if after.closed_months else ""
    was, now = (
        sum(row["volume"] for row in plan.storage if row["month"] == last) for plan in (before, after)
    )
    if (
        last not in before.months
        or before.volume_unit != after.volume_unit
        or abs(now - was) <= 0.002 * was + 1e-6
    ):
        return None
    gap = reader().volume(abs(now - was), after.volume_unit)
    return f"Reservoirs ended {format_month(last)} with {gap} {'more' if now > was else 'less'} than planned."


def switched(before: PlanResult, after: PlanResult) -> list[str]:
    """The restrictions and the plant that are on in other open months than they were."""
    ahead, said = (set(after.months) - set(after.closed_months)) & set(before.months), []
    for table, key, field, verb in (
        ("restrictions", "restriction", "in_force", "is in force"),
        ("plant", "id", "running", "runs"),
    ):
        was, now = (
            {(r[key], r["month"]) for r in getattr(p, table) if r[field] and r["month"] in ahead}
            for p in (before, after)
        )
        for pairs, how in ((now - was, "also"), (was - now, "no longer")):
            for name in sorted({name for name, _ in pairs}):
                when = wording.months([month for each, month in pairs if each == name])
                does = verb.replace("is ", f"is {how} ") if verb.startswith("is ") else f"{how} {verb}"
                said.append(f"{reader().label(name)} {does} in {when}.")
    return said


def why_off_plan(
    system: System, compared: Comparison, baseline: PlanResult | None, now: PlanResult
) -> list[str]:
    currency, total = compared.currency, compared.outlook_cost or 0.0

    def money(amount: float | None) -> str:
        return wording.amount(abs(amount or 0.0), currency)

    def counts(amount: float | None) -> bool:
        return abs(amount or 0.0) > 5e-5 * abs(total)

    said = []
    if counts(compared.circumstances):
        facts = circumstances(baseline, now, compared.closed_months) if baseline else []
        because = f", with {format_list(facts)} than planned so far" if facts else ""
        verb = "add" if (compared.circumstances or 0.0) > 0 else "save"
        said.append(f"Circumstances {verb} {money(compared.circumstances)}{because}.")
    if compared.objective == "cost":
        lost = (
            f"cost {money(compared.operation)} more than" if counts(compared.operation) else "was as cheap as"
        )
        said.append(f"Operation {lost} the best that hindsight finds.")
    if largest := [c for c in against_plan(system, compared, compared.months)[:2] if counts(c.cost)]:
        parts = [
            f"{_lower(in_words(c, system))} ({wording.cost_change(c.cost, total, currency)})" for c in largest
        ]
        said.append(f"The largest in the year: {'; '.join(parts)}.")
    return said


def next_month(system: System, plan: PlanResult, baseline: tuple[str, PlanResult] | None) -> list[str]:
    """What to do in the first open month. The baseline comes with its name."""
    return list(_next_month(system, plan, plan.months[len(plan.closed_months)], baseline))


def _next_month(
    system: System, plan: PlanResult, month: str, baseline: tuple[str, PlanResult] | None
) -> Iterator[str]:
    label = reader().label

    def volume(value: float) -> str:
        return reader().volume(value, plan.volume_unit, [month])

    drawn = sorted(
        (r for r in plan.supply if r["month"] == month and r["volume"] > 1e-6), key=lambda r: -r["volume"]
    )
    if drawn:
        draws = [f"{volume(row['volume'])} from {label(row['source'])}" for row in drawn]
        yield f"Draw {format_list(draws, 5)}."
    ran = {row["id"] for row in plan.plant if row["running"] and [row["month"]] == plan.closed_months[-1:]}
    for unit in (row for row in plan.plant if row["month"] == month):
        if unit["started"] or (unit["id"] in ran and not unit["running"]):
            yield f"{'Start' if unit['started'] else 'Stop'} {label(unit['id'])}."
    if stages := [
        label(row["restriction"]) for row in plan.restrictions if row["month"] == month and row["in_force"]
    ]:
        yield f"Have {format_list(stages)} in force."
    short = {r["demand"]: r["shortage"] - r["restricted"] for r in plan.deliveries if r["month"] == month}
    if short := {name: cut for name, cut in sorted(short.items(), key=lambda item: -item[1]) if cut > 1e-6}:
        yield (
            f"Expect a shortage of {volume(sum(short.values()))} at "
            f"{format_list(list(map(label, short)), 3)}."
        )
    changes = between(system, baseline[1], plan, [month]) if baseline else []
    if baseline and (change := next((cause for cause in changes if cause.kind == "supply"), None)):
        yield (
            f"The main change from {baseline[0]} is {volume(change.volume or 0.0)} "
            f"{_lower(in_words(change, system))}."
        )


def _lower(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]
