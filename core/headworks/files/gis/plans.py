"""A plan as GeoJSON, with a flat column for each month, as a GIS wants them."""

from collections import defaultdict
from typing import Any

from headworks.common.errors import InputError
from headworks.files.gis.features import collection, geometries
from headworks.planning.analysis.plan_diff import asset_months
from headworks.planning.results import PlanResult
from headworks.system.schema import NODE_TABLES, System


def check_placed(system: System) -> None:
    if not any(geometries(system).values()):
        raise InputError.at(system.name, "", "GeoJSON needs a longitude and a latitude for the nodes.")


def plan_geojson(system: System, plan: PlanResult) -> bytes:
    """A reservoir's volume is its storage at the month's end, and an aquifer's is its pumpage."""
    check_placed(system)
    found: dict[str, dict[str, Any]] = defaultdict(dict)
    for (name, kind, month), amounts in asset_months(plan):
        found[name]["cost"] = found[name].get("cost", 0.0) + amounts.cost
        if kind != "aquifer":
            found[name][f"volume_{month}"] = amounts.volume
    for supply in plan.supply:
        found[supply["source"]][f"volume_{supply['month']}"] = supply["volume"]
    for price in (row for row in plan.marginal_costs if row["cost_of_more"] is not None):
        found[price["node"]][f"cost_of_more_{price['month']}"] = price["cost_of_more"]
    shapes = geometries(system)
    units = {"volume_unit": plan.volume_unit, "currency": plan.currency, "marginal_unit": plan.marginal_unit}
    features = (
        (
            shapes[row.id],
            {"table": table, "id": row.id, "name": row.display_name or row.id} | units | found[row.id],
        )
        for table in (*NODE_TABLES, "links")
        for row in getattr(system, table)
    )
    return collection(features, status=plan.status, warnings=plan.warnings)
