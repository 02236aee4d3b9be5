"""What an operator must not miss in a plan's open months, in sentences."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from headworks.common import months
from headworks.common.formatting import format_number
from headworks.planning.analysis.plan_diff import typical_flow
from headworks.planning.results import PlanResult

Rows = list[Mapping[str, Any]]


def highlights(plan: PlanResult, describe: Callable[[Sequence[str]], str] = months.describe) -> list[str]:
    """Restrictions, plant that is off or on, spill, and water that is paid for and not taken."""
    return list(_sentences(plan, describe))


def _sentences(plan: PlanResult, describe: Callable[[Sequence[str]], str]) -> Iterator[str]:
    noise = 1e-4 * typical_flow(plan)

    def ahead(rows: Iterable[Mapping[str, Any]], key: str, field: str) -> Iterator[tuple[str, str, str]]:
        """Each id, the open months in which the field is more than noise, and its sum over them."""
        found: dict[str, Rows] = defaultdict(list)
        for row in rows:
            if row["month"] not in plan.closed_months:
                found[row[key]] += [row] * (row[field] is True or row[field] > noise)
        for name, own in found.items():
            total = sum(
                row.get("cut", row.get("volume")) if row[field] is True else row[field] for row in own
            )
            yield (
                name,
                describe([row["month"] for row in own]),
                f"{format_number(total, 3)} {plan.volume_unit}",
            )

    for name, when, total in ahead(plan.restrictions, "restriction", "in_force"):
        yield f"{name} is in force in {when}, and cuts {total}." if when else f"{name} is not needed."
    for name, when, total in ahead(plan.plant, "id", "running"):
        yield f"{name} runs in {when}, for {total}." if when else f"{name} stays off."
    for name, when, total in ahead(plan.storage, "reservoir", "spill"):
        yield from [f"{name} spills {total} in {when}."] * bool(when)
    for name, when, total in ahead(plan.contracts, "contract", "not_taken"):
        yield from [f"Under {name}, {total} is paid for in {when} and not taken."] * bool(when)
