"""How fast Headworks is, as ratios within one run: `python -m benchmarks.speed [ROW ...]`.

The California and Sierra rows need the outside data. Run it on an idle machine: it takes about ten minutes.
"""

import argparse
import os
import sys
from collections.abc import Iterator
from inspect import signature
from pathlib import Path

from benchmarks.speed import (
    california,
    commands,
    loggers,
    national,
    regional,
    scaling,
    spreading,
    uncertainty,
)
from benchmarks.speed.ratios import HEADING, Ratio

ROWS = {
    "one-year": california.one_year,
    "five-years": california.five_years,
    "replan": california.replan,
    "marginal-costs": national.marginal_costs,
    "service": national.service,
    "regional": regional.whole_plan,
    "hedged": uncertainty.hedged,
    "sierra": uncertainty.sierra,
    "spreading": spreading.two_processes,
    "scaling": scaling.tenfold,
    "reading": california.reading,
    "exports": loggers.exports,
    "help": commands.help_text,
    "methods": california.methods,
}


def measured(name: str, data: Path | None) -> Iterator[Ratio]:
    if not signature(ROWS[name]).parameters:
        yield from ROWS[name]()
    elif data:
        yield from ROWS[name](data if name == "sierra" else data / "calvin")
    else:
        print(f"{name} is skipped: give --data, or set HEADWORKS_REFERENCE_DATA.", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    folder = os.environ.get("HEADWORKS_REFERENCE_DATA") or None
    parser.add_argument("--data", type=Path, default=folder, help="the folder of the outside data")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"no row is called {', '.join(sorted(unknown))}")
    if options.data and not (options.data / "calvin").is_dir():
        parser.error(f"{options.data} holds no folder called calvin")
    print(HEADING)
    for name in options.rows or ROWS:
        for ratio in measured(name, options.data):
            print(ratio, flush=True)


if __name__ == "__main__":
    main()
