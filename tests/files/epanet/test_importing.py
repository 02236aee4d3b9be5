"""EPANET files as they are found, with their catalogues and limits."""

import csv
import math

import pytest
from pytest import approx

import headworks
from headworks.files import Fire, Rehabilitation
from headworks.files.epanet.read import import_epanet
from headworks.pipe_design.epanet import engine
from testkit import design_problems
from testkit.files.samples import CATALOGUE, INP


def imported(inp=INP, catalogue=CATALOGUE, limits=None, **options):
    inp = inp if isinstance(inp, bytes) else inp.encode()
    tables = {"limits": (limits.encode(), "limits.csv")} if limits else {}
    return import_epanet(
        (inp, "net.inp"), (catalogue.encode(), "sizes.csv"), min_pressure=0, **tables, **options
    ).problem


def refusal(*given, **options):
    with pytest.raises(headworks.InputError) as caught:
        imported(*given, **options)
    return [str(problem) for problem in caught.value.problems]


def tables(problem):
    return problem.model_dump(exclude={"epanet", "epanet_file"})


def litres(problem):
    return [[problem.draw(node, loading) * 1000 for node in problem.nodes] for loading in problem.loadings]


@pytest.mark.parametrize(
    "saved",
    [
        INP.encode("cp1252"),
        INP.encode("utf-16"),
        INP.encode("utf-8-sig"),
        INP.replace("\n", "\r\n").encode() + b"\0" * 9000,
        INP.replace("LPS", "si").replace("[PIPES]", "[pipes]"),
        f"{INP}[END]\n[PUMPS]\n anything",
        f"{INP}[OPTIONS]\n Pattern undefined",
    ],
    ids=["code page", "utf-16", "mark", "padding", "si", "after the end", "undefined default pattern"],
)
def test_a_file_reads_the_same_however_it_was_saved(saved):
    problem = imported(saved)
    assert tables(problem) == tables(imported())
    assert (problem.description, problem.nodes[0].x, litres(problem)) == (
        "Almería [draft]",
        1.5,
        [approx([5, 7, 0])],
    )


def test_no_units_line_means_gallons_and_feet():
    problem = imported(INP.replace("Units LPS", ""), keep_existing=True)
    assert litres(problem) == [approx([5 * 3.785411784 / 60, 7 * 3.785411784 / 60, 0])]
    assert (problem.sources[0].head, problem.nodes[0].elevation) == (48.768, 3.048)
    assert (problem.pipes[0].length, problem.pipes[0].diameter_mm) == (304.8, 5080)


def test_demand_categories_replace_the_junctions_demand_and_add_up():
    problem = imported(
        f"{INP}[DEMANDS]\n a 1\n a 2 half\n[PATTERNS]\n half 0.5\n[OPTIONS]\n Demand Multiplier 3"
    )
    assert litres(problem) == [approx([6, 21, 0])]


def test_one_pattern_gives_its_highest_and_lowest_steps_within_the_run():
    patterned = (
        f"{INP}[PATTERNS]\n 1 9 0.5 1\n 1 2 7\n[TIMES]\n Pattern Start 2:00\n Pattern Timestep 120 min\n"
    )
    assert litres(imported(patterned, duration_hours=0)) == [approx([2.5, 3.5, 0])]
    short = imported(f"{patterned} Duration 4")
    assert litres(short) == [approx([10, 14, 0]), approx([2.5, 3.5, 0])]
    assert "multiplier of 2, and leaves out that pattern's peak of 9" in short.epanet.notes


def test_a_file_with_no_duration_is_designed_for_the_peak_of_its_pattern():
    problem = imported(f"{INP}[PATTERNS]\n 1 0.3 2 0.8")
    assert litres(problem)[0] == approx([10, 14, 0])
    assert "peaks at 2" in headworks.design(problem, rounds=1).assumptions[0]


@pytest.mark.parametrize(
    "units", ["CFS", "GPM", "MGD", "IMGD", "AFD", "LPS", "LPM", "MLD", "CMH", "CMD", "CMS"]
)
@pytest.mark.parametrize("formula", ["H-W", "D-W", "C-M"])
def test_an_imported_network_has_the_heads_that_epanet_gives_the_file(units, formula, epanet):
    us = units in ("CFS", "GPM", "MGD", "IMGD", "AFD")
    per_litre = {"CFS": 0.035, "GPM": 16, "MGD": 0.023, "IMGD": 0.019, "AFD": 0.07}
    per_litre |= {"LPS": 1, "LPM": 60, "MLD": 0.086, "CMH": 3.6, "CMD": 86, "CMS": 0.001}
    inp = INP.replace("LPS", f"{units}\n Headloss {formula}\n Viscosity 1.3\n Accuracy 0.00001")
    inp = inp.replace(" gone 3 4\n", "").replace(
        " 120", {"H-W": " 120", "D-W": " 0.8", "C-M": " 0.012"}[formula]
    )
    for metric, inches in (" 200 ", " 8 "), (" 150 ", " 6 "), (" 100 ", " 4 "):
        inp = inp.replace(metric, inches if us else metric)
    inp += f"[OPTIONS]\n Demand Multiplier {per_litre[units]}\n[TIMES]\n Duration 2:00\n"
    inp += "[DEMANDS]\n c 9 farm\n c 1\n[PATTERNS]\n 1 1 2 3\n farm 4 0.5\n"
    sizes = CATALOGUE if formula == "H-W" else CATALOGUE.replace("130", "0.01")
    result = headworks.design(imported(inp, sizes, keep_existing=True), rounds=1)
    metres = 0.3048 if us else 1
    drops = [(160 - hour["head"][name]) * metres for hour in epanet.run(inp.encode()) for name in "abc"]
    assert [160 * metres - row["head"] for row in result.pressures] == approx(drops, rel=5e-4)


def test_an_unsized_duplicate_becomes_an_optional_parallel():
    problem = imported(f"{INP}[PIPES]\n 102 b a 500 0.0001 120\n 5 r c 900 0.0001 120", keep_existing=True)
    assert [(pipe.id, pipe.diameter_mm, pipe.parallel) for pipe in problem.pipes] == [
        *(("1", 200, False), ("2", 150, True), ("3", 150, False), ("4", 100, False), ("5", None, False))
    ]


FACILITIES = {
    "[TANKS]\n t 150 1 0 9 10 0\n[PIPES]\n 6 t c 900 100 120": 'the tank "t"',
    "[PUMPS]\n p r a POWER 5": 'the pump "p"',
    "[VALVES]\n v a b 100 TCV 30": 'the valve "v"',
    "[EMITTERS]\n a 0.3\n b 0": 'the emitter at "a"',
    "[CONTROLS]\n LINK 3 CLOSED AT TIME 0": "LINK 3 CLOSED",
    "[RULES]\n RULE night\n IF SYSTEM TIME > 2\n THEN PIPE 3 STATUS IS CLOSED": 'the rule "night"',
    "[STATUS]\n 2 Closed": 'the closed pipe "2"',
    "[PIPES]\n 7 b a 10 100 120 0 CV": 'the check valve in "7"',
    "[PIPES]\n 8 a b 10 100 120 2.5": 'the minor loss of "8"',
    "[RESERVOIRS]\n s 80 w\n[PATTERNS]\n w 2 1\n[PIPES]\n 9 s c 90 100 120": 'the head pattern of "s"',
    "[OPTIONS]\n Demand Model PDA": "pressure-driven",
}
CLEAN = INP.replace(" gone 3 4\n", "")


@pytest.mark.parametrize("extra", FACILITIES, ids=FACILITIES.values())
def test_a_network_with_facilities_has_the_heads_that_epanet_gives_the_file(extra, epanet):
    result = headworks.design(imported(CLEAN + extra, keep_existing=True))
    (hour,) = epanet.run((CLEAN + extra).encode())
    assert {row["node"]: row["head"] for row in result.pressures} == approx(
        {n: hour["head"][n] for n in "abc"}
    )


def test_without_the_engine_facilities_are_refused_by_name_and_plain_networks_are_designed(monkeypatch):
    monkeypatch.setattr(engine, "is_installed", lambda: False)
    found = refusal(INP + "\n".join(FACILITIES))
    assert [sum(words in line for line in found) for words in FACILITIES.values()] == [1] * len(found)
    assert all(line.startswith("net.inp, line ") and "pip install epanet-plus" in line for line in found)
    assert headworks.design(imported(), rounds=1).total_cost == approx(2200 * 20.5)


def test_what_epanet_refuses_too_is_named_with_its_line(epanet):
    wrong = {
        "[PIPES]\n 9 a b 1,5 100 120": 'line 23, [PIPES]: the length, "1,5", is not a number',
        "[DEMANDS]\n a 1 missing": 'line 23, [DEMANDS]: the pattern "missing"',
        "[DEMNDS]\n a 1": 'Did you mean "DEMANDS"',
        "[PUMPS]\n p r nowhere POWER 5": "line 23, [PUMPS]: EPANET reports: undefined node nowhere.",
        f"[PUMPS]\n p r {'a' * 300} POWER 5": "line 23, [PUMPS]: this line, or a word in it, is too long",
    }
    assert [words for extra, words in wrong.items() if words not in refusal(INP + extra)[0]] == []


@pytest.mark.parametrize(
    "saved",
    [
        f"{INP}[COORDINATES]\n b 10,5 20,25",
        f'{INP}[OPTIONS]\n Pattern ""\n[PATTERNS]\n 1 0.3 0.5',
        f"{INP}[OPTIONS]\n Demand Multiplier\n Viscosity\n Specific Gravity 0.99",
        f"{INP}[DEMANDS]\n r 0\n[STATUS]\n 1 4 OPEN",
        INP.replace("[RESERVOIRS]", "[TANKS]"),
        INP.replace("[RESERVOIRS]\n r 160", "[TANKS]\n r 150 10 0 20 0 0"),
    ],
)
def test_what_epanet_passes_over_changes_nothing(saved, monkeypatch):
    monkeypatch.setattr(engine, "is_installed", lambda: False)
    assert tables(imported(saved)) == tables(imported())


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Çıkış", "cp1254"), ("Łąka", "cp1250"), ("节点1", "gbk"), ("Tee\xa0(7)", "cp1252")],  # noqa: RUF001
)
def test_an_id_is_read_as_it_was_written_and_the_guess_is_told(name, encoding):
    problem = imported(INP.replace("Almería", "Town").replace(" b ", f" {name} ").encode(encoding))
    assert (problem.nodes[1].id, "was guessed to be" in problem.epanet.notes) == (name, True)


def test_the_encoding_may_be_named():
    problem = imported(
        INP.replace("Almería", "Town").replace(" b ", " ş ").encode("cp1254"), encoding="cp1254"
    )
    assert (problem.nodes[1].id, problem.epanet.notes) == ("ş", "")


def test_patterns_with_too_many_steps_for_loadings_are_run_in_epanet(epanet):
    steps = "".join(f" 1 {1 + hour / 300}\n other {2 - hour / 300}\n" for hour in range(300))
    inp = f"{CLEAN}[DEMANDS]\n b 7 other\n[PATTERNS]\n{steps}[TIMES]\n Duration 299"
    result = headworks.design(imported(inp, keep_existing=True))
    lowest = min(row["lowest"] for row in result.run_pressures)
    assert lowest == approx(epanet.lowest_pressure(epanet.run(inp.encode())))


def test_a_pipes_row_outranks_its_tags_and_that_outranks_the_general_choice():
    table = b"Pipe;Tag;Actions;Reline cost (EUR/m);Reline roughness;Cost factor\n"
    table += b"2;;keep;;;\n;iron;reline or replace;8,5;125;1,5"
    problem = imported(
        f"{INP}[TAGS]\n LINK 1 iron\n LINK 2 iron\n NODE c school",
        rehabilitation=Rehabilitation("duplicate"),
        pipe_table=(table, "pipes.csv"),
        fire=Fire(10, 14, ["a", "school"]),
    )
    assert [(p.parallel, p.replace, p.reline_cost_per_m, p.cost_factor) for p in problem.pipes[:3]] == [
        *((False, True, 8.5, 1.5), (False, False, None, 1.5), (True, False, None, 1))
    ]
    assert [node.fire_flow for node in problem.nodes] == [10, 0, 10]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("pipe,actions\n9,replace", 'pipes.csv, row 2: no pipe is called "9"'),
        ("tag,actions\niron,replace", 'no tag is called "iron"'),
        ("pipe,actions\n1,renew", '"renew" is none of the actions'),
        ("pipe,actions\n1,reline", "relining needs both"),
        ("pipe,actions\n1,keep\n1,replace", "is given twice"),
        ("pipe,actions,cost_facter\n1,replace,2", 'Did you mean "cost_factor"'),
    ],
)
def test_a_bad_table_of_pipes_is_named(table, words):
    assert words in refusal(pipe_table=(table.encode(), "pipes.csv"))[0]


def test_a_disconnected_junction_and_the_wrong_kind_of_roughness_are_named_with_their_lines():
    assert refusal(INP.replace(" c 11", " c 11\n island 3 1"), CATALOGUE.replace("50,130", "50,0.1")) == [
        "sizes.csv, row 3, catalogue entry 2, roughness: 0.1 is no Hazen-Williams C, "
        "which lies between 20 and 200.",
        'net.inp, line 8, nodes "island": no pipes join this node to a source.',
    ]


def test_a_catalogue_may_come_from_a_european_spreadsheet():
    typed = "Price list\n\nMaterial;Diameter (mm);Cost per m;Roughness\nPE;100;20,5;130\n;;;\nPE;200;50;130\n"
    named = "material,diameter_mm,cost_per_m,roughness\nPE,100,20.5,130\nPE,200,50,130"
    assert imported(catalogue=typed) == imported(catalogue=named)


@pytest.mark.parametrize(
    ("heading", "cell"), [("Pressure class (bar)", "10"), ("PN", "10"), ("pressure_class", "PN10")]
)
def test_a_pressure_class_may_be_in_bar(heading, cell):
    sizes = imported(
        catalogue=f"diameter_mm,cost_per_m,roughness,{heading}\n100,20,130,{cell}\n200,50,130,"
    ).catalogue
    assert [size.pressure_class_m for size in sizes] == [approx(1e6 / 9806.65), None]


@pytest.mark.parametrize(
    "typed",
    [
        "diameter_mm,cost_per_m,roughness\nmm,USD/m,-\n100,20.5,130\n200,50,130",
        "Diameter,Cost,Roughness\n100 mm,20.5 EUR/m,130\n0.2 m,50000 EUR/km,130",
        "Diameter (in),Cost ($/ft),roughness\n3.93700787401575,6.2484,130\n7.8740157480315,15.24,130",
        "diameter_in,diameter_mm,cost_per_m,roughness\n4,100,20.5,130\n8,200,50,130",
    ],
)
def test_a_catalogue_may_state_its_units(typed):
    assert imported(catalogue=typed) == imported()


@pytest.mark.parametrize(
    ("catalogue", "words"),
    [
        ("diameter_mm,cost_per_m,roughness\nin,USD/m,-\n4,3,130", "both mm and in are stated"),
        ("diameter,cost_per_m,roughness\n4,3,130", "row 1, column A: no unit is stated"),
        ("diameter_mm,cost (USD/rod),roughness\n4,3,130", '"(usd/rod)" is not a known unit'),
        ("diameter_mm,cost_per_m,roughness\n", "sizes.csv: the catalogue is empty"),
        ("diameter_mm,cost_per_m\n100,3", 'no column is headed "roughness"'),
        (CATALOGUE + "300,ask,130", 'sizes.csv, row 4, column B: "ask" is not a number'),
        (CATALOGUE + "300,70,5,130", "row 4: this row has more cells than the header"),
        ("diameter_mm;cost_per_m;roughness\n100;1.250;130", "could be 1.25 or 1250"),
    ],
)
def test_a_bad_catalogue_is_named(catalogue, words):
    assert words in refusal(catalogue=catalogue)[0]


def test_limits_may_be_heads_or_pressures():
    problem = imported(limits="node,min_head_m,max_pressure_m\na,35,\nb,,60")
    assert [(node.min_pressure, node.max_pressure) for node in problem.nodes] == [
        (25, None),
        (0, 60),
        (0, None),
    ]
    assert refusal(limits="node,min_head_m\n") == ["limits.csv: the table holds no limits."]
    assert 'no junction is called "z"' in refusal(limits="node,min_head_m\nz,3")[0]
    assert 'Did you mean "max_pressure_m"' in refusal(limits="node,min_head_m,max_presure_m\na,3,4")[0]


@pytest.mark.parametrize(
    ("name", "pipes", "sources", "cubic_metres"),
    [("hanoi", 34, 1, 19_940 / 3600), ("new-york", 21, 1, 2017.5 * 0.3048**3), ("balerma", 454, 4, 1.103895)],
)
def test_published_networks_have_their_published_size(name, pipes, sources, cubic_metres, reference_data):
    problem = design_problems.published(reference_data, name)
    assert (len(problem.pipes), len(problem.sources)) == (pipes, sources)
    assert sum(litres(problem)[0]) == approx(cubic_metres * 1000, rel=1e-3)


@pytest.mark.parametrize("name", ["hanoi", "fossolo", "pescara", "balerma"])
def test_a_design_holds_in_the_published_file_itself(name, reference_data, epanet):
    """Only the diameters come from Headworks, so a mistake in import or export cannot hide."""
    result = headworks.design(design_problems.published(reference_data, name), rounds=1, time_limit=math.inf)
    diameters = {row["pipe"]: row["diameter_mm"] for row in result.segments}
    folder, lines, section = reference_data / "epanet" / name, [], ""
    for words in map(str.split, (folder / "network.inp").read_text("latin-1").strip("\0").splitlines()):
        section = words[0] if words and words[0].startswith("[") else section
        if section == "[PIPES]" and words and words[0] in diameters:
            words[4] = str(diameters[words[0]])
        if section in ("[JUNCTIONS]", "[RESERVOIRS]", "[PIPES]", "[DEMANDS]", "[OPTIONS]"):
            lines.append(" ".join(words))
    (hour,) = epanet.run("\n".join(lines).encode())
    lower, fastest, limits, _ = design_problems.PUBLISHED[name]
    pressures = {node: head - hour["elevation"][node] for node, head in hour["head"].items()}
    assert min(pressures[row["node"]] for row in result.pressures) >= lower - 0.01
    assert max(hour["velocity"].values()) <= (fastest or math.inf) * 1.001
    highest = list(csv.reader((folder / limits).read_text().splitlines()))[1:] if limits else []
    assert [node for node, upper in highest if pressures[node] > float(upper) + 0.01] == []
