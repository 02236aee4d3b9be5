"""The paper's design step (b): the minimum added pipe capacity that brings a demand inside its domain."""

from dataclasses import replace

from headworks.common.control import Control
from headworks.quality.geometry import rounded
from headworks.quality.network import Need, Network
from headworks.quality.recipes import carried
from headworks.quality.results import Carried, Enlargement, Met, PipeFlow
from headworks.quality.routing import Routing
from headworks.quality.verdicts import judge

_ORDER = ("none", "partial", "full")


def enlargement(network: Network, node: str, verdict: Met, control: Control) -> Enlargement | None:
    """For the whole demand or, failing that, for some point of it. None where pipes alone do not help."""
    need = network.needs[node]
    for points in [need.grid(), *([[need]] if verdict == "none" else [])]:
        if found := min_added_capacity(network, node, points, control):
            pipes, closed = found
            extra = {row["pipe"]: row["added"] for row in pipes}
            wider = [
                replace(
                    pipe,
                    q_max=pipe.q_max + extra.get(pipe.id, 0.0),
                    back=None if pipe.back is None else pipe.back + extra.get(pipe.id, 0.0),
                )
                for pipe in network.pipes
            ]
            after = judge(replace(network, pipes=wider), node, control)
            if _ORDER.index(after.verdict) > _ORDER.index(verdict):
                # The corners of a demand may leave gaps between them, and then less would do as well.
                as_aimed = after.verdict == "full" or points[0] is need
                exact = closed and after.exact and as_aimed
                added = rounded(sum(extra.values()))
                return Enlargement(
                    consumer=node,
                    verdict=after.verdict,
                    exact=exact,
                    added=added,
                    added_is="exactly" if exact else "at most" if after.exact else "about",
                    pipes=pipes,
                )
    return None


def min_added_capacity(
    network: Network, node: str, points: list[Need], control: Control
) -> tuple[list[PipeFlow], bool] | None:
    """The pipes that serve each of `points` in turn, and whether what is added is proved minimal."""
    routing = Routing(network, [{node: point} for point in points], enlarge=True)
    added = routing.program.family("added")
    # A trace of cost on every flow keeps water from going round for nothing, which would swell a design flow.
    costs = routing.costs(*added.values()) + 1e-7 * routing.costs(*routing.program.family("flow").values())
    found = routing.minimise(control, costs)
    if found.values is None:
        return None
    fullest: dict[str, Carried] = {}
    for case in range(len(points)):
        for row in carried(routing, found.values, case):
            if row["pipe"] not in fullest or row["q"] > fullest[row["pipe"]]["q"]:
                fullest[row["pipe"]] = row
    more = {name: rounded(found.values[column], 100 * network.typical_flow) for name, column in added.items()}
    pipes = [
        PipeFlow(
            pipe=name, start=row["start"], end=row["end"], added=more.get(name, 0.0), design_flow=row["q"]
        )
        for name, row in fullest.items()
    ]
    return pipes, found.closed
