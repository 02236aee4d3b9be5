"""Every node's domain and every consumer's verdict, on one network."""

import math
from collections.abc import Mapping
from dataclasses import replace

from headworks.common.control import Control
from headworks.quality import geometry
from headworks.quality.addition import node_by_node
from headworks.quality.domain import Projection
from headworks.quality.enlargement import enlargement
from headworks.quality.network import Network
from headworks.quality.obstacles import joint_obstacle, obstacle
from headworks.quality.recipes import recipe_of, serve
from headworks.quality.results import Asked, Bound, Domain, DomainsResult, Screening, Together, Verdict
from headworks.quality.routing import Routing
from headworks.quality.verdicts import judge

_ANYONE = ""  # No id is empty.
_MIN_SERVED = 1e-4  # of a demand, or of a typical flow if that is less: the minimum that counts as served

Inexact = Mapping[str, Bound]
"""For each node at which the network is not the whole truth, how a true lack of capacity stands to its."""


def add_domains(result: DomainsResult, network: Network, control: Control) -> None:
    papers = [node_by_node(network, s) for s in range(len(network.substances))]
    own = {supply.node: supply for supply in network.supplies}
    fed = {end for pipe in network.pipes for _, _, end, _ in pipe.ways()}
    for done, node in enumerate(network.nodes):
        control.report(0.1 + 0.4 * done / len(network.nodes), "Tracing domains")
        # A source's domain is its own, whatever the other sources must give.
        seen = replace(network, supplies=[own[node]]) if node in own and node not in fed else network
        projection = Projection(seen, node, network.anything(), control)
        for s, name in enumerate(network.substances):
            region = projection.region(s)
            result.domains.append(
                Domain(
                    node=node,
                    substance=name,
                    exact=region.inner is None,
                    parts=region.parts,
                    inner=region.inner,
                    potable_bound=geometry.bound(region.parts, -1),
                    saline_bound=geometry.bound(region.parts, 1),
                    node_by_node=papers[s].get(node),
                )
            )


def add_screening(result: DomainsResult, network: Network, control: Control) -> None:
    projection = Projection(network.bipartite([_ANYONE]), _ANYONE, network.anything(), control)
    for s, name in enumerate(network.substances):
        region = projection.region(s)
        result.screening.append(Screening(substance=name, exact=region.inner is None, parts=region.parts))


def add_verdicts(
    result: DomainsResult, network: Network, stated: Network, control: Control, inexact: Inexact
) -> None:
    """`stated` is the network as the user wrote it, and `network` the one that allows for uncertainty."""
    for done, (node, need) in enumerate(network.needs.items()):
        control.report(0.5 + 0.3 * done / len(network.needs), "Judging demands")
        judged = judge(network, node, control)
        routing = Routing(network, [{node: replace(need, q_min=0.0)}])
        largest = routing.minimise(control, -routing.discharge(node))
        recipe = None if largest.values is None else recipe_of(routing, largest.values)
        traceable = network is stated and not len(routing.problem.products)
        projection = Projection(network, node, need, control) if traceable else None
        bound = inexact.get(node, "exactly")
        most_q_is: Bound = "exactly" if largest.closed else "at least"
        if node in inexact:
            most_q_is = "at most" if largest.closed and bound == "at least" else "about"
        sides = zip(stated.substances, stated.needs[node].low, stated.needs[node].high, strict=True)
        result.verdicts.append(
            Verdict(
                consumer=node,
                type=stated.needs[node].type,
                verdict=judged.verdict,
                exact=judged.exact,
                screening=judge(network.bipartite([node]), node, control).verdict,
                q_min=need.q_min,
                q_max=need.q_max,
                most_q=recipe["drawn"][0]["q"] if recipe else None,
                most_q_is=most_q_is,
                obstacle=obstacle(network, node, judged.unmet, control, bound) if judged.unmet else None,
                substances=[
                    Asked(
                        substance=name,
                        c_min=float(low) if low > -math.inf else None,
                        c_max=float(high) if high < math.inf else None,
                        parts=projection.region(s).parts if projection else None,
                    )
                    for s, (name, low, high) in enumerate(sides)
                ],
                recipe=recipe,
            )
        )
        if judged.verdict != "full" and (wider := enlargement(network, node, judged.verdict, control)):
            if node in inexact:
                wider["exact"], wider["added_is"] = False, bound if wider["exact"] else "about"
            result.enlargements.append(wider)


def add_together(
    result: DomainsResult, network: Network, sets: list[list[str]] | None, control: Control, inexact: Inexact
) -> None:
    if sets is None:
        sets = [list(network.needs)] if len(network.needs) > 1 else []
    for names in sets:
        control.report(0.8, "Serving consumers together")
        draws = {}
        for name in names:
            need = network.needs[name]
            draws[name] = replace(
                need, q_min=need.q_min or _MIN_SERVED * min(need.q_max, network.typical_flow)
            )
        answer, recipe = serve(network, draws, control)
        bounds = {inexact[name] for name in names if name in inexact}
        bound: Bound = "about" if "about" in bounds else "at least" if bounds else "exactly"
        why = joint_obstacle(network, draws, control, bound) if answer == "infeasible" else None
        exact = bound != "about" if answer == "infeasible" else answer == "feasible" and not bounds
        result.together.append(
            Together(consumers=names, answer=answer, exact=exact, obstacle=why, recipe=recipe)
        )
