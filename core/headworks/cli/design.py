"""`design` and `import epanet`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from headworks.cli.common import AsJson, check_output, finish, warn_of_encodings
from headworks.cli.files import importers
from headworks.common.control import Control
from headworks.common.errors import InputError, printable

if TYPE_CHECKING:
    from headworks.pipe_design.results import DesignResult
    from headworks.pipe_design.schema import DesignProblem

_PROBLEM_FILE = "A design problem: a .yaml, .json or .xlsx file."


def register(app: typer.Typer) -> None:
    app.command()(design)


def design(
    problem: Annotated[Path, typer.Argument(help=_PROBLEM_FILE)],
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Stop with the best design so far. The default is 60."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Another seed makes another search.")] = 0,
    rounds: Annotated[
        int | None, typer.Option(min=1, help="End a search after this many, so that a run can be repeated.")
    ] = None,
    as_json: AsJson = False,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            help="Write the result (.xlsx, .json), the network (.inp, .geojson) or the bill of quantities "
            "(.csv). Give it once for each file.",
        ),
    ] = None,
) -> None:
    """Size pipes and pumps at least cost."""
    from headworks.files.parsing.disk import read_bytes
    from headworks.files.problems.designs import read_design

    for path in output or []:
        check_output(path, problem, suffixes=(".xlsx", ".json", ".inp", ".geojson", ".csv"))
    loaded = read_design(read_bytes(problem), str(problem))
    warn_of_encodings(problem)
    from headworks.cli.design_summary import show_design
    from headworks.pipe_design import run

    with _watched() as control:
        result = run.design(loaded, time_limit=time_limit, seed=seed, rounds=rounds, control=control)
    reports = [path for path in output or [] if path.suffix.lower() in (".xlsx", ".json")]
    for path in output or []:
        if path not in reports[:1]:
            _export(loaded, result, path)
    yearly = loaded.finance is not None
    finish(result, lambda found: show_design(found, yearly), as_json, reports[0] if reports else None)


def _export(problem: "DesignProblem", result: "DesignResult", path: Path) -> None:
    from headworks.files import (
        bill_of_quantities,
        design_geojson,
        export_epanet,
        result_workbook,
        write_bytes,
    )

    exports = {".inp": export_epanet, ".geojson": design_geojson, ".csv": bill_of_quantities}
    if (suffix := path.suffix.lower()) not in exports:
        write_bytes(path, result_workbook(result) if suffix == ".xlsx" else result.model_dump_json().encode())
    elif result.total_cost is None:
        print(f"There is no valid design, so {path} was not written.", file=sys.stderr)
        return
    else:
        write_bytes(path, exports[suffix](problem, result))
    print(f"Wrote {path}.", file=sys.stderr)


@contextmanager
def _watched() -> Iterator[Control]:
    """At a terminal, one line shows the best design so far."""
    from rich.console import Console

    with Console(stderr=True).status("") as status:
        yield Control(on_progress=lambda _, step: status.update(step))


@importers.command()
def epanet(
    network: Annotated[Path, typer.Argument(help="An EPANET .inp file.")],
    catalogue: Annotated[Path, typer.Option(help="A table of diameter_mm, cost_per_m and roughness.")],
    min_pressure: Annotated[float, typer.Option(help="Metres, whatever the file's units.")],
    output: Annotated[Path, typer.Option("--output", "-o", help=_PROBLEM_FILE)],
    max_velocity: Annotated[float | None, typer.Option(help="Metres a second in every pipe.")] = None,
    sizing: Annotated[
        Literal["split", "single"], typer.Option(help="Whether a pipe may change diameter along its length.")
    ] = "split",
    limits: Annotated[
        Path | None,
        typer.Option(help="A table of node, with min_pressure_m, max_pressure_m, min_head_m or max_head_m."),
    ] = None,
    keep_existing: Annotated[
        bool, typer.Option("--keep-existing", help="Size only the pipes whose diameter is under 1 mm.")
    ] = False,
    rehabilitate: Annotated[
        str,
        typer.Option(
            metavar="ACTIONS", help="Keep the pipes, but allow any of reline,replace,duplicate on each."
        ),
    ] = "",
    pipes: Annotated[
        Path | None, typer.Option(help="A table of pipe or tag, with the actions allowed and their costs.")
    ] = None,
    reline_cost: Annotated[float | None, typer.Option(help="The cost of relining a metre.")] = None,
    reline_roughness: Annotated[float | None, typer.Option(help="The roughness after relining.")] = None,
    whole_length: Annotated[
        bool, typer.Option("--whole-length", help="Work on an existing pipe must run from end to end.")
    ] = False,
    fire_flow: Annotated[float | None, typer.Option(help="Litres a second, at each hydrant in turn.")] = None,
    fire_pressure: Annotated[float | None, typer.Option(help="Metres to keep during a fire.")] = None,
    hydrants: Annotated[
        str,
        typer.Option(help="Junctions or their tags, with commas between. By default, all that draw water."),
    ] = "",
    outage_pressure: Annotated[
        float | None, typer.Option(help="Metres to keep with any one pipe closed.")
    ] = None,
    open_probability: Annotated[
        float | None, typer.Option(help="Irrigation on demand: the chance that an outlet is open.")
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="HOURS", help="The length of the run, in place of the file's.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="That of the .inp file, such as cp1250.")] = None,
) -> None:
    """Turn an EPANET network into a design problem."""
    from headworks.files.epanet.choices import Rehabilitation
    from headworks.files.epanet.read import Fire, import_epanet
    from headworks.files.parsing.disk import read_bytes

    check_output(output, network, catalogue, limits, pipes, suffixes=(".json", ".yaml", ".yml", ".xlsx"))
    imported = import_epanet(
        (read_bytes(network), str(network)),
        (read_bytes(catalogue), str(catalogue)),
        min_pressure=min_pressure,
        max_velocity=max_velocity,
        sizing=sizing,
        limits=(read_bytes(limits), str(limits)) if limits else None,
        keep_existing=keep_existing,
        rehabilitation=Rehabilitation(rehabilitate, reline_cost, reline_roughness, whole_length),
        pipe_table=(read_bytes(pipes), str(pipes)) if pipes else None,
        fire=Fire.of(fire_flow, fire_pressure, hydrants),
        outage_min_pressure=outage_pressure,
        open_probability=open_probability,
        duration_hours=duration,
        encoding=encoding,
    )
    warn_of_encodings(limits, pipes)
    save_design(imported.problem, output)
    for note in imported.notes:
        print(printable(note))


def save_design(problem: "DesignProblem", path: Path) -> None:
    from headworks.files.parsing.disk import write_bytes
    from headworks.files.problems.designs import write_design

    try:
        write_bytes(path, write_design(problem, path.suffix))
    except InputError as error:
        raise error.in_file(str(path)) from None
    existing = sum(pipe.diameter_mm is not None for pipe in problem.pipes)
    pipes = f"{len(problem.pipes) - existing:,} pipes to size and {existing:,} existing"
    print(f"Wrote {path}: {len(problem.nodes):,} nodes, {pipes}.")
