"""What can be wrong with a design problem beyond a single field."""

from collections.abc import Collection, Iterator

from headworks.common.errors import suggestion
from headworks.common.formatting import format_list, format_number
from headworks.common.graphs import DisjointSets
from headworks.common.validation import FieldError, Path
from headworks.pipe_design.epanet.checks import simulation_errors
from headworks.pipe_design.loadings import fire_name
from headworks.pipe_design.schema import DesignProblem, Headloss

_SUPPLY = ""  # No id is empty, so this can stand for all the sources together.


def find_errors(problem: DesignProblem) -> Iterator[FieldError]:
    checks = [_tables, _ids, _headloss, _nodes, _pipes, _rehabilitation, _pumps, _fires, simulation_errors]
    # In a simulated network, pumps and valves join what the pipes do not.
    for check in checks if problem.is_simulated else [*checks, _reach, _candidates, _design_flows]:
        yield from check(problem)


def roughness_error(headloss: Headloss, roughness: float, diameter_mm: float) -> str | None:
    """The laws give roughness such different ranges that one is seldom valid for the other."""
    if headloss.formula == "hazen-williams" and not 20 <= roughness <= 200:
        return f"{format_number(roughness)} is no Hazen-Williams C, which lies between 20 and 200."
    if headloss.formula == "darcy-weisbach" and roughness > min(30, diameter_mm / 5):
        return f"{format_number(roughness)} mm is too rough for Darcy-Weisbach. Is it a Hazen-Williams C?"
    if headloss.formula == "chezy-manning" and not 0.001 <= roughness <= 0.1:
        return f"{format_number(roughness)} is no Manning's n, which lies between 0.001 and 0.1."
    return None


def _unknown(path: Path, name: str, what: str, known: Collection[str]) -> Iterator[FieldError]:
    if name not in known:
        yield path, f'no {what} is called "{name}".{suggestion(name, known)}'


def _tables(problem: DesignProblem) -> Iterator[FieldError]:
    for table in ("loadings", "sources", "nodes", "pipes"):
        if not getattr(problem, table):
            yield (table,), "this is empty, and a design needs at least one."
    if not problem.catalogue:
        yield ("catalogue",), "this is empty. List the diameters that can be bought."
    if (hours := sum(loading.hours for loading in problem.loadings)) > 8784.001:
        yield ("loadings",), f"their hours add up to {format_number(hours)}, which is more than a year."
    if problem.min_velocity and problem.max_velocity and problem.min_velocity > problem.max_velocity:
        yield ("min_velocity",), "this is above max_velocity."


def _ids(problem: DesignProblem) -> Iterator[FieldError]:
    for tables in (["loadings"], ["sources", "nodes"], ["pipes"], ["pumps"]):
        seen: dict[str, str] = {}
        for table in tables:
            for at, row in enumerate(getattr(problem, table)):
                if row.id in seen:
                    yield (table, at, "id"), f'"{row.id}" is already an id in {seen[row.id]}.'
                seen[row.id] = table
    first: dict[tuple[float, str, float | None], int] = {}
    for at, size in enumerate(problem.catalogue):
        if first.setdefault((size.diameter_mm, size.material, size.pressure_class_m), at) != at:
            cause = f"{format_number(size.diameter_mm)} mm is listed twice."
            yield ("catalogue", at, "diameter_mm"), f"{cause} Give each its material or pressure_class_m."


def _headloss(problem: DesignProblem) -> Iterator[FieldError]:
    law = problem.headloss
    used_by = dict.fromkeys(["coefficient", "diameter_exponent"], "hazen-williams")
    for name, formula in (used_by | {"viscosity": "darcy-weisbach"}).items():
        if law.formula != formula and getattr(law, name) != getattr(Headloss(), name):
            yield ("headloss", name), f"{law.formula} does not use this."
    # A calibrated model may give its pipes any roughness.
    for table in ("catalogue",) if problem.is_simulated else ("catalogue", "pipes"):
        for at, row in enumerate(getattr(problem, table)):
            given = row.diameter_mm and row.roughness is not None
            if given and (cause := roughness_error(law, row.roughness, row.diameter_mm)):
                yield (table, at, "roughness"), cause


def _nodes(problem: DesignProblem) -> Iterator[FieldError]:
    loadings = dict.fromkeys(loading.id for loading in problem.loadings)
    has_loading_limits = any(loading.min_pressure is not None for loading in problem.loadings)
    for at, node in enumerate(problem.nodes):
        if node.max_pressure is not None and node.max_pressure < node.min_pressure:
            yield (
                ("nodes", at, "max_pressure"),
                f"this is below min_pressure, {format_number(node.min_pressure)}.",
            )
        if node.area and not problem.irrigation:
            yield ("nodes", at, "area"), "an area needs `irrigation`, with its unit_requirement."
        if not problem.on_demand and (node.outlets > 1 or node.open_probability):
            yield ("nodes", at), "outlets and open_probability need `on_demand`."
        for field in ("demands", "min_pressures", "max_pressures"):
            for name in getattr(node, field):
                yield from _unknown(("nodes", at, field, name), name, "loading", loadings)
        if node.min_pressures or node.max_pressures or has_loading_limits:
            yield from _limits_by_loading(problem, at)


def _limits_by_loading(problem: DesignProblem, at: int) -> Iterator[FieldError]:
    node = problem.nodes[at]
    for loading in problem.loadings:
        lower, upper = node.limits(loading)
        if upper < lower:
            yield ("nodes", at), f'its maximum pressure is below its minimum in the loading "{loading.id}".'
        has_limit = loading.id in node.min_pressures or loading.min_pressure is not None or node.min_pressure
        if node.min_pressures and not has_limit:
            yield ("nodes", at, "min_pressure"), f'there is none for the loading "{loading.id}".'


def _fires(problem: DesignProblem) -> Iterator[FieldError]:
    hydrants = problem.hydrants
    if hydrants and problem.fire_min_pressure is None:
        yield ("fire_min_pressure",), "a node has a fire_flow, so give the pressure to keep in a fire."
    if problem.fire_min_pressure is not None and not hydrants:
        yield ("fire_min_pressure",), "no node has a fire_flow."
    names = {fire_name(node.id) for node in hydrants}
    for at, loading in enumerate(problem.loadings):
        if loading.id in names:
            yield ("loadings", at, "id"), "this is the name of a hydrant's own loading. Choose another."


def _rehabilitation(problem: DesignProblem) -> Iterator[FieldError]:
    for at, pipe in enumerate(problem.pipes):
        relined = (pipe.reline_roughness, pipe.reline_cost_per_m, pipe.reline_diameter_mm) != (None,) * 3
        if pipe.diameter_mm is None:
            if relined or pipe.replace:
                yield ("pipes", at), "only an existing pipe, with a diameter_mm, can be relined or replaced."
        elif pipe.reline_roughness is None or pipe.reline_cost_per_m is None:
            if relined:
                yield ("pipes", at), "relining needs both reline_roughness and reline_cost_per_m."
        elif cause := roughness_error(problem.headloss, pipe.reline_roughness, pipe.diameter_mm):
            yield ("pipes", at, "reline_roughness"), cause


def _design_flows(problem: DesignProblem) -> Iterator[FieldError]:
    if not problem.has_design_flows:
        return
    groups = _fed(problem)
    for at, pipe in enumerate(problem.pipes):
        if pipe.candidate or not groups.union(pipe.from_, pipe.to):
            cause = "is a candidate" if pipe.candidate else "closes a loop or joins two sources"
            yield ("pipes", at), f"on_demand and design_flow need a fixed tree, but this pipe {cause}."
            return


def _pipes(problem: DesignProblem) -> Iterator[FieldError]:
    places = {place.id for place in (*problem.sources, *problem.nodes)}
    for at, pipe in enumerate(problem.pipes):
        yield from _unknown(("pipes", at, "from"), pipe.from_, "node or source", places)
        yield from _unknown(("pipes", at, "to"), pipe.to, "node or source", places)
        exists = pipe.diameter_mm is not None
        if pipe.from_ == pipe.to:
            yield ("pipes", at, "to"), "the pipe ends where it starts."
        if exists != (pipe.roughness is not None):
            yield ("pipes", at), "an existing pipe needs both diameter_mm and roughness, a new one neither."
        if pipe.parallel and not exists:
            yield ("pipes", at, "parallel"), "only an existing pipe, with a diameter_mm, can have a parallel."
        if pipe.candidate and exists:
            yield ("pipes", at, "candidate"), "an existing pipe cannot be a candidate."
        if (
            problem.catalogue
            and (pipe.parallel or pipe.replace or not exists)
            and not problem.sizes_for(pipe)
        ):
            path = ("pipes", at, "min_diameter_mm") if pipe.min_diameter_mm else ("min_diameter_mm",)
            yield path, "nothing in the catalogue is this large."


def _pumps(problem: DesignProblem) -> Iterator[FieldError]:
    known = {"source": {row.id for row in problem.sources}, "pipe": {row.id for row in problem.pipes}}
    loadings = dict.fromkeys(loading.id for loading in problem.loadings)
    taken: dict[tuple[str, str], str] = {}
    for at, pump in enumerate(problem.pumps):
        if (pump.source is None) == (pump.pipe is None):
            yield ("pumps", at), "give either source or pipe."
        for field, ids in known.items():
            if name := getattr(pump, field):
                yield from _unknown(("pumps", at, field), name, field, ids)
                if (other := taken.setdefault((field, name), pump.id)) != pump.id:
                    yield ("pumps", at, field), f'the pump "{other}" is already there.'
        if (pump.efficiency is None) == (not pump.cost_per_m_head):
            yield ("pumps", at), "give either efficiency or cost_per_m_head."
        for name in pump.cost_per_m_head:
            yield from _unknown(("pumps", at, "cost_per_m_head", name), name, "loading", loadings)
        if pump.cost_per_m_head and (missing := [n for n in loadings if n not in pump.cost_per_m_head]):
            yield (
                ("pumps", at, "cost_per_m_head"),
                f"there is no cost for the loading {format_list(missing)}.",
            )
        if pump.fixed_cost and pump.max_head is None:
            yield ("pumps", at), "a pump with a fixed_cost needs a max_head."


def _fed(problem: DesignProblem) -> DisjointSets[str]:
    groups: DisjointSets[str] = DisjointSets()
    for source in problem.sources:
        groups.union(source.id, _SUPPLY)
    return groups


def _reach(problem: DesignProblem) -> Iterator[FieldError]:
    if not problem.sources or not problem.pipes:
        return
    groups = _fed(problem)
    for pipe in problem.pipes:
        groups.union(pipe.from_, pipe.to)
    for at, node in enumerate(problem.nodes):
        if groups.find(node.id) != groups.find(_SUPPLY):
            yield ("nodes", at), "no pipes join this node to a source."
    ends = {end for pipe in problem.pipes for end in (pipe.from_, pipe.to)}
    for at, source in enumerate(problem.sources):
        if source.id not in ends:
            yield ("sources", at), "no pipe leaves this source."


def _candidates(problem: DesignProblem) -> Iterator[FieldError]:
    if not any(pipe.candidate for pipe in problem.pipes):
        return
    groups = _fed(problem)
    for at, pipe in enumerate(problem.pipes):
        if not pipe.candidate and not groups.union(pipe.from_, pipe.to):
            cause = "candidates are chosen to make a tree, but this pipe closes a loop or joins two sources."
            yield ("pipes", at), f"{cause} Make it a candidate too."
