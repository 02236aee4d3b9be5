"""Scenarios, as the user gives them: each is a forecast with a name."""

import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Union

from headworks.common.errors import ErrorDetail, InputError
from headworks.common.fields import Fraction, Id, Strict
from headworks.common.formatting import format_list, format_number
from headworks.system.forecasts import natural_ids
from headworks.system.schema import System
from headworks.system.timeseries import Record, record_errors

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_SCENARIOS = 1000
_ROUNDED = 0.015  # Three scenarios are given 0.33 each.


class Scenario(Strict):
    """One way that the months ahead may go."""

    name: Id
    """What it is called in results."""
    probability: Fraction | None = None
    """Give it for every scenario or for none. Absent: they are equally likely."""
    records: list[Record]
    """A forecast: inflows, river flows, demands, capacities and energy prices."""


Scenarios = Union[Sequence[Scenario], "DataFrame"]
"""As the public functions take them."""


def as_scenarios(table: Scenarios | None, system: System) -> list[Scenario]:
    """From a sequence of them, or from a DataFrame with a `scenario` column. They are checked."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(table, pandas.DataFrame):
        from headworks.system.dataframes import frame_scenarios

        table = frame_scenarios(table, system)
    rows: list[object] = [] if table is None else list(table) if isinstance(table, Iterable) else [table]
    scenarios = [row for row in rows if isinstance(row, Scenario)]
    if len(scenarios) < len(rows):
        cause = "give a DataFrame or a list of Scenario. To read a file, call headworks.load_scenarios."
        raise InputError.at("scenarios", "", cause)
    check_scenarios(system, scenarios, "scenarios")
    return scenarios


def check_scenarios(system: System, scenarios: Sequence[Scenario], file: str) -> None:
    check_count(len(scenarios), file)
    names = [scenario.name for scenario in scenarios]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError.at(file, "", f'two scenarios are called "{twice}".')
    if cause := probability_error({scenario.name: scenario.probability for scenario in scenarios}):
        raise InputError.at(file, "", cause)
    for scenario in scenarios:
        if causes := [cause for _, cause in record_errors(system, scenario.records, "forecast")]:
            raise InputError(ErrorDetail(file, f'scenario "{scenario.name}"', cause) for cause in causes)


def check_count(count: int, file: str) -> None:
    if count > MAX_SCENARIOS:
        raise InputError.at(file, "", f"{count:,} scenarios are over the limit of {MAX_SCENARIOS:,}.")


def probability_error(given: Mapping[str, float | None]) -> str | None:
    known = [probability for probability in given.values() if probability is not None]
    if known and (lacking := [f'"{name}"' for name, probability in given.items() if probability is None]):
        return f"no probability is given for {format_list(lacking)}. Give one for each, or for none."
    if known and abs(sum(known) - 1) > _ROUNDED:
        names = format_list([f'"{name}"' for name in given], 4)
        return f"the probabilities of {names} add up to {format_number(sum(known))}, and should add up to 1."
    return None


def probabilities(given: Sequence[float | None]) -> list[float]:
    weights = [probability or 1.0 for probability in given]
    total = sum(weights)
    return [weight / total for weight in weights]


def ids_in(scenarios: Sequence[Scenario]) -> list[str]:
    return list(dict.fromkeys(record.id for scenario in scenarios for record in scenario.records))


def gives_any(scenarios: Sequence[Scenario], months: Collection[str]) -> bool:
    return any(record.month in months for scenario in scenarios for record in scenario.records)


def combined(system: System, tables: Sequence[tuple[str, list[Scenario]]]) -> list[Scenario]:
    """Several files, each with its name, as one set of scenarios.

    Files that name the same scenarios are joined, as the sites of one ensemble are. Others are independent,
    and every combination is made.
    """
    joined: dict[frozenset[str], tuple[str, list[Scenario]]] = {}
    homes: dict[str, str] = {}
    for file, scenarios in tables:
        for name in ids_in(scenarios):
            if name in homes:
                raise InputError.at(file, "", f"{name} already has scenarios in {homes[name]}.")
            homes[name] = file
        names = frozenset(scenario.name for scenario in scenarios)
        joined[names] = (
            (joined[names][0], _joined(*joined[names], file, scenarios))
            if names in joined
            else (file, scenarios)
        )
    natural = set(natural_ids(system))
    weather = [(names, file) for names, (file, some) in joined.items() if natural & set(ids_in(some))]
    if len(weather) > 1:
        (names, first), (others, second) = weather[:2]
        odd = format_list([f'"{name}"' for name in sorted(names ^ others)], 4)
        cause = f"its scenarios are not those of {first}: only one of them has {odd}."
        raise InputError.at(second, "", f"{cause} Sites are dry together, so give each the same traces.")
    whole: list[Scenario] = []
    for file, scenarios in joined.values():
        check_count(len(whole) * len(scenarios), file)
        whole = _crossed(whole, scenarios) if whole else scenarios
    return whole


def _joined(first: str, scenarios: list[Scenario], second: str, others: list[Scenario]) -> list[Scenario]:
    named, joined = {other.name: other for other in others}, []
    for one in scenarios:
        given = {one.probability, named[one.name].probability} - {None}
        if len(given) > 1:
            raise InputError.at(second, "", f'"{one.name}" has another probability in {first}.')
        records = [*one.records, *named[one.name].records]
        joined.append(one.model_copy(update={"records": records, "probability": next(iter(given), None)}))
    return joined


def _crossed(scenarios: list[Scenario], others: list[Scenario]) -> list[Scenario]:
    weighted = (
        zip(some, probabilities([row.probability for row in some]), strict=True)
        for some in (scenarios, others)
    )
    return [
        Scenario.model_construct(
            name=f"{one.name}, {other.name}", probability=p * q, records=[*one.records, *other.records]
        )
        for (one, p), (other, q) in product(*weighted)
    ]
