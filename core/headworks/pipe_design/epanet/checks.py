"""Whether a problem is still that of its imported file, and whether EPANET can judge it."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from headworks.common.validation import FieldError
from headworks.pipe_design.epanet.inp import InpFile
from headworks.pipe_design.schema import DesignProblem


def layout_digest(problem: DesignProblem) -> str:
    return _digest(
        [problem.flow_unit, problem.headloss.model_dump(), len(problem.pumps)],
        sorted((node.id, node.elevation) for node in problem.nodes),
        sorted((source.id, source.head, source.cost > 0) for source in problem.sources),
        sorted((pipe.id, pipe.from_, pipe.to, pipe.length, pipe.candidate) for pipe in problem.pipes),
        [part.base64 for part in problem.epanet_file],
    )


def demand_digest(problem: DesignProblem) -> str:
    return _digest(
        [(loading.id, loading.factor) for loading in problem.loadings],
        sorted((node.id, node.demand, node.area, sorted(node.demands.items())) for node in problem.nodes),
    )


def has_its_layout(problem: DesignProblem) -> bool:
    """Whether the design can be written into the imported file."""
    return bool(problem.epanet and problem.epanet.layout_digest == layout_digest(problem))


def has_its_hydraulics(problem: DesignProblem) -> bool:
    """Whether a run of the imported file is a run of this problem."""
    same_demands = problem.epanet and problem.epanet.demand_digest == demand_digest(problem)
    return bool(same_demands) and has_its_layout(problem) and not problem.has_design_flows


def steady_only(problem: DesignProblem) -> list[str]:
    """What the problem asks for that a search by EPANET's runs cannot give."""
    asked = {
        "pumps to size": problem.pumps,
        "candidates": any(pipe.candidate for pipe in problem.pipes),
        "min_velocity": problem.min_velocity,
        "a source's cost or max_supply": any(s.cost or s.max_supply for s in problem.sources),
        "on_demand or design_flow": problem.has_design_flows,
    }
    return [name for name, given in asked.items() if given]


def has_limits_by_loading(problem: DesignProblem) -> bool:
    by_node = any(node.min_pressures or node.max_pressures for node in problem.nodes)
    return by_node or any(loading.min_pressure is not None for loading in problem.loadings)


def simulation_errors(problem: DesignProblem) -> Iterator[FieldError]:
    if problem.epanet:
        try:
            readable = bool(InpFile.of(problem)["JUNCTIONS"])
        except (ValueError, LookupError):
            readable = False
        if not readable:
            yield ("epanet_file",), "this is missing or damaged. Import the network again."
            return
    if problem.outage_min_pressure is not None:
        for name in steady_only(problem):
            yield ("outage_min_pressure",), f"this cannot be combined with {name}."
    if not problem.is_simulated:
        return
    if asked := steady_only(problem) + ["limits by loading"] * has_limits_by_loading(problem):
        yield ("epanet", "simulated"), f"a network that is run in EPANET cannot have {' or '.join(asked)}."
    elif not has_its_hydraulics(problem):
        cause = "the nodes, pipes or demands are no longer those of the EPANET file, which is what is run."
        yield ("epanet",), f"{cause} Make the change in that file, and import it again."


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]
