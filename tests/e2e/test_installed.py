"""The distribution, installed as a user would, with nothing of the checkout to lean on."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from testkit.stacks.up import Stack

CHECKOUT = Path(__file__).parents[2]

pytestmark = pytest.mark.skipif(
    not os.environ.get("HEADWORKS_TEST_INSTALLS"), reason="downloads packages: set HEADWORKS_TEST_INSTALLS=1"
)


def uv(*arguments):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *arguments], check=True)


def wheel(folder):
    uv("build", "--wheel", f"--out-dir={folder}", CHECKOUT)
    (built,) = folder.glob("*.whl")
    return str(built)


def git_url(_):
    if not (shutil.which("git") and (CHECKOUT / ".git").exists()):
        pytest.skip("needs a git checkout")
    return f"git+{CHECKOUT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_demo_runs_from_a_clean_install(tmp_path, source):
    environment = tmp_path / "environment"
    uv("venv", f"--python={sys.executable}", environment)
    # The lock chooses only the versions. What gets installed is what the distribution says it needs.
    versions = tmp_path / "versions.txt"
    locked = (CHECKOUT / "requirements.lock").read_text()
    versions.write_text("\n".join(re.findall(r"^(\w.*?) \\$", locked, re.MULTILINE)))
    uv("pip", "install", f"--python={environment}", f"--constraints={versions}", source(tmp_path))
    # pip builds that same wheel from a git URL, so the demo is planned once.
    demo = ["--demo"] if source is wheel else []
    with Stack(tmp_path, *demo, "--workers=2", headworks=environment / "bin" / "headworks") as stack:
        assert stack.command("example", "two-towns", "towns.json").returncode == 0
        system = stack.api.post("/systems", data=(tmp_path / "towns.json").read_bytes())["id"]
        assert stack.api.run("plan", system)["total_cost"] == pytest.approx(5_782_005.31, abs=0.01)
        awaited = [
            job
            for kind in ("plan", "compare", "design")
            for job in stack.api.get("/jobs", kind=kind)["items"]
        ]
        assert {job["state"] for job in awaited} == {"succeeded"}
        assert len(awaited) == (10 if demo else 1)
        browser = stack.api.session
        del browser.headers["Authorization"]
        assert "Sign in to Headworks" in browser.get(f"{stack.address}/sign-in").text
        assert "assets/style.css" in browser.get(stack.link).text
        for path in ("/assets/style.css", "/_dash-layout", "/docs/swagger-ui.css", "/openapi.json"):
            assert browser.get(stack.address + path).status_code == 200, path
    shutil.rmtree(environment)
