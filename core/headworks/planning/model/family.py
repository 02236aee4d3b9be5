"""The bounds of a compiled plan, as the limits that the user wrote."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from headworks.common import months
from headworks.common.formatting import format_list, format_number
from headworks.planning.results import Relaxation
from headworks.solver.elastic import Soft
from headworks.solver.program import Program
from headworks.system.schema import System


@dataclass(frozen=True)
class Family:
    """What a family's lower and upper bounds are called, where they are limits."""

    lower: str | None
    upper: str | None
    signed: bool = False
    """Whether it may be negative. Otherwise a lower bound of 0 is physics, and no limit."""
    stated: bool = True
    """Whether the bound is the very number in the user's field."""
    period: bool = False
    """Whether its index holds a first and a last month."""
    carried: bool = False
    """Whether what closed months did can put it out of reach in open ones."""
    unit: str | None = None
    reluctance: float = 1.001
    """How much a unit of it counts when limits must give. A demand's shortfall, at 1, is the plainest."""


FAMILIES = {
    "demand": Family("demand", None, reluctance=1.0),
    "supplied": Family("min_supply", None),
    "shortage": Family(None, "shortage tier size", stated=False),
    "shortage_share": Family(None, "shortage tier share", stated=False),
    "flow": Family("min", "max"),
    "draw": Family("min", "max"),
    "tier": Family("tier min", "tier size"),
    "throughput": Family(None, "max"),
    "storage": Family("min", "max", carried=True),
    "final_storage": Family("final_min", "final_max", carried=True),
    "dead_storage": Family("dead_storage", None, signed=True, stated=False),
    "annual_draw": Family("annual_min", "annual_max", period=True, carried=True),
    "annual_net": Family("net_min", "net_max", signed=True, period=True, carried=True),
    "rule": Family("min", "max", signed=True, period=True, carried=True),
    "dual_purpose": Family(None, "shared wells", stated=False),
    "least_share": Family("min share", None, signed=True, stated=False),
    "largest_share": Family(None, "max share", stated=False),
    "local_production": Family("local_share", None, signed=True, stated=False),
    "head": Family("head_min", "head_max", signed=True, unit="m", reluctance=0.5),
    "running_time": Family(None, "pumping time", stated=False, unit="months", reluctance=1e3),
    "head_balance": Family("head balance", "head balance", signed=True, stated=False, unit="m", reluctance=5),
}


@dataclass(frozen=True)
class Limit:
    entry: int
    side: int
    """1 for the upper bound, −1 for the lower."""
    family: str
    id: str
    first: int
    last: int
    bound: float
    tier: int = 0
    """Its place among an asset's tiers, from 1."""

    @property
    def kind(self) -> Family:
        return FAMILIES[self.family]

    @property
    def field(self) -> str:
        return str(self.kind.upper if self.side > 0 else self.kind.lower)

    def soft(self, program: Program) -> Soft:
        floored = self.side < 0 and not self.kind.signed and self.bound > 0
        # What overruns the tiers is charged as the last of them.
        weight = (
            self.kind.reluctance / program.scale[self.entry] * (1 + 1e-3 / (1 + self.tier) * (self.tier > 0))
        )
        return Soft(self.entry, self.side, weight, self.bound if floored else math.inf)

    def months(self, system: System) -> list[str]:
        return system.horizon[self.first : self.last + 1]

    def relaxed(self, system: System, amount: float) -> Relaxation:
        return Relaxation(
            id=self.id,
            field=self.field,
            months=self.months(system),
            limit=self.bound,
            change=self.side * amount,
            unit=self.kind.unit or system.volume_unit,
        )


def limits_of(program: Program) -> Iterator[Limit]:
    lower, upper = program.lower.tolist(), program.upper.tolist()
    for name, family in FAMILIES.items():
        for index, entry in program.family(name).items():
            where = name, index[0], index[1], index[2] if family.period else index[1]
            if family.lower and lower[entry] > -math.inf and (family.signed or lower[entry] != 0):
                yield Limit(entry, -1, *where, lower[entry])
            if family.upper and upper[entry] < math.inf:
                yield Limit(
                    entry, 1, *where, upper[entry], index[2] + 1 if name in ("tier", "shortage") else 0
                )


def without(program: Program, limits: list[Limit]) -> Program:
    """The program with these limits lifted."""
    return widened(program, {limit: limit.soft(program).room for limit in limits})


def widened(program: Program, amounts: dict[Limit, float]) -> Program:
    result = program.with_bounds([])
    for limit, amount in amounts.items():
        (result.upper if limit.side > 0 else result.lower)[limit.entry] = limit.bound + limit.side * amount
    return result


def name_limits(system: System, limits: list[Limit], *, dated: bool = False) -> str:
    """`the max of a and b and the annual_max of lake`."""
    by_field: dict[str, dict[str, list[str]]] = {}
    for limit in limits:
        by_field.setdefault(limit.field, {}).setdefault(limit.id, []).extend(limit.months(system))
    phrases = []
    for field, held in by_field.items():
        names = [
            f"{name} ({months.describe(when)})" if dated and len(set(when)) < system.months else name
            for name, when in held.items()
        ]
        phrases.append(f"the {field} of {format_list(names, most=4)}")
    return "; ".join(phrases) if len(phrases) > 2 else format_list(phrases)


def name_mend(system: System, amounts: dict[Limit, float]) -> str:
    """`raise the max of north-main in 2027-07 by 0.4 MCM, to 3.4`, for one field in one month or several."""
    limit = max(amounts, key=amounts.__getitem__)
    when = months.describe(month for each in amounts for month in each.months(system))
    by = f"{'up to ' * (len(amounts) > 1)}{format_number(amounts[limit])} {limit.kind.unit or system.volume_unit}"
    if not limit.kind.stated:
        return f"allow {by} beyond the {limit.field} of {limit.id} in {when}"
    to = f", to {format_number(limit.bound + limit.side * amounts[limit], 7)}" * (len(amounts) == 1)
    if limit.family.startswith("annual") and limit.last - limit.first < 11:
        to = " for that part of a year"
    return f"{'raise' if limit.side > 0 else 'lower'} the {limit.field} of {limit.id} in {when} by {by}{to}"
