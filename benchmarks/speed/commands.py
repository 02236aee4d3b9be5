"""The row for the command line."""

import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial

from benchmarks.speed.meters import medians, seconds
from benchmarks.speed.ratios import Ratio
from testkit.stacks.up import HEADWORKS


def help_text() -> Iterator[Ratio]:
    commands = [HEADWORKS, "--help"], [sys.executable, "-c", "import pyomo.environ"]
    runs = [partial(subprocess.run, command, check=True, capture_output=True) for command in commands]
    helped, imported = medians(*(partial(seconds, run, time.perf_counter) for run in runs), times=9)
    yield Ratio("`headworks --help`, against `import pyomo.environ`", helped, imported)
