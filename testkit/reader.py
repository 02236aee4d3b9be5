"""Someone who follows a page at a terminal."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from testkit.manual import fenced
from testkit.stacks.up import HEADWORKS, PATIENCE, own_environment

_CHECKED = ("sh", "python", "yaml", "json")


class Reader:
    """Saves the page's files, then takes its other blocks in order. None may be left over."""

    def __init__(self, page, folder, **settings):
        if not shutil.which("bash"):
            pytest.skip("needs bash")
        self.folder = folder
        self._environment = own_environment(**settings) | {"COLUMNS": "200"}
        self._environment["PATH"] = f"{HEADWORKS.parent}{os.pathsep}{os.environ['PATH']}"
        self.left = [block for block in fenced(page) if block.language in _CHECKED and not block.file]
        for block in fenced(page):
            if block.file:
                (folder / block.file).write_text(block.text, encoding="utf-8")
        (folder / ".shell").touch()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        assert failure or not self.left, "No test runs these blocks."

    def take(self, language):
        assert self.left[0].language == language, self.left[0]
        return self.left.pop(0).text

    def shell(self):
        return self.type(self.take("sh"))

    def python(self):
        return self._run(sys.executable, "-c", self.take("python"))

    def type(self, commands):
        """Variables and functions are kept for the next commands, as in one terminal."""
        names = re.findall(r"^(?:export )?(\w+)=", commands, re.MULTILINE)
        keep = "".join(f"declare -p {name} >> .shell\n" for name in names) + "declare -f >> .shell"
        return self._run("bash", "-euo", "pipefail", "-c", f"source ./.shell\n{commands}\n{keep}")

    def _run(self, *command):
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            timeout=PATIENCE,
        )
        assert done.returncode == 0, f"{command[-1]}\n{done.stdout}\n{done.stderr}"
        return done.stdout
