"""`--version` and `--help`."""

import subprocess
import sys
from importlib.metadata import version

from testkit.stacks.up import HEADWORKS


def test_version_is_that_of_the_installed_distribution():
    assert (
        subprocess.check_output([HEADWORKS, "--version"], text=True) == f"headworks {version('headworks')}\n"
    )


def test_help_imports_no_slow_library():
    command = [sys.executable, "-X", "importtime", "-m", "headworks_service.cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "--version" in done.stdout and "typer" in imported
    assert not imported & {
        "rich",
        "pandas",
        "numpy",
        "pyomo",
        "highspy",
        "dash",
        "flask",
        "sqlalchemy",
        "celery",
    }
