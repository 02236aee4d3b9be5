format: 1
kind: system
name: Regional utility (invented numbers)
description: >-
  An invented utility on an invented island. Three reservoirs and a river feed two works, with chalk wells,
  a bulk supply and a desalination plant in reserve.
start: 2026-04
months: 12
volume_unit: ML
price_unit: ML
currency: GBP
energy_price: {default: 0.19, nov: 0.23, dec: 0.25, jan: 0.25, feb: 0.23}
carbon_intensity: 0.18
carbon_price: 70
carbon_max: 6500
# A replan may cost 0.2% more to keep to the approved plan, and any plan 0.2% more to run steadily.
approved_plan_budget: 0.002
steadiness_budget: 0.002
# With a historical record, plans are hedged over the years most like this one.
similar_years: 12

sources:
  - id: weir-intake
    display_name: Weir intake
    river_flow: [2600, 1700, 1050, 820, 760, 1000, 1900, 3400, 4600, 4900, 4100, 3500]
    hands_off: 30 ML/d
    take_share: 0.6
    max: 34 ML/d
    cost: 24
    energy: 310
    longitude: -19.904
    latitude: 50.184
  - id: desalination
    display_name: Desalination
    max: 22 ML/d
    min_running: 9 ML/d
    running_cost: 28000
    start_cost: 65000
    min_run_months: 3
    ramp_up: 450
    previous_volume: 0
    cost: 95
    energy: 3300
    energy_price: 0.14
    carbon: 45
    longitude: -19.280
    latitude: 50.048
  - {id: bulk-supply, display_name: Bulk supply, max: 14 ML/d, energy: 260, longitude: -19.936, latitude: 50.064}

aquifers:
  - {id: north-chalk, display_name: North Chalk, display_group: Chalk, initial_level: 62, min_level: 57, volume_per_metre: 420, natural_recharge: 3100, longitude: -19.328, latitude: 50.320}
  - {id: south-chalk, display_name: South Chalk, display_group: Chalk, initial_level: 31, min_level: 27.5, volume_per_metre: 380, natural_recharge: 2300, longitude: -19.264, latitude: 50.168}

reservoirs:
  - id: high-tarn
    display_name: High Tarn
    display_group: Upland
    initial: 4100
    max: 4200
    dead_storage: 350
    inflow: [980, 520, 260, 170, 180, 360, 900, 1750, 2300, 2400, 2000, 1600]
    spill_to: moor-water
    final_min: 3800
    final_shortfall_cost: 900
    longitude: -19.728
    latitude: 50.368
  - id: moor-water
    display_name: Moor Water
    display_group: Upland
    initial: 2900
    min: 400
    max: 3000
    inflow: [380, 200, 100, 70, 70, 140, 350, 700, 900, 930, 760, 600]
    final_min: 2700
    final_shortfall_cost: 900
    longitude: -19.664
    latitude: 50.304
  - id: vale-reservoir
    display_name: Vale Reservoir
    initial: 1700
    min: 250
    max: 1800
    inflow: [90, 50, 20, 10, 10, 30, 80, 150, 200, 210, 170, 130]
    evaporation: [55, 85, 100, 105, 85, 50, 25, 10, 5, 8, 14, 32]
    rainfall: [48, 50, 52, 45, 55, 58, 75, 80, 82, 78, 60, 52]
    curve: [{volume: 0, area_km2: 0.1}, {volume: 1800, area_km2: 0.4}]
    final_min: 1600
    final_shortfall_cost: 900
    longitude: -19.808
    latitude: 50.152

junctions:
  - {id: hill-works, display_name: Hill Works, max: 62 ML/d, longitude: -19.568, latitude: 50.264}
  - {id: vale-works, display_name: Vale Works, max: 42 ML/d, longitude: -19.712, latitude: 50.112}

demands:
  - id: castleton
    display_name: Castleton
    demand: {default: 38 ML/d, may: 40 ML/d, jun: 44 ML/d, jul: 46 ML/d, aug: 45 ML/d, sep: 41 ML/d}
    shortage_cost: 9000
    longitude: -19.504
    latitude: 50.192
  - id: eastwold
    display_name: Eastwold
    demand: {default: 14 ML/d, jun: 16 ML/d, jul: 17 ML/d, aug: 17 ML/d}
    shortage_cost: 9000
    longitude: -19.392
    latitude: 50.256
  - id: millford
    display_name: Millford
    demand: {default: 17 ML/d, jun: 19 ML/d, jul: 20 ML/d, aug: 20 ML/d}
    shortage_cost: 9000
    returns_to: growers
    return_share: 0.15
    longitude: -19.632
    latitude: 50.064
  - id: sandhaven
    display_name: Sandhaven
    demand: {default: 15 ML/d, may: 17 ML/d, jun: 21 ML/d, jul: 26 ML/d, aug: 27 ML/d, sep: 19 ML/d}
    shortage_cost: 9000
    longitude: -19.408
    latitude: 50.096
  - id: growers
    display_name: Growers
    demand: [130, 210, 300, 340, 300, 170, 60, 30, 30, 30, 30, 70]
    shortage_cost: 1500
    longitude: -19.776
    latitude: 50.024

outlets:
  - {id: estuary, display_name: Estuary, longitude: -19.536, latitude: 50.008}

links:
  - {id: tarn-aqueduct, from: high-tarn, to: hill-works, max: 38 ML/d, cost: 58, carbon: 22}
  - {id: moor-pumps, from: moor-water, to: hill-works, max: 30 ML/d, cost: 62, energy: 140, carbon: 22}
  - {id: river-fill, from: weir-intake, to: vale-reservoir}
  - {id: vale-draw, from: vale-reservoir, to: vale-works, cost: 96, energy: 180, carbon: 35}
  - {id: vale-irrigation, from: vale-reservoir, to: growers, max: 9 ML/d, cost: 8}
  - {id: bulk-main, from: bulk-supply, to: millford}
  - {id: north-wells, from: north-chalk, to: eastwold, max: 17 ML/d, cost: 21, energy: 520, ramp_up: 200, ramp_down: 200}
  - {id: south-wells, from: south-chalk, to: sandhaven, max: 14 ML/d, cost: 23, energy: 470}
  - {id: desalination-main, from: desalination, to: sandhaven}
  - {id: castleton-trunk, from: hill-works, to: castleton, loss: 0.04}
  - {id: eastwold-spur, from: hill-works, to: eastwold, max: 12 ML/d, loss: 0.03, energy: 90}
  - {id: millford-trunk, from: vale-works, to: millford, loss: 0.03}
  - {id: vale-link, from: vale-works, to: castleton, max: 20 ML/d, loss: 0.03, energy: 240}
  - {id: coast-main-south, from: castleton, to: sandhaven, max: 16 ML/d, loss: 0.02, energy: 40}
  - {id: coast-main-north, from: sandhaven, to: castleton, max: 10 ML/d, loss: 0.02, energy: 380, reverse_of: coast-main-south}
  - {id: outfall, from: growers, to: estuary}

licences:
  - id: chalk-licence
    display_name: Chalk licence
    assets: [north-chalk, south-chalk]
    max: 6600
    years: 3
    multi_year_max: 18600
    used: {2025-03: 6100, 2026-03: 6250}
  - {id: tarn-licence, assets: [tarn-aqueduct], rolling_months: 3, rolling_max: 3300, used: {2026-02: 950, 2026-03: 1040}}
  - {id: summer-abstraction, assets: [weir-intake], max: 900, season: [may, jun, jul, aug, sep]}

contracts:
  - id: bulk-agreement
    display_name: Bulk agreement
    assets: [bulk-supply]
    take_or_pay: 1500
    fixed_charge: 12000
    blocks: [{size: 2200, price: 410}, {price: 560}]

restrictions:
  - id: hosepipe-ban
    display_name: Hosepipe ban
    reservoirs: [high-tarn, moor-water, vale-reservoir]
    below: [6800, 6700, 6200, 5400, 4400, 3500, 3000, 3000, 3500, 4300, 5200, 6000]
    demands: [castleton, eastwold, millford, sandhaven]
    cut: 0.05
    cost: 700
  - id: drought-order
    display_name: Drought order
    reservoirs: [high-tarn, moor-water, vale-reservoir]
    below: [4600, 4500, 4000, 3300, 2500, 1900, 1500, 1400, 1800, 2500, 3300, 4000]
    demands: [castleton, eastwold, millford, sandhaven]
    cut: 0.1
    cost: 3200

outages:
  - {id: well-refurbishment, asset: south-wells, month: 2027-02, days: 10}
