"""Small, invented problems of each kind that use most of their fields."""

import yaml

from testkit.design_problems import document, node, pipe

TREE = document(
    currency="USD",
    energy_price=0.1,
    finance={"interest": 0.06, "years": 30},
    irrigation={"unit_requirement": 0.8, "supply_hours": 16},
    min_velocity=0.01,
    max_velocity=3,
    max_gradient=90,
    loadings=[{"id": "peak", "hours": 500}, {"id": "night", "factor": 0.4, "hours": 3000}],
    sources=[{"id": "tank", "head": 10, "max_supply": 90, "cost": 0.02, "x": 0, "y": 0}],
    nodes=[
        node("town", 30, elevation=4, max_pressure=90),
        node("farm", 2, area=5, demands={"night": 3}),
    ],
    pipes=[pipe("tank", "town"), pipe("town", "farm", 600, diameter_mm=100, roughness=110, parallel=True)],
    pumps=[
        {"id": "lift", "source": "tank", "capital_per_m": 300, "efficiency": 0.7},
        {"id": "boost", "pipe": "town-farm", "fixed_cost": 900, "max_head": 40}
        | {"cost_per_m_head": {"peak": 20, "night": 5}},
    ],
)
LOOP = document(
    headloss={"formula": "darcy-weisbach", "viscosity": 1e-6},
    max_velocity=3,
    sources=[{"id": "tank", "head": 40}],
    nodes=[node("town", 30, elevation=2), node("farm", 8)],
    pipes=[pipe("tank", "town"), pipe("town", "farm", 600), pipe("tank", "farm", 1400)],
    catalogue=[{"diameter_mm": mm, "cost_per_m": mm / 4, "roughness": 0.1} for mm in (100, 150, 250)],
)
LAYOUT = LOOP | {"sizing": "single", "pipes": [row | {"candidate": True} for row in LOOP["pipes"]]}

FIELDS = yaml.safe_load("""
format: 1
kind: domains
name: Two fields
flow_unit: L/s
sources:
  - {id: canal, q_min: 1, q_max: 60, c_min: 0.6, c_max: 0.8}
  - {id: well, q_max: 50, c_min: 4, c_max: 4}
pipes:
  - {from: canal, to: mixer, q_max: 40}
  - {from: well, to: mixer}
  - {id: spur, from: mixer, to: peppers, q_max: 70}
consumers:
  - {id: peppers, demand: {q_min: 30, q_max: 55}, crop: chilli, yield_loss: 0.1}
crops: [{id: chilli, threshold: 1.5, slope: 14}]
points: [{node: peppers, q: 40, c: 2}]
slices: [{node: mixer, q: [20]}]
""")
WELLS = yaml.safe_load("""
format: 1
kind: domains
name: Wells
sources:
  - {id: deep, q_values: [0, 20], c_values: [{ec: 1, boron: 0.2}]}
  - {id: coast, q_max: 30, c_of_q: {c0: {ec: 2, boron: 0.5}, slope: {ec: 0.05, boron: 0}}}
pipes:
  - {from: deep, to: north}
  - {from: coast, to: south}
  - {from: north, to: south, q_max: 15, reversible: true}
consumers:
  - {id: north, demand: {q_min: 5, q_max: 10, c_max: {ec: 2}}}
  - {id: south, dilution: false, type: 4, demand: {q_min: 5, q_max: 10, c_min: {ec: 1}, c_max: {ec: 3}}}
pattern: [[north, south]]
together: [[north, south]]
points: [{node: south, q: 8, c: {ec: 1}, also_served: [north]}]
""")

TOWN = yaml.safe_load("""
format: 1
kind: system
name: Town
start: 2027-04
months: 2
volume_unit: ML
currency: USD
energy_price: 0.1
sources: [{id: lake, max: 90, annual_max: 900, cost: 0.2, energy: 0.5}]
aquifers: [{id: cell, net_max: 200}]
reservoirs: [{id: pond, initial: 30, min: 5, max: 60, loss: 0.02}]
demands: [{id: town, demand: [60, 110], shortage_cost: 3, shortage_tiers: [{share: 0.1, cost: 1}]}]
links:
  - {id: main, from: lake, to: town, max: 70, loss: 0.05, tiers: [{size: 20, cost: 0.01}, {cost: 0.02}]}
  - {id: fill, from: lake, to: pond, max: 50}
  - {id: draw, from: pond, to: town, cost: 0.01}
  - {id: wells, from: cell, to: town, max: 25, energy: 0.9}
rules: [{id: cap, links: {wells: 1, draw: 0.5}, max: 40}]
""")
STUDIES = [
    {"study": "curve", "demand": "town", "month": "2027-05"},
    {"study": "price", "node": "town", "month": "2027-05"},
    {"study": "bottlenecks", "top": 3, "investments": [{"id": "main", "size": 5, "capital_cost": 100}]},
    {"study": "storage", "demand": "town", "annual_cost": 0.01},
    {
        "study": "what-if",
        "variants": [
            {
                "name": "growth",
                "capital_cost": 50,
                "changes": [
                    {"id": "town", "field": "demand", "scale": 1.1, "months": ["may"]},
                    {"table": "links", "field": "max", "set": 80},
                    {"table": "links", "add": {"id": "twin", "from": "lake", "to": "town", "max": 9}},
                ],
            }
        ],
    },
]
