"""Errors in the rules of plant, rivers, spills, return flows, two-way mains and restrictions."""

from collections import defaultdict
from collections.abc import Iterator

from headworks.common.graphs import reachable
from headworks.common.validation import FieldError
from headworks.system.assets import Plant
from headworks.system.schema import System
from headworks.system.timeseries import is_reversible

_ON_OFF = ("min_running", "running_cost", "start_cost", "reverse_of")


def operating_errors(system: System) -> Iterator[FieldError]:
    for table in ("sources", "links"):
        for position, plant in enumerate(getattr(system, table)):
            if plant.min_run_months or plant.previous_run_months:
                yield from (((table, position, field), cause) for field, cause in _run_errors(system, plant))
    for position, source in enumerate(system.sources):
        if source.river_flow is None and (source.hands_off != 0 or source.take_share != 1):
            yield ("sources", position, "river_flow"), "hands_off and take_share need a river_flow."
    yield from _two_way_errors(system)
    yield from _spill_errors(system)
    yield from _return_errors(system)
    yield from _restriction_errors(system)


def _run_errors(system: System, plant: Plant) -> Iterator[tuple[str, str]]:
    if plant.min_run_months and not all(system.series(plant.min_running)):
        yield (
            "min_run_months",
            "a minimum run needs a min_running in every month, or a trickle would meet it.",
        )
    if plant.previous_run_months and not plant.previous_volume:
        yield "previous_run_months", "plant that was running needs a previous_volume above 0."


def _two_way_errors(system: System) -> Iterator[FieldError]:
    named = {link.id: link for link in system.links}
    paired = {link.reverse_of for link in system.links}
    for position, link in enumerate(system.links):
        if link.reverse_of and (named[link.reverse_of].from_, named[link.reverse_of].to) != (
            link.to,
            link.from_,
        ):
            yield (
                ("links", position, "reverse_of"),
                f"{link.reverse_of} must run from {link.to} to {link.from_}.",
            )
        if is_reversible(system, link) and (link.id in paired or any(getattr(link, f) for f in _ON_OFF)):
            yield (
                ("links", position, "min"),
                "a link that is off or on cannot run backwards. Use a link each way.",
            )


def _spill_errors(system: System) -> Iterator[FieldError]:
    spills = [(row.id, row.spill_to) for row in system.reservoirs if row.spill_to]
    for position, row in enumerate(system.reservoirs):
        if row.inflow is None and row.inflow_quality:
            yield ("reservoirs", position, "inflow_quality"), "it has no inflow."
        if row.spill_to is None:
            continue
        path = "reservoirs", position, "spill_to"
        if row.inflow is None or row.max is None:
            yield path, "only a reservoir with an inflow and a max spills. The inflow may be 0."
        elif row.id in reachable([row.spill_to], spills):
            yield path, f"the spill of {row.id} would come back to it."
        elif cause := _takes_no_water(system, row.spill_to):
            yield path, cause


def _return_errors(system: System) -> Iterator[FieldError]:
    for position, demand in enumerate(system.demands):
        path = "demands", position, "returns_to"
        if demand.returns_to is None:
            if demand.return_share != 0 or demand.return_quality:
                yield path, "a return flow needs the node that it reaches."
        elif demand.return_share == 0:
            yield ("demands", position, "return_share"), "give the share of the supply that returns."
        elif demand.returns_to == demand.id:
            yield path, "a return flow must reach another node."
        elif cause := _takes_no_water(system, demand.returns_to):
            yield path, cause


def _takes_no_water(system: System, node: str) -> str | None:
    if any(source.id == node for source in system.sources):
        return f"{node} is a source, and takes no water. Use the junction or reservoir that it feeds."
    return None


def _restriction_errors(system: System) -> Iterator[FieldError]:
    total: dict[tuple[str, str], float] = defaultdict(float)
    for position, row in enumerate(system.restrictions):
        for field in ("reservoirs", "demands"):
            names = getattr(row, field)
            if twice := next((name for name in names if names.count(name) > 1), None):
                yield ("restrictions", position, field), f"{twice} is listed twice."
        for month, cut in zip(system.horizon, system.series(row.cut), strict=True):
            for demand in set(row.demands):
                total[demand, month] += cut
        if over := next((key for key, share in total.items() if share > 1 + 1e-9), None):
            cause = f"the stages cut more than all of {over[0]} in {over[1]}."
            yield ("restrictions", position, "cut"), f"{cause} Cuts add up, so give each stage's further cut."
            return
