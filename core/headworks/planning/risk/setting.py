"""What a replay runs through, and what its operator can know."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from headworks.common import months
from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.planning.model.case import Case
from headworks.planning.replan.prepare import prepare
from headworks.planning.results import PlanResult
from headworks.planning.risk.outlooks import OtherScenarios, OtherYears, Outlook
from headworks.planning.risk.statistics import Runs
from headworks.planning.risk.timeline import Timeline, repeated, with_fixed_end, with_free_end
from headworks.planning.risk.valuation import Store, stores_of
from headworks.system.ensemble import Ensemble, ensemble_of, own_values
from headworks.system.history import History
from headworks.system.horizon import first_kept, over, rolled
from headworks.system.scenarios import Scenario, gives_any
from headworks.system.schema import System
from headworks.system.timeseries import Record, closed_months

# On a record, each plan reaches the first year's end that is at least this many months off.
_AHEAD, _AHEAD_OF_CURVES = 7, 4
_FOLDS, _FEWEST_YEARS = 4, 5


@dataclass(frozen=True)
class Setting:
    case: Case
    """As far as the last plan reaches."""
    truth: Ensemble
    """What comes true, from the first open month."""
    reach: Callable[[int], int]
    """How many months the plan of each month covers."""
    outlook: Callable[[int, int, int], Outlook]
    """For a scenario, a month and a number of months after it."""
    foreseen: Case
    """For perfect foresight: the months that are run, and any more that make up their year."""
    runs: Runs
    warnings: list[str]
    history: History | None = None
    folds: list[range] = field(default_factory=list)
    """Where plans end on the value of carry-over water: the record's months that each stretch may not see."""
    fold_of: Callable[[int], int] = int
    stores: Sequence[Store] = ()

    @property
    def length(self) -> int:
        return int(self.truth.values.shape[2])

    def place(self, scenario: int, t: int) -> str:
        if self.runs.record_months:
            return self.runs.record_months[t]
        return f'{self.runs.system.horizon[t]} in "{self.truth.names[scenario]}"'


def _to_year_end(end: int, least: int) -> Callable[[int], int]:
    """`end` is the number of months to any year's end."""
    return lambda t: least + (end - t - least) % 12


def _to_month(end: int) -> Callable[[int], int]:
    return lambda t: end - t


def through_record(system: System, history: History, own_end: bool) -> Setting:
    """Each quarter of the record is run on what the rest teaches, or each year of a short one."""
    timeline = Timeline.of(system, history, _FEWEST_YEARS)
    own_end |= system.objective != "cost" or any(row.final_value for row in system.reservoirs)
    stores = (
        []
        if own_end or any(cell.final_value for cell in system.aquifers)
        else stores_of(repeated(system, 12))
    )
    reach = _to_year_end(0, _AHEAD_OF_CURVES if stores else _AHEAD)
    length, origin, years = 12 * timeline.years, timeline.origin, timeline.years
    whole, count = repeated(system, length + reach(length - 1) - 1), _FOLDS if years >= 6 * _FOLDS else years
    firsts = [12 * (years * fold // count) for fold in range(count + 1)]
    folds = [range(origin + a, origin + b + reach(b - 1) - 1) for a, b in pairwise(firsts)]

    def fold_of(t: int) -> int:
        return int(np.searchsorted(firsts, t, "right")) - 1

    truth = Ensemble([""], np.ones(1), history.ids, timeline.values[None], origins=(origin,))
    outlook = OtherYears(
        system, truth, own_values(whole, 0, history.ids, 1)[0], history, lambda _, t: folds[fold_of(t)]
    )
    year, warnings = over(whole, 0, 12), list(timeline.warnings)
    names = [history.year_name(origin + first) for first in range(0, length, 12)]
    runs = Runs(year, names, np.full(years, 1 / years), timeline.months)
    setting = Setting(
        Case(whole), truth, reach, outlook, Case(with_free_end(over(whole, 0, length))), runs, warnings
    )
    if not stores:
        return setting
    warnings.append(
        "Each plan ends on the value of carry-over water, worked out from other years, and not on the "
        "system's own end storage. To replay that, give `own_end` (--own-end)."
    )
    return replace(setting, history=history, folds=folds, fold_of=fold_of, stores=stores)


@dataclass(frozen=True)
class Today:
    actuals: Sequence[Record]
    forecast: Sequence[Record]
    approved: PlanResult | None


def from_today(
    system: System, today: Today, scenarios: Sequence[Scenario], history: History | None, control: Control
) -> Setting:
    """Scenarios are run to the horizon's end, and a record's years for 12 months at least."""
    whole, read = rolled(system, today.actuals, today.forecast), len(closed_months(system, today.actuals))
    ahead, warnings = whole.horizon[read:], []
    length, horizon, reach = len(ahead), None, _to_month(len(ahead))
    if history and ahead and system.months >= 12 and not gives_any(scenarios, ahead):
        if length < 12:
            warnings.append(
                "Past the horizon's end, numbers that no forecast gives are those of a year before."
            )
        length, reach = max(length, 12), _to_year_end(system.months - read, _AHEAD)
        first = first_kept(system, read)
        horizon = [months.shift(system.start, t) for t in range(first, read + length - 1 + reach(length - 1))]
        system = with_fixed_end(system)
    foreseen = case = prepare(system, today.actuals, today.forecast, today.approved, control, horizon)
    closed = case.past.closed
    if horizon:  # Cut off in mid-year, it would get only a share of each annual limit.
        whole_years = length + _to_year_end(system.months - read, 0)(length)
        foreseen = replace(case, system=with_free_end(over(case.system, 0, closed + whole_years)))
    truth = ensemble_of(over(case.system, 0, closed + length), closed, scenarios, history, today.forecast)
    if not truth.ids:
        cause = "give scenarios for the open months, or a record." if length else "every month is closed."
        raise InputError.at("", "", f"There is nothing to replay: {cause}")
    own, seen = own_values(case.system, closed, truth.ids, 1)[0], len(case.open_months)
    believed: Callable[[int, int, int], Outlook]
    if horizon and history:
        believed = OtherYears(
            system, truth, own, history, lambda k, _: range(truth.origins[k], truth.origins[k] + seen)
        )
    else:
        believed = OtherScenarios(system, truth, own)
        case, warnings = replace(case, system=with_fixed_end(case.system)), list(case.warnings)
    run = over(case.system, closed, length)
    opening = [
        row.model_copy(update={"initial": case.past.volumes[row.id, closed - 1]}) if closed else row
        for row in run.reservoirs
    ]
    runs = Runs(run.model_copy(update={"reservoirs": opening}), truth.names, truth.probabilities)
    return Setting(case, truth, reach, believed, foreseen, runs, [*warnings, *truth.warnings])
