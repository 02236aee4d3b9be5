"""Today's system, laid along a historical record."""

from dataclasses import dataclass
from itertools import groupby

from headworks.common import months
from headworks.common.errors import InputError
from headworks.common.formatting import format_count
from headworks.solver.program import Vector
from headworks.system.history import History
from headworks.system.horizon import over
from headworks.system.schema import System
from headworks.system.size import check_parts, parts_in


@dataclass(frozen=True)
class Timeline:
    """The longest run of whole years in a record, each starting in the month that the system does."""

    history: History
    origin: int
    years: int
    warnings: list[str]

    @classmethod
    def of(cls, system: System, history: History, fewest: int) -> "Timeline":
        if system.months < 12:
            raise InputError.at(
                system.name, "months", "a system needs 12 months of data to be run through a record."
            )
        openings = enumerate(history.openings(system.start, 12))
        runs = [[at for _, at in run] for _, run in groupby(openings, lambda pair: pair[1] - 12 * pair[0])]
        longest = max(runs, key=len, default=[])
        if len(longest) < fewest:
            found = f"{format_count(len(longest), 'whole year')} in a row from {months.name_of(system.start)}"
            raise InputError.at("record", "", f"it has {found}, and {fewest} or more are needed.")
        check_parts(parts_in(system), 12 * len(longest), system.name)
        origin, length, warnings = longest[0], 12 * len(longest), history.warnings(system)
        if left := [history.month(at) for at in range(history.length) if not origin <= at < origin + length]:
            warnings.append(f"Only unbroken, whole years are run, which leaves out {months.describe(left)}.")
        return cls(history, origin, len(longest), warnings)

    @property
    def months(self) -> list[str]:
        return [self.history.month(self.origin + t) for t in range(12 * self.years)]

    @property
    def values(self) -> Vector:
        """By id and month."""
        return self.history.values[:, self.origin : self.origin + 12 * self.years]


def repeated(system: System, count: int) -> System:
    """The system's first year again and again, each to end as its horizon must."""
    year = over(with_fixed_end(system), 0, 12)
    rules = [
        rule.model_copy(
            update={"per": "year"}
            | {
                side: v * 12 / system.months
                for side in ("min", "max")
                if isinstance(v := getattr(rule, side), float)
            }
        )
        if rule.per == "horizon"
        else rule
        for rule in year.rules
    ]
    return over(year.model_copy(update={"rules": rules, "outages": []}), 0, count)


def with_fixed_end(system: System) -> System:
    """With `final_min` as one number, which then does not follow the opening storage or the last month."""
    rows = [row.model_copy(update={"final_min": system.final_floors(row)[-1]}) for row in system.reservoirs]
    return system.model_copy(update={"reservoirs": rows})


def with_free_end(system: System) -> System:
    free: dict[str, object] = {
        "final_min": 0.0,
        "final_max": None,
        "final_shortfall_cost": None,
        "final_value": [],
    }
    return system.model_copy(
        update={
            "reservoirs": [row.model_copy(update=free) for row in system.reservoirs],
            "aquifers": [
                row.model_copy(update={"final_value": [], "target_level": None}) for row in system.aquifers
            ],
        }
    )
