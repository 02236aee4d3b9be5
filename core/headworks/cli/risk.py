"""`replay`, `water-values` and `yield`."""

from pathlib import Path
from typing import Annotated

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
from headworks.cli.files import save

NeededRecord = Annotated[Path, typer.Option("--record", help="A historical record of flows.")]


def register(app: typer.Typer) -> None:
    app.command()(replay)
    app.command()(water_values)
    app.command("yield")(system_yield)


def replay(
    system: SystemFile,
    record: RecordFile = None,
    scenarios: ScenarioFiles = None,
    from_today: Annotated[
        bool,
        typer.Option(
            "--from-today", help="Run each year of the record from today's state, and not the record whole."
        ),
    ] = False,
    actuals: Actuals = None,
    forecast: Forecast = None,
    layout: Layout = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(help="hedged (the default), mean, dry or foresight. Give it once for each."),
    ] = None,
    dry_quantile: Annotated[
        float, typer.Option(help="The quantile of flows that the policy `dry` plans on.")
    ] = 0.25,
    own_end: Annotated[
        bool,
        typer.Option(
            "--own-end", help="On a whole record, end plans as the system says, and not on water values."
        ),
    ] = False,
    similar_years: SimilarYears = None,
    caution: Caution = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Operate month by month, never seeing the future: the chance of restrictions and shortage."""
    check_output(
        output, system, actuals, forecast, layout, record, *(file for _, file in sites_and_files(scenarios))
    )
    inputs = read_inputs(system, actuals, forecast, layout, record, scenarios)
    from headworks.cli.risk_summaries import show_replay
    from headworks.cli.terminal import progress
    from headworks.planning.risk import run
    from headworks.system.validation import with_settings

    with progress() as control:
        result = run.replay(
            with_settings(inputs.system, similar_years=similar_years, caution=caution),
            scenarios=inputs.scenarios or None,
            record=inputs.record,
            from_today=from_today,
            actuals=inputs.actuals or None,
            forecast=inputs.forecast or None,
            policies=policy or ["hedged"],
            dry_quantile=dry_quantile,
            own_end=own_end,
            control=control,
        )
    finish(with_warnings(result, inputs), show_replay, as_json, output)


def water_values(
    system: SystemFile,
    record: NeededRecord,
    actuals: Actuals = None,
    layout: Layout = None,
    write_system: Annotated[
        Path | None, typer.Option(help="Write the system with these curves as its `final_value`.")
    ] = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Work out what water left in store at the horizon's end is worth."""
    check_output(output, system, actuals, layout, record)
    check_output(write_system, system, actuals, layout, record, suffixes=(".yaml", ".yml", ".json", ".xlsx"))
    inputs = read_inputs(system, actuals, None, layout, record)
    from headworks.cli.risk_summaries import show_water_values
    from headworks.cli.terminal import progress
    from headworks.planning.risk import run
    from headworks.system.validation import validate

    with progress() as control:
        result = run.water_values(
            inputs.system, record=inputs.record, actuals=inputs.actuals, control=control
        )
    finish(with_warnings(result, inputs), show_water_values, as_json, output)
    if write_system:
        save(validate(result.system), write_system, quiet=as_json)


def system_yield(
    system: SystemFile,
    record: NeededRecord,
    frequency: Annotated[
        float | None,
        typer.Option(
            min=0, max=1, help="The share of years that may have restrictions, such as 0.05 for 1 in 20."
        ),
    ] = None,
    layout: Layout = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Find the largest demand, in today's pattern, that is met through a record."""
    check_output(output, system, layout, record)
    inputs = read_inputs(system, None, None, layout, record)
    from headworks.cli.risk_summaries import show_yield
    from headworks.cli.terminal import progress
    from headworks.planning.risk import run

    with progress() as control:
        result = run.system_yield(inputs.system, record=inputs.record, frequency=frequency, control=control)
    finish(with_warnings(result, inputs), show_yield, as_json, output)
