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
from headworks.common.errors import InputError

if TYPE_CHECKING:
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
        Path | None,
        typer.Option("--output", "-o", help="Write the design to a .xlsx, .json or EPANET .inp file."),
    ] = None,
) -> None:
    """Size pipes and pumps at least cost."""
    from headworks.files.parsing.disk import read_bytes, write_bytes
    from headworks.files.problems.designs import read_design

    check_output(output, problem, suffixes=(".xlsx", ".json", ".inp"))
    loaded = read_design(read_bytes(problem), str(problem))
    warn_of_encodings(problem)
    from headworks.cli.design_summary import show_design
    from headworks.files.epanet.write import export_epanet
    from headworks.pipe_design import run

    with _watched() as control:
        result = run.design(loaded, time_limit=time_limit, seed=seed, rounds=rounds, control=control)
    if output and output.suffix.lower() == ".inp":
        if result.total_cost is None:
            print(f"There is no valid design, so {output} was not written.", file=sys.stderr)
        else:
            write_bytes(output, export_epanet(loaded, result))
            print(f"Wrote {output}.", file=sys.stderr)
        output = None
    finish(result, lambda found: show_design(found, yearly=loaded.finance is not None), as_json, output)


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
    min_pressure: Annotated[float, typer.Option(help="Metres at every junction, whatever the file's units.")],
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
) -> None:
    """Turn an EPANET network into a design problem."""
    from headworks.files.epanet.read import import_epanet
    from headworks.files.parsing.disk import read_bytes

    check_output(output, network, catalogue, limits, suffixes=(".json", ".yaml", ".yml", ".xlsx"))
    imported = import_epanet(
        (read_bytes(network), str(network)),
        (read_bytes(catalogue), str(catalogue)),
        min_pressure=min_pressure,
        max_velocity=max_velocity,
        sizing=sizing,
        limits=(read_bytes(limits), str(limits)) if limits else None,
        keep_existing=keep_existing,
    )
    warn_of_encodings(network, limits)
    save_design(imported.problem, output)
    for note in imported.notes:
        print(note)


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
