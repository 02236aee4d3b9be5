"""The unit of each number in a result. A column that is not listed here is shown with none."""

from pydantic import BaseModel

_VOLUME, _MONEY, _MARGINAL, _SAVING = "volume_unit", "currency", "marginal_unit", "saving_unit"
_THREE = ("plan_cost", "hindsight_cost", "outlook_cost", "circumstances", "operation", "metered_energy_cost")
_BAND = ("lowest", "p10", "p50", "p90", "highest")

# By table, then by unit: the name of the result's field that holds it, or the unit itself.
_UNITS: dict[str, dict[str, tuple[str, ...]]] = {
    "summary": {
        _MONEY: (
            "total_cost",
            "quality_cost",
            *_THREE,
            "base_cost",
            "storage_cost",
            "best_net_saving",
            "budget_spent",
            *("expected_cost", "cost_p10", "cost_p90", "hedge_cost", "hedge_saving"),
            *("mean_annual_cost", "perfect_foresight_cost"),
        ),
        _VOLUME: (
            *("total_shortage", "needless_recharge", "total_unaccounted"),
            *("planned_demand", "least", "most", "storage_needed", "best_size"),
            *("annual_yield", "annual_demand"),
        ),
        _MARGINAL: ("cost_of_more", "saving_of_less"),
        _SAVING: ("saving",),
        "m": ("head_error",),
    },
    "flows": {_VOLUME: ("volume",), _MONEY: ("cost",)},
    "supply": {_VOLUME: ("volume", "recharge"), _MONEY: ("cost",)},
    "deliveries": {
        _VOLUME: ("required", "supplied", "shortage", "restricted", "returned"),
        _MONEY: ("cost",),
    },
    "storage": {
        _VOLUME: ("volume", "inflow", "spill", "loss"),
        _MONEY: ("cost",),
        "m": ("level", "mean_level"),
    },
    "orders": {_VOLUME: ("volume", "on_mean")},
    "scenarios": {_MONEY: ("total_cost", "cost_on_mean")},
    "policies": {_MONEY: ("mean_annual_cost", "mean_cost", "cost_p10", "cost_p90", "worst_tenth_cost")},
    "runs": {_MONEY: ("cost",), _VOLUME: ("shortage", "lowest_storage")},
    "run_months": {_MONEY: ("cost",), _VOLUME: ("shortage", "storage")},
    "restriction_risk": {_VOLUME: ("below", *_BAND)},
    "shortage_risk": {_VOLUME: ("mean_shortage",)},
    "storage_bands": {_VOLUME: _BAND},
    "cost_bands": {_MONEY: _BAND},
    "water_values": {_VOLUME: ("volume",), "m": ("level",), _MARGINAL: ("value",)},
    "net_pumpage": {_VOLUME: ("mean", "p10", "p90", "net_max")},
    "plant": {_VOLUME: ("volume",), _MONEY: ("cost",)},
    "restrictions": {_VOLUME: ("storage", "below", "cut"), _MONEY: ("cost",)},
    "contracts": {_VOLUME: ("volume", "not_taken"), _MONEY: ("cost",)},
    "carbon": {_MONEY: ("cost",)},
    "marginal_costs": {_MARGINAL: ("dual", "cost_of_more", "saving_of_less")},
    "annual_use": {_VOLUME: ("min", "max", "to_date", "projected")},
    "aquifer_levels": {"m": ("initial_level", "final_level", "target_level")},
    "water_levels": {"m": ("level", "min", "max")},
    "heads": {"m": ("head",)},
    "main_flows": {"m": ("friction", "pumped", "throttled")},
    "pump_operation": {"m": ("head",), "h": ("hours",)},
    "unaccounted": {_VOLUME: ("volume",)},
    "metered_energy": {_MONEY: ("cost",)},
    "by_month": {_MONEY: (*_THREE, "cost_before", "cost_after", "cost_change")},
    "by_asset": {_MONEY: (*_THREE, "cost_change"), _VOLUME: ("moved",)},
    "by_asset_and_month": {_MONEY: _THREE, _VOLUME: ("plan_volume", "hindsight_volume", "outlook_volume")},
    "production": {_VOLUME: ("actual", "model")},
    "alerts": {_VOLUME: ("planned", "actual")},
    "moved": {_VOLUME: ("before", "after", "change"), _MONEY: ("cost_change",)},
    "coefficients": {_VOLUME: ("volume",)},
    "segments": {_VOLUME: ("start", "end"), _MARGINAL: ("marginal_cost",)},
    "segment_flows": {_VOLUME: ("start",)},
    "steps": {_MARGINAL: ("price",)},
    "bottlenecks": {_SAVING: ("saving",)},
    "investments": {_VOLUME: ("size",), _MONEY: ("capital_cost", "saving_a_year")},
    "schedule": {_VOLUME: ("consumption", "supply", "storage")},
    "sizes": {_VOLUME: ("size",), _SAVING: ("saving",), _MONEY: ("cost", "net_saving")},
    "variants": {_MONEY: ("total_cost", "cost_change"), _VOLUME: ("shortage_change",)},
}
_FLOW = "flow_unit"
_DESIGN_COSTS = (
    "pipe_cost",
    "pump_cost",
    "energy_cost",
    "water_cost",
    "lower_bound",
    "cost_of_more_pressure",
    "existing_cost",
)
_LEVELS = ("level", "min_level", "max_level", "initial_level", "lowest_level", "final_level")
# A design's tables share names with a plan's.
_DESIGN_UNITS: dict[str, tuple[str, ...]] = {
    _MONEY: ("total_cost", *_DESIGN_COSTS, "cost", "cost_per_m"),
    _FLOW: ("flow",),
    "m": (
        "length",
        "start",
        "head",
        "pressure",
        "margin",
        "headloss",
        "pressure_class_m",
        *_LEVELS,
        "existing_level",
        "existing_final_level",
        "lowest",
        "highest",
        "existing_lowest",
    ),
    "m/s": ("velocity",),
    "m/km": ("gradient",),
}
_BY_ENDING = {"_kwh": "kWh", "_m3h": "m3/h", "_mm": "mm", "_tonnes": "t CO2e"}
_SUMMED = ("flows", "supply", "deliveries", "unaccounted", "metered_energy", "contracts", "carbon")


def unit_of(result: BaseModel, table: str, column: str) -> str | None:
    is_design = getattr(result, "kind", None) == "design"
    units = _DESIGN_UNITS if is_design else _UNITS.get(table.rpartition(".")[2], {})
    for unit, columns in units.items():
        if column in columns:
            return (
                getattr(result, unit, None) if unit in (_VOLUME, _MONEY, _MARGINAL, _SAVING, _FLOW) else unit
            )
    return next((unit for ending, unit in _BY_ENDING.items() if column.endswith(ending)), None)


def adds_up(table: str) -> bool:
    """Whether a sum over months means something for every column of the table."""
    return table.rpartition(".")[2] in _SUMMED


def label(name: str) -> str:
    """`total_energy_kwh` as `Total energy`, for use beside its unit."""
    if name == "dual":  # The solver's word for it.
        return "Marginal cost"
    for ending in _BY_ENDING:
        name = name.removesuffix(ending)
    return name.replace("_", " ").replace(".", " ").capitalize()
