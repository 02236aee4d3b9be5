"""Scenarios as an array over the open months: from a table, cut from a record, and with demand cases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from headworks.common import months
from headworks.common.errors import InputError
from headworks.common.formatting import format_list
from headworks.system.forecasts import natural_ids, stated_values, with_values
from headworks.system.history import RECENT, History, history_of
from headworks.system.horizon import first_kept, over, rolled
from headworks.system.scenarios import Scenario, check_count, gives_any, ids_in, probabilities
from headworks.system.schema import System
from headworks.system.size import check_copies
from headworks.system.timeseries import Record, closed_months

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Ensemble:
    names: list[str]
    probabilities: Array
    ids: list[str]
    values: Array
    """By scenario, id and open month. It is infinite for a max that is not given."""
    warnings: tuple[str, ...] = ()
    origins: tuple[int, ...] = ()
    """Where in a record each scenario was cut from, if it was."""

    def mean(self) -> Array:
        """By id and open month. What all scenarios agree on stays exactly as it is."""
        agreed = (self.values == self.values[0]).all(axis=0)
        return np.where(agreed, self.values[0], np.tensordot(self.probabilities, self.values, 1))

    def varying(self) -> list[str]:
        differs = (self.values != self.values[0]).any(axis=(0, 2))
        return [name for name, varies in zip(self.ids, differs, strict=True) if varies]

    def histories(self) -> NDArray[np.int64]:
        """By scenario and open month, a number that is shared by those that have been the same so far."""
        count, _, length = self.values.shape
        numbers = np.zeros((count, length), dtype=np.int64)
        for t in range(length):
            so_far = np.column_stack([numbers[:, max(t - 1, 0)], self.values[:, :, t] + 0.0])
            numbers[:, t] = np.unique(so_far, axis=0, return_inverse=True)[1].ravel()
        return numbers


def quantiles(values: Array, probabilities: Array, shares: Sequence[float]) -> Array:
    """Along the first axis: the least value that, with those under it, makes up each share."""
    rising = np.argsort(values, axis=0)
    reached = np.cumsum(probabilities[rising], axis=0)
    places = np.array([(reached < share - 1e-9).sum(axis=0) for share in shares])
    return np.take_along_axis(np.take_along_axis(values, rising, axis=0), places, axis=0)


def written_in(system: System, ids: Sequence[str], values: Array, first: int) -> System:
    """`values` are by id, and by month from `first`."""
    by_id = {
        name: {t: value for t, value in enumerate(series, first) if value < np.inf}
        for name, series in zip(ids, values.tolist(), strict=True)
    }
    return with_values(system, by_id)


def ensemble_of(
    system: System,
    closed: int,
    scenarios: Sequence[Scenario],
    history: History | None,
    forecast: Sequence[Record],
) -> Ensemble:
    """`system` holds the forecast. Scenarios that reach an open month come before a record."""
    ahead = set(system.horizon[closed:])
    current = gives_any(scenarios, ahead)
    if current:
        ensemble = _from_table(system, closed, scenarios)
    elif history and ahead:
        ensemble = _from_record(system, closed, history, forecast)
    else:
        ensemble = Ensemble([""], np.ones(1), [], np.empty((1, 0, len(ahead))))
    if scenarios and ahead and not current:
        stale = "The scenarios give no open month, so they are not used. Give newer ones."
        ensemble = replace(ensemble, warnings=(stale, *ensemble.warnings))
    return _with_demand_cases(system, closed, ensemble) if system.demand_cases and ahead else ensemble


def own_values(system: System, closed: int, ids: Sequence[str], count: int) -> Array:
    stated = np.array(stated_values(system, ids)).reshape(len(ids), system.months)
    return np.tile(stated[:, closed:], (count, 1, 1))


def _from_table(system: System, closed: int, scenarios: Sequence[Scenario]) -> Ensemble:
    ids, ahead = ids_in(scenarios), system.horizon[closed:]
    row, column = {name: at for at, name in enumerate(ids)}, {month: t for t, month in enumerate(ahead)}
    given = np.full((len(scenarios), len(ids), len(ahead)), np.nan)
    for values, scenario in zip(given, scenarios, strict=True):
        for record in scenario.records:
            if record.month in column and record.volume is not None:
                values[row[record.id], column[record.month]] = record.volume
    blank, warnings = np.isnan(given), []
    if len(uneven := np.argwhere(blank & ~blank.all(axis=0))):
        places = [f'{ids[i]} in {ahead[t]} in "{scenarios[k].name}"' for k, i, t in uneven.tolist()]
        warnings.append(f"Some scenarios lack a value, and take the forecast's: {format_list(places, 3)}.")
    if beyond := [month for month, none in zip(ahead, blank.all(axis=(0, 1)), strict=True) if none]:
        warnings.append(
            f"No scenario gives {months.describe(beyond)}, so there the forecast is taken as certain."
        )
    natural = natural_ids(system)
    if (absent := [name for name in natural if name not in ids]) and len(absent) < len(natural):
        warnings.append(f"No scenario gives the flow at {format_list(absent)}, so it is taken as certain.")
    return Ensemble(
        [scenario.name for scenario in scenarios],
        np.array(probabilities([scenario.probability for scenario in scenarios])),
        ids,
        np.where(blank, own_values(system, closed, ids, len(scenarios)), given),
        tuple(warnings),
    )


def _from_record(system: System, closed: int, history: History, forecast: Sequence[Record]) -> Ensemble:
    ahead, warnings = system.horizon[closed:], history.warnings(system)
    openings = history.openings(ahead[0], len(ahead))
    if len(openings) < 2:
        span = f"{len(ahead)} months from {months.name_of(ahead[0])}"
        raise InputError.at("record", "", f"fewer than two of its years have {span} with no gap.")
    natural = history.natural_rows(system)
    if system.similar_years and closed and natural:
        seen = np.array(stated_values(system, history.ids))[natural, max(0, closed - RECENT) : closed]
        nearest = np.argsort(history.distances(openings, natural, seen), kind="stable")[
            : system.similar_years
        ]
        openings = [openings[place] for place in sorted(nearest)]
    elif system.similar_years:
        warnings.append("No flows have been read yet to find similar years by, so every year is used.")
    values = history.traces(openings, len(ahead))
    for record in forecast:  # The month at hand is better known from a forecast than from other years.
        if record.month == ahead[0] and record.id in history.ids and record.volume is not None:
            values[:, history.ids.index(record.id), 0] = record.volume
    names = [history.year_name(at, len(ahead)) for at in openings]
    return Ensemble(
        names, np.full(len(names), 1 / len(names)), history.ids, values, tuple(warnings), tuple(openings)
    )


def _with_demand_cases(system: System, closed: int, ensemble: Ensemble) -> Ensemble:
    cases, demands = system.demand_cases, [demand.id for demand in system.demands]
    check_count(len(ensemble.names) * len(cases), system.name)
    added = [name for name in demands if name not in ensemble.ids]
    ids, count = [*ensemble.ids, *added], len(ensemble.names)
    values = np.concatenate([ensemble.values, own_values(system, closed, added, count)], axis=1)
    factors = np.ones((len(cases), *values.shape[1:]))
    for factor, case in zip(factors, cases, strict=True):
        factor[[ids.index(name) for name in case.demands or demands]] = system.series(case.factor)[closed:]
    return Ensemble(
        [", ".join(filter(None, [name, case.id])) for name in ensemble.names for case in cases],
        np.outer(ensemble.probabilities, probabilities([case.probability for case in cases])).ravel(),
        ids,
        (values[:, None] * factors).reshape(count * len(cases), *values.shape[1:]),
        ensemble.warnings,
        tuple(origin for origin in ensemble.origins for _ in cases),
    )


def count_scenarios(
    system: System,
    actuals: Sequence[Record],
    forecast: Sequence[Record],
    scenarios: Sequence[Scenario],
    record: Sequence[Record],
) -> int:
    """How many a plan would be hedged over. It takes no solve, and refuses what the plan would."""
    closed, whole = len(closed_months(system, actuals)), rolled(system, actuals, forecast)
    first = first_kept(system, closed)
    ensemble = ensemble_of(whole, closed, scenarios, history_of(record, system), forecast)
    if not ensemble.ids:
        return 0
    check_copies(over(whole, first, whole.months - first), len(ensemble.names))
    return len(ensemble.names)
