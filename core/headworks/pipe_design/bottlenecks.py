"""Where no design is valid: the pipes that lose the head which the nearest design lacks."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from headworks.common.formatting import format_number
from headworks.pipe_design.results import PipeAtFault, Shortfall
from headworks.pipe_design.schema import DesignProblem, Pipe

_MAX_LISTED = 8
_LEAST_SHARE = 0.1  # of the largest loss; a pipe that loses less is not to blame


class LinkFlow(NamedTuple):
    """`pipe` is empty for a pump or a valve. Flow is positive from `start` to `end`."""

    pipe: str
    start: str
    end: str
    flow: float
    headloss: float


def upstream_losses(links: Iterable[LinkFlow], node: str, sources: set[str]) -> dict[str, float]:
    """By pipe: the head lost on the way to a node, following the largest inflow at each junction."""
    inflows: dict[str, list[tuple[float, str, LinkFlow]]] = defaultdict(list)
    for link in links:
        start, end = (link.start, link.end) if link.flow >= 0 else (link.end, link.start)
        inflows[end].append((abs(link.flow), start, link))
    losses = {}
    while node not in sources and (ways := inflows.pop(node, None)):
        _, node, link = max(ways)
        if link.pipe:
            losses[link.pipe] = link.headloss
    return losses


def pipes_at_fault(
    problem: DesignProblem, losses: Iterable[tuple[Shortfall, dict[str, float]]]
) -> list[PipeAtFault]:
    """`losses` has each shortfall of pressure, worst first, with the losses upstream of its node."""
    pipes, found = {pipe.id: pipe for pipe in problem.pipes}, dict[str, PipeAtFault]()
    for shortfall, upstream in losses:
        largest = max(upstream.values(), default=0.0)
        for name, loss in upstream.items():
            if loss > _LEAST_SHARE * largest:
                message = f"Pipe {name} loses {format_number(loss, 3)} m on the way to {shortfall['id']}."
                row = PipeAtFault(message=f"{message} {_remedy(pipes[name])}", pipe=name, headloss=loss)
                found.setdefault(name, row)
    return sorted(found.values(), key=lambda row: -row["headloss"])[:_MAX_LISTED]


def _remedy(pipe: Pipe) -> str:
    if pipe.diameter_mm and not (pipe.parallel or pipe.replace):
        return "Allow it to be replaced or duplicated."
    return "It may need a larger size than the catalogue has."
