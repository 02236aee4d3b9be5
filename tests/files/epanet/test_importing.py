"""EPANET files as they are found, with their catalogues and limits."""

import csv
import math

import pytest
from pytest import approx

import headworks
from headworks.files.epanet.read import import_epanet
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
    assert problem == imported()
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
    assert litres(imported(patterned)) == [approx([2.5, 3.5, 0])]
    assert litres(imported(f"{patterned} Duration 4")) == [approx([10, 14, 0]), approx([2.5, 3.5, 0])]


@pytest.mark.parametrize(
    "units", ["CFS", "GPM", "MGD", "IMGD", "AFD", "LPS", "LPM", "MLD", "CMH", "CMD", "CMS"]
)
@pytest.mark.parametrize("formula", ["H-W", "D-W"])
def test_an_imported_network_has_the_heads_that_epanet_gives_the_file(units, formula, epanet):
    us = units in ("CFS", "GPM", "MGD", "IMGD", "AFD")
    per_litre = {"CFS": 0.035, "GPM": 16, "MGD": 0.023, "IMGD": 0.019, "AFD": 0.07}
    per_litre |= {"LPS": 1, "LPM": 60, "MLD": 0.086, "CMH": 3.6, "CMD": 86, "CMS": 0.001}
    inp = INP.replace("LPS", f"{units}\n Headloss {formula}\n Viscosity 1.3\n Accuracy 0.00001")
    inp = inp.replace(" gone 3 4\n", "").replace(" 120", " 120" if formula == "H-W" else " 0.8")
    for metric, inches in (" 200 ", " 8 "), (" 150 ", " 6 "), (" 100 ", " 4 "):
        inp = inp.replace(metric, inches if us else metric)
    inp += f"[OPTIONS]\n Demand Multiplier {per_litre[units]}\n[TIMES]\n Duration 2:00\n"
    inp += "[DEMANDS]\n c 9 farm\n c 1\n[PATTERNS]\n 1 1 2 3\n farm 4 0.5\n"
    sizes = CATALOGUE if formula == "H-W" else CATALOGUE.replace("130", "0.1")
    result = headworks.design(imported(inp, sizes, keep_existing=True), rounds=1)
    metres = 0.3048 if us else 1
    drops = [(160 - hour["head"][name]) * metres for hour in epanet.run(inp.encode()) for name in "abc"]
    assert [160 * metres - row["head"] for row in result.pressures] == approx(drops, rel=5e-4)


def test_an_unsized_duplicate_becomes_an_optional_parallel():
    problem = imported(f"{INP}[PIPES]\n 102 b a 500 0.0001 120\n 5 r c 900 0.0001 120", keep_existing=True)
    assert [(pipe.id, pipe.diameter_mm, pipe.parallel) for pipe in problem.pipes] == [
        *(("1", 200, False), ("2", 150, True), ("3", 150, False), ("4", 100, False), ("5", None, False))
    ]


def test_all_that_would_change_the_hydraulics_is_refused_by_name():
    extras = {
        "[TANKS]\n t 5 1 0 2 10 0": 'the tank "t"',
        "[PUMPS]\n p r a POWER 5": 'the pump "p"',
        "[VALVES]\n v a b 100 PRV 30": 'the valve "v"',
        "[EMITTERS]\n a 0.3\n b 0": 'the emitter at "a"',
        "[CONTROLS]\n LINK 1 CLOSED AT TIME 2": "LINK 1 CLOSED",
        "[RULES]\n RULE night\n IF SYSTEM TIME > 2\n THEN PIPE 1 STATUS IS CLOSED": 'the rule "night"',
        "[STATUS]\n 2 Closed": 'the closed pipe "2"',
        "[PIPES]\n 7 a b 10 100 120 0 CV": 'the check valve in "7"',
        "[PIPES]\n 8 a b 10 100 120 2.5": 'the minor loss of "8"',
        "[PIPES]\n 9 a b 1,5 100 120": '"1,5", is not a number',
        "[RESERVOIRS]\n sea 3 tide\n[PATTERNS]\n tide 1 2": 'the head pattern of "sea"',
        "[OPTIONS]\n Headloss C-M": '"C-M"',
        "[OPTIONS]\n Demand Model PDA": "pressure-driven",
        "[DEMANDS]\n a 1 missing": 'the pattern "missing"',
        "[DEMNDS]\n a 1": 'Did you mean "DEMANDS"',
    }
    found = refusal(INP + "\n".join(extras))
    assert [sum(words in line for line in found) for words in extras.values()] == [1] * len(found)
    assert all(line.startswith("net.inp, line ") for line in found)


def test_a_disconnected_junction_and_the_wrong_kind_of_roughness_are_named_with_their_lines():
    assert refusal(INP.replace(" c 11", " c 11\n island 3 1"), CATALOGUE.replace("50,130", "50,0.1")) == [
        "sizes.csv, row 3, catalogue entry 2, roughness: 0.1 is no Hazen-Williams C, "
        "which lies between 20 and 200.",
        'net.inp, line 8, nodes "island": no pipes join this node to a source.',
    ]


def test_a_catalogue_may_come_from_a_european_spreadsheet():
    typed = "Price list\n\nMaterial;Diameter (mm);Cost per m;Roughness\nPE;100;20,5;130\n;;;\nPE;200;50;130\n"
    assert imported(catalogue=typed) == imported()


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
