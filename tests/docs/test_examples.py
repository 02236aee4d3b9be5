"""The examples that need no service, run as they are written."""

import re
import shutil
import subprocess

import openpyxl
import pytest

import headworks
from testkit.manual import ROOT, blocks
from testkit.reader import Reader
from testkit.two_towns import actuals

# These install, or run until they are stopped. tests/e2e does both.
SETTING_UP = re.compile(r"(\S*/)?(make|git|cd|source|pipx?|uv|python3? -m|headworks up)\b")

# 20 L/s over 1 km loses 62 m in 100 mm pipe and 8.6 m in 150 mm, and there are 60 − 10 − 25 to spend.
TOWN = """[JUNCTIONS]
town 10 20
[RESERVOIRS]
lake 60
[PIPES]
main lake town 1000 300 140
[OPTIONS]
Units LPS
[END]
"""
SIZES = "diameter_mm,cost_per_m,roughness\n100,45,140\n150,70,140\n200,105,140\n"


def test_the_readme(tmp_path):
    printed = ""
    with Reader("README.md", tmp_path) as reader:
        while reader.left and reader.left[0].language in ("sh", "python"):
            if reader.left[0].language == "python":
                printed += reader.python()
            else:
                lines = reader.take("sh").splitlines()
                printed += reader.type("\n".join(line for line in lines if not SETTING_UP.match(line)))
    assert "Total cost" in printed


def test_make_has_the_readmes_targets():
    if not shutil.which("make"):
        pytest.skip("needs make")
    targets = re.findall(r"(?:^|`)make (\w+)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert targets
    assert subprocess.run(["make", "--dry-run", *targets], cwd=ROOT, capture_output=True).returncode == 0


def test_the_files_page(tmp_path):
    with Reader("docs/guides/readings.md", tmp_path) as reader:
        assert re.search(rf"north-wells\s+{0.5 * 30 * 86_400 / 1e6}", reader.shell())
    records = headworks.load_actuals(tmp_path / "plain.csv", headworks.load(tmp_path / "towns.xlsx"))
    assert {r.id: (r.volume, r.energy_kwh) for r in records} == {
        "north-wells": (1.5, 525_000),
        "north": (2.5, None),
    }


@pytest.mark.slow
def test_the_design_page(tmp_path):
    with Reader("docs/guides/design.md", tmp_path) as reader:
        assert "75,241" in reader.shell()
        assert "Segments" in openpyxl.load_workbook(tmp_path / "design.xlsx").sheetnames
        assert reader.python().startswith("optimal ")


@pytest.mark.slow
def test_the_page_on_existing_networks(tmp_path):
    (tmp_path / "town.inp").write_text(TOWN)
    (tmp_path / "sizes.csv").write_text(SIZES)
    with Reader("docs/guides/existing-networks.md", tmp_path) as reader:
        assert f"{1000 * 70:,}" in reader.shell()
        assert (tmp_path / "designed.inp").read_text() == TOWN.replace("1000 300", "1000 150")
        assert "0 pipes to size and 1 existing" in reader.shell()


@pytest.mark.slow
def test_the_quality_page(tmp_path):
    with Reader("docs/guides/quality.md", tmp_path) as reader:
        printed = reader.shell()
        assert "The quality limits cost" in printed
        assert "Water of 3 dS/m loses 19.8% of the yield." in printed
        assert "tomatoes: met in full" in (tmp_path / "july.html").read_text(encoding="utf-8")
        assert set(blocks("docs/guides/quality.md", "text")[0].splitlines()) <= set(
            reader.shell().splitlines()
        )


@pytest.mark.slow
def test_the_studies_page(tmp_path):
    with Reader("docs/guides/studies.md", tmp_path) as reader:
        assert "south-wells" in reader.shell()
        price, sum_of_steps = map(float, reader.python().split())
        assert price == pytest.approx(sum_of_steps)
        assert price > 0
        printed = reader.shell()
        assert all(name in printed for name in ("New pipe", "Wells out", "Drought", "Demand up 10%"))


@pytest.mark.slow
def test_the_replanning_page(tmp_path):
    rows = [f"{r.month},{r.id},{r.volume},{5e5 if r.id == 'north-wells' else ''}" for r in actuals()]
    (tmp_path / "readings.csv").write_text("\n".join(["month,id,volume,energy_kwh", *rows]))
    (tmp_path / "demand.csv").write_text("month,id,volume\n2027-07,south,4.2\n")
    with Reader("docs/guides/replanning.md", tmp_path) as reader:
        reader.type("headworks example two-towns system.xlsx")
        reader.shell()
        assert reader.python().startswith("599598")


def test_the_python_guide(tmp_path):
    with Reader("docs/guides/python.md", tmp_path) as reader:
        reader.shell()
        assert re.search(r"^2027-07 +\d", reader.python(), re.MULTILINE)
        extra_cost, pumped, shadow_price = map(float, reader.python().split())
        assert pumped == pytest.approx(3)
        assert extra_cost > 0 > shadow_price
        total = headworks.plan(headworks.load(tmp_path / "towns.yaml")).total_cost
        assert float(reader.python()) == pytest.approx(total)
        reader.shell()
        assert "flow(north_wells_2027_07)" in (tmp_path / "towns.mps").read_text()


def test_the_page_on_adding_a_constraint(tmp_path):
    with Reader("docs/development/constraints.md", tmp_path) as reader:
        bottlenecks, conflict = reader.python().splitlines()
    assert "quarter_max of lake" in bottlenecks
    assert "raise the quarter_max of lake" in conflict
