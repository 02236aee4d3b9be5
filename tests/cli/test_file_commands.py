import json

import pytest
import typer
from typer.testing import CliRunner

import headworks
from headworks.cli import files
from headworks.cli.common import read_inputs
from headworks.common.errors import InputError
from testkit.files import problems
from testkit.files.samples import SMALL, refusal, system_of


def run(*arguments):
    app = typer.Typer()
    files.register(app)
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


@pytest.fixture
def system(tmp_path):
    path = tmp_path / "system.yaml"
    path.write_text(SMALL)
    return path


@pytest.mark.parametrize("name", ["mine.xlsx", "mine.yaml"])
def test_a_starter_plans_as_it_is_and_says_it_is_invented(tmp_path, name):
    run("new", tmp_path / name)
    starter = headworks.load(tmp_path / name)
    assert "invented" in starter.description
    assert headworks.plan(starter).status == "optimal"


def test_new_and_convert_never_overwrite_the_users_own_file(system):
    assert "already exists" in refusal(run, "new", system)
    assert "the file being converted" in refusal(run, "convert", system, system)
    assert system.read_text() == SMALL


def test_convert_goes_through_every_format(system, tmp_path):
    for name in ("a.xlsx", "b.json", "c.yaml"):
        run("convert", system, system := tmp_path / name)
    assert headworks.load(system) == system_of()
    with pytest.raises(InputError, match=r'd\.txt: .* not as "\.txt"'):
        run("convert", system, tmp_path / "d.txt")


@pytest.mark.parametrize(
    ("document", "names"),
    [
        (problems.TREE, ["a.xlsx", "b.yaml"]),
        (problems.FIELDS, ["a.yaml"]),
        (problems.WELLS, ["a.yml", "b.json"]),
    ],
    ids=["design", "fields", "wells"],
)
def test_convert_takes_design_and_domains_problems(document, names, tmp_path):
    path = tmp_path / "problem.json"
    path.write_text(json.dumps(document))
    problem = headworks.load(path)
    for name in names:
        run("convert", path, path := tmp_path / name)
    assert headworks.load(path) == problem


def test_a_domains_problem_has_no_workbook(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(problems.FIELDS))
    assert "saved as .yaml or .json" in refusal(run, "convert", tmp_path / "a.json", tmp_path / "a.xlsx")


@pytest.mark.parametrize("kind", ["system", "design", "domains"])
def test_each_kind_of_file_has_a_schema(kind):
    assert json.loads(run("schema", kind))["properties"]["kind"]["const"] == kind


def test_import_calvin_writes_a_system(tmp_path):
    links = tmp_path / "links.csv"
    links.write_text("i,j,k,cost,amplitude,lower_bound,upper_bound\nSOURCE,A.2001-08-31,0,2,1,0,5\n")
    run("import", "calvin", links, "-o", tmp_path / "system.json")
    written = json.loads((tmp_path / "system.json").read_text())
    assert written["links"] == [{"id": "SOURCE-A", "from": "SOURCE", "to": "A", "max": 5, "cost": 2}]


def test_the_schema_uses_the_files_own_names():
    assert json.loads(run("schema"))["$defs"]["Link"]["required"] == ["id", "from", "to"]


def test_preview_shows_the_records_and_how_they_were_read(system, tmp_path):
    table, layout = tmp_path / "july.csv", tmp_path / "layout.yaml"
    table.write_text("month;M1\n07.2027;1250500,0\n")
    layout.write_text("ids: {M1: main}\nunit: m3\n")
    arguments = ["preview", system, "--actuals", table, "--layout", layout]
    shown = run(*arguments)
    assert shown.splitlines()[1].split() == ["2027-07", "main", "1,250.5"]
    assert "Values in m3 were converted to ML." in shown
    assert json.loads(run(*arguments, "--json"))["records"][0]["volume"] == 1250.5
    assert "either --actuals or --forecast" in refusal(run, "preview", system)


def test_preview_gives_each_figures_coverage(system, tmp_path):
    hours = "".join(f"2027-04-{1 + n // 24:02d} {n % 24}:00,2\n" for n in range(720) if not 30 <= n < 39)
    (tmp_path / "hours.csv").write_text("date,main\n" + hours)
    assert run("preview", system, "--actuals", tmp_path / "hours.csv").splitlines()[1].split()[2:] == [
        "1,440",
        "98.8%",
    ]


def test_a_systems_guessed_code_page_is_named_and_can_be_given(system, tmp_path):
    text = system.read_text().replace("Small", "Łódź")
    system.write_bytes(text.encode("cp1250"))
    assert "is not Unicode, and was guessed to be cp125" in read_inputs(system, None, None, None).warnings[0]
    system.write_bytes(f"# encoding: cp1250\n{text}".encode("cp1250"))
    read = read_inputs(system, None, None, None)
    assert (read.system.name, read.warnings) == ("Łódź", [])
