"""What must hold between the fields of a domains problem."""

import unicodedata
from collections.abc import Iterator

from headworks.common.errors import InputError, suggestion
from headworks.common.formatting import format_list, format_number
from headworks.common.validation import FieldError, Path
from headworks.quality.crops import crop
from headworks.quality.network import consumer_need, spread
from headworks.quality.schema import SALINITY, BySubstance, Consumer, DomainsProblem, Source, concentrations


def find_errors(problem: DomainsProblem) -> Iterator[FieldError]:
    names = problem.substances
    for table, check in (("sources", _source_errors), ("consumers", _consumer_errors)):
        for position, row in enumerate(getattr(problem, table)):
            yield from (((table, position, *path), cause) for path, cause in check(problem, names, row))
    yield from _repeated_ids(problem)
    yield from _pipe_errors(problem)
    yield from _misspelt_junctions(problem)
    yield from _question_errors(problem)


def _source_errors(_: DomainsProblem, names: list[str], source: Source) -> Iterator[FieldError]:
    if (source.q_values is None) == (source.q_max is None) or (source.q_values and source.q_min is not None):
        yield (), "give either q_max, with any q_min, or q_values."
    elif source.q_max is not None and (source.q_min or 0.0) > source.q_max:
        yield (
            ("q_min",),
            f"q_min ({format_number(source.q_min or 0)}) is above q_max ({format_number(source.q_max)}).",
        )
    given = {field for field, _ in concentrations(source)}
    if given not in ({"c_min", "c_max"}, {"c_values"}, {"c_of_q"}):
        yield (), "give one of these: c_min with c_max, c_values, or c_of_q."
    lacking = [
        ((field,), f"no value for {format_list(missing)}. Every source gives every substance, by name.")
        for field, value in concentrations(source)
        if (missing := [name for name in names if not isinstance(value, dict) or name not in value])
    ]
    yield from lacking
    if lacking:
        return
    yield from _misordered(names, (), source.c_min, source.c_max)
    if source.c_of_q:
        upper = max(source.q_values or [source.q_max or 0.0])
        if (spread(source.c_of_q.c0, names) + upper * spread(source.c_of_q.slope, names) < 0).any():
            yield (
                ("c_of_q",),
                f"the concentration falls below 0 before a discharge of {format_number(upper)}.",
            )


def _misordered(
    names: list[str], path: Path, low: BySubstance | None, high: BySubstance | None
) -> Iterator[FieldError]:
    for name, lower, upper in zip(names or [""], spread(low, names), spread(high, names), strict=True):
        if lower > upper:
            of = f" for {name}" if name else ""
            yield (
                (*path, "c_min"),
                f"c_min ({format_number(lower)}) is above c_max ({format_number(upper)}){of}.",
            )


def _unknown(names: list[str], path: Path, value: BySubstance | None) -> Iterator[FieldError]:
    if isinstance(value, dict):
        for name in value:
            if name not in names:
                yield path, f'no source names a substance "{name}".{suggestion(name, names)}'
    elif value is not None and len(names) > 1:
        yield path, f"say which of {format_list(names)} this is for, as in {{{names[0]}: {value:g}}}."


def _consumer_errors(problem: DomainsProblem, names: list[str], consumer: Consumer) -> Iterator[FieldError]:
    demand = consumer.demand
    if consumer.yield_loss and not consumer.crop:
        yield ("yield_loss",), "a loss of yield needs a crop."
    if demand is None:
        yield from (
            ((field,), "this needs a demand.") for field in ("type", "crop") if getattr(consumer, field)
        )
        return
    found = [
        *_unknown(names, ("demand", "c_min"), demand.c_min),
        *_unknown(names, ("demand", "c_max"), demand.c_max),
        *_misordered(names, ("demand",), demand.c_min, demand.c_max),
    ]
    if demand.q_min > demand.q_max:
        cause = f"q_min ({format_number(demand.q_min)}) is above q_max ({format_number(demand.q_max)})."
        found.append((("demand", "q_min"), cause))
    if consumer.crop:
        if names and SALINITY not in names:
            found.append((("crop",), f'a crop needs a substance called "{SALINITY}", in dS/m.'))
        try:
            crop(consumer.crop, problem.crops)
        except InputError as error:
            found.append((("crop",), f"{error.problems[0].cause} Add your own under `crops`."))
    yield from found
    if found:
        return
    need = consumer_need(problem, consumer)
    if (need.low > need.high).any():
        yield ("crop",), "the demand's c_min is above the salinity that this crop can take."
    elif consumer.type not in (None, need.type):
        yield ("type",), f"this demand is of type {need.type}, not {consumer.type}."


def _repeated_ids(problem: DomainsProblem) -> Iterator[FieldError]:
    for tables in (("sources", "consumers"), ("pipes",), ("crops",)):
        homes: dict[str, str] = {}
        for table in tables:
            for position, row in enumerate(getattr(problem, table)):
                if row.id in homes:
                    yield (table, position, "id"), f'"{row.id}" is already used in {homes[row.id]}.'
                elif row.id:
                    homes[row.id] = table


def _pipe_errors(problem: DomainsProblem) -> Iterator[FieldError]:
    sources = {source.id for source in problem.sources}
    ends = {end for pipe in problem.pipes for end in (pipe.from_, pipe.to)}
    for position, pipe in enumerate(problem.pipes):
        if pipe.from_ == pipe.to:
            yield ("pipes", position, "to"), "a pipe must join two different nodes."
        elif pipe.to in sources or (pipe.reversible and pipe.from_ in sources):
            yield ("pipes", position), "a source takes no water. Join it to a junction by a one-way pipe."
    for position, consumer in enumerate(problem.consumers):
        if consumer.id not in ends:
            yield ("consumers", position), f"no pipe reaches it.{suggestion(consumer.id, ends)}"
    allowed = {(pipe.from_, pipe.to) for pipe in problem.pipes}
    allowed |= {(pipe.to, pipe.from_) for pipe in problem.pipes if pipe.reversible}
    for position, (start, end) in enumerate(problem.pattern):
        if (start, end) not in allowed:
            yield ("pattern", position), f"no pipe can run from {start} to {end}."
        elif (end, start) in problem.pattern[:position]:
            yield ("pattern", position), f"the pattern already runs from {end} to {start}."


def dead_ends(problem: DomainsProblem) -> list[str]:
    """The nodes that lack a way in or a way out, as a misspelt one does."""
    ways = [(pipe.from_, pipe.to) for pipe in problem.pipes]
    ways += [(pipe.to, pipe.from_) for pipe in problem.pipes if pipe.reversible]
    entered = {end for _, end in ways} | {source.id for source in problem.sources}
    left = {start for start, _ in ways} | {consumer.id for consumer in problem.consumers}
    return [node for node in problem.nodes if node not in entered or node not in left]


def _misspelt_junctions(problem: DomainsProblem) -> Iterator[FieldError]:
    def plain(name: str) -> str:
        return unicodedata.normalize("NFKC", name).casefold().rstrip(".")

    dead = set(dead_ends(problem)) - {row.id for row in problem.sources} - {c.id for c in problem.consumers}
    spellings: dict[str, list[str]] = {}
    for node in problem.nodes:
        spellings.setdefault(plain(node), []).append(node)
    for position, pipe in enumerate(problem.pipes):
        for field, name in (("from", pipe.from_), ("to", pipe.to)):
            twins = [other for other in spellings[plain(name)] if other != name] if name in dead else []
            if twins:
                cause = f'no water can pass through "{name}", which is spelt almost like "{twins[0]}".'
                yield ("pipes", position, field), f"{cause} Spell them the same."


def _question_errors(problem: DomainsProblem) -> Iterator[FieldError]:
    asking = dict.fromkeys(consumer.id for consumer in problem.consumers if consumer.demand)
    nodes, substances = dict.fromkeys(problem.nodes), problem.substances
    sets: list[tuple[Path, list[str]]] = [
        (("together", position), names) for position, names in enumerate(problem.together or [])
    ]
    for table in ("points", "slices"):
        for position, row in enumerate(getattr(problem, table)):
            sets.append(((table, position, "also_served"), row.also_served))
            if row.node not in nodes:
                hint = suggestion(row.node, nodes)
                yield (table, position, "node"), f'no node is called "{row.node}".{hint}'
            elif row.node in row.also_served:
                yield (table, position, "also_served"), f"{row.node} is the node that is asked about."
    for position, point in enumerate(problem.points):
        yield from _unknown(substances, ("points", position, "c"), point.c)
    for path, names in sets:
        for name in names:
            if name not in asking:
                yield path, f'no consumer with a demand is called "{name}".{suggestion(name, asking)}'
