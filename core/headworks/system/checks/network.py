"""Errors in how rows refer to one another."""

import math
from collections.abc import Collection, Iterator

from headworks.common.errors import suggestion
from headworks.common.formatting import format_number
from headworks.common.months import days_in
from headworks.common.validation import FieldError
from headworks.system import assets
from headworks.system.schema import ENERGY_PRICE, TABLES, System
from headworks.system.timeseries import is_reversible
from headworks.system.topology import inlets_reached, main_links

_NODE = ("node", assets.Node)
_LINK = ("link", assets.Link)
_TAKER = ("source, aquifer or link", (assets.Source, assets.Aquifer, assets.Link))
_REFERENCES: list[tuple[str, str, tuple[str, type | tuple[type, ...]]]] = [
    ("links", "from_", _NODE),
    ("links", "to", _NODE),
    ("aquifers", "group", ("aquifer group", assets.AquiferGroup)),
    ("dual_purpose_wells", "pump", _LINK),
    ("dual_purpose_wells", "recharge", _LINK),
    ("sections", "link", _LINK),
    ("pump_stations", "link", _LINK),
    ("shares", "node", _NODE),
    ("shares", "source", ("source or aquifer", (assets.Source, assets.Aquifer))),
    ("shares", "links", _LINK),
    ("rules", "links", _LINK),
    ("links", "reverse_of", _LINK),
    ("reservoirs", "spill_to", _NODE),
    ("demands", "returns_to", _NODE),
    ("licences", "assets", _TAKER),
    ("contracts", "assets", _TAKER),
    ("restrictions", "reservoirs", ("reservoir", assets.Reservoir)),
    ("restrictions", "demands", ("demand", assets.Demand)),
    ("demand_cases", "demands", ("demand", assets.Demand)),
    (
        "outages",
        "asset",
        (
            "link, source, junction or pump station",
            (assets.Link, assets.Source, assets.Junction, assets.PumpStation),
        ),
    ),
]


def reference_errors(system: System, unread: Collection[str]) -> Iterator[FieldError]:
    homes: dict[str, str] = {}
    for table in TABLES:
        for position, row in enumerate(getattr(system, table)):
            if row.id in homes:
                yield (table, position, "id"), f'duplicate id: "{row.id}" is already used in {homes[row.id]}.'
            elif row.id == ENERGY_PRICE:
                yield (table, position, "id"), f'"{ENERGY_PRICE}" is kept for forecasts of the energy price.'
            homes.setdefault(row.id, table)
    for table, field, (noun, kinds) in _REFERENCES:
        if not getattr(system, table):
            continue
        holding = [name for name, model in TABLES.items() if issubclass(model, kinds)]
        known = {asset.id: None for name in holding for asset in getattr(system, name)}
        for position, row in enumerate(getattr(system, table)):
            value = getattr(row, field)
            for name in [value] if isinstance(value, str) else value or ():
                if name not in known and name not in unread:
                    cause = f'no {noun} is called "{name}".{suggestion(name, known)}'
                    yield (table, position, field.rstrip("_")), cause
    if not system.links and not unread:
        yield ("links",), "a system needs at least one link."


def network_errors(system: System) -> Iterator[FieldError]:
    yield from _direction_errors(system)
    yield from _well_errors(system)
    yield from _main_errors(system)
    yield from _share_errors(system)
    yield from _outage_errors(system)


def _direction_errors(system: System) -> Iterator[FieldError]:
    sources, outlets = ({node.id for node in nodes} for nodes in (system.sources, system.outlets))
    one_way = {share.node for share in system.shares}
    one_way |= {node.id for node in [*system.sources, *system.aquifers, *system.outlets]}
    one_way |= {junction.id for junction in system.junctions if junction.max is not None}
    for position, link in enumerate(system.links):
        if link.to in sources:
            yield (
                ("links", position, "to"),
                f"{link.to} is a source, and takes no water. Use a reservoir or aquifer.",
            )
        if link.from_ in outlets:
            yield ("links", position, "from"), f"{link.from_} is an outlet, and gives no water."
        for end in (link.from_, link.to):
            if end in one_way and is_reversible(system, link):
                cause = (
                    f"a link of {end} cannot run backwards, as its inflow is counted. Use a link each way."
                )
                yield ("links", position, "min"), cause


def _well_errors(system: System) -> Iterator[FieldError]:
    named = system.by_id()
    for position, wells in enumerate(system.dual_purpose_wells):
        for field, end, verb in (("pump", "from_", "leave"), ("recharge", "to", "enter")):
            link = named[getattr(wells, field)]
            maxima = system.series(link.max, math.inf)
            alone = system.series(getattr(wells, f"{field}_only_max"))
            if not isinstance(named[getattr(link, end)], assets.Aquifer):
                yield ("dual_purpose_wells", position, field), f"{link.id} must {verb} an aquifer."
            elif math.inf in maxima:
                yield ("dual_purpose_wells", position, field), f"{link.id} needs a max in every month."
            elif any(part > total for part, total in zip(alone, maxima, strict=True)):
                yield (
                    ("dual_purpose_wells", position, f"{field}_only_max"),
                    f"this is above the max of {link.id}.",
                )


def _main_errors(system: System) -> Iterator[FieldError]:
    named = system.by_id()
    for table in ("sections", "pump_stations"):
        taken: dict[str, str] = {}
        for position, row in enumerate(getattr(system, table)):
            if row.link in taken:
                yield (table, position, "link"), f"{row.link} already has {taken[row.link]}."
            taken[row.link] = row.id
            if (row.throttled or table == "pump_stations") and is_reversible(system, named[row.link]):
                yield (
                    (table, position, "link"),
                    f"{row.link} may run backwards, so it takes no valve or pump.",
                )
    on_main = {end for main in main_links(system) for end in (main.link.from_, main.link.to)}
    for table in ("sources", "aquifers", "reservoirs", "junctions", "demands", "outlets"):
        for position, node in enumerate(getattr(system, table)):
            if node.id not in on_main and (node.head_min is not None or node.head_max is not None):
                yield (table, position), "it has a head limit, but no section or pump station reaches it."
    if system.flow_conditions:
        shares = sum(condition.share for condition in system.flow_conditions)
        mean = sum(condition.share * condition.factor for condition in system.flow_conditions)
        for what, total in (("the shares add", shares), ("share × factor adds", mean)):
            if abs(total - 1) > 0.011:
                yield ("flow_conditions",), f"{what} up to {format_number(total)}, and should add up to 1."


def _share_errors(system: System) -> Iterator[FieldError]:
    named = system.by_id()
    for position, share in enumerate(system.shares):
        for name in share.links:
            if named[name].to != share.node:
                yield ("shares", position, "links"), f"{name} does not lead to {share.node}."
        if share.source and not inlets_reached(system, share.source, share.node):
            yield ("shares", position, "source"), f"no water from {share.source} can reach {share.node}."


def _outage_errors(system: System) -> Iterator[FieldError]:
    named = system.by_id()
    pumped = {station.link for station in system.pump_stations}
    for position, outage in enumerate(system.outages):
        asset = named[outage.asset]
        total = outage.share == 1 and outage.days in (None, days_in(outage.month))
        if total or isinstance(asset, assets.PumpStation) or asset.id in pumped:
            continue
        if system.series(asset.max, math.inf)[_season(system, outage.month)] == math.inf:
            yield (
                ("outages", position, "asset"),
                f"{asset.id} has no max in {outage.month} for the outage to cut.",
            )


def _season(system: System, month: str) -> int:
    return system.horizon.index(month) if month in system.horizon else -1
