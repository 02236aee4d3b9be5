"""Feasibility domains."""

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.common.formatting import format_list
from headworks.quality import analysis, questions
from headworks.quality.checks import dead_ends
from headworks.quality.monthly import month_of
from headworks.quality.network import network_of
from headworks.quality.results import Bound, DomainsResult
from headworks.quality.schema import DomainsProblem
from headworks.quality.size import check_ranges
from headworks.quality.validation import validate
from headworks.system.schema import System

_UNCERTAIN = (
    "The sources' concentrations are uncertain. Domains, points and slices show what may arrive; verdicts "
    "count only blends that keep within a demand's limits whatever arrives."
)


def domains(
    problem: DomainsProblem | System, *, month: str | None = None, control: Control | None = None
) -> DomainsResult:
    """Find the discharges and concentrations that each node can be given, and whether they meet its demand.

    Args:
        problem: A domains problem, or a system with water quality.
        month: For a system, the month to analyse (YYYY-MM). By default its first.
        control: Reports progress, limits the time, and cancels.

    Returns:
        The feasibility domain of each node, a verdict for each consumer, and the answers to any queries.

    Raises:
        InputError: The problem or the month is invalid, or the problem is too large.
        SolverError: The solver failed, or the time limit of `control` passed.
        Cancelled: `control` was cancelled.
    """
    control = control or Control()
    if isinstance(problem, System):
        result = _of_system(problem, month, control)
    elif not isinstance(problem, DomainsProblem):
        raise InputError.at("", "kind", "a domains problem or a system is needed.")
    elif month is not None:
        raise InputError.at(problem.name, "month", "only a system has months.")
    else:
        result = _of_problem(validate(problem.to_document(), problem.name), control)
    exact = [row["exact"] for row in result.domains] + [row["exact"] for row in result.verdicts]
    exact += [row["exact"] for row in result.slices] + [row["exact"] for row in result.enlargements]
    exact += [row["exact"] for row in result.together] + [r["answer"] != "undecided" for r in result.points]
    result.status = "optimal" if all(exact) else "feasible"
    control.report(1.0, "Done")
    return result


def _of_problem(problem: DomainsProblem, control: Control) -> DomainsResult:
    stated = network_of(problem)
    check_ranges(stated, problem.name)
    uncertain = problem.source_ranges == "uncertain"
    network = stated.robust() if uncertain else stated
    result = DomainsResult(
        status="feasible",
        name=problem.name,
        flow_unit=problem.flow_unit,
        substances=stated.substances,
        warnings=[_UNCERTAIN] * uncertain,
    )
    if dead := dead_ends(problem):
        result.warnings.append(
            f"No water can pass through {format_list(dead)}. Check the spelling in `pipes`."
        )
    try:
        analysis.add_domains(result, stated, control)
        analysis.add_screening(result, stated, control)
        analysis.add_verdicts(result, network, stated, control, {})
    except InputError as error:
        raise error.in_file(problem.name) from None
    analysis.add_together(result, network, problem.together, control, {})
    result.points = [questions.answer_point(stated, point, control) for point in problem.points]
    result.slices = [
        row for asked in problem.slices for row in questions.answer_slices(stated, asked, control)
    ]
    result.crops = [
        questions.crop_outcome(network, problem, consumer, control)
        for consumer in problem.consumers
        if consumer.crop
    ]
    if empty := list(dict.fromkeys(row["node"] for row in result.domains if not row["parts"])):
        result.warnings.append(
            f"Nothing can be drawn at {format_list(empty)} alone: the sources' minimums cannot all go there."
        )
    return result


def _of_system(system: System, month: str | None, control: Control) -> DomainsResult:
    taken = month_of(system, month, control)
    network = taken.network
    check_ranges(network, system.name)
    result = DomainsResult(
        status="feasible",
        name=system.name,
        month=taken.month,
        flow_unit=f"{system.volume_unit} a month",
        substances=network.substances,
        warnings=taken.warnings,
    )
    analysis.add_domains(result, network, control)
    analysis.add_screening(result, network, control)
    # There, the domain is an outer bound, and proves only infeasibility. Past a gain it is no bound.
    inexact: dict[str, Bound] = {
        node: "about" if above & taken.understated else "at least"
        for node in network.nodes
        if (above := network.reaching([node])) & taken.overstated
    }
    analysis.add_verdicts(result, network, network, control, inexact)
    analysis.add_together(result, network, None, control, inexact)
    for domain in result.domains:
        if domain["node"] in inexact:
            domain["exact"], domain["inner"] = False, []
    for verdict in result.verdicts:
        if bound := inexact.get(verdict["consumer"]):
            verdict["exact"] &= verdict["verdict"] == "none" and bound == "at least"
    return result
