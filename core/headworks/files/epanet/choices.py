"""What the user asks of an imported network: its limits, its hydrants, and what may be done to its pipes."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from headworks.common.errors import ErrorDetail, suggestion
from headworks.files.epanet.demands import tidy
from headworks.files.problems.catalogues import Row
from headworks.pipe_design.epanet.inp import InpFile

ById = dict[str, dict[str, Any]]

ACTIONS = ("keep", "reline", "replace", "duplicate")
_RELINING = ("reline_cost_per_m", "reline_roughness", "reline_diameter_mm")


@dataclass(frozen=True)
class Rehabilitation:
    """What may be done to each existing pipe, unless its row in a table says otherwise."""

    actions: str = ""
    reline_cost_per_m: float | None = None
    reline_roughness: float | None = None
    whole_length: bool = False


def tagged(file: InpFile, kind: str, ids: Collection[str]) -> dict[str, list[str]]:
    """By tag: those of `ids` that have it. `kind` is NODE or LINK."""
    found = defaultdict(list)
    for line in file["TAGS"]:
        if line.says(kind) and line.word(1) in ids and line.word(2):
            found[line.word(2)].append(line.word(1))
    return found


def add_limits(nodes: ById, rows: list[Row], file: str) -> Iterator[ErrorDetail]:
    given: set[tuple[str, str]] = set()
    for row in rows:
        if (name := row.texts["node"]) not in nodes:
            yield ErrorDetail(file, row.place, f'no junction is called "{name}".{suggestion(name, nodes)}')
            continue
        for column, value in row.values.items():
            side, measure, _ = column.split("_")
            if (name, side) in given:
                yield ErrorDetail(file, row.place, f'the {side} of "{name}" is given twice.')
            given.add((name, side))
            node = nodes[name]
            node[f"{side}_pressure"] = tidy(value - node["elevation"]) if measure == "head" else value


def add_hydrants(
    nodes: ById, names: Collection[str], tags: dict[str, list[str]], flow: float
) -> Iterator[ErrorDetail]:
    for name in names:
        if name not in nodes and name not in tags:
            cause = f'no junction or tag is called "{name}".{suggestion(name, [*nodes, *tags])}'
            yield ErrorDetail("", "hydrants", cause)
        for node in [name] if name in nodes else tags.get(name, []):
            nodes[node]["fire_flow"] = flow


def add_rehabilitation(
    pipes: ById, general: Rehabilitation, rows: list[Row], tags: dict[str, list[str]], file: str
) -> Iterator[ErrorDetail]:
    """A pipe's own row outranks its tag's, and that outranks what is general."""
    usual = {key: value for key, value in vars(general).items() if value is not None}
    terms = {name: usual | {"place": ("", "rehabilitate")} for name in pipes}
    seen = set()
    for row in sorted(rows, key=lambda row: bool(row.texts["pipe"])):
        kind = "pipe" if row.texts["pipe"] else "tag"
        name, known = row.texts[kind], pipes if kind == "pipe" else tags
        if name not in known:
            cause = (
                f'no {kind} is called "{name}".{suggestion(name, known)}' if name else "give a pipe or a tag."
            )
            yield ErrorDetail(file, row.place, cause)
            continue
        if (kind, name) in seen:
            yield ErrorDetail(file, row.place, f'the {kind} "{name}" is given twice.')
        seen.add((kind, name))
        stated = {"actions": row.texts["actions"]} if row.texts["actions"] else {}
        for member in [name] if kind == "pipe" else tags[name]:
            terms[member] |= row.values | stated | {"place": (file, row.place)}
    for name, pipe in pipes.items():
        source, place = terms[name]["place"]
        yield from (ErrorDetail(source, place, cause) for cause in _allow(pipe, terms[name]))


def _allow(pipe: dict[str, Any], terms: dict[str, Any]) -> Iterator[str]:
    actions = [word for word in re.findall(r"[^\W_]+", terms["actions"].lower()) if word not in ("or", "and")]
    for word in actions:
        if word not in ACTIONS:
            yield f'"{word}" is none of the actions: {", ".join(ACTIONS)}.'
    pipe |= {key: terms[key] for key in ("cost_factor", "extra_cost_per_m") if key in terms}
    if "diameter_mm" not in pipe:
        return
    pipe["replace"], pipe["whole_length"] = "replace" in actions, terms["whole_length"]
    pipe["parallel"] = "duplicate" in actions or (pipe.get("parallel", False) and "keep" not in actions)
    if "reline" in actions:
        pipe |= {key: terms[key] for key in _RELINING if key in terms}
        if not all(key in terms for key in _RELINING[:2]):
            yield "relining needs both its cost for a metre and the roughness that it gives."
    elif not actions and any(key in terms for key in _RELINING):
        yield "there is a cost or a roughness for relining, but reline is not among the actions."
