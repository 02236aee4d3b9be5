"""The bounds of a compiled plan, as the limits that the user wrote, and their wording."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from headworks.common import months
from headworks.common.formatting import digits_to_tell, format_list, format_number
from headworks.planning.model.builder import Derivation
from headworks.planning.model.components import VOLUME, Component, Limit
from headworks.planning.results import Relaxation
from headworks.solver.elastic import Soft
from headworks.solver.linear_model import Index
from headworks.solver.program import Program
from headworks.system.schema import System

_DIRECT = Derivation()


@dataclass(frozen=True)
class Bound:
    """One side of one limit, in one month or period."""

    entry: int
    side: int
    """1 for the upper bound, −1 for the lower."""
    limit: Limit
    id: str
    first: int
    last: int
    value: float
    """As the program has it."""
    tier: int = 0
    """Its place among an asset's tiers, from 1."""
    derivation: Derivation = _DIRECT

    @property
    def field(self) -> str:
        return str(self.limit.upper if self.side > 0 else self.limit.lower)

    @property
    def stated(self) -> float:
        """The limit on everything that counts towards it, use before the start included."""
        return self.value + self.derivation.used

    @property
    def rate(self) -> float:
        """How far the bound moves when the user's number moves by 1. An outage leaves a minimum as it is."""
        return 1.0 if self.floored and not self.limit.period else self.derivation.share

    @property
    def floored(self) -> bool:
        """Whether it is a minimum that cannot be relaxed past 0."""
        return self.side < 0 and not self.limit.signed and self.value > 0

    def unit(self, system: System) -> str:
        return system.volume_unit if self.limit.unit == VOLUME else self.limit.unit

    def months(self, system: System) -> list[str]:
        return system.horizon[self.first : self.last + 1]

    def soft(self, program: Program) -> Soft:
        # What overruns the tiers is charged as the last of them.
        weight = self.limit.penalty * (1 + 1e-3 / (1 + self.tier) * (self.tier > 0))
        return Soft(
            self.entry,
            self.side,
            weight / program.scale[self.entry],
            self.value if self.floored else math.inf,
        )

    def relaxation(self, system: System, amount: float) -> Relaxation:
        return Relaxation(
            id=self.id,
            field=self.field,
            months=self.months(system),
            limit=self.stated,
            change=self.side * amount,
            unit=self.unit(system),
        )


Violations = dict[Bound, float]  # how far each bound is exceeded


def bounds_of(
    program: Program, components: Mapping[str, Component], derivations: Mapping[tuple[str, Index], Derivation]
) -> Iterator[Bound]:
    lower, upper = program.lower.tolist(), program.upper.tolist()
    for name, limit in components.items():
        if not isinstance(limit, Limit):
            continue
        for index, entry in program.family(name).items():
            where = limit, index[0], index[1], index[2] if limit.period else index[1]
            how = index[-1] + 1 if limit.tiered else 0, derivations.get((name, index), _DIRECT)
            if limit.lower and lower[entry] > -math.inf and (limit.signed or lower[entry] != 0):
                yield Bound(entry, -1, *where, lower[entry], *how)
            if limit.upper and upper[entry] < math.inf:
                yield Bound(entry, 1, *where, upper[entry], *how)


def without(program: Program, bounds: list[Bound]) -> Program:
    return relaxed(program, {bound: bound.soft(program).room for bound in bounds})


def relaxed(program: Program, amounts: Violations) -> Program:
    result = program.with_bounds([])
    for bound, amount in amounts.items():
        (result.upper if bound.side > 0 else result.lower)[bound.entry] = bound.value + bound.side * amount
    return result


def quantity(amount: float, unit: str) -> str:
    return f"{format_number(amount)} {unit}".rstrip()


def name_limits(system: System, bounds: list[Bound], *, dated: bool = False) -> str:
    """`the max of a and b and the annual_max of lake`."""
    by_field: dict[str, dict[str, list[str]]] = {}
    for bound in bounds:
        by_field.setdefault(bound.field, {}).setdefault(bound.id, []).extend(bound.months(system))
    phrases = []
    for field, assets in by_field.items():
        names = [
            f"{name} ({months.describe(when)})" if dated and len(set(when)) < system.months else name
            for name, when in assets.items()
        ]
        phrases.append(f"the {field} of {format_list(names, most=4)}")
    return "; ".join(phrases) if len(phrases) > 2 else format_list(phrases)


def name_relaxation(system: System, amounts: Violations) -> str:
    """`raise the max of north-main in 2027-07 by 0.4 MCM, to 3.4`, for one field in one month or several."""
    bound = max(amounts, key=amounts.__getitem__)
    when = months.describe(month for each in amounts for month in each.months(system))
    by = "up to " * (len(amounts) > 1) + quantity(amounts[bound], bound.unit(system))
    if not bound.limit.stated:
        return f"allow {by} beyond the {bound.field} of {bound.id} in {when}"
    digits = digits_to_tell(bound.stated, amounts[bound], 7)
    to = f", to {format_number(bound.stated + bound.side * amounts[bound], digits)}" * (len(amounts) == 1)
    if bound.limit.period and 0 < bound.derivation.share < 1:
        to = " for that part of a year"
    return f"{'raise' if bound.side > 0 else 'lower'} the {bound.field} of {bound.id} in {when} by {by}{to}"
