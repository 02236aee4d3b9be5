"""The form that runs a design, from a problem or from an EPANET network."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash

from headworks import DesignProblem, InputError
from headworks.files import read_design
from headworks.pipe_design import TIME_LIMIT
from headworks_dashboard.address import Address
from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import go_to, on_press, uploaded
from headworks_dashboard.components.parts import Part
from headworks_service.api.guard import actor, service
from headworks_service.jobs import queue
from headworks_service.jobs.kinds import DesignJob

_SIZINGS = {"split": "May change along a pipe", "single": "One for each pipe"}
_EXISTING = {"afresh": "Size them all afresh", "keep": "Keep them, or as ticked"}
_ACTIONS = {"reline": "May be relined", "replace": "May be replaced", "duplicate": "May be duplicated"}
_FILES = {
    "problem": "Choose a problem",
    "catalogue": "Choose a catalogue",
    "limits": "Choose limits by node",
    "pipes": "Choose costs by pipe or tag",
}
_NUMBERS = {
    "seconds": "Time limit (s)",
    "pressure": "Minimum pressure (m)",
    "velocity": "Maximum velocity (m/s)",
    "reline-cost": "Relining cost a metre",
    "reline-roughness": "Roughness after relining",
    "fire-flow": "Fire flow (L/s)",
    "fire-pressure": "Pressure in a fire (m)",
    "outage-pressure": "Pressure with a pipe closed (m)",
    "duration": "Length of the run (h)",
}
_STATES = {
    **{f"{name}-{part}": ({"file": name}, part) for name in _FILES for part in ("contents", "filename")},
    **{
        name: (f"design-{name}", "value")
        for name in (*_NUMBERS, "sizing", "existing", "hydrants", "encoding")
    },
    **{name: (f"design-{name}", "checked") for name in (*_ACTIONS, "whole-length")},
}


def register(app: Dash) -> None:
    @on_press(app, "run-design", ("address", "search"), *_STATES.values())
    def run(search: str, *values: Any) -> None:
        given = dict(zip(_STATES, values, strict=True))
        given |= {name: None for name in _NUMBERS if not isinstance(given[name], int | float)}
        file = uploaded(
            given["problem-contents"], given["problem-filename"], "a design problem or an EPANET network"
        )
        problem = _imported(file, given) if file[1].lower().endswith(".inp") else read_design(*file)
        request = DesignJob.model_validate(
            {"problem": problem.to_document(), "time_limit": given["seconds"] or TIME_LIMIT}
        )
        job = queue.submit(service(), actor(), request)
        go_to(Address.parse("/design", search).but(job=job.id))


def _imported(network: tuple[bytes, str], given: dict[str, Any]) -> DesignProblem:
    from headworks.files import Fire, Rehabilitation, import_epanet

    def file(name: str) -> tuple[bytes, str]:
        return uploaded(
            given[f"{name}-contents"], given[f"{name}-filename"], "a catalogue for the EPANET network"
        )

    catalogue, actions = file("catalogue"), " ".join(name for name in _ACTIONS if given[name])
    if given["pressure"] is None:
        raise InputError.at("", "", "Type the minimum pressure for the EPANET network.")
    return import_epanet(
        network,
        catalogue,
        min_pressure=given["pressure"],
        max_velocity=given["velocity"] or None,
        sizing=given["sizing"],
        limits=file("limits") if given["limits-contents"] else None,
        keep_existing=given["existing"] == "keep",
        rehabilitation=Rehabilitation(
            actions, given["reline-cost"], given["reline-roughness"], bool(given["whole-length"])
        ),
        pipe_table=file("pipes") if given["pipes-contents"] else None,
        fire=Fire.of(given["fire-flow"], given["fire-pressure"], given["hydrants"] or ""),
        outage_min_pressure=given["outage-pressure"],
        duration_hours=given["duration"],
        encoding=given["encoding"] or None,
    ).problem


def card() -> Part:
    if not parts.may_solve():
        return parts.aside("A planner can run a design.")
    ticks = _ACTIONS | {"whole-length": "Whole lengths only"}
    return parts.card(
        "Run a design",
        "Upload a design problem as a workbook, YAML or JSON, or an EPANET .inp file.",
        parts.form(
            _file("problem"), _number("seconds", value=TIME_LIMIT), dmc.Button("Run design", id="run-design")
        ),
        parts.aside(
            "The rest is for an EPANET network. It needs a minimum pressure and a catalogue: a table of "
            "diameter_mm, cost_per_m and roughness."
        ),
        parts.form(
            _file("catalogue"),
            _number("pressure"),
            _number("velocity", placeholder="No limit"),
            parts.field("design-sizing", "Diameter", _SIZINGS, "split", width=220),
            _file("limits"),
        ),
        parts.aside(
            "To rehabilitate, tick what may be done. Each existing pipe is then kept unless that pays."
        ),
        parts.form(
            parts.field("design-existing", "Existing pipes", _EXISTING, "afresh", width=220),
            *(dmc.Checkbox(id=f"design-{name}", label=label, mb=8) for name, label in ticks.items()),
        ),
        parts.form(_number("reline-cost"), _number("reline-roughness"), _file("pipes")),
        parts.aside(
            "A fire is drawn at each hydrant in turn, and each pipe is closed in turn, if these are given."
        ),
        parts.form(
            _number("fire-flow", placeholder="No fire"),
            _number("fire-pressure"),
            _text("hydrants", "Hydrants, by id or tag", "All that draw water"),
            _number("outage-pressure", placeholder="No outages"),
        ),
        parts.form(
            _number("duration", placeholder="As in the file"), _text("encoding", "Encoding", "Guessed")
        ),
    )


def _file(name: str) -> Part:
    return parts.file_field(name, _FILES[name])


def _number(name: str, **more: Any) -> Part:
    more |= parts.kept("design")
    return dmc.NumberInput(id=f"design-{name}", label=_NUMBERS[name], w=220, min=0, hideControls=True, **more)


def _text(name: str, label: str, placeholder: str) -> Part:
    return dmc.TextInput(
        id=f"design-{name}", label=label, placeholder=placeholder, w=220, **parts.kept("design")
    )
