"""Files for the tests of the file layer, made without its own writers."""

import io
from datetime import date

import openpyxl
import pytest
import xlsxwriter

from headworks.common.errors import InputError
from headworks.files.problems.systems import read_system

SMALL = """\
format: 1
kind: system
name: Small
start: 2027-04
months: 12
volume_unit: ML
currency: USD
energy_price: 0.1
sources:
  - {id: lake}
reservoirs:
  - {id: pond, initial: 30, max: 6000}
demands:
  - {id: town, demand: 1200}
links:
  - {id: main, from: lake, to: town, max: 3000}
  - {id: fill, from: lake, to: pond, max: 500}
"""


def system_of(text=SMALL):
    return read_system(text.encode(), "system.yaml")


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def book_of(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)


def workbook(sheets):
    with xlsxwriter.Workbook(
        buffer := io.BytesIO(), {"in_memory": True, "default_date_format": "d mmm yy"}
    ) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return buffer.getvalue()


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


EVERYTHING = """\
format: 1
kind: system
name: "=Everything"
description: "  Two lines,\\nwith _x000D_ and spaces. "
start: 2027-11
months: 3
look_ahead: 3
volume_unit: MCM
currency: EUR
energy_price: {default: 0.1, dec: 0.2, 2028-06: 0.3}
ranking: [objective, targets, priorities]
available_hours: [700, 650, 600]
sources:
  - {id: lake, max: [5, null, 6], min: {2027-11: 1, 2027-12: 1, 2028-01: 2}, cost: 0.30000000000000004}
  - {id: plant, max: {default: 9, 2027-11: 1, 2027-12: 1, 2028-01: 2}}
aquifer_groups: [{id: coast, net_max: 20}]
aquifers: [{id: cell, group: coast, priority: 2, x: 1.5, y: -2}]
reservoirs:
  - id: pond
    initial: 3
    max: {default: 6, jan: null}
    curve: [{volume: 0, level: 10, area_km2: 0.5}, {volume: 6, level: 14, area_km2: 1}]
    tiers: [{size: 2, cost: -0.01}, {}]
    final_value: [{volume: 2, value: 0.5}, {volume: 6, value: 0.1}]
junctions: [{id: "010", head_min: {dec: 40}}, {id: top}]
demands:
  - id: town
    demand: [1, 2, 3]
    shortage_tiers: [{share: [0.1, 0.2, 0.1], cost: [1, 1, 2]}, {size: 1, cost: 3}]
outlets: [{id: sea}]
links:
  - {id: lift, from: lake, to: "010", tiers: [{size: [1, 2, 3], cost: {default: 1, nov: 0.5}}, {cost: 2}]}
  - {id: 'main, "old"', from: "010", to: top}
  - {id: drop, from: top, to: town}
  - {id: wells, from: cell, to: town, max: 2}
  - {id: soak, from: town, to: cell, max: 1}
dual_purpose_wells: [{id: field, pump: wells, recharge: soak, pump_only_max: 0.5}]
flow_conditions: [{id: all-day, share: 1, factor: 1}]
sections: [{id: s1, link: 'main, "old"', length: 900, diameter_mm: 800, roughness: 130, throttled: true}]
pump_stations:
  - id: booster
    link: lift
    points:
      - {configuration: 1, flow: 900, head: 50, efficiency: 0.8}
      - {configuration: 2 units, flow: 1700, head: 48, power: 300}
shares:
  - {id: blend, node: town, links: [drop, wells], max: 0.9}
  - {id: odd, node: top, links: ['main, "old"'], min: 0}
rules: [{id: cap, links: {wells: 1, 'main, "old"': -0.5}, months: [nov, 2028-01], per: year, max: 4}]
licences:
  - {id: permit, assets: [lake, cell], max: 30, renews: apr, season: [nov], used: {2027-04: 1, 2026-11: 2}}
contracts:
  - {id: bulk, assets: [plant], per: month, blocks: [{size: [1, 2, 3], price: 2}, {price: [1, 3, 1]}]}
restrictions: [{id: ban, reservoirs: [pond], below: [1, 2, 1], demands: [town], cut: 0.1}]
outages: [{id: repair, asset: wells, month: 2027-12, days: 10}]
demand_cases:
  - {id: high, factor: [1, 1.1, 1.2], demands: [town], probability: 0.3}
  - {id: low, factor: 0.9, probability: 0.7}
"""


SETTINGS = [
    ["Setting", "Value"],
    *(["format", 1], ["kind", "system"], ["name", "By hand"], ["start", date(2027, 4, 1)], ["months", 2]),
    *(["volume unit", "ML"], ["currency", "USD"]),
]


BY_HAND = {
    "Settings": SETTINGS,
    "Read me": [["Kept by the planning desk."]],
    "Sources": [["Our sources"], [], ["ID", "Annual max", "# owner"], [101, "1 200,5", "the county"]],
    "Demands": [
        ["id", "shortage_cost", "by_month", date(2027, 4, 30), "May-27"],
        ["town", None, "min_supply", None, 5],
        ["town", 2, "demand", 10, 20],
    ],
    "Links": [["id", "from", "to"], ["main", 101, "town"]],
}


CATALOGUE = "diameter_mm,cost_per_m,roughness\n100,20.5,130\n200,50,130\n"


INP = """[TITLE]
Almería [draft]
[JUNCTIONS]
;id elevation demand
 a 10 5
 b 12 7 ; a remark
 c 11
[RESERVOIRS]
 r 160
[PIPES]
 1 r a 1000 200 120
 2 a b 500 150 120 Open
 3 b c 400 150 120 0 OPEN
 4 c a 300 100 120 0
[OPTIONS]
 Units LPS
[COORDINATES]
 a 1.5 2
 gone 3 4
[TIMES]
 Start ClockTime 8 AM
"""
