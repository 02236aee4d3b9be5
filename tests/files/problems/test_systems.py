import json

import pytest
import yaml

from headworks.files.parsing.disk import read_bytes, write_bytes
from headworks.files.problems.systems import read_system, system_from_document, write_system
from testkit.files.samples import LAUGHS, SMALL, refusal, system_of


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Süd 貯水池") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("cp1252", "Réseau Süd"),
        ("cp1251", "Водоснабжение северного района"),
        ("cp1252", "Général, l’été à 30 °C"),
        ("cp1255", "המוביל הארצי מכנרת לנגב דרך אשכול"),
        ("gbk", "南水北调中线工程与城市生活用水"),
        ("cp932", "利根川水系の貯水池とポンプ場"),
        ("cp950", "翡翠水庫與台北自來水淨水場農業灌溉"),
        ("cp949", "해남 저수지와 낙동강 광역상수도 펌프장 배수관로 공업단지 생활용수"),
    ],
)
def test_a_system_reads_the_same_in_any_encoding(encoding, name):
    data = SMALL.replace("Small", name).replace("\n", "\r\n").encode(encoding)
    assert read_system(data, "a.yaml").name == name


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("gbk", "水库"),
        ("gbk", "湖"),
        ("gbk", "A深圳"),
        ("cp932", "貯水池"),
        ("cp949", "해남"),
        ("cp1255", "מוביל"),
    ],
)
def test_a_few_letters_that_fit_several_code_pages_are_not_guessed_at(encoding, name):
    message = refusal(read_system, SMALL.replace("Small", name).encode(encoding), "a.yaml")
    assert "line 3: this text is not UTF-8, and fits more than one code page" in message


def test_one_bad_byte_in_utf8_is_named_and_garbles_nothing():
    data = SMALL.replace("Small", "Süd").encode().replace(b"USD", b"US\x92")
    assert "line 7: this is not valid UTF-8" in refusal(read_system, data, "a.yaml")


@pytest.mark.parametrize("suffix", [".yaml", ".json", ".xlsx"])
@pytest.mark.parametrize("id", ["no", "1e3", "010", "1:30", "2027-04-01", "'null'", "'=1+1'", "<r>x</r>"])
def test_ids_stay_as_typed(id, suffix):
    system = system_of(SMALL.replace("town", id))
    again = read_system(write_system(system, suffix), f"a{suffix}")
    assert again.demands[0].id == again.links[0].to == id.strip("'")


def test_written_files_are_read_alike_by_other_parsers():
    expected = yaml.safe_load(SMALL)
    assert yaml.safe_load(write_system(system_of(), ".yml")) == expected
    assert json.loads(write_system(system_of(), ".json")) == expected


def test_anchors_and_merges_share_values():
    text = SMALL.replace("- {id: main,", "- &main {id: main,").replace(
        "{id: fill, from: lake, to: pond, max: 500}", "{<<: *main, id: fill, to: pond}"
    )
    fill = system_of(text).links[1]
    assert (fill.from_, fill.to, fill.max) == ("lake", "pond", 3000)


def test_every_problem_is_listed_with_its_line():
    message = refusal(system_of, SMALL.replace("max: 3000", "mxa: 3000").replace("to: pond", "to: pnod"))
    assert 'line 16, links "main", mxa: unknown key "mxa". Did you mean "max"?' in message
    assert 'line 17, links "fill", to: no node is called "pnod". Did you mean "pond"?' in message


def test_json_errors_have_lines_too():
    text = json.dumps(yaml.safe_load(SMALL), indent="\t").replace("3000", "NaN")
    line = text[: text.index("NaN")].count("\n") + 1
    assert f'line {line}, links "main", max: NaN' in refusal(read_system, text.encode(), "a.json")


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.yaml", SMALL + "months: 6\n", 'line 18: "months" is given twice: first on line 5'),
        ("a.yaml", SMALL.replace("3000", ".nan"), "is not a number"),
        ("a.yaml", SMALL.replace("3000}", "3000"), "not valid YAML"),
        ("a.yaml", SMALL.replace("  - {id: lake}", "\t- {id: lake}"), "not tabs"),
        ("a.yaml", SMALL + "---\n" + SMALL, "a second document"),
        ("a.yaml", "a: &a [*a]", "*a repeats nothing"),
        ("a.yaml", "a: \x07", "control character"),
        ("a.yaml", LAUGHS, "aliases repeat more than"),
        ("a.yaml", "[" * 50_000, "nested more than 30 deep"),
        ("a.yaml", "# nothing\n", "this is not a system"),
        ("a.yaml", " \n", "the file is empty"),
        ("a.json", '{"id": "x", "max": 1, "max": 2}', 'the entry "x": "max" is given twice'),
        ("a.json", '{"a": 1,\n}', "line 2, column 1: this is not valid JSON"),
        ("a.json", "[" * 50_000, "nested more than 30 deep"),
        ("a.json", "[" * 400 + "]" * 400, "nested more than 30 deep"),
        ("a.json", "9" * 5000, "thousands of digits"),
        ("a.json", '{"start": "\\ud800"}', "half of a character"),
        ("a.xlsx", "PK\x03\x04 and no more", "damaged"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_broken_file_is_refused_with_its_cause(name, text, cause):
    assert cause in refusal(read_system, text.encode(), name)


def test_parsed_data_is_checked_like_a_file():
    document = yaml.safe_load(SMALL)
    assert system_from_document(document, "request") == system_of()
    assert refusal(system_from_document, document | {"months": 0}, "request").startswith("request, months")


def test_a_table_may_be_an_empty_heading():
    assert system_of(SMALL + "outlets:\n") == system_of()


def test_a_rewritten_file_keeps_its_permissions_and_leaves_no_draft(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_bytes(b"old")
    path.chmod(0o640)
    write_bytes(path, b"new")
    assert (read_bytes(path), path.stat().st_mode & 0o777) == (b"new", 0o640)
    assert list(tmp_path.iterdir()) == [path]


def test_paths_that_cannot_be_used_are_bad_input(tmp_path):
    assert "no such file" in refusal(read_bytes, tmp_path / "absent")
    assert "cannot be read" in refusal(read_bytes, tmp_path)
    assert "cannot be written" in refusal(write_bytes, tmp_path / "absent" / "a.json", b"")
