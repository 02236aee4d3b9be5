"""Every node's domain and every consumer's verdict, on one network."""

import math
from collections.abc import Mapping
from dataclasses import replace

from headworks.common.control import Control
from headworks.quality import geometry
from headworks.quality.addition import node_by_node
from headworks.quality.domain import Tracer
from headworks.quality.enlargement import enlargement
from headworks.quality.network import Network
from headworks.quality.obstacles import joint_obstacle, obstacle
from headworks.quality.recipes import recipe_of, serve
from headworks.quality.results import Asked, Bound, Domain, DomainsResult, Screening, Together, Verdict
from headworks.quality.routing import Routing
from headworks.quality.verdicts import judge

_ANYONE = ""  # No id is empty.
_TRICKLE = 1e-4  # of a demand, or of a typical flow if that is less: the least that counts as being served

Loose = Mapping[str, Bound]
"""For each node at which the network is not the whole truth, how a true lack of capacity stands to its."""


def add_domains(result: DomainsResult, network: Network, control: Control) -> None:
    papers = [node_by_node(network, s) for s in range(len(network.substances))]
    own = {supply.node: supply for supply in network.supplies}
    fed = {end for pipe in network.pipes for _, _, end, _ in pipe.ways()}
    for done, node in enumerate(network.nodes):
        control.report(0.1 + 0.4 * done / len(network.nodes), "Tracing domains")
        # A source's domain is its own, whatever the other sources must give.
        seen = replace(network, supplies=[own[node]]) if node in own and node not in fed else network
        tracer = Tracer(seen, node, network.anything(), control)
        for s, name in enumerate(network.substances):
            region = tracer.region(s)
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
    tracer = Tracer(network.bipartite([_ANYONE]), _ANYONE, network.anything(), control)
    for s, name in enumerate(network.substances):
        region = tracer.region(s)
        result.screening.append(Screening(substance=name, exact=region.inner is None, parts=region.parts))


def add_verdicts(
    result: DomainsResult, network: Network, stated: Network, control: Control, loose: Loose
) -> None:
    """`stated` is the network as the user wrote it, and `network` the one that allows for uncertainty."""
    for done, (node, need) in enumerate(network.needs.items()):
        control.report(0.5 + 0.3 * done / len(network.needs), "Judging demands")
        judged = judge(network, node, control)
        routing = Routing(network, [{node: replace(need, least=0.0)}])
        most = routing.minimise(control, -routing.discharge(node))
        recipe = None if most.values is None else recipe_of(routing, most.values)
        traceable = network is stated and not len(routing.problem.products)
        tracer = Tracer(network, node, need, control) if traceable else None
        bound = loose.get(node, "exactly")
        most_q_is: Bound = "exactly" if most.closed else "at least"
        if node in loose:
            most_q_is = "at most" if most.closed and bound == "at least" else "about"
        sides = zip(stated.substances, stated.needs[node].low, stated.needs[node].high, strict=True)
        result.verdicts.append(
            Verdict(
                consumer=node,
                type=stated.needs[node].type,
                verdict=judged.verdict,
                exact=judged.exact,
                screening=judge(network.bipartite([node]), node, control).verdict,
                q_min=need.least,
                q_max=need.most,
                most_q=recipe["drawn"][0]["q"] if recipe else None,
                most_q_is=most_q_is,
                obstacle=obstacle(network, node, judged.unmet, control, bound) if judged.unmet else None,
                substances=[
                    Asked(
                        substance=name,
                        c_min=float(low) if low > -math.inf else None,
                        c_max=float(high) if high < math.inf else None,
                        parts=tracer.region(s).parts if tracer else None,
                    )
                    for s, (name, low, high) in enumerate(sides)
                ],
                recipe=recipe,
            )
        )
        if judged.verdict != "full" and (wider := enlargement(network, node, judged.verdict, control)):
            if node in loose:
                wider["exact"], wider["added_is"] = False, bound if wider["exact"] else "about"
            result.enlargements.append(wider)


def add_together(
    result: DomainsResult, network: Network, sets: list[list[str]] | None, control: Control, loose: Loose
) -> None:
    if sets is None:
        sets = [list(network.needs)] if len(network.needs) > 1 else []
    for names in sets:
        control.report(0.8, "Serving consumers together")
        draws = {}
        for name in names:
            need = network.needs[name]
            draws[name] = replace(need, least=need.least or _TRICKLE * min(need.most, network.typical_flow))
        answer, recipe = serve(network, draws, control)
        bounds = {loose[name] for name in names if name in loose}
        bound: Bound = "about" if "about" in bounds else "at least" if bounds else "exactly"
        why = joint_obstacle(network, draws, control, bound) if answer == "infeasible" else None
        exact = bound != "about" if answer == "infeasible" else answer == "feasible" and not bounds
        result.together.append(
            Together(consumers=names, answer=answer, exact=exact, obstacle=why, recipe=recipe)
        )
