"""The manual's examples, run as they are written."""

import re
import runpy
from pathlib import Path

from typer.testing import CliRunner

from headworks_service.cli import app
from tests.planning.test_replanning import actuals

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def run(commands):
    for line in commands.strip().splitlines():
        ended = CliRunner().invoke(app, line.split("#")[0].split()[1:], catch_exceptions=False)
        assert ended.exit_code == 0, line


def test_the_reference_matches_the_schema():
    script = runpy.run_path(str(ROOT / "docs" / "reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run python docs/reference.py"


def test_the_studies_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("variants.yaml").write_text(blocks("docs/studies.md", "yaml")[0])
    run(blocks("docs/studies.md", "sh")[0])


def test_the_replanning_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = [f"{r.month},{r.id},{r.volume},{5e5 if r.id == 'north-wells' else ''}" for r in actuals()]
    Path("readings.csv").write_text("\n".join(["month,id,volume,energy_kwh", *rows]))
    Path("demand.csv").write_text("month,id,volume\n2027-07,south,4.2\n")
    run("headworks example two-towns system.xlsx\n" + blocks("docs/replanning.md", "sh")[0])
    exec(blocks("docs/replanning.md", "python")[0])
    assert capsys.readouterr().out.startswith("599598")


def test_every_link_between_pages_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
