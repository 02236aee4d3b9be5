"""Every node's domain and every consumer's verdict, on one network."""

import math
from dataclasses import replace

from headworks.control import Control
from headworks.quality import geometry
from headworks.quality.addition import node_by_node
from headworks.quality.domain import Tracer
from headworks.quality.enlargement import enlargement
from headworks.quality.network import Network
from headworks.quality.obstacles import obstacle
from headworks.quality.recipes import recipe_of, serve
from headworks.quality.results import Asked, Domain, DomainsResult, Screening, Together, Verdict
from headworks.quality.routing import Routing
from headworks.quality.verdicts import judge

_ANYONE = ""  # No id is empty.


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


def add_verdicts(result: DomainsResult, network: Network, stated: Network, control: Control) -> None:
    """`stated` is the network as the user wrote it, and `network` the one that allows for uncertainty."""
    for done, (node, need) in enumerate(network.needs.items()):
        control.report(0.5 + 0.3 * done / len(network.needs), "Judging demands")
        judged = judge(network, node, control)
        routing = Routing(network, [{node: replace(need, least=0.0)}])
        most = routing.minimise(control, -routing.discharge(node))
        recipe = None if most.values is None else recipe_of(routing, most.values)
        traceable = network is stated and not len(routing.problem.products)
        tracer = Tracer(network, node, need, control) if traceable else None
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
                obstacle=obstacle(network, node, judged.unmet, control) if judged.unmet else None,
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
            result.enlargements.append(wider)


def add_together(
    result: DomainsResult, network: Network, sets: list[list[str]] | None, control: Control
) -> None:
    if sets is None:
        sets = [list(network.needs)] if len(network.needs) > 1 else []
    for names in sets:
        control.report(0.8, "Serving consumers together")
        answer, recipe = serve(network, {name: network.needs[name] for name in names}, control)
        result.together.append(
            Together(consumers=names, answer=answer, exact=answer != "undecided", recipe=recipe)
        )
