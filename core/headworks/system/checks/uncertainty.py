"""Errors in demand cases, and in the value of carry-over water."""

from collections.abc import Iterator
from itertools import pairwise

from headworks.common.validation import FieldError
from headworks.system.scenarios import probability_error
from headworks.system.schema import System


def uncertainty_errors(system: System) -> Iterator[FieldError]:
    if cause := probability_error({row.id: row.probability for row in system.demand_cases}):
        yield ("demand_cases",), cause
    for table, height in (("reservoirs", "volume"), ("aquifers", "level")):
        for position, row in enumerate(getattr(system, table)):
            path, steps = (table, position, "final_value"), list(pairwise(row.final_value))
            if row.final_value and system.objective != "cost":
                yield path, "a value in money needs the objective `cost`."
            if row.final_value and table == "aquifers" and None in (row.initial_level, row.volume_per_metre):
                yield path, "a value by level needs an initial_level and a volume_per_metre."
            if any(getattr(upper, height) <= getattr(lower, height) for lower, upper in steps):
                yield path, f"the {height} must rise from each step to the next."
            elif any(upper.value > lower.value for lower, upper in steps):
                yield path, f"the value must not rise with the {height}."
