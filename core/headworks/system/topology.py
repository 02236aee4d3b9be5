"""How a system's links join up."""

from collections import defaultdict
from dataclasses import dataclass

from headworks.common.graphs import reachable
from headworks.system.assets import Link, PumpStation, Section
from headworks.system.schema import System
from headworks.system.timeseries import is_reversible


@dataclass(frozen=True)
class MainLink:
    """A link whose heads are modelled."""

    link: Link
    section: Section | None
    station: PumpStation | None

    @property
    def throttled(self) -> bool:
        return any(part.throttled for part in (self.section, self.station) if part)


def main_links(system: System) -> list[MainLink]:
    sections = {section.link: section for section in system.sections}
    stations = {station.link: station for station in system.pump_stations}
    return [
        MainLink(link, sections.get(link.id), stations.get(link.id))
        for link in system.links
        if link.id in sections or link.id in stations
    ]


def links_at_nodes(system: System) -> tuple[dict[str, list[Link]], dict[str, list[Link]]]:
    """The links into each node, and the links out of it."""
    into, out_of = defaultdict(list), defaultdict(list)
    for link in system.links:
        into[link.to].append(link)
        out_of[link.from_].append(link)
    return into, out_of


def arcs(system: System) -> list[tuple[str, str]]:
    """The (from, to) of each way that water can go: by a link, as spill or as return flow."""
    backward = [(link.to, link.from_) for link in system.links if is_reversible(system, link)]
    spills = [(row.id, row.spill_to) for row in system.reservoirs if row.spill_to]
    returns = [(row.id, row.returns_to) for row in system.demands if row.returns_to]
    return [(link.from_, link.to) for link in system.links] + backward + spills + returns


def inlets_reached(system: System, source: str, node: str) -> list[str]:
    """The links into `node` that can carry water from `source`. Recharged water counts as the aquifer's."""
    barred = {node, *(aquifer.id for aquifer in system.aquifers)}
    reached = reachable([source], ((start, end) for start, end in arcs(system) if end not in barred))
    return [link.id for link in system.links if link.to == node and link.from_ in reached]
