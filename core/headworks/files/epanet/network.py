"""The junctions, reservoirs and pipes of an .inp file, as rows of a design problem."""

from typing import Any

from headworks.files.epanet.demands import tidy
from headworks.files.epanet.options import Options
from headworks.files.epanet.sections import Line, Sections

Rows = list[tuple[Line, dict[str, Any]]]

_STATUSES = ("OPEN", "CLOSED", "CV")
_PLACEHOLDER_MM = 1.0  # Files give a pipe that is yet to be sized a diameter of next to nothing.
_UNSUPPORTED = {
    "TANKS": ("the tank", "Make it a reservoir at its lowest level."),
    "PUMPS": ("the pump", "Make it a pipe, and add a pump to the design problem afterwards."),
    "VALVES": ("the valve", "Make it a pipe if it stands open, or design each side apart."),
}


def reject_unsupported(sections: Sections) -> None:
    """Whatever would change the hydraulics, and a design problem cannot hold."""
    for section, (what, remedy) in _UNSUPPORTED.items():
        for line in sections[section]:
            sections.reject(line, f'{what} "{line.words[0]}" is not supported. {remedy}')
    for line in sections["CONTROLS"]:
        sections.reject(line, f'the control "{" ".join(line.words)}" is not supported.')
    for line in sections["RULES"]:
        if line.says("RULE"):
            sections.reject(line, f'the rule "{line.word(1)}" is not supported.')
    for section, what in (("EMITTERS", "emitter at"), ("LEAKAGE", "leakage of")):
        for line in sections[section]:
            if any(sections.number(line, at, "coefficient") for at in range(1, len(line.words))):
                sections.reject(line, f'the {what} "{line.words[0]}" is not supported. Make it a demand.')


def read_nodes(sections: Sections, options: Options) -> Rows:
    return [
        (
            line,
            {
                "id": line.words[0],
                "elevation": tidy(sections.number(line, 1, "elevation", 0) * options.metres),
            },
        )
        for line in sections["JUNCTIONS"]
    ]


def read_sources(sections: Sections, options: Options, patterns: dict[str, list[float]]) -> Rows:
    rows: Rows = []
    for line in sections["RESERVOIRS"]:
        name, pattern = line.words[0], line.word(2)
        factors = patterns.get(pattern, [1.0])
        if len(line.words) > 3:  # EPANET takes such a line for a tank.
            sections.reject(line, f'the tank "{name}" is not supported. {_UNSUPPORTED["TANKS"][1]}')
        elif pattern and pattern not in patterns:
            sections.reject(line, f'the pattern "{pattern}" is not in [PATTERNS].')
        elif len(set(factors)) > 1:
            sections.reject(line, f'the head pattern of "{name}" is not supported. Give its lowest head.')
        rows.append(
            (line, {"id": name, "head": tidy(sections.number(line, 1, "head") * factors[0] * options.metres)})
        )
    return rows


def read_pipes(sections: Sections, options: Options, keep_existing: bool) -> Rows:
    rows: Rows = []
    for line in sections["PIPES"]:
        if len(line.words) < 4:
            sections.reject(line, "a pipe needs an id, two nodes and a length.")
            continue
        length = tidy(sections.number(line, 3, "length") * options.metres)
        row = {"id": line.words[0], "from": line.words[1], "to": line.words[2], "length": length}
        diameter = tidy(sections.number(line, 4, "diameter", 0) * options.millimetres)
        if keep_existing and diameter >= _PLACEHOLDER_MM:
            roughness = tidy(sections.number(line, 5, "roughness") * options.per_roughness)
            row |= {"diameter_mm": diameter, "roughness": roughness}
        rows.append((line, row))
    _reject_fittings(sections)
    return rows


def _reject_fittings(sections: Sections) -> None:
    links = {line.words[0] for section in ("PIPES", "PUMPS", "VALVES") for line in sections[section]}
    settings = {line.words[0]: line for line in sections["STATUS"]}
    for name, line in settings.items():
        if name not in links or len(line.words) != 2:
            sections.reject(line, "this should be one link's id, and its status.")
    for line in sections["PIPES"]:
        name, at = line.words[0], 6 if line.word(6).upper() in _STATUSES else 7
        if at == 7 and sections.number(line, 6, "minor loss", 0):
            sections.reject(line, f'the minor loss of "{name}" is not supported. Add it to the length.')
        status = line.word(at).upper() or "OPEN"
        if status != "CV" and name in settings:
            line, status = settings[name], settings[name].word(1).upper()
        if status == "CV":
            sections.reject(line, f'the check valve in "{name}" is not supported.')
        elif status == "CLOSED":
            sections.reject(line, f'the closed pipe "{name}" is not supported. Open it or delete it.')
        elif status != "OPEN":
            sections.reject(line, f'"{status}" is no status of a pipe: {", ".join(_STATUSES)}.')


def with_duplicates_merged(pipes: Rows) -> Rows:
    """A new pipe with the ends and length of an existing one becomes that one's optional parallel."""

    def route(row: dict[str, Any]) -> tuple[frozenset[str], float]:
        return frozenset((row["from"], row["to"])), row["length"]

    existing = {route(row): row for _, row in pipes if "diameter_mm" in row}
    kept = []
    for line, row in pipes:
        if "diameter_mm" not in row and route(row) in existing:
            existing.pop(route(row))["parallel"] = True
        else:
            kept.append((line, row))
    return kept


def add_coordinates(sections: Sections, places: Rows) -> None:
    """Those of nodes that the file does not have are passed over, as in EPANET."""
    rows = {row["id"]: row for _, row in places}
    for line in sections["COORDINATES"]:
        if line.words[0] in rows:
            rows[line.words[0]] |= {"x": sections.number(line, 1, "x"), "y": sections.number(line, 2, "y")}
