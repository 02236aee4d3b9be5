"""`plan`, `compare`, `calibrate` and `example`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from headworks.cli.common import (
    Actuals,
    AsJson,
    Caution,
    Forecast,
    Layout,
    Output,
    RecordFile,
    ScenarioFiles,
    SimilarYears,
    SystemFile,
    check_output,
    finish,
    read_inputs,
    sites_and_files,
    with_warnings,
)
from headworks.cli.design import save_design
from headworks.cli.files import save
from headworks.common.control import Control
from headworks.common.errors import InputError, suggestion

if TYPE_CHECKING:
    from headworks.planning.results import PlanResult

Readings = Annotated[
    Path, typer.Option("--actuals", help="A table of meter readings. Its months are closed.")
]
Approved = Annotated[Path | None, typer.Option(help="The approved plan, as saved by `plan -o FILE.json`.")]


def register(app: typer.Typer) -> None:
    for command in (plan, compare, calibrate, example):
        app.command()(command)


def plan(
    system: SystemFile,
    actuals: Actuals = None,
    forecast: Forecast = None,
    layout: Layout = None,
    approved: Approved = None,
    as_json: AsJson = False,
    output: Output = None,
    write_model: Annotated[
        Path | None, typer.Option(help="Also write the cost-minimising program, as .mps or .lp.")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(min=0.1, help="Seconds. A search then gives its best plan so far, and the gap."),
    ] = None,
    scenarios: ScenarioFiles = None,
    record: RecordFile = None,
    similar_years: SimilarYears = None,
    commit: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="MONTHS", help="The open months whose draws are the same in every scenario."
        ),
    ] = None,
    caution: Caution = None,
) -> None:
    """Plan the open months at least cost, or hedged over scenarios at least expected cost."""
    files = system, actuals, forecast, layout, record, *(file for _, file in sites_and_files(scenarios))
    check_output(output, *files, suffixes=(".xlsx", ".json", ".geojson"))
    if write_model and (scenarios or record):
        raise InputError.at(str(write_model), "", "the model of a hedged plan cannot be written.")
    if write_model and write_model.suffix.lower() not in (".mps", ".lp"):
        raise InputError.at(str(write_model), "", "a model file's name must end in .mps or .lp.")
    inputs, earlier = read_inputs(system, actuals, forecast, layout, record, scenarios), _read_plan(approved)
    from headworks.cli.summaries import show_plan
    from headworks.files.gis.plans import check_placed, plan_geojson
    from headworks.files.parsing.disk import write_bytes
    from headworks.planning import export, run
    from headworks.system.validation import with_settings

    as_map = output if output and output.suffix.lower() == ".geojson" else None
    if as_map:
        check_placed(inputs.system)
    if write_model:
        export.write_model(inputs.system, write_model, inputs.actuals, inputs.forecast)
    result = run.plan(
        with_settings(inputs.system, similar_years=similar_years),
        actuals=inputs.actuals,
        forecast=inputs.forecast,
        approved=earlier,
        control=Control(time_limit=time_limit),
        scenarios=inputs.scenarios,
        record=inputs.record,
        commit=commit,
        caution=caution,
    )
    if as_map:
        write_bytes(as_map, plan_geojson(inputs.system, with_warnings(result, inputs)))
    finish(
        with_warnings(result, inputs), lambda p: show_plan(p, earlier), as_json, None if as_map else output
    )


def compare(
    system: SystemFile,
    actuals: Readings,
    forecast: Forecast = None,
    layout: Layout = None,
    approved: Approved = None,
    threshold: Annotated[float, typer.Option(min=0, help="Alert past this share of a planned volume.")] = 0.1,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Set actual operation against the plan, and against the best plan in hindsight."""
    check_output(output, system, actuals, forecast, layout, approved)
    inputs, earlier = read_inputs(system, actuals, forecast, layout), _read_plan(approved)
    from headworks.cli.summaries import show_comparison
    from headworks.planning.analysis import plan_vs_actual

    result = plan_vs_actual.compare(
        inputs.system, actuals=inputs.actuals, forecast=inputs.forecast, approved=earlier, threshold=threshold
    )
    finish(with_warnings(result, inputs), show_comparison, as_json, output)


def calibrate(
    system: SystemFile,
    actuals: Readings,
    layout: Layout = None,
    as_json: AsJson = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the calibrated system here.")
    ] = None,
) -> None:
    """Work out energy coefficients from metered energy."""
    from headworks.cli.summaries import show_calibration
    from headworks.planning.analysis import calibration
    from headworks.system.validation import validate

    check_output(output, system, actuals, layout, suffixes=(".yaml", ".yml", ".json", ".xlsx"))
    inputs = read_inputs(system, actuals, None, layout)
    result = calibration.calibrate(inputs.system, inputs.actuals)
    finish(with_warnings(result, inputs), show_calibration, as_json, None)
    if output:
        save(validate(result.system), output, quiet=as_json)


def example(
    name: Annotated[
        str,
        typer.Argument(
            help="two-towns, regional, national, national-saline, brackish-district, the design haenam, or "
            "regional-record, which is 60 years of flows as CSV."
        ),
    ],
    file: Annotated[Path, typer.Argument(help="A .yaml, .json or .xlsx file that does not exist yet.")],
) -> None:
    """Write out an example. The systems' numbers are invented, and Haenam's layout is fitted."""
    from headworks import examples

    names = [*examples.names(), "national-saline", "haenam", "regional-record"]
    if name not in names:
        raise InputError.at("", "", f'No example is called "{name}".{suggestion(name, names)}')
    if file.exists():
        raise InputError.at(str(file), "", "this already exists. Choose another name.")
    if name == "haenam":
        save_design(examples.haenam(), file)
    elif name == "regional-record":
        from headworks.files.parsing.disk import write_bytes

        rows = (
            f"{row.month},{row.id},{row.volume}\n"
            for row in examples.invented_record(examples.load("regional"))
        )
        write_bytes(file, "".join(["# Invented flows, ML a month\nmonth,id,volume\n", *rows]).encode())
        print(f"Wrote {file}.")
    else:
        save(examples.load(name), file)


def _read_plan(path: Path | None) -> "PlanResult | None":
    if path is None:
        return None
    from pydantic import ValidationError

    from headworks.files.parsing.disk import read_bytes
    from headworks.files.parsing.documents import read_document
    from headworks.planning.results import PlanResult

    try:
        return PlanResult.model_validate(read_document(read_bytes(path), str(path)).data)
    except ValidationError:
        raise InputError.at(str(path), "", "this is not a plan. Save one with `plan -o FILE.json`.") from None
