"""The months that a system is planned for, as a rolling horizon moves on."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel

from headworks.common import months
from headworks.common.errors import InputError
from headworks.common.fields import monthly_fields, spread, substance_fields
from headworks.system.forecasts import with_forecast, with_outages
from headworks.system.schema import ENERGY_PRICE, System
from headworks.system.timeseries import Record, closed_months


def rolled(
    system: System, actuals: Sequence[Record], forecast: Sequence[Record], count: int | None = None
) -> System:
    """The system from its first month to the end of its rolled horizon, with the forecast written in.

    `count` gives the number of months, in place of the rule of `look_ahead` and `whole_years`.
    """
    if count is None:
        count = system.months
        if system.look_ahead:
            count = max(count, len(closed_months(system, actuals)) + system.look_ahead)
            count += -count % 12 if system.whole_years else 0
    if count > system.months and system.months < 12:
        raise InputError.at(system.name, "look_ahead", "a horizon needs 12 months of data to roll forward.")
    known = [record for record in actuals if record.id == ENERGY_PRICE]
    known += [
        Record(month=r.month, id=r.id, volume=r.river_flow) for r in actuals if r.river_flow is not None
    ]
    return with_outages(with_forecast(over(system, 0, count), [*forecast, *known]), actuals)


def first_kept(system: System, closed: int) -> int:
    """A rolling horizon drops each year once all of it is closed."""
    return closed // 12 * 12 if system.look_ahead else 0


def over(system: System, first: int, count: int) -> System:
    """`count` months from month `first`. A month past the horizon repeats the last month of the same name."""
    if (first, count) == (0, system.months):
        return system
    horizon = [months.shift(system.start, t) for t in range(first, first + count)]

    def moved(value: Any) -> Any:
        if not isinstance(value, list | dict):
            return value
        known = spread(value, system.horizon)
        repeated = [
            known[t - 12 * max(0, (t - system.months) // 12 + 1)] for t in range(first, first + count)
        ]
        if isinstance(value, list):
            return repeated
        stated = spread(value, horizon)
        if None in known:
            return stated  # A limit for a few dated months, such as a repair, is not a season.
        return [again if own is None else own for own, again in zip(stated, repeated, strict=True)]

    def carried(row: Any) -> Any:
        update = {name: moved(getattr(row, name)) for name in monthly_fields(type(row))}
        for name in substance_fields(type(row)):
            update[name] = {substance: moved(value) for substance, value in getattr(row, name).items()}
        for name, value in row.__dict__.items():
            if isinstance(value, list) and value and isinstance(value[0], BaseModel):
                update[name] = [carried(part) for part in value]
        return row.model_copy(update=update)

    result: System = carried(system).model_copy(update={"start": horizon[0], "months": count})
    return result
