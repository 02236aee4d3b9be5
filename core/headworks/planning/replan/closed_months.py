"""What happened in the closed months, from their readings."""

from collections.abc import Callable, Iterable, Sequence

from headworks.common import months
from headworks.common.control import Control
from headworks.common.formatting import format_list, format_number
from headworks.planning.model.case import ROUNDING, Case, Key, Past
from headworks.planning.replan.reconciliation import Volumes, complete
from headworks.planning.results import Origin
from headworks.system.drought import in_force
from headworks.system.forecasts import inflow_months, with_forecast
from headworks.system.schema import ENERGY_PRICE, System
from headworks.system.timeseries import Record


def closed_case(
    system: System, closed: int, actuals: Sequence[Record], expected: Callable[[], Volumes], control: Control
) -> Case:
    """Inflows are circumstances, so those that came are written into its system."""
    readings = {
        (record.id, t): record
        for record in actuals
        if record.id != ENERGY_PRICE and 0 <= (t := months.between(system.start, record.month)) < closed
    }

    def read(field: str) -> dict[Key, float]:
        return {
            key: value for key, record in readings.items() if (value := getattr(record, field)) is not None
        }

    metered: Volumes = {(*key, name): v for name in ("inflow", "spill") for key, v in read(name).items()}
    metered |= read("volume")
    completed = complete(system, closed, metered, expected, control)
    tables: dict[str, dict[Key, float]] = {"volume": {}, "inflow": {}, "spill": {}}
    origins: dict[str, dict[Key, Origin]] = {name: {} for name in tables}
    for quantity, volume in completed.volumes.items():
        name, key = quantity[2] if quantity[2:] else "volume", (quantity[0], quantity[1])
        tables[name][key] = volume
        how: Origin = "estimated" if quantity in completed.undetermined else "inferred"
        origins[name][key] = "metered" if quantity in metered else how
    volumes, shortages = tables["volume"], read("shortage")
    past = Past(
        closed,
        volumes,
        origins["volume"],
        {(node, t): volume for (node, t), volume in completed.unaccounted.items()},
        _shortages(system, closed, volumes, expected) | shortages,
        tables["spill"],
        read("energy_kwh"),
        origins["inflow"] | dict.fromkeys(read("river_flow"), "metered"),
    )
    came = tables["inflow"] | {
        (plant.id, t): volumes[plant.id, t]
        for plant in system.plant
        for t in inflow_months(system, plant)
        if t < closed
    }
    known = [
        Record.model_construct(month=system.horizon[t], id=name, volume=v) for (name, t), v in came.items()
    ]
    return Case(with_forecast(system, known), past)


def _shortages(
    system: System, closed: int, volumes: dict[Key, float], expected: Callable[[], Volumes]
) -> dict[Key, float]:
    """Consuming less than was forecast is no shortage, beyond the plan's cuts and restrictions in force."""
    shortages = {}
    for demand in system.demands:
        stages = [stage for stage in system.restrictions if demand.id in stage.demands]
        if demand.shortage_cost is None and not demand.shortage_tiers and not stages:
            continue
        for t, wanted in enumerate(system.series(demand.demand)[:closed]):
            if volumes[key := (demand.id, t)] < wanted:
                meant = expected().get((*key, "restricted"), 0.0)
                cut = max(0.0, wanted - expected()[key] - meant)
                for stage in stages:
                    cut += (
                        wanted * system.series(stage.cut)[t] * in_force(system, stage, volumes, t, meant > 0)
                    )
                shortages[key] = min(cut, wanted - volumes[key])
    return shortages


def meter_warnings(case: Case) -> list[str]:
    system, past = case.system, case.past

    def named(keys: Iterable[Key]) -> str:
        when: dict[str, list[str]] = {}
        for name, t in keys:
            when.setdefault(name, []).append(system.horizon[t])
        return format_list([f"{name} ({months.describe(dates)})" for name, dates in when.items()], most=8)

    sources = {source.id for source in system.sources}
    warnings = []
    if inferred := named(
        key for key, how in past.origins.items() if how == "inferred" and key[0] not in sources
    ):
        warnings.append(f"No reading for {inferred}: worked out from the water balances.")
    if estimated := named(key for key, how in past.origins.items() if how == "estimated"):
        warnings.append(
            f"No reading for {estimated}, and the balances do not determine them. They are estimated, as "
            "near to the plan as the other readings allow, and totals and annual limits rest on that."
        )
    for how, words in (
        ("inferred", "it is worked out from the storage and flows"),
        ("estimated", "it is taken as near to the forecast as the other readings allow, and so is any spill"),
    ):
        if unread := named(key for key, origin in past.inflow_origins.items() if origin == how):
            warnings.append(f"No reading of the inflow to {unread}: {words}.")
    rivers = [(row.id, t) for row in system.sources if row.river_flow is not None for t in range(past.closed)]
    if unread := named(key for key in rivers if key not in past.inflow_origins):
        warnings.append(
            f"No reading of the river_flow at {unread}, so operation is judged by the forecast flow. "
            "If the river ran otherwise, a breach or a missed saving there is not the operator's."
        )
    priced = {row.id for row in system.demands if row.shortage_cost is not None or row.shortage_tiers}
    priced |= {name for stage in system.restrictions for name in stage.demands}
    if free := named(key for key, volume in past.shortages.items() if volume and key[0] not in priced):
        warnings.append(f"The shortage at {free} adds nothing to the cost, as there is no shortage_cost.")
    named_assets, pumped = system.by_id(), {station.link for station in system.pump_stations}
    if unmodelled := {
        name: None
        for (name, _), kwh in past.metered_kwh.items()
        if kwh and name not in pumped and not any(system.series(named_assets[name].energy))
    }:
        warnings.append(
            f"The system gives no energy to {format_list(list(unmodelled))}, so all that was metered there "
            "counts as extra. If it is modelled on another link or source, give the reading under that id."
        )
    noticeable = ROUNDING * case.typical
    gaps = {key: volume for key, volume in past.unaccounted.items() if abs(volume) > noticeable}
    if gaps:
        (node, t), worst = max(gaps.items(), key=lambda gap: abs(gap[1]))
        warnings.append(
            f"The meters do not balance: {format_number(sum(gaps.values()), 3)} {system.volume_unit} is "
            f"unaccounted for, net. The largest gap is {format_number(worst, 3)} at {node} "
            f"in {system.horizon[t]}."
        )
    return warnings
