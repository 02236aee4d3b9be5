"""`headworks study ...`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from headworks.cli.common import (
    Actuals,
    AsJson,
    Forecast,
    Layout,
    Output,
    SystemFile,
    check_output,
    finish,
    read_inputs,
)
from headworks.common.errors import InputError

studies = typer.Typer(help="Ask a planning question of a system.", no_args_is_help=True)

Demand = Annotated[str, typer.Argument(help="A demand's id.")]
Month = Annotated[str, typer.Argument(help="An open month, such as 2027-07.")]


def register(app: typer.Typer) -> None:
    app.add_typer(studies, name="study")


@studies.command()
def curve(
    system: SystemFile,
    demand: Demand,
    month: Month,
    actuals: Actuals = None,
    forecast: Forecast = None,
    layout: Layout = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """The marginal cost of one demand in one month, from zero to its maximum supply."""
    _run(
        {"study": "curve", "demand": demand, "month": month},
        (system, actuals, forecast, layout),
        as_json,
        output,
    )


@studies.command()
def price(
    system: SystemFile,
    node: Annotated[str, typer.Argument(help="The id of a demand or any other node.")],
    month: Month,
    actuals: Actuals = None,
    forecast: Forecast = None,
    layout: Layout = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Why this price: the flows and limits behind one marginal cost."""
    _run(
        {"study": "price", "node": node, "month": month}, (system, actuals, forecast, layout), as_json, output
    )


@studies.command()
def bottlenecks(
    system: SystemFile,
    top: Annotated[int, typer.Option(help="How many to list.")] = 10,
    asset: Annotated[
        str | None, typer.Option("--raise", help="Work out the payback of raising this id.")
    ] = None,
    field: Annotated[str | None, typer.Option(help="Its max or annual_max, where it has both.")] = None,
    by: Annotated[float | None, typer.Option(help="By this volume.")] = None,
    capital_cost: Annotated[float | None, typer.Option(help="At this cost.")] = None,
    actuals: Actuals = None,
    forecast: Forecast = None,
    layout: Layout = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Rank capacities and annual limits by what relaxing them would save."""
    if len({part is None for part in (asset, by, capital_cost)}) > 1:
        raise InputError.at("", "", "A payback needs all of --raise, --by and --capital-cost.")
    investments = [{"id": asset, "field": field, "size": by, "capital_cost": capital_cost}] if asset else []
    request = {"study": "bottlenecks", "top": top, "investments": investments}
    _run(request, (system, actuals, forecast, layout), as_json, output)


@studies.command()
def storage(
    system: SystemFile,
    demand: Demand,
    annual_cost: Annotated[
        float | None, typer.Option(help="The cost of a price unit of storage a year.")
    ] = None,
    actuals: Actuals = None,
    forecast: Forecast = None,
    layout: Layout = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """What seasonal storage at a demand would save, and how much of it that takes."""
    request = {"study": "storage", "demand": demand, "annual_cost": annual_cost}
    _run(request, (system, actuals, forecast, layout), as_json, output)


@studies.command("what-if")
def what_if(
    system: SystemFile,
    variants: Annotated[Path, typer.Argument(help="A .yaml or .json file of variants and their changes.")],
    actuals: Actuals = None,
    forecast: Forecast = None,
    layout: Layout = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Plan the system with changes, and compare each variant with the system as it is."""
    from headworks.files.parsing.disk import read_bytes
    from headworks.files.parsing.documents import read_document

    check_output(output, variants)
    document = read_document(read_bytes(variants), str(variants)).data
    request = document if isinstance(document, dict) else {"variants": document}
    _run(request | {"study": "what-if"}, (system, actuals, forecast, layout), as_json, output, str(variants))


def _run(
    request: dict[str, Any],
    files: tuple[Path, Path | None, Path | None, Path | None],
    as_json: bool,
    output: Path | None,
    asked_in: str = "",
) -> None:
    check_output(output, *files)
    inputs = read_inputs(*files)
    from headworks.cli.summaries import show_study
    from headworks.planning.studies.run import study

    try:
        result = study(inputs.system, request, actuals=inputs.actuals, forecast=inputs.forecast)
    except InputError as error:
        raise error.in_file(asked_in) from None
    result.warnings[:0] = inputs.warnings
    finish(result, show_study, as_json, output)
