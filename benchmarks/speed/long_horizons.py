"""California's five public years, repeated: `python -m benchmarks.speed.long_horizons 5 20 82`.

It needs HEADWORKS_REFERENCE_DATA. The longest takes many minutes, and over 10 GB.
"""

import argparse
import os
import time
from pathlib import Path
from typing import Any

import headworks
from benchmarks.speed.california import FIVE_YEARS, imported_system
from benchmarks.speed.meters import apart, highs_clock
from headworks import System, examples
from headworks.system.size import parts_in


def repeated(five: System, years: int) -> System:
    """A reservoir's first and last months are special, so within the run they take a neighbouring year's."""
    months = 12 * years

    def lengthened(value: Any, stored: bool) -> Any:
        if isinstance(value, dict):
            return {key: lengthened(each, stored) for key, each in value.items()}
        if not isinstance(value, list) or not value or isinstance(value[0], dict):
            return [lengthened(each, stored) for each in value] if isinstance(value, list) else value
        cycle = [value[12], *value[1:-1], value[-13]] if stored else value
        series = [cycle[t % five.months] for t in range(months)]
        return [value[0], *series[1:-1], value[-1]] if stored else series

    document = {key: lengthened(value, key == "reservoirs") for key, value in five.to_document().items()}
    for rule in document["rules"]:
        rule["max"] *= years / 5
    return System.model_validate(document | {"months": months})


def measured(file: Path, years: int) -> str:
    headworks.plan(examples.load("two-towns"))  # Imports are not the plan's time.
    system = repeated(imported_system(file), years)
    with highs_clock() as inside:
        started = time.process_time()
        plan = headworks.plan(system)
        spent = time.process_time() - started
    assert plan.status == "optimal"
    late = sum("time allowed" in (row["note"] or "") for row in plan.marginal_costs)
    return f"{years} | {parts_in(system) * system.months:,} | {spent:,.0f} | {inside():,.0f} | {late:,}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("years", type=int, nargs="+")
    file = Path(os.environ["HEADWORKS_REFERENCE_DATA"], "calvin", FIVE_YEARS)
    print("| Years | Model size | Seconds | In HiGHS | Prices not worked out both ways | Peak, MB |")
    for years in parser.parse_args().years:
        line, peak = apart(measured, file, years)
        print(f"| {line} | {peak:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
